"""Renders a planned mix: each track stretched, levelled and faded, with the bass swapped in each join."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from dawsync.audio import loudness
from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio, Progress, open_audio
from dawsync.audio.stems import resampled
from dawsync.audio.write import audio_format, write_blocks
from dawsync.dj.plan import Deck, Fade
from dawsync.dj.stereo import as_stereo
from dawsync.render.stretch import stretched
from dawsync.support.arrays import Array, Samples, Seconds
from dawsync.support.writing import scratch_folder, writing

_LUFS = -14.0  # of each track, unless the mix would then clip
_MOST_GAIN_DB = 24  # more would only raise a near-silent track's noise
_CEILING = 0.94  # half a decibel under full scale
_HIGHEST_RATE = 48000
_MOST_WAV_FRAMES = 7e8  # of 24-bit stereo, in 4 GB
_BASS_HZ = 180
_SWAP_SECONDS = 0.02  # short, yet without a click
_SWAP_LEAD = 0.01  # seconds; the swap is over this long before its downbeat, so the kick is whole
_OFF_DENORMALS = 1e-12  # an offset that keeps the filters quick in silence
_BLOCK = 1 << 16


def write_mix(decks: Sequence[Deck], output: Path, *, force: bool, progress: Progress) -> list[float]:
    """Write the audio, and return the gain that each deck has in it.

    The peak is known only at the end, so the mix goes through a scratch file and is then scaled.
    """
    rate = min(max(deck.track.sample_rate for deck in decks), _HIGHEST_RATE)
    container = audio_format(output)
    if container == "WAV" and decks[-1].target[-1] * rate > _MOST_WAV_FRAMES:
        container = "RF64"
    gains = [_gain(deck) for deck in decks]
    with writing(output, force=force) as part, scratch_folder(part.parent) as folder:
        scratch = folder / "mix.w64"
        peak = write_blocks(scratch, _mixed(decks, gains, rate, progress), rate, 2, "W64", "FLOAT")
        trim = _CEILING / max(peak, _CEILING)
        # Closed even after an error, because Windows cannot delete an open file.
        with closing(block * trim for block in open_audio(scratch).blocks()) as blocks:
            write_blocks(part, blocks, rate, 2, container, "PCM_24")
    return [gain * trim for gain in gains]


def _open(deck: Deck) -> Audio:
    return open_audio(Path(deck.track.path))


def _gain(deck: Deck) -> float:
    audio = _open(deck)
    # On two channels, mono and surround are not as loud as they are in their files.
    lufs = deck.track.lufs if audio.channels == 2 else loudness.measure(as_stereo(audio)).lufs
    return 1.0 if lufs is None else float(10 ** (min(_LUFS - lufs, _MOST_GAIN_DB) / 20))


def _mixed(decks: Sequence[Deck], gains: list[float], rate: int, progress: Progress) -> Iterator[Samples]:
    spans = [(round(deck.target[0] * rate), round(deck.target[-1] * rate)) for deck in decks]
    readers = {index: Reader(_played(deck, gains[index], rate), 2) for index, deck in enumerate(decks)}
    _, end = spans[-1]
    for start in range(0, end, _BLOCK):
        stop = min(start + _BLOCK, end)
        progress(start / end)
        block = np.zeros((stop - start, 2), np.float32)
        for index, (first, last) in enumerate(spans):
            if first < stop and start < last:
                block += readers[index].read(start - first, stop - first)
            elif last <= start:
                readers.pop(index, None)  # closes its file
        yield block


def _played(deck: Deck, gain: float, rate: int) -> Iterator[Samples]:
    """One track's part, from its own start."""
    audio, crossover, done = resampled(as_stereo(_open(deck)), rate), _Crossover(rate), 0
    for piece in stretched([audio], deck.source, deck.target - deck.target[0], deck.onsets):
        times = deck.target[0] + (done + np.arange(len(piece))) / rate
        done += len(piece)
        level, bass_level = np.full(len(times), gain), np.ones(len(times))
        if fade := deck.fade_in:
            level *= _fader(fade, times - fade.start)
            bass_level *= 1 if fade.bass_swap is None else _swapped(fade.bass_swap, times)
        if fade := deck.fade_out:
            level *= _fader(fade, fade.stop - times)
            bass_level *= 1 if fade.bass_swap is None else 1 - _swapped(fade.bass_swap, times)
        bass, rest = crossover.split(piece)
        yield ((rest + bass * bass_level[:, None]) * level[:, None]).astype(np.float32)


def fader_seconds(fade: Fade) -> float:
    """How long a fader moves. In a matched join both tracks are fully up in the middle."""
    length = fade.stop - fade.start
    return length if fade.bass_swap is None else length / 2


def _fader(fade: Fade, seconds_from_silence: Seconds) -> Array:
    """A curve by which the powers of two crossing tracks sum to one."""
    return np.asarray(np.sin(np.pi / 2 * (seconds_from_silence / fader_seconds(fade)).clip(0, 1)))


def _swapped(downbeat: float, times: Seconds) -> Array:
    """From 0 while the old track has the bass, to 1 once the new one has it."""
    return np.asarray((1 + (times - downbeat + _SWAP_LEAD) / _SWAP_SECONDS).clip(0, 1))


class _Crossover:
    """Parts the bass from the rest, by Linkwitz-Riley filters, whose sum is flat."""

    def __init__(self, rate: int) -> None:
        from scipy.signal import butter

        halves = (butter(2, _BASS_HZ, kind, fs=rate, output="sos") for kind in ("lowpass", "highpass"))
        self._filters = [np.tile(half, (2, 1)) for half in halves]
        self._states = np.zeros((2, 2, 2, 2))  # for each filter, section, delay and channel

    def split(self, block: Samples) -> list[Array]:
        from scipy.signal import sosfilt

        bands = []
        for index, sections in enumerate(self._filters):
            band, self._states[index] = sosfilt(sections, block + _OFF_DENORMALS, 0, self._states[index])
            bands.append(band)
        return bands
