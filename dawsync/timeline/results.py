"""Everything that is known about one recording."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.errors import DawsyncError, number
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.mapping import DEFAULT_TOLERANCE_MS, exact_map, map_grid
from dawsync.timeline.notes import Note
from dawsync.timeline.tempo_map import TempoMap

UNSURE_BELOW = 0.5
"""The confidence under which a bar is worth checking by ear."""
STEPS_A_LOGIT = 8
"""`Activations.tempo` and `place` are kept as bytes, in eighths of a logit."""
STEPS_A_NEPER = 16
"""`Activations.band_levels` are bytes, in steps of about half a decibel."""

_DOUBTFUL_BELOW = 0.7  # the confidence under which the doubts are worth telling
DOUBTS = {
    "level": "the tempo may be double or half the right one",
    "bar lines": "the bar lines may be on the wrong beat",
    "free time": "the playing is in free time",
    "beats": "the beats are faint",
}
_STATED_WITHIN_BPM, _STATED_WITHIN_SHARE = 0.51, 0.01  # a tag is often a whole number, or a rough mean
_SAME_LENGTH_SECONDS = 0.15  # encoders pad the ends
_SAME_CONTOUR_DB, _SAME_CONTOUR_SHARE = 0.6, 0.1  # the second is of the contour's own spread
_OTHER_TEMPO = 0.1  # a ratio less one
_TOO_SHORT_SECONDS = 4
TOLERANCE_LIMITS_MS = (0.1, 100)


@dataclass(frozen=True)
class Recording:
    """The audio that was analysed. `path` is None for an array."""

    path: Path | None
    duration: float
    sample_rate: int
    channels: int
    contour: tuple[int, ...] = field(default=(), repr=False)
    """Levels in dB at evenly spaced moments: the same in any copy of the audio, in any format."""

    @property
    def name(self) -> str:
        return self.path.name if self.path else "audio"

    def sounds_like(self, other: "Recording") -> bool:
        """Whether the other is the same audio, perhaps in another format."""
        if abs(self.duration - other.duration) > _SAME_LENGTH_SECONDS:
            return False
        ours, theirs = self.contour, other.contour
        if abs(len(ours) - len(theirs)) > 2 or not (ours and theirs):
            return True  # taken at other moments, so only the lengths can be compared
        differences = np.array([a - b for a, b in zip(ours, theirs, strict=False)])
        return bool(differences.std() < _SAME_CONTOUR_DB + _SAME_CONTOUR_SHARE * np.std(ours))


@dataclass(frozen=True)
class StatedTempo:
    """A tempo that the file states, and where it does, such as "its name"."""

    bpm: float
    source: str
    meter: str | None = None
    is_guess: bool = False
    """True for a bare number in the name, which may mean anything and is passed over if it does not fit."""

    def fits(self, bpm: float | None) -> bool:
        """Whether this is the tempo `bpm`, as nearly as tempos are stated."""
        return bpm is not None and abs(bpm - self.bpm) <= max(_STATED_WITHIN_BPM, _STATED_WITHIN_SHARE * bpm)


@dataclass(frozen=True, eq=False)
class Activations:
    """A detector's opinion of each moment, in logits. Kept, so that a correction needs no network."""

    fps: float
    beat: Array
    downbeat: Array
    onset: Array
    tempo: Array  # these two have one row for several frames
    place: Array
    attacks: Seconds  # sharp onsets, timed on the waveform

    # The rest is kept by the default detector alone, and is missing from format version 1.
    band_levels: Array | None = None
    """The level in six broad bands, a row a frame."""
    chroma: Array | None = None
    """The twelve pitch classes, in rows like those of `tempo`. None if the music has no key."""
    bass_chroma: Array | None = None
    """The same for the two lowest octaves."""
    onset_times: Seconds | None = None
    """The onsets at the default sensitivity, in a clip that is short enough to be a loop."""
    repeated: "Activations | None" = None
    """The detector's opinion of a short clip that is played round several times."""
    stated: tuple[StatedTempo, ...] = ()
    """The tempos that the file states, the most trustworthy first."""


@dataclass(frozen=True)
class Edit:
    """One correction: the name of the `Analysis` method and its arguments."""

    name: str
    arguments: dict[str, Any]
    grid: Grid | None = field(default=None, compare=False, repr=False)
    """The grid that it gave, which makes undo and redo exact. Format version 1 did not keep this."""


