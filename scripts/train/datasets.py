"""Makes a data set's shards. A shard is always the same, so those that exist are kept."""

import fcntl
import functools
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np

from dawsync.neural import models
from dawsync.training.examples import Example

from . import label, render, shards, sources
from .manifest import DataSet, Manifest, Source, fingerprint
from .synth.studio import Studio


def make(manifest: Manifest, data_set: DataSet, data: Path, teacher: Path | None = None) -> list[Path]:
    """The set's shards, made where they are missing."""
    used = manifest.sources_of(data_set)
    settings = asdict(data_set) | {"shards": None, "sources": [source.digest for source in used]}
    settings["teacher"] = teacher and models.identity(str(teacher))
    folder = data / "sets" / f"{data_set.name}-{fingerprint(settings)}"
    if teacher:
        tracks = [path for source in used for path in sources.files_of(source, data)]
        model = models.Model(teacher)
        return _filled(folder, len(tracks), lambda number: label.examples_of(tracks[number], model))

    studio = functools.cache(lambda: studio_of(used, data, held_out=data_set.held_out))

    def rendered(number: int) -> list[Example]:
        seeds = [[data_set.seed, data_set.held_out, number, take] for take in range(data_set.takes)]
        return [render.TASKS[data_set.make](np.random.default_rng(seed), studio()) for seed in seeds]

    return _filled(folder, data_set.shards, rendered)


def studio_of(used: list[Source], data: Path, *, held_out: bool) -> Studio:
    midi = [sources.folder_of(source, data) for source in used if source.kind == "midi"]
    return Studio(midi, data / "sounds", held_out=held_out)


def _filled(folder: Path, count: int, examples: Callable[[int], list[Example]]) -> list[Path]:
    """Builds that run side by side share the work: each passes over a shard that another is making."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{number:05}.shard" for number in range(count)]
    for patience in (fcntl.LOCK_NB, 0):
        for number, path in enumerate(paths):
            with open(path.with_suffix(".lock"), "w") as lock:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | patience)
                except BlockingIOError:
                    continue
                if not path.exists():
                    shards.write(path, examples(number))
                    print(f"{folder.name}: shard {number + 1} of {count}", flush=True)
    return paths
