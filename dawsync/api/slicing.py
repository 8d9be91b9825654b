"""A recording as a folder of slices, with instruments and a MIDI file that play them."""

import glob
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from dawsync.api.analysis import Analysis
from dawsync.api.analyzing import analyze
from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio, Source, open_audio
from dawsync.audio.write import nearest_subtype, write_blocks
from dawsync.errors import DawsyncError, number
from dawsync.formats import midi, sampler
from dawsync.render import slices
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.support.arrays import Array, Samples
from dawsync.support.folders import check_folder, writing_folder
from dawsync.support.paths import PathLike
from dawsync.timeline.notes import Note
from dawsync.timeline.tempo_map import TempoMap


def fixed_names(stem: str, bpm: float | None) -> list[str]:
    """The files that are written whatever the number of slices."""
    rendered = [f"{stem}-{bpm:g}bpm.wav"] if bpm else []
    return [f"{stem}-cues.wav", f"{stem}.mid", f"{stem}.json", *rendered]


def _outdated(name: str) -> tuple[str, ...]:
    """The patterns of all that an earlier run may have written for a recording of this name."""
    stem = glob.escape(Path(name).stem)
    instruments = (
        f"{stem}{part}.{kind}" for kind in ("sfz", "dspreset") for part in ("", "-[0-9]", "-[0-9][0-9]*")
    )
    others = ("-cues.wav", "-[0-9]*bpm.wav", ".mid", ".json")
    return "slices/*.wav", *instruments, *(stem + ending for ending in others)


def with_slices(audio: Audio, analysis: Analysis, at: str, shortest: float = 0.03) -> Analysis:
    audio.measure()
    edges = slices.slice_edges(audio, analysis, slices.parse_at(at), shortest)
    if not len(edges):
        reason = "it is silent" if analysis.is_silent else "no onsets were found; try a higher --sensitivity"
        raise DawsyncError(f"{audio.name}: no slices: {reason}")
    return replace(analysis, slices=edges[:-1] / audio.sample_rate)


def write_slices(
    source: Source,
    folder: PathLike,
    *,
    sample_rate: float | None = None,
    analysis: Analysis | None = None,
    at: str = "onsets",
    shortest_ms: float = 30.0,
    fade_ms: float = 0.0,
    bpm: float | None = None,
    force: bool = False,
) -> Analysis:
    """Cut a recording and write the slices, a marked WAV, instruments and MIDI into `folder`.

    Args:
        at: "onsets", "beats", "bars", or a note value such as "1/16".
        shortest_ms: a shorter slice stays with the one before it.
        fade_ms: fade each slice out over this long, and in over at most half a millisecond.
        bpm: also render the loop at this tempo, by moving its slices.

    Returns:
        The analysis with its `slices`, which exports then show as markers.
    """
    shortest = number("shortest_ms", shortest_ms, 0, 60000, "milliseconds") / 1000
    fade = number("fade_ms", fade_ms, 0, 1000, "milliseconds") / 1000
    bpm = None if bpm is None else number("bpm", bpm, SLOWEST, FASTEST, "BPM")
    audio = open_audio(source, sample_rate)
    name = audio.path.name if audio.path else "audio"
    stem = Path(name).stem
    check_folder(folder, fixed_names(stem, bpm), force=force, inputs=(audio.path,))
    result = with_slices(audio, analysis or analyze(audio), at, shortest)
    edges = np.append(np.round(result.slices * audio.sample_rate).astype(int), audio.frames)
    if bpm:
        result.require_tempo()
    files = _slice_names(len(result.slices))
    instruments = [
        f"{part}.{kind}" for part in _instrument_names(stem, len(files)) for kind in ("sfz", "dspreset")
    ]
    names = [*files, *instruments, *fixed_names(stem, bpm)]
    inputs = audio.path, result.recording.path, result.settings.get("beats")
    with writing_folder(folder, names, force=force, inputs=inputs, outdated=_outdated(name)) as out:
        _write_files(audio, edges, fade, out, files)
        _write_wav(out / f"{stem}-cues.wav", audio, audio.blocks("float64"))
        sampler.mark_wav(out / f"{stem}-cues.wav", edges[:-1].tolist(), result)
        _write_instruments(result, files, out, stem)
        if bpm:
            new_edges = _at_tempo(result, edges, bpm, audio.sample_rate)
            _write_wav(out / f"{stem}-{bpm:g}bpm.wav", audio, slices.moved(audio, edges, new_edges))
        result.save(out / f"{stem}.json")
    return result


def _write_wav(path: Path, like: Audio, blocks: Iterable[Samples]) -> None:
    write_blocks(
        path, blocks, like.sample_rate, like.channels, "WAV", nearest_subtype("WAV", like.stream.subtype)
    )


def _slice_names(count: int) -> list[str]:
    """Numbers alone name the files, so no name can upset a sampler's parser."""
    digits = max(3, len(str(count + 1)))
    return [f"slices/{number:0{digits}}.wav" for number in range(1, count + 1)]


def _instrument_names(stem: str, slice_count: int) -> list[str]:
    """More slices than keys are spread over several instruments."""
    parts = -(-slice_count // sampler.KEYS)
    return [stem] if parts == 1 else [f"{stem}-{part}" for part in range(1, parts + 1)]


def _write_files(audio: Audio, edges: Array, fade: float, out: Path, files: list[str]) -> None:
    (out / "slices").mkdir()
    reader = Reader(audio.blocks("float64"), audio.channels, "float64")
    fade_in, fade_out = (round(seconds * audio.sample_rate) for seconds in (min(fade, 0.0005), fade))
    for name, start, stop in zip(files, edges, edges[1:], strict=False):
        _write_wav(
            out / name, audio, slices.faded(reader.blocks(start, stop), stop - start, fade_in, fade_out)
        )


def _write_instruments(result: Analysis, files: list[str], out: Path, stem: str) -> None:
    """Each instrument has its own MIDI track."""
    ends = [*result.slices[1:], result.duration]
    parts = {}
    for part, name in enumerate(_instrument_names(stem, len(files)), 1):
        span = slice((part - 1) * sampler.KEYS, part * sampler.KEYS)
        (out / f"{name}.sfz").write_bytes(sampler.sfz(files[span]))
        (out / f"{name}.dspreset").write_bytes(sampler.decent_sampler(files[span]))
        times = enumerate(zip(result.slices[span], ends[span], strict=True), sampler.FIRST_KEY)
        parts[f"Slices {part}"] = [Note(start, end, key, 127) for key, (start, end) in times]
    tempo_map = result.tempo_map if result.bpm else TempoMap.constant(120)
    midi.write_parts(out / f"{stem}.mid", tempo_map, result.duration, parts)


def _at_tempo(result: Analysis, edges: Array, bpm: float, rate: int) -> Array:
    quarters = result.exact_map.quarters_at(edges / rate) - result.exact_map.quarters_at(0.0)
    return np.asarray(np.round(quarters / result.grid.main_meter.beat_quarters * 60 / bpm * rate), int)
