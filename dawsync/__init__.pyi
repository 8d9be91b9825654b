from . import effects as effects
from .api.analysis import Analysis as Analysis
from .api.analysis import load as load
from .api.analyzing import analyze as analyze
from .api.analyzing import beat_histogram as beat_histogram
from .api.analyzing import find_onsets as find_onsets
from .api.slicing import write_slices as write_slices
from .api.transcription import transcribe as transcribe
from .api.warping import warp as warp
from .errors import DawsyncError as DawsyncError
from .errors import DawsyncWarning as DawsyncWarning
from .live.analyzer import LiveAnalyzer as LiveAnalyzer
from .notes.transcriber import LiveTranscriber as LiveTranscriber
from .onsets.detect import OnsetDetector as OnsetDetector
from .timeline.notes import Note as Note
from .timeline.tempo_map import TempoMap as TempoMap

__version__: str
