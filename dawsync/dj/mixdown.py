"""Renders a planned mix, and writes its cue sheet and its REAPER project."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr

from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio, Progress, open_audio
from dawsync.audio.write import audio_format, write_blocks
from dawsync.dj.plan import Deck
from dawsync.formats import reaper
from dawsync.formats.common import printable
from dawsync.render.stretch import stretched
from dawsync.support.arrays import Samples
from dawsync.support.text import write_text
from dawsync.support.writing import writing
from dawsync.timeline.grid import Grid
from dawsync.timeline.mapping import map_grid
from dawsync.timeline.tempo_map import TempoMap

LUFS, CEILING = -14.0, 0.94
_BASS_HZ, _SWAP_SECONDS, _BLOCK = 180, 0.02, 1 << 16


def write_mix(decks: Sequence[Deck], output: Path, *, force: bool, progress: Progress) -> None:
    """The peak is known only at the end, so the mix goes through a scratch file and is then scaled."""
    rate, container = max(min(deck.track.sample_rate, 48000) for deck in decks), audio_format(output)
    with (
        writing(output, force=force) as audio,
        writing(output.with_suffix(".cue"), force=force) as sheet,
        writing(output.with_suffix(".rpp"), force=force) as project,
    ):
        scratch = audio.with_suffix(".mix")
        try:
            peak = write_blocks(scratch, _mixed(decks, rate, progress), rate, 2, "W64", "FLOAT")
            trim = min(CEILING / max(peak, 1e-9), 1)
            container = "RF64" if container == "WAV" and decks[-1].target[-1] * rate > 7e8 else container
            # Closed even after an error, because Windows cannot delete an open file.
            with closing(block * trim for block in open_audio(scratch).blocks()) as blocks:
                write_blocks(audio, blocks, rate, 2, container, "PCM_24")
        finally:
            scratch.unlink(missing_ok=True)
        write_text(sheet, _cue_sheet(decks, output))
        write_text(project, _project(decks, output, trim))


def _gain(deck: Deck) -> float:
    # A mono file's loudness is one channel's, and it plays on two.
    lufs = (deck.track.lufs or LUFS) + 3.01 * (open_audio(Path(deck.track.path)).channels == 1)
    return float(10 ** (min(LUFS - lufs, 24) / 20))


def _mixed(decks: Sequence[Deck], rate: int, progress: Progress) -> Iterator[Samples]:
    spans = [(round(deck.target[0] * rate), round(deck.target[-1] * rate)) for deck in decks]
    readers = {index: Reader(_played(deck, rate), 2) for index, deck in enumerate(decks)}
    for start in range(0, spans[-1][1], _BLOCK):
        stop = min(start + _BLOCK, spans[-1][1])
        progress(start / spans[-1][1])
        block = np.zeros((stop - start, 2), np.float32)
        for index, (first, last) in enumerate(spans):
            if first < stop and start < last:
                block += readers[index].read(start - first, stop - first)
            elif last <= start:
                readers.pop(index, None)
        yield block


def _played(deck: Deck, rate: int) -> Iterator[Samples]:
    """One track's part, from its own start: stretched, levelled, faded, and with its bass swapped."""
    from scipy.signal import butter, sosfilt

    filters = [
        np.tile(butter(2, _BASS_HZ, kind, fs=rate, output="sos"), (2, 1)) for kind in ("lowpass", "highpass")
    ]
    states, done, gain = np.zeros((2, 2, 2, 2)), 0, _gain(deck)
    audio = _stereo(open_audio(Path(deck.track.path)), rate)
    for piece in stretched([audio], deck.source, deck.target - deck.target[0], deck.onsets):
        time = deck.target[0] + (done + np.arange(len(piece))) / rate
        done += len(piece)
        (low, states[0]), (high, states[1]) = (
            sosfilt(sections, piece + 1e-12, axis=0, zi=state)
            for sections, state in zip(filters, states, strict=True)
        )
        bass = np.minimum(
            time - deck.bass[0] + 1.5 * _SWAP_SECONDS, deck.bass[1] - 0.5 * _SWAP_SECONDS - time
        )
        level = np.full(len(time), gain)
        for fade, rising in ((deck.fade_in, True), (deck.fade_out, False)):
            if fade:  # in a matched join both are up at the swap; otherwise their powers sum to one
                share = (time - fade[0] if rising else fade[1] - time) / (fade[1] - fade[0])
                level *= np.sin(np.pi / 2 * (share * (1 + np.isfinite(deck.bass[not rising]))).clip(0, 1))
        yield ((high + low * (bass / _SWAP_SECONDS).clip(0, 1)[:, None]) * level[:, None]).astype(np.float32)


