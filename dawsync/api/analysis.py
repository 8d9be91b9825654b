"""`Analysis`: a timeline with the means to correct, save and export it."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dawsync import formats
from dawsync.errors import DawsyncError, OptionError, number, one_of, warn
from dawsync.rhythm import confidence
from dawsync.rhythm.edits import history, ranges, relevel, taps, version1, whole
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import FASTEST, SLOWEST, Hints
from dawsync.rhythm.imported import ImportedBeats
from dawsync.rhythm.methods import DECODERS
from dawsync.rhythm.pipeline import find_grid
from dawsync.support.arrays import Seconds
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_output
from dawsync.support.text import read_text, write_text
from dawsync.support.writing import writing
from dawsync.timeline import storage
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter, NoteValue
from dawsync.timeline.notes import Note
from dawsync.timeline.quantize import quantized
from dawsync.timeline.results import Edit, Timeline

_STRAIGHT, _HARDEST_SWING = 0.5, 0.8
_SHORTEST_BEAT = 0.02  # seconds; two beats nearer than this are one
_LATE_TAP = 1.0  # seconds after the end; the tap for the last beat may come once the audio has stopped


class Analysis(Timeline):
    """What `analyze` found. It never changes: each correction returns a new analysis.

    Times are seconds from the first sample. Bar 1 starts at the first downbeat.
    """

    def _repr_html_(self) -> str:
        """What a notebook shows: the waveform, the bars and the tempo curve, and a summary."""
        from dawsync.formats.picture.notebook import notebook_html

        return notebook_html(self)

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write JSON. Without `force`, only an earlier stage of this same analysis is replaced."""
        check_output(path, force=force or self._continues(path), inputs=(self.recording.path,))
        with writing(path, force=True) as temporary:
            write_text(temporary, storage.to_json(self) + "\n")

    def export(
        self,
        path: PathLike,
        *,
        force: bool = False,
        lead_in: bool | None = None,
        stems: Sequence[PathLike] = (),
    ) -> None:
        """Write the format that the suffix names.

        With `lead_in=False` the DAW's bar 1 is the first downbeat, and the audio before it is trimmed.
        `stems` are the files of a multitrack take, which each get a track in a project.
        """
        formats.write(
            self if lead_in is None else replace(self, lead_in=lead_in), path, force=force, stems=stems
        )

    def decode(self, *, decoder: str | None = None, **hints: Any) -> "Analysis":
        """Track again from the kept activations, with another decoder or other hints, and no network.

        Corrections are not carried over. Another tracker's beats stay, unless a decoder is named.
        """
        if self.activations is None:
            raise DawsyncError(
                f"{self.recording.name}: this analysis kept no activations; analyse the audio again"
            )
        earlier = {name: self.settings.get(name) for name in Hints().as_settings()} | {
            "grid": self.settings.get("grid", "auto")
        }
        for name in hints.keys() - earlier:
            raise OptionError(name, "cannot be changed without the audio; analyse that again")
        checked = Hints.checked(**earlier | hints)
        checked.check_length(self.duration, self.recording.name)
        beats = None if decoder else self.settings.get("beats")
        decoder = one_of("decoder", decoder or self.settings.get("decoder", "joint"), DECODERS)
        source = ImportedBeats(self.reset()._grid, True, beats) if beats else decoder
        settings = self.settings | checked.as_settings() | {"decoder": decoder, "beats": beats}
        return decoded(replace(self.reset(), settings=settings), checked, source)

    def with_notes(
        self,
        notes: Iterable[Note],
        *,
        quantize: str | None = None,
        strength: float = 1.0,
        swing: float = 0.5,
        fixed_bpm: float | None = None,
    ) -> "Analysis":
        """Put notes on this recording's bars. Exports then carry them.

        Args:
            quantize: a note value, such as "1/16", towards which the starts move.
            strength: how far they move, from 0 to 1.
            swing: where every second line falls in its pair: 0.5 is straight, 0.67 a triplet.
            fixed_bpm: a steady tempo from time 0 in place of the recording's own.
        """
        strength = number("strength", strength, 0, 1, "")
        swing = number("swing", swing, _STRAIGHT, _HARDEST_SWING, "")
        value = None if quantize is None else NoteValue.parse(quantize, "quantize")
        if value is None and (strength, swing) != (1, _STRAIGHT):
            raise OptionError(
                "quantize", "is needed for a strength or a swing; give a note value, such as 1/16"
            )
        result = replace(self, notes=tuple(notes))
        if fixed_bpm is None and self.bpm is None:
            warn(
                f"{self.recording.name}: no tempo was found ({self.why_no_tempo}); the notes are at a fixed 120 BPM"
            )
            fixed_bpm = 120
        if fixed_bpm is not None:
            bpm = number("fixed_bpm", fixed_bpm, SLOWEST, FASTEST, "BPM")
            grid = Grid.steady(bpm, self.duration, self.grid.main_meter)
            result = replace(result.reset(), grid=replace(grid, confidence=np.zeros(1)))
        if value:
            result = replace(
                result, notes=tuple(quantized(result.notes, result.tempo_map, value, strength, swing))
            )
        return result

    def double(self, bars: Sequence[int] | None = None) -> "Analysis":
        """Count twice as fast: throughout, or from the first of `bars` to the last, both included.

        >>> import dawsync
        >>> round(dawsync.analyze("loop.wav").double().bpm)
        240
        """
        if bars is None:
            return self._scaled(2, 1, "double")
        span = self._bar_span(bars)
        return self._edited(ranges.double_bars(self._grid, *span), "double", bars=list(span))

    def halve(self, bars: Sequence[int] | None = None) -> "Analysis":
        """Count half as fast: throughout, or from the first of `bars` to the last, both included."""
        if bars is None:
            return self._scaled(1, 2, "halve")
        span = self._bar_span(bars)
        return self._edited(ranges.halve_bars(self._grid, *span), "halve", bars=list(span))

    def steady(self, bars: Sequence[int] | None = None, bpm: float | None = None) -> "Analysis":
        """Give one tempo to the bars from the first of `bars` to the last, or to all of them.

        Without `bpm`, it is the tempo that those bars have on average.
        """
        span = self._bar_span((1, len(self._grid.bar_starts)) if bars is None else bars)
        if bpm is not None:
            bpm = number("bpm", bpm, SLOWEST, FASTEST, "BPM")
        return self._edited(ranges.steady_bars(self._grid, *span, bpm), "steady", bars=list(span), bpm=bpm)

    def tap(self, times: Iterable[float], downbeats: Iterable[float] | None = None) -> "Analysis":
        """Follow rough taps, in seconds, through the stretch that they cover.

        `downbeats` are those of them that mark bar lines. Taps also work where no tempo was found.
        """
        tapped = self._tap_times("tap", times)
        marked = None if downbeats is None else self._tap_times("downbeats", downbeats)
        grid = taps.tapped(self.grid, tapped, marked, self._evidence, self.duration)
        return self._edited(
            grid, "tap", times=tapped.tolist(), downbeats=None if marked is None else marked.tolist()
        )

    def insert_beat(self, seconds: float) -> "Analysis":
        """Add one beat at this time."""
        seconds = self._time("insert_beat", seconds)
        return self._edited(ranges.insert_beat(self._grid, seconds), "insert_beat", seconds=seconds)

    def remove_beat(self, seconds: float) -> "Analysis":
        """Take out the beat nearest this time."""
        seconds = self._time("remove_beat", seconds)
        return self._edited(ranges.remove_beat(self._grid, seconds), "remove_beat", seconds=seconds)

    def move_beat(self, seconds: float, to: float) -> "Analysis":
        """Move the beat nearest `seconds` to the time `to`, and no other beat."""
        seconds, to = self._time("move_beat", seconds), self._time("move_beat", to)
        return self._edited(ranges.move_beat(self._grid, seconds, to), "move_beat", seconds=seconds, to=to)

    def scale(self, ratio: str) -> "Analysis":
        """With "3:2" there are three beats where there were two; with "2:3" the reverse."""
        if ratio not in whole.RATIOS:
            raise OptionError("scale", f"{ratio!r} is not one of {', '.join(whole.RATIOS)}")
        return self._scaled(*whole.RATIOS[ratio], "scale", ratio=ratio)

    def move_downbeat(self, beats: int) -> "Analysis":
        """Move every bar line this many beats later, or earlier if negative."""
        if number("move_downbeat", beats, -32, 32, "beats") % 1:
            raise OptionError("move_downbeat", f"{beats} is not a whole number of beats")
        return self._edited(whole.move_downbeat(self._grid, int(beats)), "move_downbeat", beats=int(beats))

    def nudge(self, ms: float) -> "Analysis":
        """Move every beat this many milliseconds later, or earlier if negative."""
        ms = number("nudge", ms, -2000, 2000, "milliseconds")
        return self._edited(whole.nudge(self._grid, ms / 1000, self.duration), "nudge", ms=ms)

    def set_meter(self, meter: str, *, from_bar: int = 1) -> "Analysis":
        """Count the same beats in another meter, from a bar to the end.

        A bar of six beats that is put in 6/8 keeps its length, and likewise in 9/8 and 12/8.
        """
        bar = int(number("from_bar", from_bar, 1, len(self._grid.bar_starts), "(the last bar)"))
        return self._edited(
            whole.set_meter(self._grid, Meter.parse(meter), bar), "set_meter", meter=meter, from_bar=bar
        )

    def pin_beat(self, seconds: float) -> "Analysis":
        """Put a beat at exactly this time, and track again around it."""
        return self._pinned("pin_beat", seconds)

    def pin_downbeat(self, seconds: float) -> "Analysis":
        """As `pin_beat`, and count the bars again from there."""
        return self._pinned("pin_downbeat", seconds)

    def undo(self) -> "Analysis":
        """Take back the last correction."""
        if not self.edits:
            raise OptionError("undo", "there is no correction to take back")
        earlier, undone = self.edits[:-1], (*self.undone, replace(self.edits[-1], grid=self.grid))
        if not earlier:
            return replace(self.reset(), undone=undone)
        if earlier[-1].grid is None:
            earlier = version1.with_grids(earlier, self.reset().grid, self._evidence, self.duration)
        assert earlier[-1].grid is not None
        return replace(self, grid=earlier[-1].grid, edits=earlier, undone=undone)

    def redo(self) -> "Analysis":
        """Make the correction that was last taken back again. A new correction ends this chance."""
        if not self.undone or (grid := self.undone[-1].grid) is None:
            raise OptionError("redo", "there is no correction to make again")
        made = (*self.edits, self.undone[-1])
        return replace(self, grid=grid, unedited=self.reset().grid, edits=made, undone=self.undone[:-1])

    def reset(self) -> "Analysis":
        """Discard every correction."""
        grid = self.grid if self.unedited is None else self.unedited
        return replace(self, grid=grid, unedited=None, edits=(), undone=())

    @property
    def _grid(self) -> Grid:
        self.require_tempo()
        return self.grid

    @property
    def _evidence(self) -> Evidence | None:
        return Evidence(self.activations) if self.activations else None

    def _scaled(self, new: int, old: int, name: str, **arguments: Any) -> "Analysis":
        grid = relevel.scaled(self._grid, new, old, self._evidence, name, self.edits)
        return self._edited(grid, name, **arguments)

    def _pinned(self, name: str, seconds: float) -> "Analysis":
        seconds = self._time(name, seconds)
        pins = history.pins_of(self.edits, self._grid).with_pin(seconds, is_downbeat=name == "pin_downbeat")
        return self._edited(
            find_grid(self._evidence, self.recording, Hints(), self.grid, pins), name, seconds=seconds
        )

    def _time(self, option: str, seconds: float) -> float:
        """A time in the recording. The last beat may lie a little after its end."""
        return number(option, seconds, 0, self.beats.max(initial=self.duration), "seconds")

    def _tap_times(self, option: str, times: Iterable[float]) -> Seconds:
        if isinstance(times, str | bytes) or not isinstance(times, Iterable):
            raise OptionError(option, "give a list of times in seconds")
        latest = self.duration + _LATE_TAP
        return np.sort([number(option, time, 0, latest, "seconds") for time in times]).astype(float)

    def _bar_span(self, bars: Sequence[int]) -> tuple[int, int]:
        if isinstance(bars, str | bytes) or not hasattr(bars, "__len__") or len(bars) != 2:
            raise OptionError("bars", "give the first bar and the last, such as 5 and 8")
        first, last = (number("bars", bar, 1, len(self._grid.bar_starts), "(the last bar)") for bar in bars)
        if first % 1 or last % 1 or first > last:
            raise OptionError(
                "bars", f"{first:g} to {last:g} is no range; give two whole bars, the earlier first"
            )
        return int(first), int(last)

    def _edited(self, grid: Grid, name: str, **arguments: Any) -> "Analysis":
        if len(grid) < 2 or not len(grid.bar_starts) or np.diff(grid.times).min() < _SHORTEST_BEAT:
            raise OptionError(name, "would leave no usable grid; nothing was changed")
        made = (*self.edits, Edit(name, arguments, grid))
        return replace(self, grid=grid, unedited=self.reset().grid, edits=made, undone=())

    def _continues(self, path: PathLike) -> bool:
        try:
            saved = load(path)
        except DawsyncError:
            return False
        theirs, ours = saved.reset().grid, self.reset().grid
        same_start = (self.notes or not saved.notes) and all(
            np.array_equal(getattr(theirs, name), getattr(ours, name))
            for name in ("times", "positions", "quarters")
        )
        same_audio = saved.recording.sounds_like(self.recording)
        return bool(same_audio and same_start and saved.edits == self.edits[: len(saved.edits)])


def decoded(analysis: Analysis, hints: Hints, source: str | ImportedBeats) -> Analysis:
    """The analysis with the grid that its activations give, and with what is in doubt about that."""
    assert analysis.activations is not None
    evidence = Evidence(analysis.activations)
    grid = find_grid(evidence, analysis.recording, hints, source)
    weak_points = confidence.weak_points(grid, evidence, tempo_is_given=hints.tempo_limits is not None)
    return replace(analysis, grid=grid, confidence_exponent=confidence.MAP_EXPONENT, weak_points=weak_points)


def load(path: PathLike) -> Analysis:
    """Open a saved analysis. Audio that has moved along with it is found beside it.

    >>> import dawsync
    >>> dawsync.analyze("loop.wav").save("loop.json")
    >>> load("loop.json").bpm
    120.0
    """
    analysis = Analysis(**storage.from_json(read_text(path), path))
    audio = analysis.recording.path
    if audio and not os.path.exists(audio):
        beside = Path(os.path.abspath(path)).parent / str(audio).replace("\\", "/").rsplit("/", 1)[-1]
        if os.path.isfile(beside):
            return replace(analysis, recording=replace(analysis.recording, path=beside))
    return analysis
