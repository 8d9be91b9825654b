"""Makes up songs in the styles of `styles.py`."""

import numpy as np
from numpy.random import Generator

from dawsync.support.arrays import Array

from .corpus import Corpus
from .song import DRUMS, RAP, VOICE, Part, Song, pick
from .styles import ORGANS, PADS, PIANOS, STYLES, Style

Rows = list[tuple[float, float, float, float]]
MAJOR, MINOR = np.array([0, 2, 4, 5, 7, 9, 11]), np.array([0, 2, 3, 5, 7, 8, 10])
_BLUES = [0, 0, 0, 0, 5, 5, 0, 0, 7, 5, 0, 7]
_PENTATONIC = np.array([0, 3, 5, 7, 10])


def compose(rng: Generator, corpus: Corpus, seconds: float, name: str | None = None) -> Song:
    shares = np.array([style.share for style in STYLES.values()])
    name = name or str(rng.choice(list(STYLES), p=shares / shares.sum()))
    style = STYLES[name]
    bpm = np.exp(np.interp(rng.beta(1.6, 1.6), [0, 1], np.log(style.bpm)))
    band = _Band(rng, style, bars=int(seconds * bpm / 60 / style.beats) + 10, bpm=bpm)
    beats = band.bars * style.beats
    parts = [band.part(pick(rng, *style.players), band.comping(style.chords))]
    if rng.random() < 0.93:
        parts.append(band.part(pick(rng, *style.basses), band.bass()))
    if rng.random() < 0.45:
        program = pick(rng, *style.players, *PIANOS, *ORGANS, pick(rng, *PADS))
        parts.append(band.part(program, band.comping(style.chords + "|x-------")))
    sung = rng.random() < style.singer_chance
    if sung:
        rap = name == "hip hop" and rng.random() < 0.85
        parts.append(band.part(RAP if rap else VOICE, band.melody(busy=rap)))
    if rng.random() < (0.3 if sung else 0.9):
        parts.append(band.part(pick(rng, *style.leads), band.melody(busy=rng.random() < 0.6)))
    swing, tags = max(0.5, rng.uniform(*style.swing)), {name}
    if rng.random() < style.drums_chance:
        real = style.drummers and rng.random() < (0.2 if style.electronic else 0.45)
        drummer = corpus.drummer(rng, beats, bpm, style.drummers) if real else None
        parts.append(drummer or band.part(DRUMS, band.drums()))
        tags |= {"drummer"} if drummer else set()
    return Song(
        [part for part in parts if len(part.notes)],
        np.full(beats, 60 / bpm),
        np.arange(beats) % style.beats + 1,
        compound=style.compound,
        swing=swing,
        electronic=style.electronic,
        tags=tags,
    )


