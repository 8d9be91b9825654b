"""Cuts a recording into slices, and finds out what they hold. `slice_folder.py` writes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dawsync.api import slice_folder
from dawsync.api.analysis import Analysis
from dawsync.api.analyzing import analyze
from dawsync.api.slice_folder import Sliced
from dawsync.api.transcription import find_instrument, transcribe
from dawsync.audio.source import Audio, Source, open_audio
from dawsync.errors import DawsyncError, number, warn
from dawsync.notes import contents
from dawsync.notes.instruments import INSTRUMENTS, Chords
from dawsync.render import slices
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.support.folders import check_folder
from dawsync.support.paths import PathLike
from dawsync.timeline.notes import Note


def write_slices(
    source: Source,
    folder: PathLike,
    *,
    sample_rate: float | None = None,
    analysis: Analysis | None = None,
    at: str = "onsets",
    shortest_ms: float = 30.0,
    fade_ms: float = 0.0,
    bpm: float | None = None,
    names: bool = False,
    kit: bool = False,
    force: bool = False,
) -> Analysis:
    """Cut a recording and write the slices, a marked WAV, instruments, MIDI and its groove into `folder`.

    >>> len(write_slices("loop.wav", "out", at="beats", names=True).slices)
    8
    >>> Path("out/slices/001-kick+hat.wav").exists()
    True

    Args:
        at: "onsets", "beats", "bars", a note value such as "1/16", or "markers" for the analysis's own `slices`.
        shortest_ms: a shorter slice stays with the one before it.
        fade_ms: fade each slice out over this long, and in over at most half a millisecond.
        bpm: also render the loop at this tempo, by moving its slices.
        names: add what each slice holds to its file's name.
        kit: also lay the slices out as a General MIDI drum kit, with MIDI that plays it.

    Returns:
        The analysis with its `slices`, which exports then show as markers.
    """
    request = Request(at, shortest_ms, fade_ms, bpm, names, kit)
    audio = open_audio(source, sample_rate)
    request.check(folder, audio.path, force=force, inputs=[audio.path])
    return request.run(audio, analysis or analyze(audio), folder, force=force).analysis


def with_slices(audio: Audio, analysis: Analysis, at: str, shortest: float = 0.03) -> Analysis:
    """The analysis with the starts of its slices, none of which is under `shortest` seconds."""
    audio.measure()
    edges = slices.slice_edges(audio, analysis, slices.parse_at(at), shortest)
    if not len(edges):
        reason = "it is silent" if analysis.is_silent else "no onsets were found; try a higher --sensitivity"
        raise DawsyncError(f"{audio.name}: no slices: {reason}")
    # `made_by` tells when the user placed the slices, which is no longer so once they have been found again.
    made_by = {name: maker for name, maker in analysis.made_by.items() if name != "slices" or at == "markers"}
    return replace(analysis, slices=edges[:-1] / audio.sample_rate, made_by=made_by)


@dataclass(frozen=True)
class Request:
    """The options of `write_slices`, which are checked before any audio is read."""

    at: str = "onsets"
    shortest_ms: float = 30.0
    fade_ms: float = 0.0
    bpm: float | None = None
    names: bool = False
    kit: bool = False

    def __post_init__(self) -> None:
        slices.parse_at(self.at)
        number("shortest_ms", self.shortest_ms, 0, 60000, "milliseconds")
        number("fade_ms", self.fade_ms, 0, 1000, "milliseconds")
        if self.bpm is not None:
            number("bpm", self.bpm, SLOWEST, FASTEST, "BPM")

    def check(
        self, folder: PathLike, audio: PathLike | None, *, force: bool, inputs: Sequence[PathLike | None]
    ) -> None:
        """Refuse early, by the files that are written whatever the slices turn out to be."""
        check_folder(folder, slice_folder.certain_files(_stem(audio)), force=force, inputs=inputs)

    def run(
        self,
        audio: Audio,
        analysis: Analysis,
        folder: PathLike,
        *,
        force: bool,
        inputs: Sequence[PathLike] = (),
    ) -> Sliced:
        """Cut, check every target against the audio and the other `inputs`, and write."""
        if self.bpm:
            analysis.require_tempo()
        result = with_slices(audio, analysis, self.at, float(self.shortest_ms) / 1000)
        notes, edges = self._notes(audio), np.append(result.slices, audio.duration)
        held = contents.notes_by_slice(notes, edges)
        kit = contents.kit(held, edges) if self.kit else {}
        if self.kit and not kit:
            raise DawsyncError(
                f"{audio.name}: no slice is a single drum hit, so there is no kit; leave out --kit"
            )
        if self.names and not any(held):
            warn(f"{audio.name}: no slice is a single drum hit or note, so they have numbers alone")
        sliced = Sliced(
            audio,
            result,
            _stem(audio.path),
            names=[contents.slice_name(notes) for notes in held],
            named_files=self.names,
            kit=kit,
            hits=[note for note in notes if note.pitch in kit],
            fade_seconds=float(self.fade_ms) / 1000,
            new_bpm=self.bpm and float(self.bpm),
        )
        read = [*inputs, audio.path, result.recording.path, *map(result.settings.get, ("beats", "model"))]
        slice_folder.write(sliced, folder, force=force, inputs=read)
        return sliced

    def _notes(self, audio: Audio) -> list[Note]:
        """The drum hits or the single line that the recording holds; none if it holds chords."""
        instrument = "drums" if self.kit else find_instrument(audio)
        is_line = not isinstance(INSTRUMENTS[instrument], Chords)
        # A line takes several times as long as drums to transcribe, so its notes must be asked for.
        if instrument == "drums" or (is_line and self.names):
            return transcribe(audio, instrument=instrument)
        return []


def _stem(audio: PathLike | None) -> str:
    return Path(audio).stem if audio else "audio"
