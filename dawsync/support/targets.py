"""The one rule for everything that writes: work out all the targets, and check them before the first write."""

import itertools
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from dawsync.errors import DawsyncError
from dawsync.support.paths import PathLike, file_identity, folded_name


def check_targets(
    targets: Iterable[PathLike],
    *,
    force: bool,
    inputs: Iterable[PathLike | None] = (),
    new_folders: bool = False,
) -> None:
    """Refuse targets that are inputs, that are one another, or that exist without `force`.

    Links are followed. Two names that differ in case alone collide, since most disks take them for one.

    Args:
        inputs: every file that the command reads.
        new_folders: the caller makes the targets' folders, so they need not exist yet.
    """
    read = {file_identity(path) for path in inputs if path} - {None}
    claimed: dict[object, PathLike] = {}
    existing = []
    for target in targets:
        identity = file_identity(target)
        if identity in read:
            raise DawsyncError(f"{target}: this is also an input; choose another name")
        for key in {identity, folded_name(os.path.realpath(target))} - {None}:
            if key in claimed:
                raise DawsyncError(f"{target}: would be written over {claimed[key]}; give each its own name")
            claimed[key] = target
        _check_place(target, new_folders)
        if identity:
            existing.append(target)
    # Last, so that --force is never advised where it would not help.
    if existing and not force:
        raise DawsyncError(f"{existing[0]}: exists already; use --force to replace it")


def check_output(path: PathLike, *, force: bool, inputs: Iterable[PathLike | None] = ()) -> None:
    """`check_targets` for a single file."""
    check_targets([path], force=force, inputs=inputs)


def _check_place(target: PathLike, new_folders: bool) -> None:
    if os.path.isdir(target):
        raise DawsyncError(f"{target}: this is a folder; name a file")
    if os.path.exists(target) and not os.path.isfile(target):
        raise DawsyncError(f"{target}: this is a device or a pipe; name an ordinary file")
    folder = Path(target).parent
    while new_folders and not os.path.lexists(folder) and folder != folder.parent:
        folder = folder.parent
    if os.path.isfile(folder):
        raise DawsyncError(f"{target}: {folder} is a file, not a folder; choose another name")
    if not os.path.isdir(folder):
        raise DawsyncError(f"{target}: the folder {folder} does not exist; make it first")
    if not os.access(folder, os.W_OK):
        raise DawsyncError(f"{target}: the folder cannot be written; choose another")


def names_in(folder: PathLike, files: Sequence[PathLike], suffix: str | None) -> list[str]:
    """A target in `folder` for each file, numbered where two have one name. None keeps each suffix."""
    taken: dict[str, str] = {}
    for file in map(Path, files):
        stems = itertools.chain([file.stem], (f"{file.stem}-{n}" for n in itertools.count(2)))
        names = (stem + (suffix or file.suffix) for stem in stems)
        name = next(name for name in names if folded_name(name) not in taken)
        taken[folded_name(name)] = str(Path(folder, name))
    return list(taken.values())
