"""One recording in the editor, or the stems of one.

The store, or the saved analysis, is the only place in which its corrections live. So every tab and
every command sees the same ones, and a killed server loses none.
"""

import importlib
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.api.analysis import Analysis, load
from dawsync.api.slicing import with_slices
from dawsync.api.transcription import transcribe
from dawsync.audio.source import Audio, open_audio
from dawsync.audio.stems import sum_of, warn_if_apart
from dawsync.editor import actions
from dawsync.editor.picture import Picture, picture_of
from dawsync.editor.sound import Sound
from dawsync.editor.state import state_of, summary_of
from dawsync.errors import DawsyncError, collected_warnings
from dawsync.library import corrections, late_sound, store
from dawsync.support.arrays import Seconds
from dawsync.timeline.notes import Note

_PASSES = 3  # over the audio, to open it: the analysis, the picture and the sound
_ABANDON_SECONDS = 2


@dataclass(frozen=True)
class Opened:
    """What is made from the audio when a take is first looked at."""

    found: Analysis
    picture: Picture
    sound: Sound
    messages: list[str]


@dataclass(frozen=True)
class _Markers:
    """The slice markers before a change. The analysis keeps the history of its beats alone."""

    times: Seconds
    edits_then: int


class Take:
    """`saved` is the analysis that the user named, if any. Its corrections are then made in that file."""

    def __init__(self, paths: Sequence[Path], saved: Path | None = None) -> None:
        self.paths, self.saved = [Path(os.path.abspath(path)) for path in paths], saved
        self.name = self.paths[0].name + (f" + {len(paths) - 1} more" if len(paths) > 1 else "")
        self.summary: dict[str, Any] | None = None
        self.problem: str | None = None
        self.progress = 0.0
        self.notes: tuple[Note, ...] = ()
        self._opened: Opened | None = None
        self._opening: threading.Thread | None = None
        self._is_abandoned = False
        self._lock = threading.Lock()
        self._marker_undo: list[_Markers] = []
        self._marker_redo: list[_Markers] = []

    def audio(self) -> Audio:
        """Opened anew each time, so that threads share nothing."""
        return sum_of(self.paths)

    def poll(self, wait_seconds: float | None) -> Opened | None:
        """Start opening the take if need be, and wait this long for it. Raises what stopped it."""
        with self._lock:
            if self._opening is None:
                self.problem, self._opening = None, threading.Thread(target=self._open, daemon=True)
                self._opening.start()
            opening = self._opening
        opening.join(wait_seconds)
        if self.problem and not opening.is_alive():
            self._opening = None  # a reload tries again
            raise DawsyncError(self.problem)
        return self._opened

    @property
    def opened(self) -> Opened:
        """Waits for the take to open."""
        while (opened := self.poll(None)) is None:
            pass  # it was closed just then
        return opened

    def close(self) -> None:
        """Free the audio. It is made again when it is next needed."""
        with self._lock:
            if self._opened:
                self._opened = self._opening = None

    def abandon(self) -> None:
        """Stop opening it, for good. A decoder that is still at work would complain as Python ends."""
        self._is_abandoned = True
        if opening := self._opening:
            opening.join(_ABANDON_SECONDS)

    def analysis(self) -> Analysis:
        """With every correction so far, wherever it was made."""
        found = self.opened.found
        return (
            replace(load(self.saved), recording=found.recording) if self.saved else corrections.current(found)
        )

    def revision(self) -> str:
        """Changes whenever the corrections may have."""
        try:
            status = os.stat(self.saved or store.store_path())
        except OSError:
            return ""
        return f"{status.st_mtime_ns}-{status.st_size}"

    def state(self, analysis: Analysis | None = None) -> dict[str, Any]:
        """What the page shows."""
        revision = self.revision()
        analysis = analysis or self.analysis()
        self.summary = summary_of(analysis)
        return state_of(replace(analysis, notes=self.notes or analysis.notes)) | {
            "name": self.name,
            "revision": revision,
            "canUndo": bool(analysis.edits or self._marker_undo),
            "canRedo": bool(analysis.undone or self._marker_redo),
        }

    def correct(self, name: str, arguments: dict[str, Any]) -> Analysis:
        """Make one correction, on top of all that are stored. It is saved before this returns."""
        found = self.opened.found
        if name == "find_slices":  # slow, so done before the store is held
            markers = with_slices(self.audio(), self.analysis(), str(arguments.get("at"))).slices

        def change(analysis: Analysis) -> Analysis:
            if name in ("undo", "redo"):
                return self._step(analysis, back=name == "undo")
            if name == "find_slices":
                result = corrections.with_own_slices(analysis, markers)
            else:
                result = actions.perform(analysis, name, arguments)
            if not np.array_equal(result.slices, analysis.slices):
                self._marker_undo.append(_Markers(analysis.slices, len(analysis.edits)))
            self._marker_redo.clear()
            return result

        if self.saved:
            return corrections.correct_saved(self.saved, change)
        return corrections.correct_audio(found, change)

    def find_notes(self, instrument: str | None) -> None:
        """Transcribe for the page and its exports; None puts the notes away."""
        self.notes = () if instrument is None else tuple(transcribe(self.audio(), instrument=instrument))
        if instrument and not self.notes:
            raise DawsyncError(f"{self.name}: no notes were found; try another instrument")

    def _step(self, analysis: Analysis, *, back: bool) -> Analysis:
        """Undo or redo whichever is next: a change to the markers, or one to the beats."""
        source, other = self._marker_undo, self._marker_redo
        if not back:
            source, other = other, source
        edits = len(analysis.edits)
        if source and (source[-1].edits_then >= edits if back else source[-1].edits_then <= edits):
            other.append(_Markers(analysis.slices, edits))
            return corrections.with_own_slices(analysis, source.pop().times)
        return analysis.undo() if back else analysis.redo()

    def _open(self) -> None:
        try:
            found, messages = self._analysed()
            with collected_warnings():  # reading the audio again finds nothing new to say
                picture = picture_of(self._audio_for_pass(1), found.duration)
                sound = Sound(self._audio_for_pass(2), found.duration, picture.loudest)
            importlib.import_module("scipy.linalg")  # or the first correction would wait for it
            self._opened = Opened(found, picture, sound, messages)
        except DawsyncError as error:
            self.problem = str(error)
        except Exception as error:  # the page would otherwise wait for ever
            self.problem = f"{self.name}: its analysis failed ({type(error).__name__}: {error})"

    def _analysed(self) -> tuple[Analysis, list[str]]:
        with collected_warnings() as messages:
            audio = self._audio_for_pass(0)
            if len(self.paths) > 1:
                warn_if_apart([open_audio(path) for path in self.paths])
            if not self.saved:
                return corrections.uncorrected(audio), messages
            if late_sound.counts_from_the_sound(load(self.saved), audio):
                raise DawsyncError(
                    f"{self.saved}: does not count in the video's own time; open the video instead"
                )
            return corrections.named_analysis(self.saved, {}, audio=audio), messages

    def _audio_for_pass(self, passes_done: int) -> Audio:
        def report(share: float) -> None:
            if self._is_abandoned:
                raise DawsyncError(f"{self.name}: the editor has stopped")
            self.progress = (passes_done + share) / _PASSES

        audio = self.audio()
        audio.progress = report
        return audio
