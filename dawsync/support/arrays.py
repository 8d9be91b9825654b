"""Names for the arrays that pass between the layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Samples: TypeAlias = NDArray[np.float32]
"""Audio: (frames,) or (frames, channels), full scale at 1."""
Seconds: TypeAlias = NDArray[np.float64]
