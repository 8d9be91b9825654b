"""A track, and small files of every kind, for the DJ formats' tests."""

from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import soundfile

from dawsync.audio.source import open_audio
from dawsync.formats.dj.priming import read_priming
from dawsync.formats.dj.serato import plan_tagging
from dawsync.formats.dj.settings import Settings
from dawsync.formats.dj.tagging.saving import save_in_place
from dawsync.timeline.track import Cue, Marker, Track

RATE = 44100
TRACK = Track(
    Path("/a.wav"),
    200,
    RATE,
    {"title": "T", "artist": "A"},
    bpm=120,
    confidence=0.9,
    key="A minor",
    lufs=-9.5,
    markers=(Marker(0.5, 120, 390, "4/4", 4),),
    phrases=(0.5,),
    cues=(Cue("First downbeat", 0.5), Cue("Mix in", 0.5), Cue("Mix out", 160.5)),
)
TAGGABLE = ["mp3", "wav", "aiff", "flac", "m4a"]


def write_audio(path, samples=None, rate=RATE, codec=None, **options):
    """Stereo, by default half a second of noise. MP3 and m4a come from FFmpeg, with the container's `options`."""
    samples = np.random.default_rng(0).uniform(-0.2, 0.2, rate // 2) if samples is None else samples
    if path.suffix not in (".mp3", ".m4a"):
        soundfile.write(path, samples[:, None] * [1, 1], rate)
        return path
    with av.open(str(path), "w", options=options) as file:
        stream = file.add_stream(codec or {".mp3": "libmp3lame", ".m4a": "aac"}[path.suffix], rate)
        stream.bit_rate = 256_000 if rate > 24000 else 128_000
        frame = av.AudioFrame.from_ndarray(np.float32([samples, samples]), "fltp", "stereo")
        frame.sample_rate, frame.pts = rate, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def track_of(path, **fields):
    audio = open_audio(path)
    return replace(TRACK, path=path, sample_rate=audio.sample_rate, priming=read_priming(audio), **fields)


def tag(path, keep_grids=False, **fields):
    """Tag the file in place, with no offset, and return the changes."""
    tagging = plan_tagging(replace(TRACK, path=path, **fields), Settings(keep_grids))
    if tagging.splices:
        save_in_place(path, tagging.splices)
    return tagging.changes
