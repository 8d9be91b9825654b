"""Fetches sources at their pinned versions, and checks that they are what the manifest says."""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from dawsync.errors import DawsyncError

from .manifest import Source
from .synth import samplers

_HUB = "https://github.com"
_SHORTEST_TRACK_BYTES = 400_000  # a game's smaller files are its sound effects


def folder_of(source: Source, data: Path) -> Path:
    return samplers.SHARE if source.kind == "installed" else data / source.kind / source.name


def files_of(source: Source, data: Path) -> list[Path]:
    folder = folder_of(source, data)
    patterns = source.files if source.kind == "installed" else ["**/*"]
    return sorted(path for pattern in patterns for path in folder.glob(pattern) if path.is_file())


def digest(source: Source, data: Path) -> str:
    """A hash of the names and contents of the source's files."""
    total = hashlib.sha256()
    for path in files_of(source, data):
        total.update(path.relative_to(folder_of(source, data)).as_posix().encode())
        total.update(hashlib.sha256(path.read_bytes()).digest())
    return total.hexdigest()[:16]


def provide(sources: Iterable[Source], data: Path) -> None:
    """Fetch those that are not here yet. One error names every source that is missing or has changed."""
    problems = [f"{source.name}: {why}" for source in sources if (why := _problem(source, data))]
    if problems:
        raise DawsyncError("\n".join(problems))


def _problem(source: Source, data: Path) -> str | None:
    folder, is_installed = folder_of(source, data), source.kind == "installed"
    if not is_installed and not folder.exists():
        try:
            _fetch(source, folder.absolute())
        except subprocess.CalledProcessError as error:
            reason = error.stderr.strip().partition("\n")[0]
            return f"is missing, and version {source.version} cannot be fetched: {reason}"
        except FileNotFoundError as error:
            return f"is missing, and fetching it needs the program {error.filename}"
    cure = f"run `apt-get install {source.name}={source.version}`" if is_installed else f"delete {folder}"
    if not files_of(source, data):
        return f"is missing; {cure}"
    if (found := digest(source, data)) != source.digest:
        return f"has changed; {cure}, or accept it by putting digest = {found!r} in the manifest"
    return None


def _fetch(source: Source, folder: Path) -> None:
    """The folder appears whole or not at all."""
    print(f"fetching {source.name}", flush=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent.parent) as scratch:
        (files := Path(scratch) / "files").mkdir()
        (_check_out if source.repository else _unpack)(source, files)
        if not folder.exists():  # a build beside this one may have fetched it meanwhile
            files.rename(folder)


def _run(folder: Path, *command: str | Path) -> None:
    subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True, stdin=subprocess.DEVNULL)


def _check_out(source: Source, folder: Path) -> None:
    _run(folder, "git", "init")
    _run(folder, "git", "remote", "add", "origin", f"{_HUB}/{source.repository}")
    _run(folder, "git", "sparse-checkout", "set", "--no-cone", *source.files)
    _run(folder, "git", "fetch", "--depth=1", "--filter=blob:none", "origin", source.version)
    _run(folder, "git", "-c", "core.autocrlf=false", "checkout", "FETCH_HEAD")
    shutil.rmtree(folder / ".git")


def _unpack(source: Source, folder: Path) -> None:
    """Keep the tracks of a Debian package, which is not installed."""
    scratch = folder.parent
    _run(scratch, "apt-get", "download", f"{source.name}={source.version}")
    _run(scratch, "dpkg-deb", "--extract", next(scratch.glob("*.deb")), "package")
    for pattern in source.files:
        for path in sorted((scratch / "package").glob(pattern)):
            if not path.is_symlink() and path.stat().st_size >= _SHORTEST_TRACK_BYTES:
                path.rename(folder / f"{path.parent.name}-{path.name}")