def _stereo(audio: Audio, rate: int) -> Audio:
    def read(dtype: str) -> Iterator[Samples]:
        resampler = soxr.ResampleStream(audio.sample_rate, rate, 2)
        for block in audio.blocks():
            pair = block if audio.channels == 2 else np.repeat(block.mean(axis=1, keepdims=True), 2, axis=1)
            if len(pair := pair if rate == audio.sample_rate else resampler.resample_chunk(pair)):
                yield pair
        if len(rest := resampler.resample_chunk(np.zeros((0, 2), np.float32), last=True)):
            yield rest

    return Audio(
        audio.name,
        audio.path,
        replace(audio.stream, sample_rate=rate, channels=2, read=read, frames_are_stated=False, damage=""),
    )


def _cue_sheet(decks: Sequence[Deck], output: Path) -> str:
    def quoted(text: str) -> str:
        return '"' + printable(text).replace('"', "'") + '"'

    lines = [f"TITLE {quoted(output.stem)}", f"FILE {quoted(output.name)} WAVE"]
    for number, deck in enumerate(decks, 1):
        seconds, frames = divmod(round(75 * (deck.fade_in[0] if deck.fade_in else 0)), 75)
        lines += [
            f"  TRACK {number:02} AUDIO",
            f"    TITLE {quoted(deck.track.title)}",
            f"    PERFORMER {quoted(deck.track.artist)}",
        ]
        lines.append(f"    INDEX 01 {seconds // 60:02}:{seconds % 60:02}:{frames:02}")
    return "\n".join([*lines, ""])


def _project(decks: Sequence[Deck], output: Path, trim: float) -> str:
    """The original files under stretch markers and fades. A marker shows each swap of the bass."""
    swaps = [deck.bass[0] for deck in decks if np.isfinite(deck.bass[0])]
    lines = [f'MARKER {number} {time:.9f} "Bass swap" 0' for number, time in enumerate(swaps, 1)]
    for deck in decks:
        name, times = f"NAME {reaper.quoted(deck.track.title)}", deck.target - deck.target[0]
        item = [f"POSITION {deck.target[0]:.9f}", f"LENGTH {times[-1]:.9f}", "BEAT 0", "LOOP 0"]
        for word, fade, swap in zip(
            ("FADEIN", "FADEOUT"), (deck.fade_in, deck.fade_out), deck.bass, strict=True
        ):
            item += [f"{word} 1 {(fade[1] - fade[0]) / (1 + np.isfinite(swap)):.6f} 0"] if fade else []
        item += [
            name,
            f"VOLPAN {_gain(deck) * trim:.6f} 0 1 -1",
            f"SOFFS {deck.source[0]:.9f}",
            "PLAYRATE 1 1 0 -1",
        ]
        item += [f"SM {time:.9f} {source:.9f}" for time, source in zip(times, deck.source, strict=True)]
        item += reaper.source(open_audio(Path(deck.track.path)), output)
        lines += reaper.chunk("TRACK", [name, *reaper.chunk("ITEM", item)])
    return reaper.project(_tempo_map(decks), lines)


def _tempo_map(decks: Sequence[Deck]) -> TempoMap:
    """Each track's beats from the start of its join until the start of the next."""
    rows = []
    for deck in decks:
        times = np.interp(deck.grid.times, deck.source, deck.target, left=-1, right=-1)
        leads = (times >= 0) & (times < (deck.fade_out[0] - 0.2 if deck.fade_out else np.inf))
        rows.append(np.column_stack([times, deck.grid.positions, deck.grid.quarters])[leads])
    times, positions, quarters = np.concatenate(rows).T
    return (
        map_grid(Grid(times, positions, quarters, np.ones(1)), 2)
        if len(times) > 1 and 1 in positions
        else TempoMap.constant(120)
    )