class _Band:
    def __init__(self, rng: Generator, style: Style, bars: int, bpm: float) -> None:
        self.rng, self.style, self.bars = rng, style, bars
        self.key = int(rng.integers(12))
        self.scale = MINOR if rng.random() < (0.6 if style.harmony == "loop" else 0.25) else MAJOR
        straight = style.swing[1] == 0.5
        self.division = 3 if style.compound else 4 if straight and bpm < 135 else 2
        self.chords = self._progression()

    def part(self, program: int, rows: Rows) -> Part:
        notes = np.array(rows, float).reshape(-1, 4)
        notes[:, 3] = (notes[:, 3] + self.rng.normal(0, 7, len(notes))).clip(15, 127)
        return Part(program, notes)

    def _progression(self) -> Array:
        """Root, third, fifth and seventh of the chord on each beat."""
        rng, style = self.rng, self.style
        chords: list[Array] = []
        if style.harmony == "blues":
            roots = np.roll(_BLUES, 4 * rng.integers(3)) * (rng.random() < 0.85)
            chords = [r + np.array([0, 4, 7, 10]) for r in roots for _ in range(style.beats)]
        else:
            degree, loop = 0, pick(rng, 1, 2, 4, 4) if style.harmony == "loop" else pick(rng, 4, 8)
            split = 0.35 if style.harmony == "jazz" else pick(rng, 0, 0, 0.3)
            hold = pick(rng, 0.1, 0.1, 0.6) if style.beats > 2 else 0
            for bar in range(16 if style.harmony == "jazz" else loop):
                halves = style.beats == 4 and rng.random() < split
                for length in (2, 2) if halves else (style.beats,):
                    steps = degree + np.array([0, 2, 4, 6])
                    chords += [self.scale[steps % 7] + 12 * (steps // 7)] * length
                    if bar % 2 == 0 and not halves and rng.random() < hold:
                        continue
                    fifths = style.harmony == "jazz" and rng.random() < 0.7
                    others = [d for d in (0, 0, 1, 2, 3, 3, 4, 4, 5, 5) if d != degree]
                    degree = (degree + 3) % 7 if fifths else pick(rng, *others)
        return np.resize(np.array(chords), (self.bars * style.beats + 8, 4)) + self.key

    def _choose(self, patterns: str) -> str:
        return pick(self.rng, *patterns.split("|"))

    def _hits(self, pattern: str, span: int = 0) -> list[tuple[float, float, str]]:
        """Start, end and sign of each note of a repeating pattern."""
        beats = self.style.beats
        span = span or beats * (pattern.count(" ") + 1)
        pattern = pattern.replace(" ", "")
        step, hits = span / len(pattern), []
        fixed = self.rng.random(len(pattern))
        for index in range(round(self.bars * beats / step)):
            place = index % len(pattern)
            chance = fixed[place] if self.style.electronic else self.rng.random()
            if pattern[place] in ".-" or (pattern[place] == "?" and chance > 0.35):
                continue
            rest = pattern[place + 1 :]
            held = 1 + len(rest) - len(rest.lstrip("-"))
            hits.append((index * step, (index + held * 0.92) * step, pattern[place]))
        return hits

    def _riff(self, low: int) -> Rows:
        """A syncopated figure of one or two bars, moved with the chords."""
        rng, span = self.rng, self.style.beats * pick(self.rng, 1, 2, 2)
        density, steps = rng.uniform(0.25, 0.7), span * self.division
        weights = np.where(np.arange(steps) % 2, 0.6, 1.2) * density
        signs = ["x" if rng.random() < w else pick(rng, ".", "-") for w in weights]
        signs[0] = "x" if rng.random() < 0.85 else "."
        tones = rng.choice([0, 0, 0, 0, 7, 12, 10, 3, 5, -2, -5], steps)
        tones[0] = 0
        return [
            (a, b, self._root(a, low) + tones[round(a * self.division) % steps], 92)
            for a, b, _ in self._hits("".join(signs), span)
        ]

    def _root(self, beat: float, low: int) -> int:
        return int(low + (self.chords[int(beat)][0] - low) % 12)

    def bass(self) -> Rows:
        rng, pattern = self.rng, self._choose(self.style.bass)
        low = int(rng.integers(28, 35)) + 10 * (self.style.basses[0] < 32)
        if pattern == "riff":
            return self._riff(low)
        rows: Rows = []
        if pattern == "walk":
            pitch = low + 8
            for beat in range(self.bars * self.style.beats):
                chord, coming = self.chords[beat], self.chords[beat + 1]
                arrives = beat % self.style.beats == 0 or chord[0] != self.chords[beat - 1][0]
                tone = chord[0] if arrives and rng.random() < 0.8 else pick(rng, *chord)
                if coming[0] != chord[0] and not arrives:
                    tone = coming[0] + pick(rng, -1, 1, 2, 7)
                pitch += (tone - pitch + 6) % 12 - 6
                pitch += 12 * (pitch < low) - 12 * (pitch > low + 22)
                rows.append((beat, beat + 0.93, pitch, 90))
            return rows
        for start, end, sign in self._hits(pattern):
            chord = self.chords[int(start)]
            steps = {"3": chord[1] - chord[0], "5": pick(rng, 7, -5), "6": 9, "7": 10, "8": 12}
            rows.append((start, end + 0.1, self._root(start, low + 3) + steps.get(sign, 0), 92))
        return rows

    def comping(self, patterns: str) -> Rows:
        rng, pattern = self.rng, self._choose(patterns)
        low, beats = int(rng.integers(48, 62)), self.style.beats
        rows: Rows = []
        if pattern in ("power", "boogie"):
            chugs = "xoxoxoxo|x-ooxoox|x--x--x-|x-------|x.oox.oox.oox.oo|xooxooxo"
            for a, b, sign in self._hits("xoxoxoxo" if pattern == "boogie" else self._choose(chugs)):
                root, sixth = self._root(a, 40), pattern == "boogie" and int(a) % 2
                b = b if sign == "x" else a + 0.6 * (b - a)
                rows += [(a, b, root + i, 95 if sign == "x" else 75) for i in (0, 7 + 2 * sixth)]
            return rows
        if pattern == "riff" and 30 in self.style.players:
            return [(a, b, p + i, v) for a, b, p, v in self._riff(40) for i in (0, 7)]
        if pattern == "arpeggio":
            division = 3 if self.style.compound else pick(rng, 2, self.division)
            order = rng.integers(1, 5, beats * division)
            order[0] = 0
            for index in range(self.bars * beats * division):
                start, tone = index / division, order[index % len(order)]
                chord = self.chords[int(start)]
                pitch = self._root(start, low - 5) + chord[tone % 3] - chord[0] + 12 * (tone // 3)
                rows.append((start, start + 1.8 / division, pitch, 75))
            return rows
        if pattern == "riff":
            hits = [(a, b, "x") for a, b, _, _ in self._riff(0)]
        else:
            hits = self._hits(pattern)
        jazz, spread = self.style.harmony != "pop", rng.uniform(0, 0.014)
        for start, end, sign in hits:
            # A chord just before a change anticipates it.
            chord = self.chords[int(start + 0.5 * (jazz or end - start > 0.8))]
            pitches = sorted(low + (chord[: 3 + jazz] - low) % 12)
            pitches += [pitches[0] + 12, pitches[1] - 12] if not jazz else [pitches[1] + 14]
            pitches.sort(reverse=bool(sign == "o"))
            velocity = (88 if sign == "x" else 66) + rng.normal(0, 6)
            rows += [(start + (i - 1) * spread, end, p, velocity) for i, p in enumerate(pitches)]
        return rows

    def melody(self, busy: bool) -> Rows:
        rng, beats = self.rng, self.style.beats
        blue = self.style.harmony == "blues"
        scale = (_PENTATONIC if blue else self.scale) + self.key
        pitches = np.array([p for p in range(55, 84) if p % 12 in scale % 12])
        index, rows = len(pitches) // 2, list[tuple[float, float, float, float]]()
        phrase = pick(rng, 2, 2, 4) * max(beats, 3 + (beats == 2))
        for first in range(0, self.bars * beats - phrase + 1, phrase):
            if rng.random() < 0.12:
                continue
            division = self.division if busy or self.style.compound else pick(rng, 2, self.division)
            division = 3 if blue and rng.random() < 0.4 else division
            time = max(0, first + rng.integers(-division, 2 * division) / division)
            stop = first + phrase * rng.uniform(0.55, 0.95)
            while time < stop:
                length = pick(rng, *((1, 1, 1, 1, 1, 2) if busy else (1, 1, 2, 2, 2, 3, 4))) / division
                index = int(np.clip(index + pick(rng, -2, -1, -1, 0, 1, 1, 2), 0, len(pitches) - 1))
                pitch, chord = pitches[index], self.chords[int(time + 0.5)]
                if time + length >= stop:
                    length += rng.uniform(0, 1.5)
                if length >= 1 and not blue:
                    pitch += min((chord[:3] - pitch + 6) % 12 - 6, key=abs)
                rows.append((time, time + length * 0.95, pitch, rng.uniform(70, 105)))
                time += length
        return rows

    def drums(self) -> Rows:
        rng, beats = self.rng, self.style.beats
        rows: Rows = []
        for key, patterns in self.style.drums.items():
            soft = 0.7 if self.style.harmony == "jazz" and key < 40 else 1
            key = pick(rng, key, key, key, {38: 37, 42: 51, 51: 42, 39: 38}.get(key, key))
            hits = self._hits(self._choose(patterns))
            rows += [(a, b, key, soft * (105 if sign == "x" else 68)) for a, b, sign in hits]
        for end in range(4 * beats, self.bars * beats, 4 * beats):
            if rng.random() < 0.4:
                start = end - pick(rng, 1, 1, 2)
                rows = [row for row in rows if not start <= row[0] < end or row[2] == 36]
                for time in np.arange(start, end - 0.01, 1 / self.division):
                    rows.append((time, time + 0.2, pick(rng, 38, 38, 48, 45, 41), 90))
            if rng.random() < 0.35:
                rows.append((end, end + 1, 49, 100))
        return rows
