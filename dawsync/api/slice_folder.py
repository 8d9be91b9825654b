"""The folder that `slice` writes. `Sliced.files` is the table of what goes into it."""

import glob
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from dawsync.api.analysis import Analysis
from dawsync.audio.metadata import Metadata, read_metadata, warn_of_losses
from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.audio.write import nearest_subtype, write_blocks
from dawsync.formats import midi, sampler
from dawsync.formats.sampler import Zone
from dawsync.render import slices
from dawsync.render.groove import groove
from dawsync.support.arrays import Array, Samples
from dawsync.support.folders import writing_folder
from dawsync.support.paths import PathLike
from dawsync.timeline.notes import DRUM_NAMES, Note
from dawsync.timeline.tempo_map import TempoMap

_LONGEST_FADE_IN_SECONDS = 0.0005  # more would blunt the attack
_BPM_WITHOUT_A_PULSE = 120


def certain_files(stem: str) -> list[str]:
    """The files that are written for any recording of this name."""
    return [f"{stem}-cues.wav", f"{stem}.mid", f"{stem}.json"]


@dataclass(frozen=True)
class Sliced:
    """A recording with its slices, and all that is to be written of them."""

    audio: Audio
    analysis: Analysis
    stem: str
    names: Sequence[str]
    """What each slice holds, or nothing."""
    named_files: bool
    kit: Mapping[int, int]
    """The index of the slice on each General MIDI key; empty for no kit."""
    hits: Sequence[Note]
    """What the kit plays."""
    fade_seconds: float
    new_bpm: float | None

    @cached_property
    def slice_files(self) -> list[str]:
        digits = max(3, len(str(len(self.names) + 1)))
        endings = [f"-{name}" if name and self.named_files else "" for name in self.names]
        return [f"slices/{number:0{digits}}{ending}.wav" for number, ending in enumerate(endings, 1)]

    @cached_property
    def instruments(self) -> dict[str, list[Zone]]:
        """The slices in order on the keys. More slices than keys are spread over several instruments."""
        zones = [
            Zone(sampler.FIRST_KEY + index % sampler.KEYS, file, name)
            for index, (file, name) in enumerate(zip(self.slice_files, self.names, strict=True))
        ]
        parts = [zones[first : first + sampler.KEYS] for first in range(0, len(zones), sampler.KEYS)]
        if len(parts) == 1:
            return {self.stem: zones}
        return {f"{self.stem}-{number}": part for number, part in enumerate(parts, 1)}

    @cached_property
    def files(self) -> dict[str, Callable[[Path], object]]:
        """Every file but the slices, with what writes it."""
        cues, player, saved = certain_files(self.stem)
        files: dict[str, Callable[[Path], object]] = {cues: self._write_cues}
        if self.new_bpm:
            files[f"{self.stem}-{self.new_bpm:g}bpm.wav"] = partial(self._write_at_tempo, self.new_bpm)
        instruments = dict(self.instruments)
        if self.kit:
            zones = [Zone(key, self.slice_files[index], DRUM_NAMES[key]) for key, index in self.kit.items()]
            instruments[f"{self.stem}-kit"] = zones
            files[f"{self.stem}-kit.mid"] = partial(self._write_midi, {"Drums": self.hits})
        for name, zones in instruments.items():
            for suffix, as_bytes in sampler.INSTRUMENTS.items():
                files[name + suffix] = partial(Path.write_bytes, data=as_bytes(zones))
        files[player] = partial(self._write_midi, self._slices_as_notes())
        if self.analysis.bpm and len(self.analysis.onsets):
            files[f"{self.stem}-groove.mid"] = self._write_groove
        return files | {saved: self.analysis.save}

    @cached_property
    def metadata(self) -> Metadata:
        return read_metadata(self.audio)

    @cached_property
    def _edges(self) -> Array:
        """The sample at which each slice starts, and the end."""
        return np.append(
            np.round(self.analysis.slices * self.audio.sample_rate).astype(int), self.audio.frames
        )

    def write_slices(self, folder: Path) -> None:
        """Each slice keeps the source's metadata, with its timecode moved to the slice's start."""
        (folder / "slices").mkdir()
        reader, rate = (
            Reader(self.audio.blocks("float64"), self.audio.channels, "float64"),
            self.audio.sample_rate,
        )
        fade_in = round(min(self.fade_seconds, _LONGEST_FADE_IN_SECONDS) * rate)
        fade_out = round(self.fade_seconds * rate)
        for name, start, stop in zip(self.slice_files, self._edges, self._edges[1:], strict=False):
            blocks = slices.faded(reader.blocks(start, stop), stop - start, fade_in, fade_out)
            self._write_wav(folder / name, blocks, self.metadata.excerpt(start / rate))

    def _write_wav(self, path: Path, blocks: Iterable[Samples], metadata: Metadata) -> None:
        subtype = nearest_subtype("WAV", self.audio.stream.subtype)
        write_blocks(path, blocks, self.audio.sample_rate, self.audio.channels, "WAV", subtype, metadata)

    def _write_cues(self, path: Path) -> None:
        self._write_wav(path, self.audio.blocks("float64"), self.metadata.excerpt(0))
        sampler.mark_wav(path, self._edges[:-1].tolist(), self.names, self.analysis)

    def _write_at_tempo(self, bpm: float, path: Path) -> None:
        tempo_map, rate = self.analysis.exact_map, self.audio.sample_rate
        quarters = tempo_map.quarters_at(self._edges / rate) - tempo_map.quarters_at(0.0)
        beats = quarters / self.analysis.grid.main_meter.beat_quarters
        new_edges = np.round(beats * 60 / bpm * rate).astype(int)
        self._write_wav(
            path, slices.moved(self.audio, self._edges, new_edges), self.metadata.stretched(0, bpm)
        )

    def _slices_as_notes(self) -> dict[str, list[Note]]:
        """A MIDI track for each instrument."""
        starts = self.analysis.slices.tolist()
        spans = zip(starts, [*starts[1:], self.analysis.duration], strict=True)
        return {
            f"Slices {number}": [Note(*next(spans), zone.key, 127) for zone in zones]
            for number, zones in enumerate(self.instruments.values(), 1)
        }

    def _write_midi(self, parts: Mapping[str, Sequence[Note]], path: Path) -> None:
        tempo_map = self.analysis.tempo_map if self.analysis.bpm else TempoMap.constant(_BPM_WITHOUT_A_PULSE)
        midi.write_parts(path, tempo_map, self.analysis.duration, parts)

    def _write_groove(self, path: Path) -> None:
        steady, hits = groove(self.audio, self.analysis)
        midi.write_parts(path, steady, self.analysis.duration, {"Groove": hits})


def write(sliced: Sliced, folder: PathLike, *, force: bool, inputs: Sequence[PathLike | None]) -> None:
    """Check every target, write them all, and clear away our own files from an earlier run."""
    names = [*sliced.slice_files, *sliced.files]
    with writing_folder(folder, names, force=force, inputs=inputs, outdated=_outdated(sliced.stem)) as out:
        sliced.write_slices(out)
        for name, write_file in sliced.files.items():
            write_file(out / name)
    warn_of_losses(folder, sliced.metadata.excerpt(0), "WAV", sliced.audio.channels)


def _outdated(stem: str) -> list[str]:
    """The patterns of all that an earlier run may have written for a recording of this name."""
    parts = ("", "-kit", "-[0-9]", "-[0-9][0-9]*")
    endings = [part + suffix for part in parts for suffix in sampler.INSTRUMENTS]
    endings += ["-[0-9]*bpm.wav", "-kit.mid", "-groove.mid"]
    return ["slices/*.wav", *(glob.escape(stem) + ending for ending in endings)]
