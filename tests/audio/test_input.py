"""Ordinary audio, however it was saved, gives the same events as a clean copy."""

import struct
import subprocess

import av
import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from dawsync.audio.reader import Reader
from dawsync.audio.source import open_audio
from dawsync.dsp import spool
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.neural.models import in_chunks
from tests.music import RATE, assert_same_times, errors


def assert_same_events(analysis, take, within=0.002):
    assert_same_times(analysis.beats, take.analysis.beats, within)
    assert_same_times(analysis.downbeats, take.analysis.downbeats, within)
    assert_same_times(analysis.onsets, take.analysis.onsets, 0.012)


def encode(path, audio, codec, **options):
    with av.open(str(path), "w", options=options) as file:
        stream = file.add_stream(codec, RATE, layout="mono")
        frame = av.AudioFrame.from_ndarray(audio[None], "fltp", "mono")
        frame.sample_rate, frame.pts = RATE, 0
        file.mux(stream.encode(frame) + stream.encode(None))


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", s) for s in ("PCM_U8", "PCM_16", "PCM_32", "FLOAT", "DOUBLE")),
        ("AIFF", "PCM_24"),
        ("FLAC", "PCM_16"),
        ("RF64", "PCM_24"),
        ("W64", "PCM_16"),
        ("CAF", "FLOAT"),
        ("OGG", "VORBIS"),
        ("MP3", "MPEG_LAYER_III"),
    ],
)
def test_formats_under_a_wrong_suffix(take, tmp_path, container, subtype):
    with soundfile.SoundFile(path := tmp_path / "take.DAT", "w", RATE, 1, subtype, format=container) as file:
        for block in np.array_split(take.audio, 50):
            file.write(block)
    # Vorbis lets a little of each attack sound before it.
    assert_same_events(dawsync.analyze(path), take, 0.003 if subtype == "VORBIS" else 0.002)


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.m4a", "alac"), ("a.mp3", "libmp3lame")])
def test_gapless_timeline(take, tmp_path, name, codec):
    encode(tmp_path / name, take.audio, codec)
    analysis = dawsync.analyze(tmp_path / name)
    assert_same_events(analysis, take)
    assert analysis.recording.sounds_like(take.analysis.recording)


def test_opus(take, tmp_path):
    soundfile.write(tmp_path / "a.opus", soxr.resample(take.audio, RATE, 48000), 48000, "OPUS", format="OGG")
    assert_same_events(dawsync.analyze(tmp_path / "a.opus"), take)


def test_mp3_without_a_header_is_read_to_its_end(take, tmp_path):
    encode(tmp_path / "a.mp3", take.audio, "libmp3lame", write_xing="0")
    assert len(open_audio(tmp_path / "a.mp3").read()) >= len(take.audio)


@pytest.mark.system
@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.m4a"])
def test_cover_art_and_large_tags(take, tmp_path, name):
    art = ["-f", "lavfi", "-i", "testsrc=s=900x900:d=1:r=1", "-map", "0", "-map", "1", "-c:v", "png"]
    tags = ["-disposition:v", "attached_pic", "-metadata", "comment=" + "x" * 100000]
    subprocess.run(["ffmpeg", "-v", "error", "-i", take.path, *art, *tags, tmp_path / name], check=True)
    # AAC's pre-echo starts a hit a little early.
    within = 0.003 if name.endswith(".m4a") else 0.002
    assert_same_events(dawsync.analyze(tmp_path / name), take, within)


@pytest.mark.parametrize("rate", [8000, 22050, 48000, 192000])
def test_sample_rates(take, rate):
    analysis = dawsync.analyze(soxr.resample(take.audio, RATE, rate), sample_rate=rate)
    assert_same_times(analysis.beats, take.analysis.beats, 0.003)
    assert_same_times(analysis.downbeats, take.analysis.downbeats, 0.003)
    # At 8 kHz little is left of a hi-hat.
    assert np.abs(errors(take.analysis.onsets, analysis.onsets)).max() < 0.012


CHANGES = {
    "50 dB quieter": lambda x: x * 10 ** (-50 / 20),
    "above full scale": lambda x: x * 30,
    "DC offset": lambda x: x * 0.3 + 0.5,
    "one channel silent": lambda x: np.stack([0 * x, x], axis=1),
    "opposite phase": lambda x: np.stack([x, -x], axis=1),
    "channels first": lambda x: np.stack([x, x]),
    "one channel of six": lambda x: x[:, None] * [0, 0, 0, 0, 1, 0],
    "16-bit integers": lambda x: (x * 32767).astype(np.int16),
}


@pytest.mark.parametrize("change", CHANGES)
def test_levels_and_channels(take, change):
    assert_same_events(dawsync.analyze(CHANGES[change](take.audio), sample_rate=RATE), take)


@pytest.mark.parametrize("stated", [0, 60000, 0xFFFFFFFF])
def test_a_header_that_was_never_finished(take, tmp_path, stated):
    data = bytearray(take.path.read_bytes())
    struct.pack_into("<I", data, 4, min(stated + 36, 0xFFFFFFFF))
    struct.pack_into("<I", data, data.index(b"data") + 4, stated)
    (tmp_path / "a.wav").write_bytes(data)
    assert_same_events(dawsync.analyze(tmp_path / "a.wav"), take)


