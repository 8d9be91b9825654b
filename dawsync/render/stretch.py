"""Moves moments of a recording to other times, keeping its pitch.

A phase vocoder with locked peaks, which is told where the attacks are and plays each unstretched.
pedalboard's stretcher leaves hits up to 10 ms from where they should be, detunes held bass notes
and needs the whole recording in memory.

Spectra are (frames, channels, bins). A bin's rotation is the angle by which its phase is advanced.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.render.stretch_plan import plan_frames
from dawsync.support.arrays import Array, Samples, Seconds
from dawsync.support.jit import kernel

_WINDOW_SECONDS = 0.046  # long enough to part a bass note's partials, and short enough for drums
_OVERLAP = 4  # frames over each sample
_WINDOW_GAIN = 1.5  # what that many squared Hann windows add up to
_FRAMES_AT_ONCE = 64  # fewer and longer calls are quicker
_LOOK_AHEAD = 3  # hops from the first frame that reaches an attack to one that holds its sound
_NEW_SOUND = 1.4  # a bin that grows by this factor (3 dB) across an attack starts a new sound
_RELAXING = 0.995  # a frame; at the recording's own speed, the phases return to theirs too slowly to hear
_NO_ROTATION = 1e-6  # radians; tiny numbers are slow


def stretched(
    stems: Sequence[Audio], source: Seconds, target: Seconds, attacks: Seconds
) -> Iterator[Samples]:
    """The output from time 0 to `target[-1]`, in which each `source` time falls on its `target`.

    The stems need one sample rate, and come out side by side. All their channels get the same
    rotations, so they stay exactly together.
    """
    rate = stems[0].sample_rate
    size = 2 ** round(np.log2(_WINDOW_SECONDS * rate))
    vocoder, end = _Vocoder(stems, size), round(target[-1] * rate)
    plan = plan_frames(source * rate, target * rate, attacks * rate, size=size, hop=vocoder.hop, end=end)
    is_stretched = np.diff(plan.centres, prepend=plan.centres[0] - vocoder.hop) != vocoder.hop
    done = -size  # the first frame ends at time 0
    for first in range(0, len(plan.centres), _FRAMES_AT_ONCE):
        batch = slice(first, first + _FRAMES_AT_ONCE)
        out = vocoder.render(plan.centres[batch], plan.meets_attack[batch], is_stretched[batch])
        if len(wanted := out[max(-done, 0) : max(end - done, 0)]):
            yield wanted
        done += len(out)


class _Vocoder:
    """Renders one batch of frames after another, and carries the phases and the overlap between them."""

    def __init__(self, stems: Sequence[Audio], size: int) -> None:
        channels, bins = sum(stem.channels for stem in stems), size // 2 + 1
        self.size, self.hop = size, size // _OVERLAP
        self._readers = [Reader(stem.blocks(), stem.channels) for stem in stems]
        self._window = np.hanning(size + 1)[:-1].astype(np.float32)
        self._rotations = np.zeros(bins)
        self._last_spectrum = np.zeros((1, channels, bins), np.complex64)
        self._overlap = np.zeros((size - self.hop, channels), np.float32)

    def render(self, centres: Array, meets_attack: Array, is_stretched: Array) -> Samples:
        """One hop of output for each frame."""
        import scipy.fft

        spectra, a_hop_earlier, after_attacks = self._spectra(centres, meets_attack)
        # How far each frame's phases are from going on where those of the frame before left off.
        previous = np.concatenate([self._last_spectrum, spectra[:-1]])
        phase_errors = np.angle((previous * a_hop_earlier.conj()).sum(axis=1))
        self._last_spectrum = spectra[-1:]
        is_new = np.zeros(phase_errors.shape, bool)
        is_new[meets_attack] = _levels(after_attacks) > _NEW_SOUND * _levels(a_hop_earlier[meets_attack])
        phasors = _rotate(self._rotations, phase_errors, _levels(spectra), is_stretched, is_new)
        frames = scipy.fft.irfft(spectra * phasors[:, None]) * (self._window / np.float32(_WINDOW_GAIN))
        return self._overlap_add(frames.transpose(0, 2, 1))

    def _spectra(self, centres: Array, meets_attack: Array) -> list[Array]:
        """Of the frames, of those one hop before them, and of those just after each attack."""
        import scipy.fft

        first, last = centres[0] - self.size, centres[-1] + 2 * self.size
        audio = np.concatenate([reader.read(first, last) for reader in self._readers], axis=1)
        frames = sliding_window_view(np.ascontiguousarray(audio.T), self.size, axis=1).transpose(1, 0, 2)
        starts = centres - first - self.size // 2
        wanted = starts, starts - self.hop, starts[meets_attack] + _LOOK_AHEAD * self.hop
        return [scipy.fft.rfft(frames[places] * self._window) for places in wanted]

    def _overlap_add(self, frames: Array) -> Samples:
        length, channels = len(frames) * self.hop, frames.shape[2]
        out = np.concatenate([self._overlap, np.zeros((length, channels), np.float32)])
        for offset in range(0, self.size, self.hop):
            out[offset : offset + length] += frames[:, offset : offset + self.hop].reshape(-1, channels)
        self._overlap = out[length:]
        return out[:length]


def _levels(spectra: Array) -> Array:
    return np.asarray(np.abs(spectra).sum(axis=1))


@kernel
def _rotate(
    rotations: Array, phase_errors: Array, levels: Array, is_stretched: Array, is_new: Array
) -> Array:
    """Advance `rotations` through the frames, so that each partial runs on unbroken; return them as phasors."""
    phasors, bins = np.empty(phase_errors.shape, np.complex64), len(rotations)
    for frame in range(len(phase_errors)):
        level, start = levels[frame], 0
        while is_stretched[frame] and start < bins:  # the bins around each peak follow that peak
            peak = start
            while peak + 1 < bins and level[peak + 1] >= level[peak]:
                peak += 1
            stop = peak + 1
            while stop < bins and level[stop] < level[stop - 1]:
                stop += 1
            rotation = (rotations[peak] + phase_errors[frame, peak] + np.pi) % (2 * np.pi) - np.pi
            for k in range(start, stop):
                rotations[k] = rotation
            start = stop
        for k in range(bins):
            if is_new[frame, k] or abs(rotations[k]) < _NO_ROTATION:  # a new sound keeps its own phases
                rotations[k] = 0.0
            elif not is_stretched[frame]:
                rotations[k] *= _RELAXING
            angle = np.float32(rotations[k])
            phasors[frame, k] = complex(np.cos(angle), np.sin(angle))
    return phasors
