"""Teaches the default network a style from a few labelled recordings."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from dawsync.api.analysis import load
from dawsync.api.analyzing import analyze
from dawsync.audio.source import open_audio
from dawsync.errors import DawsyncError
from dawsync.evaluate import metrics, runs
from dawsync.features.extraction import extract_features
from dawsync.formats.labels import read_beats
from dawsync.library import corrections
from dawsync.neural import models
from dawsync.support.writing import writing
from dawsync.timeline.grid import Grid
from dawsync.training import beats, examples, loop, onnx_files

_RATE, _BATCH = 6e-4, 8  # a gentle learning rate, so that the network keeps what it knew
_FEWEST_BEATS = 8
_LABELS_OVERHANG_SECONDS = 0.5  # a last beat may be labelled just after the end


@dataclass(frozen=True)
class Labelled:
    """A recording with its true beats, ready to learn from."""

    path: Path
    grid: Grid
    has_bars: bool
    example: examples.Example


def read_labelled(path: Path, *, fresh: bool = False) -> Labelled:
    """Labels come from NAME.beats, from the analysis NAME.json, or from `dawsync edit` on the audio."""
    features = extract_features(open_audio(path))
    recording, has_bars = features.recording, True
    if (labels := path.with_suffix(".beats")).exists():
        grid, has_bars = read_beats(labels)
    elif (labels := path.with_suffix(".json")).exists():
        grid = (saved := load(labels)).grid
        if not recording.sounds_like(saved.recording):
            raise DawsyncError(f"{path}: {labels.name} was made from different audio")
    elif not fresh and (kept := corrections.stored(recording)):
        corrections.say_used(path)
        grid = kept.grid
    else:
        raise DawsyncError(
            f"{path}: has no labels; put {path.stem}.beats or a corrected {path.stem}.json beside it"
        )
    if len(grid) < _FEWEST_BEATS or features.is_silent:
        raise DawsyncError(f"{path}: is silent, or has fewer than eight labelled beats")
    if grid.times[-1] > recording.duration + _LABELS_OVERHANG_SECONDS:
        raise DawsyncError(
            f"{path}: its labels run to {grid.times[-1]:.1f} s, but it ends at {recording.duration:.1f} s"
        )
    # Audio outside the labels would teach that there are no beats in it.
    start, stop = 2 * int(grid.times[0] / 2), 2 * int(grid.times[-1] / 2 + 1)
    inputs, compound = (
        examples.packed_inputs(features.mel[:], features.pitch[:]),
        grid.main_meter.beat_quarters == 1.5,
    )
    return Labelled(
        path,
        grid,
        has_bars,
        examples.real_music(inputs, start, stop, grid.times, grid.positions * has_bars, compound),
    )


def split(files: Sequence[Labelled], share: float, seed: int) -> tuple[list[Labelled], list[Labelled]]:
    """Those to learn from, and those held out."""
    order = np.random.default_rng(seed).permutation(len(files))
    held = min(max(round(share * len(files)), 1), len(files) - 1)
    return [files[i] for i in order[held:]], [files[i] for i in order[:held]]


def score(files: Sequence[Labelled], model: str | Path | None) -> dict[str, float]:
    """The mean scores of a model on these files; None is the default model."""
    return runs.mean(
        [metrics.score_beats(f.grid, analyze(f.path, model=model).grid, with_bars=f.has_bars) for f in files]
    )


def fine_tune(
    files: Sequence[Labelled],
    output: Path,
    *,
    start: str | None,
    steps: int,
    seed: int,
    progress: Callable[[float], None],
) -> None:
    """The same call goes on from the checkpoint that an interrupted one left beside `output`."""
    network, first = beats.Shipped(), Path(start) if start else models.locate("beats")
    onnx_files.load_weights(network, first)
    for layer in network.modules():
        if isinstance(layer, torch.nn.BatchNorm2d):
            layer.eval()  # a few tracks would give poor statistics
    recipe = repr(
        (start, steps, seed, [(f.path.name, f.grid.times.tolist(), f.grid.positions.tolist()) for f in files])
    )
    checkpoint = output.with_name(
        f"{output.stem}-{hashlib.sha256(recipe.encode()).hexdigest()[:8]}.checkpoint"
    )

    def draw(rng: np.random.Generator) -> list[examples.Example]:
        return [files[index].example for index in rng.integers(len(files), size=_BATCH)]

    for step, _ in loop.fit(
        beats, network, draw, checkpoint, steps=steps, rate=_RATE, seed=seed, save_every=10
    ):
        progress(step / steps)
    network.load_state_dict(torch.load(checkpoint)["weights"])
    # Only their number: the model may be passed on, and the recordings' names are the user's own.
    record = {
        "models": {"beats": models.identity(str(first))},
        "recordings": len(files),
        "stages": [{"steps": steps, "rate": _RATE, "seed": seed}],
    }
    with writing(output, force=True) as temporary:
        onnx_files.export(beats, "beats", network, temporary, recipe=json.dumps(record))
    checkpoint.unlink()
