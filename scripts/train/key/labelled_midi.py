"""Excerpts of MIDI files, in keys that a rule finds from the whole file: they are model-labelled.

Few files state their key. The rule sees what an excerpt does not: every note, and the bass note on
which the piece ends. Files on which those disagree are left out.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import symusic
from numpy.random import Generator

from dawsync.support.arrays import Array

from .pieces import SECONDS, Line, Piece

# How much each degree of a major and of a minor key sounds, in all parts and in the bass.
_DEGREES = (
    (1.0, 0.02, 0.55, 0.08, 0.7, 0.5, 0.04, 0.95, 0.05, 0.55, 0.15, 0.35),
    (1.0, 0.05, 0.42, 0.7, 0.04, 0.55, 0.05, 0.9, 0.35, 0.1, 0.5, 0.12),
)
_BASS_DEGREES = (
    (1.0, 0.01, 0.25, 0.04, 0.2, 0.5, 0.02, 0.65, 0.04, 0.3, 0.08, 0.08),
    (1.0, 0.03, 0.1, 0.25, 0.02, 0.33, 0.02, 0.5, 0.33, 0.04, 0.33, 0.04),
)
_STEP_SECONDS = 0.25
_CLEAR_FIT = 0.7  # the least correlation of a piece with its key
_ENDING_WORTH = 0.12  # correlation by which a key may trail the best, if the piece ends on its tonic
_CLEAR_LEAD = 0.15  # correlation by which a key must lead the rest, if the piece does not
_MODULATION = 0.25  # an excerpt that fits another key better by this much has left the piece's key
_FIRST_UNPITCHED_PROGRAM = 112
# Band arrangements are most like what DJs play. Other folders get a share of 1.
_SHARES = {"groove": 0.0, "pop909": 0.4, "nottingham": 0.15, "piano_midi_de": 0.5}
_MINOR_SHARE = 1.7  # minor keys are rarer in these files than in a crate


@dataclass
class LabelledFile:
    piece: Piece
    degrees: Array  # for each step, how much each pitch class sounds: in all parts, and in the bass
    share: float


def label_files(groups: dict[str, list[Path]]) -> list[LabelledFile]:
    """Those of the files whose key is clear."""
    found = (_label(path, name) for name, paths in groups.items() if _SHARES.get(name, 1) for path in paths)
    return [file for file in found if file]


def excerpt(rng: Generator, files: list[LabelledFile]) -> Piece:
    """A stretch of a random file that stays in the file's key."""
    shares = np.array([file.share for file in files])
    steps = round(SECONDS / _STEP_SECONDS)
    while True:
        file = files[rng.choice(len(files), p=shares / shares.sum())]
        first = rng.integers(len(file.degrees) - steps + 1)
        fits = _fits(file.degrees[first : first + steps].sum(axis=0))
        if fits[file.piece.key] > max(fits.max() - _MODULATION, _CLEAR_FIT / 2):
            break
    start, lines = first * _STEP_SECONDS, []
    for line in file.piece.lines:
        notes = line.notes - [start, start, 0, 0]
        notes = notes[(notes[:, 1] > 0) & (notes[:, 0] < SECONDS)]
        if len(notes):
            lines.append(Line(line.program, notes, line.is_sung))
    return Piece(lines, file.piece.key, file.piece.has_drums)


def _label(path: Path, group: str) -> LabelledFile | None:
    try:
        score = symusic.Score(path).to("second")
    except (RuntimeError, ValueError):  # a damaged file
        return None
    pitched = [t for t in score.tracks if not t.is_drum and t.program < _FIRST_UNPITCHED_PROGRAM]
    lines = [_line(track) for track in pitched if len(track.notes) > 8]
    if not lines or not SECONDS < max(line.notes[:, 1].max() for line in lines) < 1200:
        return None
    degrees = _degrees(lines)
    fits = _fits(degrees.sum(axis=0))
    if (key := _key(fits, degrees)) is None:
        return None
    share = _SHARES.get(group, 1) * (_MINOR_SHARE if key >= 12 else 1)
    return LabelledFile(Piece(lines, key, any(track.is_drum for track in score.tracks)), degrees, share)


def _line(track: symusic.Track) -> Line:
    rows = track.notes.numpy()
    starts, ends = rows["time"], rows["time"] + rows["duration"]
    for pedal in track.pedals:
        ends[(ends > pedal.time) & (ends < pedal.end)] = pedal.end
    is_one_voice = np.mean(np.diff(np.sort(starts)) > 0.05) > 0.95
    is_tune = bool(is_one_voice and 57 < np.median(rows["pitch"]) < 82)
    return Line(track.program, np.column_stack([starts, ends, rows["pitch"], rows["velocity"]]), is_tune)


def _degrees(lines: list[Line]) -> Array:
    notes = np.concatenate([line.notes for line in lines])
    starts = (notes[:, 0] / _STEP_SECONDS).round().astype(int)
    ends = np.maximum((notes[:, 1] / _STEP_SECONDS).round().astype(int), starts + 1)
    changes, pitches = np.zeros((ends.max() + 1, 132), np.float32), notes[:, 2].astype(int)
    np.add.at(changes, (starts, pitches), 1)
    np.add.at(changes, (ends, pitches), -1)
    sounding = changes.cumsum(axis=0) > 0
    lowest = sounding.argmax(axis=1)
    has_bass = sounding.any(axis=1) & (lowest < 57)
    bass = np.eye(12, dtype=np.float32)[lowest % 12] * has_bass[:, None]
    everything = np.sqrt(sounding.reshape(-1, 11, 12).sum(axis=1, dtype=np.float32))
    return np.stack([everything, bass], axis=1)


def _unit(rows: Array) -> Array:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-9)


_PROFILES = [
    _unit(np.array([np.roll(mode, tonic) for mode in modes for tonic in range(12)]))
    for modes in (_DEGREES, _BASS_DEGREES)
]


def _fits(totals: Array) -> Array:
    """The correlation with each key. The bass counts for a third."""
    everything, bass = (profiles @ _unit(total) for profiles, total in zip(_PROFILES, totals, strict=True))
    return (2 * everything + bass) / 3


def _key(fits: Array, degrees: Array) -> int | None:
    bass = degrees[:, 1][degrees[:, 1].any(axis=1)]
    if not len(bass):
        return None
    last = int(bass[-6:].sum(axis=0).argmax())
    ending = last if fits[last] > fits[last + 12] else last + 12
    second, best = np.argsort(fits)[-2:]
    if fits[ending] > max(fits[best] - _ENDING_WORTH, _CLEAR_FIT):
        return ending
    return int(best) if fits[best] > max(fits[second] + _CLEAR_LEAD, _CLEAR_FIT) else None
