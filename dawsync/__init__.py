"""dawsync makes a DAW follow a recording.

>>> import dawsync
>>> analysis = dawsync.analyze("take.wav")
>>> analysis.export("take.mid")

The names in `__all__` are the public surface, and the modules behind them are not. `__init__.pyi`
lists them. Each is imported on first use, so that `dawsync --help` does not wait for numpy.
"""

import os

import lazy_loader

__version__ = "0.2.0"

# onnxruntime reads this as it loads. Without it, it keeps a device id and reports to its makers.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
