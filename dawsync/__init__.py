"""dawsync makes a DAW follow a recording.

>>> import dawsync
>>> analysis = dawsync.analyze("take.wav")  # doctest: +SKIP
>>> analysis.export("take.mid")  # doctest: +SKIP

The names in `__all__` are the public surface, and the modules behind them are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from dawsync.errors import DawsyncError, DawsyncWarning

if TYPE_CHECKING:
    from dawsync.analysis import analyze, find_onsets
    from dawsync.onsets.detect import OnsetDetector
    from dawsync.result import Analysis, load
    from dawsync.timeline.results import Note
    from dawsync.timeline.tempo_map import TempoMap

__version__ = "0.1.0"

# Loaded on first use, so that `dawsync --help` does not wait for numpy.
_HOMES = {
    "Analysis": "result",
    "Note": "timeline.results",
    "OnsetDetector": "onsets.detect",
    "TempoMap": "timeline.tempo_map",
    "analyze": "analysis",
    "find_onsets": "analysis",
    "load": "result",
}
__all__ = [
    "Analysis",
    "DawsyncError",
    "DawsyncWarning",
    "Note",
    "OnsetDetector",
    "TempoMap",
    "analyze",
    "find_onsets",
    "load",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dawsync' has no attribute {name!r}")
    return getattr(importlib.import_module(f"dawsync.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
