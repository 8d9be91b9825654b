"""The instruments by name, and which listener each one gets. An instrument is one line in `INSTRUMENTS`."""

from dataclasses import dataclass, replace

from dawsync.audio.source import Audio
from dawsync.notes.chords.listener import ChordListener, find_chords
from dawsync.notes.drums.listener import DrumListener, find_hits
from dawsync.notes.events import Listener
from dawsync.notes.lines import styles
from dawsync.notes.lines.listener import LineListener, find_line
from dawsync.notes.methods import METHODS
from dawsync.timeline.notes import Note

_COST_RANGE, _BIAS_RANGE = 6, 4  # how a line's note cost and voicing change from sensitivity 0 to 1


@dataclass(frozen=True)
class Chords:
    """Any number of notes at once, by one of `methods.METHODS`."""

    about: str
    method: str

    def find(self, audio: Audio, sensitivity: float) -> list[Note]:
        return find_chords(audio, METHODS[self.method], sensitivity)

    def listener(self, sensitivity: float, tuning_semitones: float) -> Listener:
        return ChordListener(METHODS[self.method], sensitivity, tuning_semitones)


@dataclass(frozen=True)
class Line:
    """One note at a time."""

    about: str
    style: styles.Style

    def find(self, audio: Audio, sensitivity: float) -> list[Note]:
        return find_line(audio, self._at(sensitivity))

    def listener(self, sensitivity: float, tuning_semitones: float) -> Listener:
        return LineListener(self._at(sensitivity), tuning_semitones)

    def _at(self, sensitivity: float) -> styles.Style:
        more = sensitivity - 0.5
        cost, bias = self.style.note_cost / _COST_RANGE**more, self.style.voicing_bias + _BIAS_RANGE * more
        return replace(self.style, note_cost=cost, voicing_bias=bias)


@dataclass(frozen=True)
class Drums:
    """Hits, on General MIDI's keys."""

    about: str

    def find(self, audio: Audio, sensitivity: float) -> list[Note]:
        return find_hits(audio, sensitivity)

    def listener(self, sensitivity: float, tuning_semitones: float) -> Listener:
        return DrumListener(sensitivity)


INSTRUMENTS: dict[str, Chords | Line | Drums] = {
    "piano": Chords("a piano, or other struck or plucked notes", "harmonic"),
    "guitar": Chords("a guitar, strummed or picked", "harmonic-ensemble"),
    "ensemble": Chords("chords of held notes, as from strings or winds", "harmonic-ensemble"),
    "voice": Line("one voice, singing or humming", styles.VOICE),
    "melody": Line("one bowed or blown line, or a synthesiser's", styles.MELODY),
    "bass": Line("one low line", styles.BASS),
    "drums": Drums("a kit or a drum machine"),
}
AUTO = "auto"
NAMES = (AUTO, *INSTRUMENTS)
