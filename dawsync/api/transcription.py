"""From audio to notes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dawsync.audio.source import Audio, Source, open_audio
from dawsync.errors import OptionError, number, one_of, warn
from dawsync.notes.chords.pedal import with_pedal
from dawsync.notes.chords.voices import outer_line
from dawsync.notes.instruments import AUTO, INSTRUMENTS, NAMES, Chords, Drums, Line
from dawsync.notes.methods import METHODS
from dawsync.notes.recognition import Excerpts
from dawsync.notes.streaming import checked_sensitivity
from dawsync.timeline import scales
from dawsync.timeline.notes import Note


def transcribe(
    source: Source,
    *,
    sample_rate: float | None = None,
    instrument: str = AUTO,
    method: str | None = None,
    sensitivity: float = 0.5,
    pitch_range: Sequence[int] = (21, 108),
    shortest_ms: float = 0.0,
    key: str | None = None,
    bends: bool = False,
    pedal: bool = False,
) -> list[Note]:
    """Find the notes of a voice, an instrument or a drum kit, in order of their starts.

    `Analysis.with_notes` puts them on the recording's bars, for export.

    >>> hits = transcribe("loop.wav", instrument="drums")
    >>> sorted({hit.pitch for hit in hits if hit.start < 0.1})  # a kick and a closed hi-hat
    [36, 42]

    Args:
        source: a path, or an array with `sample_rate`.
        instrument: auto, piano, guitar, ensemble, voice, melody, bass or drums.
        method: a network for chords, in place of the instrument's own. See `dawsync methods`.
        sensitivity: from 0 for only the surest notes to 1 for every trace of one.
        pitch_range: the lowest and the highest MIDI pitch to keep.
        shortest_ms: shorter notes are left out. Drum hits are all kept.
        key: move each note onto the scale of this key, such as "A minor"; "auto" takes the one that fits best.
        bends: keep each note's `bend`. This is for voice, melody and bass.
        pedal: work out where the sustain pedal holds the notes. This is for piano.
    """
    request = Request(instrument, method, sensitivity, pitch_range, shortest_ms, key, bends, pedal)
    return request.run(open_audio(source, sample_rate)).notes


def find_instrument(audio: Audio) -> str:
    """The instrument that "auto" chooses."""
    return Excerpts(audio).instrument()


@dataclass(frozen=True)
class Transcription:
    """The notes, with what "auto" turned out to mean."""

    notes: list[Note]
    instrument: str
    key: str | None


@dataclass(frozen=True)
class Request:
    """The options of `transcribe`, which are checked before any audio is read."""

    instrument: str = AUTO
    method: str | None = None
    sensitivity: float = 0.5
    pitch_range: Sequence[int] = (21, 108)
    shortest_ms: float = 0.0
    key: str | None = None
    bends: bool = False
    pedal: bool = False

    def __post_init__(self) -> None:
        one_of("instrument", self.instrument, NAMES)
        if self.method is not None:
            one_of("method", self.method, METHODS)
        checked_sensitivity(self.sensitivity)
        number("shortest_ms", self.shortest_ms, 0, 60000, "milliseconds")
        self._lowest_and_highest()
        if self.key not in (None, AUTO):
            scales.key_named(str(self.key))
        if self.instrument != AUTO:
            for option, problem in self._misfits(self.instrument).items():
                raise OptionError(option, problem)

    def run(self, audio: Audio) -> Transcription:
        """Transcribe `audio`. An option that does not suit what "auto" hears gets a warning."""
        excerpts = Excerpts(audio)
        name = self.instrument
        if name == AUTO:
            name = "piano" if self.method or self.pedal else excerpts.instrument()
        misfits = self._misfits(name)
        for option, problem in misfits.items():
            warn(f"{audio.name}: {option} {problem}")
        notes = self._find(audio, name, excerpts)
        if not self.bends:
            notes = [replace(note, bend=()) for note in notes]
        if self.pedal:
            notes = with_pedal(notes)
        low, high = self._lowest_and_highest()
        shortest = float(self.shortest_ms) / 1000
        notes = [n for n in notes if low <= n.pitch <= high and (n.drum or n.end - n.start >= shortest)]
        if self.key is None or "key" in misfits:
            return Transcription(notes, name, None)
        key = scales.likeliest_key(notes) if self.key == AUTO else scales.key_named(self.key)
        return Transcription(scales.snapped(notes, key), name, key)

    def _find(self, audio: Audio, name: str, excerpts: Excerpts) -> list[Note]:
        instrument, sensitivity = INSTRUMENTS[name], float(self.sensitivity)
        if isinstance(instrument, Chords) and self.method:
            instrument = replace(instrument, method=self.method)
        if isinstance(instrument, Line) and excerpts.has_chords:
            which = "lowest" if name == "bass" else "leading"
            warn(
                f"{audio.name}: this holds chords, and {name} is one line, so these notes are its {which} line"
            )
            # swift-f0 follows a singer over an accompaniment, but no one part of an instrument's chords.
            if name == "bass" or not excerpts.is_sung:
                chords = INSTRUMENTS[excerpts.chord_instrument()].find(audio, sensitivity)
                return outer_line(chords, highest=name != "bass")
        return instrument.find(audio, sensitivity)

    def _lowest_and_highest(self) -> tuple[float, float]:
        if isinstance(self.pitch_range, str) or len(self.pitch_range) != 2:
            raise OptionError("pitch_range", "give the lowest and the highest MIDI pitch, such as 40 and 88")
        low = number("pitch_range", self.pitch_range[0], 0, 127, "(a MIDI pitch)")
        return low, number("pitch_range", self.pitch_range[1], low, 127, "(the higher MIDI pitch)")

    def _misfits(self, name: str) -> dict[str, str]:
        """The options that were given and that this instrument cannot use, each with the reason."""
        suited = {
            "method": [n for n, instrument in INSTRUMENTS.items() if isinstance(instrument, Chords)],
            "bends": [n for n, instrument in INSTRUMENTS.items() if isinstance(instrument, Line)],
            "key": [n for n, instrument in INSTRUMENTS.items() if not isinstance(instrument, Drums)],
            "pedal": ["piano"],
        }
        return {
            option: f"does not apply to {name}; it is for {', '.join(names)}"
            for option, names in suited.items()
            if getattr(self, option) and name not in names
        }
