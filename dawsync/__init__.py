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
    from dawsync import effects as effects
    from dawsync.analysis import analyze as analyze
    from dawsync.analysis import beat_histogram as beat_histogram
    from dawsync.analysis import find_onsets as find_onsets
    from dawsync.live.analyzer import LiveAnalyzer as LiveAnalyzer
    from dawsync.notes.transcriber import LiveTranscriber as LiveTranscriber
    from dawsync.onsets.detect import OnsetDetector as OnsetDetector
    from dawsync.result import Analysis as Analysis
    from dawsync.result import load as load
    from dawsync.slicing import write_slices as write_slices
    from dawsync.timeline.results import Note as Note
    from dawsync.timeline.tempo_map import TempoMap as TempoMap
    from dawsync.transcription import transcribe as transcribe
    from dawsync.warping import warp as warp

__version__ = "0.1.0"

# Loaded on first use, so that `dawsync --help` does not wait for numpy.
_HOMES = {
    "Analysis": "result",
    "LiveAnalyzer": "live.analyzer",
    "LiveTranscriber": "notes.transcriber",
    "Note": "timeline.results",
    "OnsetDetector": "onsets.detect",
    "TempoMap": "timeline.tempo_map",
    "analyze": "analysis",
    "beat_histogram": "analysis",
    "find_onsets": "analysis",
    "load": "result",
    "transcribe": "transcription",
    "warp": "warping",
    "write_slices": "slicing",
}
__all__ = ["DawsyncError", "DawsyncWarning", "effects"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "effects":
        return importlib.import_module("dawsync.effects")
    if name not in _HOMES:
        raise AttributeError(f"module 'dawsync' has no attribute {name!r}")
    return getattr(importlib.import_module(f"dawsync.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