@pytest.mark.parametrize("container", ["WAV", "RF64", "W64", "AIFF", "CAF"])
@pytest.mark.parametrize("stated", [0, 9000])
def test_a_header_from_early_in_the_recording(take, tmp_path, container, stated):
    for name, frames in (("early", stated), ("whole", RATE)):
        soundfile.write(tmp_path / name, take.audio[RATE:][:frames], RATE, "PCM_16", format=container)
    early, whole = (tmp_path / "early").read_bytes(), (tmp_path / "whole").read_bytes()
    (tmp_path / "a").write_bytes(early + whole[len(early) :])
    np.testing.assert_array_equal(open_audio(tmp_path / "a").read(), open_audio(tmp_path / "whole").read())


@pytest.mark.parametrize("suffix", ["wav", "rf64", "w64", "aiff", "caf", "flac", "ogg", "mp3"])
def test_a_cut_off_file_says_so_and_gives_what_is_left(take, tmp_path, suffix):
    soundfile.write(path := tmp_path / f"cut.{suffix}", take.audio[: 16 * RATE], RATE)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.warns(dawsync.DawsyncWarning, match=f"cut.{suffix}: the file is cut off"):
        analysis = dawsync.analyze(path)
    assert 9 < analysis.duration < 12.5
    assert np.abs(errors(analysis.beats, take.beats[:12])).max() < 0.01


@pytest.mark.parametrize(
    ("source", "rate", "words"),
    [
        (np.zeros(9), None, "sample_rate"),
        (np.zeros(9), 0, "sample_rate"),
        (np.zeros(9), 10**7, "rate"),
        (np.zeros(0), RATE, "no samples"),
        (np.zeros((2, 2, 2)), RATE, "axes"),
        (np.zeros((999, 65)), RATE, "channels"),
        (np.append(np.zeros(RATE), np.nan), RATE, "NaN or infinite samples at 1.000"),
        (None, RATE, "give a path"),
    ],
)
def test_bad_arrays(source, rate, words):
    with pytest.raises(dawsync.DawsyncError, match=words):
        dawsync.analyze(source, sample_rate=rate)


def test_a_playlist_in_disguise_is_not_followed(take, tmp_path):
    (tmp_path / "b.wav").write_bytes(take.path.read_bytes())
    (tmp_path / "a.mp3").write_text("ffconcat version 1.0\nfile b.wav\n")
    with pytest.raises(dawsync.DawsyncError, match="not audio"):
        dawsync.analyze(tmp_path / "a.mp3")


@given(st.lists(st.integers(0, 6000), max_size=8), st.sampled_from([50, 100, 200]), st.booleans())
def test_spectrogram_is_the_same_in_any_blocks(cuts, fps, causal):
    audio = np.random.default_rng(0).standard_normal(6000, np.float32)
    whole, parts = (Spectrogram(22050, 512, fps, causal=causal) for _ in range(2))
    frames = [*(parts.process(block) for block in np.split(audio, sorted(cuts))), parts.finish()]
    np.testing.assert_allclose(np.concatenate(frames), whole.whole(audio), atol=1e-4)


@given(st.lists(st.tuples(st.integers(-20, 120), st.integers(0, 50)), max_size=6), st.integers(1, 30))
def test_reader_gives_any_rising_spans(spans, blocks):
    samples = np.arange(1, 101, dtype=np.float32)[:, None]
    reader, padded = Reader(np.array_split(samples, blocks), 1), np.pad(samples, ((20, 100), (0, 0)))
    for start, length in sorted(spans):
        np.testing.assert_array_equal(reader.read(start, start + length), padded[start + 20 :][:length])


@given(st.lists(st.integers(0, 90), max_size=5), st.slices(90), st.sampled_from([16, 1 << 20]))
def test_spool_reads_like_an_array_in_memory_or_on_disk(cuts, span, in_memory):
    rows, span = np.arange(270, dtype=np.float32).reshape(90, 3), slice(span.start, span.stop)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spool, "_IN_MEMORY", in_memory)
        patch.setattr(spool, "_SPAN", 7)
        kept = spool.Spool(3)
        for block in np.split(rows, sorted(cuts)):
            kept.append(block)
            assert len(kept[:1]) == min(len(kept), 1)
        np.testing.assert_array_equal(kept[span], rows[span])
        np.testing.assert_array_equal(kept.at(np.array([5, 0, 200])), rows[[5, 0, 89]])
        np.testing.assert_array_equal(kept.map(lambda some: some.sum(axis=1)), rows.sum(axis=1))


def test_a_missing_temporary_folder_is_named(take, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY", 16)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(dawsync.DawsyncError, match=rf"{take.path.name}: .*temporary folder"):
        dawsync.analyze(take.path)


@given(st.integers(1, 400))
def test_chunks_hide_what_a_network_gets_wrong_at_their_edges(steps):
    def run(start, stop):
        fast = np.arange(4 * start, 4 * stop, dtype=np.float32)
        fast[:8] += 1000 * (start > 0)
        fast[-8:] += 1000 * (stop < steps)
        return [fast]

    joined = np.concatenate([fast for (fast,) in in_chunks(run, steps, 50, 12)])
    np.testing.assert_allclose(joined, np.arange(4 * steps), atol=1e-3)
