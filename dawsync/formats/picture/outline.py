"""The shape of a recording, in few enough points to draw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dawsync.audio.source import Audio, open_audio
from dawsync.audio.stems import sum_of
from dawsync.errors import DawsyncError
from dawsync.formats.media import audio_of
from dawsync.support.arrays import Array
from dawsync.support.paths import PathLike
from dawsync.timeline.results import STEPS_A_NEPER, Timeline

_COLUMNS = 1600  # about one for each pixel
_SAME_LENGTH_SECONDS = 0.15  # encoders pad the ends


@dataclass(frozen=True)
class Outline:
    """The highest level, from 0 to 1, in each of many equal stretches of the recording."""

    peaks: Array
    lack: str = ""
    """Why this is not the waveform, but the loudness that the analysis kept."""


def outline_of(timeline: Timeline, stems: Sequence[PathLike | Audio] = ()) -> Outline:
    """Read the audio through once. An analysis of an array, or of a file that has gone, is drawn too."""
    audios = [open_audio(stem) for stem in stems]
    try:
        if audios := audios or audio_of(timeline, ()):
            return _waveform(sum_of(audios), timeline.duration)
    except DawsyncError as error:
        return Outline(_kept_loudness(timeline), str(error))
    return Outline(_kept_loudness(timeline), "no audio file was analysed")


def _waveform(audio: Audio, duration: float) -> Outline:
    frames = max(round(duration * audio.sample_rate), 1)
    peaks, done = np.zeros(min(_COLUMNS, frames)), 0
    for block in audio.blocks():
        columns = np.arange(done, done + len(block)) * len(peaks) // frames
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        highest = np.maximum.reduceat(np.abs(block), starts).max(axis=1)
        np.maximum.at(peaks, columns[starts].clip(max=len(peaks) - 1), highest)
        done += len(block)
    if abs(done / audio.sample_rate - duration) > _SAME_LENGTH_SECONDS:
        raise DawsyncError(f"{audio.name}: is not as long as the audio that was analysed; analyse it again")
    return Outline(_scaled(peaks))


def _kept_loudness(timeline: Timeline) -> Array:
    levels = timeline.activations.band_levels if timeline.activations else None
    if levels is None or not len(levels):
        return np.zeros(1)
    loudness = np.expm1(levels / STEPS_A_NEPER).sum(axis=1)
    columns = min(_COLUMNS, len(loudness))
    return _scaled(np.maximum.reduceat(loudness, np.arange(columns) * len(loudness) // columns))


def _scaled(peaks: Array) -> Array:
    return np.asarray(peaks / (peaks.max() or 1))
