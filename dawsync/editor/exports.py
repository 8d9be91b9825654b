"""The export menu. Files go beside the recording under a free name, so nothing is ever replaced."""

import itertools
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dawsync import formats
from dawsync.api.analysis import Analysis
from dawsync.api.slicing import write_slices
from dawsync.audio.write import write_like
from dawsync.editor.page import write_page
from dawsync.editor.take import Take
from dawsync.errors import one_of
from dawsync.library.database import home
from dawsync.render.click import with_click
from dawsync.support.writing import make_folder


@dataclass(frozen=True)
class _Extra:
    """An export that is more than a timeline in another format."""

    name: str
    purpose: str
    write: Callable[[Take, Analysis, Path], object]


def _click(take: Take, analysis: Analysis, path: Path) -> None:
    analysis.require_tempo()
    audio = take.audio()
    write_like(audio, path, with_click(audio, analysis.grid), force=False)


def _slices(take: Take, analysis: Analysis, path: Path) -> None:
    write_slices(take.audio(), path, analysis=analysis, at="markers" if len(analysis.slices) else "onsets")


def _page(take: Take, analysis: Analysis, path: Path) -> None:
    write_page(take.audio(), analysis, path, saved_as=None, force=False)


_EXTRAS = {
    "-click.wav": _Extra("Audio with a click", "The recording with the click on top.", _click),
    "-slices": _Extra(
        "Slices", "A folder of slices with SFZ and Decent Sampler instruments, and MIDI.", _slices
    ),
    ".html": _Extra("Page", "One file that shows and plays the map, to pass on.", _page),
    ".json": _Extra(
        "Analysis", "All that dawsync knows of it.", lambda take, analysis, path: analysis.save(path)
    ),
}
"""By the ending of the name that each gets."""


def menu() -> dict[str, list[dict[str, Any]]]:
    """A row for each program and format that it opens, and then one for each other kind of file."""
    programs = [
        {"ending": row.suffix, "title": program, "format": row.name, "how": how, "about": row.purpose}
        for row in formats.FORMATS
        for program, how in row.imports.items()
    ]
    others = {row.suffix: row for row in formats.FORMATS if not row.imports} | _EXTRAS
    return {
        "programs": sorted(programs, key=lambda row: row["title"].casefold()),
        "others": [
            {"ending": ending, "title": row.name, "format": "", "how": row.purpose, "about": ""}
            for ending, row in others.items()
        ],
    }


def export(take: Take, ending: str, *, with_notes: bool) -> Path:
    """Write the take's present map, and return the path of the file or folder."""
    one_of("format", ending, [*formats.SUFFIXES, *_EXTRAS])
    analysis = take.analysis()
    analysis = replace(analysis, notes=(take.notes or analysis.notes) if with_notes else ())
    path = _free_name(take, ending)
    if ending in _EXTRAS:
        _EXTRAS[ending].write(take, analysis, path)
    else:
        formats.write(analysis, path, stems=take.paths if len(take.paths) > 1 else ())
    return path


def _free_name(take: Take, ending: str) -> Path:
    folder = take.paths[0].parent
    stem = take.paths[0].stem if len(take.paths) == 1 else folder.name or "take"
    if not os.access(folder, os.W_OK):  # such as a camera's card
        make_folder(folder := home() / "exports")
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for name in stems if not os.path.lexists(path := folder / f"{name}{ending}"))
