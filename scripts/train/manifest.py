"""Reads `models/recipes.toml`, which says how each model is made. Its opening comment explains the fields."""

import hashlib
import json
import tomllib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dawsync.errors import DawsyncError

SHIPPED = Path(__file__).parents[2] / "models"
PATH = SHIPPED / "recipes.toml"
UNLICENSED = "none stated"


@dataclass(frozen=True)
class Source:
    """Files from elsewhere: a repository at a commit, or a Debian package at a version."""

    name: str
    kind: str
    licence: str
    version: str
    files: list[str]
    digest: str = ""
    repository: str | None = None


@dataclass(frozen=True)
class DataSet:
    """Examples that are rendered from sources, or real music that a model labels."""

    name: str
    make: str
    sources: list[str]
    shards: int = 0
    takes: int = 50
    seed: int = 0
    held_out: bool = False
    teacher: str | None = None


@dataclass(frozen=True)
class Stage:
    """One run of training, which starts from the weights of the stage before."""

    steps: int
    rate: float
    seed: int = 0


@dataclass(frozen=True)
class Recipe:
    """One model."""

    name: str
    task: str
    sets: dict[str, float]
    stages: list[Stage]
    needs: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Manifest:
    sources: dict[str, Source]
    sets: dict[str, DataSet]
    recipes: dict[str, Recipe]

    def sources_of(self, data_set: DataSet) -> list[Source]:
        return [self.sources[name] for name in data_set.sources]

    def record(self, recipe: Recipe) -> dict[str, Any]:
        """All that the manifest says of a model, as its file keeps it."""
        sets = [self.sets[name] for name in recipe.sets]
        sources = {source.name: asdict(source) for data_set in sets for source in self.sources_of(data_set)}
        return {"recipe": asdict(recipe), "sets": [asdict(s) for s in sets], "sources": sources}


def fingerprint(settings: Any) -> str:
    """A short hash, which keeps work done under other settings from being taken for this."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:8]


def read(path: Path = PATH) -> Manifest:
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        manifest = _parsed(tables)
        for recipe in manifest.recipes.values():
            manifest.record(recipe)  # meets every name that it uses
    except KeyError as error:
        raise DawsyncError(f"{path}: {error} is needed, but not defined") from error
    except (OSError, ValueError, TypeError) as error:
        raise DawsyncError(f"{path}: {error}") from error
    return manifest


def _parsed(tables: dict[str, Any]) -> Manifest:
    sources, groups = {}, {}
    for group, members in tables["sources"].items():
        shared = {key: value for key, value in members.items() if not isinstance(value, dict)}
        groups[group] = [name for name in members if name not in shared]
        sources |= {name: Source(name, **shared | members[name]) for name in groups[group]}
    sets = {}
    for name, fields in tables["sets"].items():
        names = [member for entry in fields["sources"] for member in groups.get(entry, [entry])]
        sets[name] = DataSet(name, **fields | {"sources": names})
    recipes = {
        name: Recipe(name, **{"task": name} | fields | {"stages": [Stage(**s) for s in fields["stages"]]})
        for name, fields in tables["models"].items()
    }
    return Manifest(sources, sets, recipes)
