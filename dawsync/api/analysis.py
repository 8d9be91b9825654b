"""`Analysis`: a timeline with the means to correct, save and export it."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dawsync import formats
from dawsync.errors import DawsyncError, OptionError, number, one_of, warn
from dawsync.rhythm import edits
from dawsync.rhythm.adopt import adopted
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import FASTEST, SLOWEST, Hints
from dawsync.rhythm.methods import DECODERS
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

_RATIOS = {"2:1": (2, 1), "1:2": (1, 2), "3:2": (3, 2), "2:3": (2, 3), "3:1": (3, 1), "1:3": (1, 3)}
_EDITS = ("double", "halve", "scale", "move_downbeat", "nudge", "set_meter", "pin_beat", "pin_downbeat")


class Analysis(Timeline):
    """What `analyze` found. It never changes: each correction returns a new analysis.

    Times are seconds from the first sample. Bar 1 starts at the first downbeat.
    """

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write JSON. Without `force`, only an earlier stage of this same analysis is replaced."""
        check_output(path, force=force or self._continues(path), inputs=(self.recording.path,))
        with writing(path, force=True) as temporary:
            write_text(temporary, storage.to_json(self) + "\n")

    def export(self, path: PathLike, *, force: bool = False, lead_in: bool | None = None) -> None:
        """Write the format that the suffix names.

        With `lead_in=False` the DAW's bar 1 is the first downbeat, and the audio before it is trimmed.
        """
        formats.write(self if lead_in is None else replace(self, lead_in=lead_in), path, force=force)

    def decode(self, *, decoder: str | None = None, **hints: Any) -> "Analysis":
        """Track again from the kept activations, with another decoder or other hints, and no network.

        Corrections are not carried over, and neither are the checks that need the audio: loops, and
        2/4 against 4/4. Another tracker's beats stay, unless a decoder is named.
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
        if beats:
            grid = adopted(self.reset()._grid, True, self.activations, checked, beats, self.duration)
        else:
            grid = DECODERS[decoder][1](self.activations, checked)
        grid = edits.with_first_downbeat(grid, checked.first_downbeat, self._evidence)
        settings = self.settings | checked.as_settings() | {"decoder": decoder, "beats": beats}
        return replace(self.reset(), grid=grid, settings=settings)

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
        strength, swing = number("strength", strength, 0, 1, ""), number("swing", swing, 0.5, 0.8, "")
        value = None if quantize is None else NoteValue.parse(quantize, "quantize")
        if value is None and (strength, swing) != (1, 0.5):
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
            result = replace(result, grid=replace(grid, confidence=np.zeros(1)), unedited=None, edits=())
        if value:
            result = replace(
                result, notes=tuple(quantized(result.notes, result.tempo_map, value, strength, swing))
            )
        return result

    def double(self) -> "Analysis":
        return self._edited(edits.scale(self._grid, 2, 1, self._evidence, "double"), "double")

    def halve(self) -> "Analysis":
        return self._edited(edits.scale(self._grid, 1, 2, self._evidence, "halve"), "halve")

    def scale(self, ratio: str) -> "Analysis":
        """With "3:2" there are three beats where there were two; with "2:3" the reverse."""
        if ratio not in _RATIOS:
            raise OptionError("scale", f"{ratio!r} is not one of {', '.join(_RATIOS)}")
        return self._edited(
            edits.scale(self._grid, *_RATIOS[ratio], self._evidence, "scale"), "scale", ratio=ratio
        )

    def move_downbeat(self, beats: int) -> "Analysis":
        """Move every bar line this many beats later, or earlier if negative."""
        if number("move_downbeat", beats, -32, 32, "beats") % 1:
            raise OptionError("move_downbeat", f"{beats} is not a whole number of beats")
        return self._edited(edits.move_downbeat(self._grid, int(beats)), "move_downbeat", beats=int(beats))

    def nudge(self, ms: float) -> "Analysis":
        """Move every beat this many milliseconds later, or earlier if negative."""
        ms = number("nudge", ms, -2000, 2000, "milliseconds")
        return self._edited(edits.nudge(self._grid, ms / 1000, self.duration), "nudge", ms=ms)

    def set_meter(self, meter: str, *, from_bar: int = 1) -> "Analysis":
        """Count the same beats in another meter, from a bar to the end.

        A bar of six beats that is put in 6/8 keeps its length, and likewise in 9/8 and 12/8.
        """
        bar = int(number("from_bar", from_bar, 1, len(self._grid.bar_starts), "(the last bar)"))
        return self._edited(
            edits.set_meter(self._grid, Meter.parse(meter), bar), "set_meter", meter=meter, from_bar=bar
        )

    def pin_beat(self, seconds: float) -> "Analysis":
        """Put a beat at exactly this time, and track again around it."""
        seconds = number("pin_beat", seconds, 0, self.duration, "seconds")
        grid = edits.pin_beat(self._grid, seconds, self._pins("pin_beat", "pin_downbeat"), self._evidence)
        return self._edited(grid, "pin_beat", seconds=seconds)

    def pin_downbeat(self, seconds: float) -> "Analysis":
        """As `pin_beat`, and count the bars again from there."""
        seconds = number("pin_downbeat", seconds, 0, self.duration, "seconds")
        grid = self.pin_beat(seconds).grid
        grid = edits.pin_downbeat(grid, grid.index_at(seconds), self._pins("pin_downbeat"))
        return self._edited(grid, "pin_downbeat", seconds=seconds)

    def undo(self) -> "Analysis":
        """Take back the last correction."""
        if not self.edits:
            raise OptionError("undo", "there is no correction to take back")
        result = self.reset()
        for edit in self.edits[:-1]:
            try:
                result = getattr(result, _EDITS[_EDITS.index(edit.name)])(**edit.arguments)
            except (TypeError, ValueError) as error:
                raise DawsyncError(
                    f"the saved correction {edit.name!r} cannot be made again; use reset"
                ) from error
        return result

    def reset(self) -> "Analysis":
        """Discard every correction."""
        return replace(self, grid=self.unedited or self.grid, unedited=None, edits=())

    @property
    def _grid(self) -> Grid:
        self.require_tempo()
        return self.grid

    @property
    def _evidence(self) -> Evidence | None:
        return Evidence(self.activations) if self.activations else None

    def _pins(self, *names: str) -> Seconds:
        """The beats that were pinned, where later nudges have left them."""
        pins: list[float] = []
        for edit in self.edits:
            if edit.name in names:
                pins.append(edit.arguments.get("seconds", -1))
            elif edit.name == "nudge":
                pins = [pin + edit.arguments.get("ms", 0) / 1000 for pin in pins]
        return self.beats[np.abs(self.beats[:, None] - np.array(pins)).min(axis=1, initial=1) < 1e-6]

    def _edited(self, grid: Grid, name: str, **arguments: Any) -> "Analysis":
        if len(grid) < 2 or not len(grid.bar_starts) or np.diff(grid.times).min() < 0.02:
            raise OptionError(name, "would leave no usable grid; nothing was changed")
        return replace(
            self, grid=grid, unedited=self.unedited or self.grid, edits=(*self.edits, Edit(name, arguments))
        )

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


def load(path: PathLike) -> Analysis:
    """Open a saved analysis. Audio that has moved along with it is found beside it."""
    analysis = Analysis(**storage.from_json(read_text(path), path))
    audio = analysis.recording.path
    if audio and not os.path.exists(audio):
        beside = Path(os.path.abspath(path)).parent / str(audio).replace("\\", "/").rsplit("/", 1)[-1]
        if os.path.isfile(beside):
            return replace(analysis, recording=replace(analysis.recording, path=beside))
    return analysis