@dataclass(frozen=True, eq=False, repr=False)
class Timeline:
    """The data of an analysis, which exporters and renderers read."""

    recording: Recording
    grid: Grid
    onsets: Seconds = field(default_factory=lambda: np.zeros(0))
    """The times at which a note or a hit starts."""
    key: str | None = None
    """Such as "A minor". None for drums, speech and noise."""
    tempi: tuple[tuple[float, float], ...] = ()
    """The leading tempi, each with its share of the strength."""
    notes: tuple[Note, ...] = ()
    """The notes that `with_notes` put on the bars."""
    slices: Seconds = field(default_factory=lambda: np.zeros(0))
    """The times at which slices start."""
    tolerance_ms: float = DEFAULT_TOLERANCE_MS
    lead_in: bool = True
    settings: dict[str, Any] = field(default_factory=dict)
    """The arguments with which `analyze` gives this result again."""
    made_by: dict[str, Any] = field(default_factory=dict)
    """The version of dawsync, and the model's name with a hash of its weights."""
    edits: tuple[Edit, ...] = ()
    """The corrections so far, each with its `name` and `arguments`."""
    unedited: Grid | None = None
    activations: Activations | None = None
    undone: tuple[Edit, ...] = ()
    """The corrections that were taken back, the next to redo last."""
    key_confidence: float | None = None
    """The chance that the key is right. None without a key, and in format version 1."""
    confidence_exponent: float = 1.0
    """The power of the bars' mean confidence that gives the whole map's."""
    weak_points: tuple[str, ...] = ()
    """Which of "level", "bar lines", "free time" and "beats" the evidence left unsure, before any correction."""

    def __post_init__(self) -> None:
        number("tolerance_ms", self.tolerance_ms, *TOLERANCE_LIMITS_MS, "milliseconds")

    def __repr__(self) -> str:
        tempo = f"{self.bpm:.2f} BPM, {self.meter}, {len(self.downbeats)} bars" if self.bpm else "no tempo"
        return f"<{type(self).__name__} of {self.recording.name}: {tempo}>"

    @property
    def duration(self) -> float:
        """The recording's length in seconds."""
        return self.recording.duration

    @property
    def beats(self) -> Seconds:
        """The time of every beat."""
        return self.grid.times

    @property
    def downbeats(self) -> Seconds:
        """The time of each bar's first beat."""
        return self.grid.times[self.grid.bar_starts]

    @property
    def bpm(self) -> float | None:
        """Beats a minute; in 6/8 the beat is the dotted quarter. None if there is no pulse."""
        return self.grid.bpm

    @property
    def meter(self) -> str | None:
        """The meter of most bars."""
        return str(self.grid.main_meter) if self.bpm else None

    @property
    def runner_up_bpm(self) -> float | None:
        """The strongest tempo other than the chosen one."""
        return next(
            (bpm for bpm, _ in self.tempi if self.bpm and abs(bpm / self.bpm - 1) > _OTHER_TEMPO), None
        )

    @property
    def confidence(self) -> float:
        """The chance that the map is right: that nine in ten of its beats and of its bar lines are."""
        return float(self.grid.confidence.mean() ** self.confidence_exponent) if self.bpm else 0.0

    @property
    def doubts(self) -> tuple[str, ...]:
        """What may be wrong, in a few words each. Empty if the confidence is high, and once it is corrected."""
        if self.edits or self.confidence >= _DOUBTFUL_BELOW:
            return ()
        return tuple(DOUBTS[point] for point in self.weak_points if point in DOUBTS)

    @property
    def stated_tempo(self) -> StatedTempo | None:
        """The tempo that the file states, with its `bpm` and `source`. Of several, one that fits comes first."""
        stated = self.activations.stated if self.activations else ()
        fitting = [statement for statement in stated if statement.fits(self.bpm)]
        return next(iter(fitting + [statement for statement in stated if not statement.is_guess]), None)

    @property
    def bar_confidence(self) -> Array:
        """From 0 to 1 for each bar. Bar 1 starts at the first downbeat."""
        starts = self.grid.bar_starts
        return np.add.reduceat(self.grid.confidence, starts) / np.diff(starts, append=len(self.grid))

    @property
    def unsure_bars(self) -> list[int]:
        """The numbers of the bars worth checking by ear."""
        return [int(index) + 1 for index in np.flatnonzero(self.bar_confidence < UNSURE_BELOW)]

    @cached_property
    def tempo_map(self) -> TempoMap:
        """The map for a DAW: the fewest tempo events that keep every beat within `tolerance_ms`."""
        self.require_tempo()
        return map_grid(self.grid, self.tolerance_ms, lead_in=self.lead_in)

    @cached_property
    def exact_map(self) -> TempoMap:
        """A map through every beat exactly, whose quarter 0 is the first downbeat. Effects follow this."""
        self.require_tempo()
        return exact_map(self.grid)

    def require_tempo(self) -> None:
        """Raise an error that says what to do, if no tempo was found."""
        if self.bpm is None:
            hint = "" if self.is_silent else "--bpm (--source-bpm in slice and warp) or "
            raise DawsyncError(
                f"{self.recording.name}: no tempo was found ({self.why_no_tempo}); "
                f"if it has one, give {hint}--beats, or tap it in `dawsync open`"
            )

    @property
    def is_silent(self) -> bool:
        return self.recording.contour == (0,) and not len(self.onsets)

    @property
    def why_no_tempo(self) -> str:
        """The end of a message, such as "it is silent"."""
        if self.is_silent:
            return "it is silent"
        return "it is too short" if self.duration < _TOO_SHORT_SECONDS else "it has no regular pulse"
