"""The names of pitches and keys, and moving notes onto a key's scale. A minor key's scale is the natural minor."""

import re
from collections.abc import Sequence
from dataclasses import replace

from dawsync.errors import OptionError
from dawsync.timeline.keys import KEYS
from dawsync.timeline.notes import Note

_STEPS = {"major": (0, 2, 4, 5, 7, 9, 11), "minor": (0, 2, 3, 5, 7, 8, 10)}
_LETTERS = dict(zip("CDEFGAB", _STEPS["major"], strict=True))
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_CLASSES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
_NAME = r"(?P<letter>[A-Ga-g])(?P<accidental>[#♯b♭]?)"


def pitch_named(name: str) -> int | None:
    """The MIDI pitch of a name such as C4, which is 60; None if it is no such name."""
    match = re.fullmatch(_NAME + r"(?P<octave>\d)", name)
    return _semitones(match) + 12 * (int(match["octave"]) + 1) if match else None


def pitch_name(pitch: int) -> str:
    """The inverse of `pitch_named`. It uses flats, since a # upsets some samplers and every URL."""
    return f"{_CLASSES[pitch % 12]}{pitch // 12 - 1}"


def key_named(name: str) -> str:
    """The one of `KEYS` that a name such as "A minor", "f#m" or "Eb" stands for."""
    match = re.fullmatch(
        _NAME + r"[ :_-]*(?:(?P<minor>m|(?i:min|minor))|M|(?i:maj|major))?", str(name).strip()
    )
    if not match:
        raise OptionError("key", f"{name!r} is not a key; give one such as C, F#m or Bb-minor, or auto")
    return KEYS[_semitones(match) % 12 + (12 if match["minor"] else 0)]


def _semitones(match: re.Match[str]) -> int:
    return _LETTERS[match["letter"].upper()] + _ACCIDENTALS[match["accidental"]]


def _scale(key: str) -> list[int]:
    """The key's pitch classes, from its tonic."""
    return [(KEYS.index(key) + step) % 12 for step in _STEPS[key.split()[1]]]


def likeliest_key(notes: Sequence[Note]) -> str:
    """The key whose scale holds most of the notes' time; of equals, the one whose tonic chord does."""

    def fit(key: str) -> tuple[float, float]:
        scale = _scale(key)
        return seconds_on(scale), seconds_on(scale[0:5:2]) + seconds_on(scale[:1])

    def seconds_on(classes: list[int]) -> float:
        return sum(note.end - note.start for note in notes if note.pitch % 12 in classes)

    return max(KEYS, key=fit)


def snapped(notes: Sequence[Note], key: str) -> list[Note]:
    """Each note on the scale's nearest pitch, and in tune. Its bend keeps its shape around that pitch."""
    scale, result = _scale(key), []
    for note in notes:
        near = [
            pitch for pitch in range(max(note.pitch - 2, 0), min(note.pitch + 3, 128)) if pitch % 12 in scale
        ]
        sung = note.pitch + note.cents / 100
        _, pitch = min((abs(pitch - sung), pitch) for pitch in near)
        bend = tuple(round(cents - note.cents) for cents in note.bend)
        result.append(replace(note, pitch=pitch, cents=0.0, bend=bend))
    return result
