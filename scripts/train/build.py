"""Builds a model from its recipe: fetch, check, render, train and export. Each step goes on where it stopped."""

import importlib
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator

from dawsync.neural import models
from dawsync.support.writing import writing
from dawsync.training import loop, onnx_files
from dawsync.training.examples import Example

from . import datasets, shards, sources
from .manifest import SHIPPED, UNLICENSED, DataSet, Manifest, Recipe, Source, fingerprint, read
from .synth.studio import Studio

_STEPS_BETWEEN_SAVES = 250


@dataclass(frozen=True)
class Workshop:
    """A manifest, and the folder in which its sources, sets, checkpoints and models are kept."""

    data: Path
    manifest: Manifest = field(default_factory=read)

    def build(self, name: str) -> Path:
        """Make a model, and return its file."""
        recipe = self.manifest.recipes[name]
        sources.provide(self._all_sources(recipe).values(), self.data)
        task = importlib.import_module(f"{__package__}.tasks.{recipe.task}")
        network = self._train(recipe, task)
        if hasattr(task, "finish"):
            network = task.finish(network, *map(self._model, recipe.needs))
        record = self._record(recipe, self._needs(recipe))
        (path := self.data / "models" / f"{name}.onnx").parent.mkdir(exist_ok=True)
        with writing(path, force=True) as part:
            onnx_files.export(task, recipe.task, network, part, recipe=json.dumps(record))
        return path

    def examples(self, name: str) -> list[Example]:
        """All of a data set, which is made if need be."""
        data_set = self.manifest.sets[name]
        sources.provide(self.manifest.sources_of(data_set), self.data)
        return [example for path in self._shards(data_set) for example in shards.read(path)]

    def held_out_studio(self) -> Studio:
        """For measuring: it plays MIDI files that no model is trained on, and has instruments that none has heard."""
        used = [s for s in self.manifest.sources.values() if s.kind != "music" and s.licence != UNLICENSED]
        sources.provide(used, self.data)
        return datasets.studio_of(used, self.data, held_out=True)

    def _shards(self, data_set: DataSet) -> list[Path]:
        teacher = self._model(data_set.teacher) if data_set.teacher else None
        return datasets.make(self.manifest, data_set, self.data, teacher)

    def _teachers(self, recipe: Recipe) -> list[str]:
        return [teacher for name in recipe.sets if (teacher := self.manifest.sets[name].teacher)]

    def _needs(self, recipe: Recipe) -> list[str]:
        return recipe.needs + self._teachers(recipe)

    def _record(self, recipe: Recipe, others: list[str]) -> dict[str, Any]:
        """The recipe, with the identities of these other models."""
        identities = {other: models.identity(str(self._model(other))) for other in others}
        return self.manifest.record(recipe) | {"models": identities}

    def _existing(self, name: str) -> Path | None:
        """A model that was built here, or else the one that ships."""
        places = (folder / f"{name}.onnx" for folder in (self.data / "models", SHIPPED))
        return next((path for path in places if path.exists()), None)

    def _model(self, name: str) -> Path:
        return self._existing(name) or self.build(name)

    def _all_sources(self, recipe: Recipe) -> dict[str, Source]:
        """Its own, and those of the models that must be built first."""
        found = {
            source.name: source
            for name in recipe.sets
            for source in self.manifest.sources_of(self.manifest.sets[name])
        }
        for other in self._needs(recipe):
            if not self._existing(other):
                found |= self._all_sources(self.manifest.recipes[other])
        return found

    def _train(self, recipe: Recipe, task: Any) -> Any:
        # A model that is only copied in at the end has no part in training, and can be built meanwhile.
        starts_from = recipe.needs if hasattr(task, "start") else []
        record = self._record(recipe, starts_from + self._teachers(recipe))
        first_models = [self._model(other) for other in starts_from]
        draw = self._drawing(recipe, task)
        torch.manual_seed(recipe.stages[0].seed)
        network = task.Network()
        if hasattr(task, "start"):
            task.start(network, *first_models)
        (self.data / "checkpoints").mkdir(exist_ok=True)
        for number, stage in enumerate(recipe.stages, 1):
            # Later stages are left out of the name, so that adding one keeps the work done.
            so_far = record | {"recipe": asdict(recipe) | {"stages": record["recipe"]["stages"][:number]}}
            checkpoint = self.data / "checkpoints" / f"{recipe.name}-{number}-{fingerprint(so_far)}.pt"
            for step, losses in loop.fit(
                task, network, draw, checkpoint, save_every=_STEPS_BETWEEN_SAVES, **asdict(stage)
            ):
                shown = " ".join(f"{name}={value:.4f}" for name, value in losses.items())
                print(f"{recipe.name}: stage {number}, step {step} of {stage.steps}: {shown}", flush=True)
            network.load_state_dict(torch.load(checkpoint)["weights"])
        return network

    def _drawing(self, recipe: Recipe, task: Any) -> Callable[[Generator], list[Example]]:
        """A function that draws a batch from the recipe's sets, each by its share."""
        prepare = getattr(task, "prepare", lambda example: example)
        pools = [
            [prepare(e) for path in self._shards(self.manifest.sets[name]) for e in shards.read(path)]
            for name in recipe.sets
        ]
        shares = np.array(list(recipe.sets.values())) * [len(pool) > 0 for pool in pools]

        def draw(rng: Generator) -> list[Example]:
            chosen = rng.choice(len(pools), task.BATCH, p=shares / shares.sum())
            return [pools[index][rng.integers(len(pools[index]))] for index in chosen]

        return draw
