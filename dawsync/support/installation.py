"""The commands that add to, or mend, this very installation.

dawsync is not on PyPI, where its bare name could fetch anyone's package. So a command names it only
together with the place that it came from, which installers record in direct_url.json (PEP 610).
"""

import json
import os
import re
import shutil
import sys
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from dawsync.support.shell import shell_word

_NAME = "dawsync"
PIP, UV, PIPX, UV_TOOL, PIPX_RUN, UVX = "pip", "uv pip", "pipx", "uv tool", "pipx run", "uvx"

_SYSTEM_INSTALLERS = {
    "apt": "sudo apt install",
    "dnf": "sudo dnf install",
    "pacman": "sudo pacman -S",
    "zypper": "sudo zypper install",
    "brew": "brew install",
}
_SYSTEM_PACKAGES = {
    "libatomic": {"apt": "libatomic1", "dnf": "libatomic", "pacman": "gcc-libs", "zypper": "libatomic1"},
    "PortAudio": {
        "apt": "libportaudio2",
        "zypper": "libportaudio2",
        **dict.fromkeys(("dnf", "pacman", "brew"), "portaudio"),
    },
    "JACK": {
        "apt": "jackd2",
        "dnf": "pipewire-jack-audio-connection-kit",
        "pacman": "jack2",
        **dict.fromkeys(("zypper", "brew"), "jack"),
    },
}


@dataclass(frozen=True)
class Installation:
    """Which installer put dawsync here, and from where."""

    installer: str
    url: str | None
    """As an installer takes it. None if it was not recorded, or if it is a file that has gone."""
    is_editable: bool
    requirements: tuple[str, ...]

    def extra_command(self, extra: str) -> str:
        """Adds one of the extras, and keeps those that are there."""
        # pipx keeps what is injected through an upgrade, but an install with one extra would drop the others.
        if self.installer == PIPX or not self.url:
            marked = (line.partition(";") for line in self.requirements)
            return self._with_packages(
                [name for name, _, when in marked if f"'{extra}'" in when.replace('"', "'")]
            )
        return self._from_source(extras=[extra])

    def package_command(self, package: str) -> str:
        """Installs one library afresh, in a version that dawsync accepts."""
        named = (line.partition(";")[0] for line in self.requirements if _package(line) == _package(package))
        return self._with_packages([next(named, package)], afresh=True)

    def repair_command(self) -> str | None:
        """Installs dawsync itself afresh. None if there is no telling from where."""
        if not self.url:
            return None
        if self.installer == PIPX:
            return _line("pipx", "reinstall", Path(sys.prefix).name)
        return self._from_source(extras=[], afresh=True)

    def _with_packages(self, packages: list[str], *, afresh: bool = False) -> str:
        if self.installer == PIPX:
            return _line("pipx", "inject", *["--force"] * afresh, Path(sys.prefix).name, *packages)
        if self.installer in (UV_TOOL, UVX) and self.url:
            return self._from_source(extras=[], packages=packages, afresh=afresh)
        return _line(*self._pip(afresh), *packages)

    def _from_source(self, extras: list[str], packages: Sequence[str] = (), afresh: bool = False) -> str:
        if self.installer == UV_TOOL:  # it keeps only what the last install named
            earlier_extras, earlier_packages = _uv_receipt()
            extras, packages = [*earlier_extras, *extras], [*earlier_packages, *packages]
        source = self._source(sorted(set(extras)))
        beside = [word for package in dict.fromkeys(packages) for word in ("--with", package)]
        uv_options = [*["--reinstall"] * afresh, "--python", "{}.{}".format(*sys.version_info), *beside]
        if self.installer == UV_TOOL:
            return _line("uv", "tool", "install", *uv_options, *source)
        if self.installer == UVX:
            return _line("uvx", *uv_options, "--from", source[-1], _NAME, *sys.argv[1:])
        if self.installer == PIPX_RUN:
            return _line("pipx", "run", *["--no-cache"] * afresh, "--spec", source[-1], _NAME, *sys.argv[1:])
        return _line(*self._pip(afresh), *source)

    def _source(self, extras: list[str]) -> list[str]:
        brackets = f"[{','.join(extras)}]" if extras else ""
        if self.is_editable and self.url:
            return ["-e", f"{_local_path(self.url)}{brackets}"]
        return [f"{_NAME}{brackets} @ {self.url}"]

    def _pip(self, afresh: bool) -> list[str]:
        """A bare `pip` may well be another environment's."""
        if self.installer in (UV, UV_TOOL, UVX):  # their environments have no pip
            return ["uv", "pip", "install", "--python", sys.executable, *["--reinstall"] * afresh]
        python = "python" if shutil.which("python") == sys.executable else sys.executable
        return [python, "-m", "pip", "install", *["--force-reinstall"] * afresh]


def installation() -> Installation:
    """Read what the installer has left behind."""
    try:
        found = metadata.distribution(_NAME)
    except metadata.PackageNotFoundError:  # a checkout that is run as it is
        return Installation(PIP, Path(__file__).resolve().parents[2].as_uri(), True, ())
    try:
        record = json.loads(found.read_text("direct_url.json") or "")
        url, is_editable = _url(record), bool(record.get("dir_info", {}).get("editable"))
    except (ValueError, LookupError, TypeError, AttributeError):
        url, is_editable = None, False
    by_uv = (found.read_text("INSTALLER") or "").strip() == "uv"
    return Installation(_installer(by_uv), url, is_editable, tuple(found.requires or ()))


def how_to_add(extra: str) -> str:
    """The end of a message about an extra that is missing."""
    return f"run: {installation().extra_command(extra)}"


def how_to_mend(package: str) -> str:
    """The end of a message about a Python library that is missing or does not load."""
    return f"run: {installation().package_command(package)}"


def how_to_repair() -> str:
    """The end of a message about a file of our own that is missing or damaged."""
    command = installation().repair_command()
    return f"run: {command}" if command else "install dawsync again, from where you got it"


def how_to_get(library: str) -> str:
    """The end of a message about a library that only the system's package manager has."""
    for manager, command in _SYSTEM_INSTALLERS.items():
        if manager in _SYSTEM_PACKAGES[library] and shutil.which(manager):
            return f"run: {command} {_SYSTEM_PACKAGES[library][manager]}"
    return f"install {library} for your system"


def _installer(by_uv: bool) -> str:
    environment = Path(sys.prefix)
    if (environment / "pipx_metadata.json").exists():
        return PIPX if environment.parent.name == "venvs" else PIPX_RUN
    if (environment / "uv-receipt.toml").exists():
        return UV_TOOL
    if by_uv:
        return UVX if re.fullmatch(r"archive-v\d+", environment.resolve().parent.name) else UV
    return PIP


def _url(record: dict[str, Any]) -> str | None:
    url: str = record["url"]
    if url.startswith("file:") and not os.path.exists(_local_path(url)):
        return None
    if vcs := record.get("vcs_info"):
        revision = vcs.get("requested_revision")
        url = f"{vcs['vcs']}+{url}" + (f"@{revision}" if revision else "")
    return url + (f"#subdirectory={record['subdirectory']}" if record.get("subdirectory") else "")


def _local_path(url: str) -> str:
    from urllib.request import url2pathname  # slow to import

    parts = urlsplit(url)
    return url2pathname(f"//{parts.netloc}{parts.path}" if parts.netloc else parts.path)


def _uv_receipt() -> tuple[list[str], list[str]]:
    """The extras with which `uv tool` installed dawsync, and the packages that it put beside it."""
    try:
        receipt = tomllib.loads((Path(sys.prefix) / "uv-receipt.toml").read_text("utf-8"))
        ours, *others = receipt["tool"]["requirements"]
        return ours.get("extras", []), [_uv_requirement(row) for row in others]
    except (OSError, ValueError, LookupError, AttributeError):
        return [], []


def _uv_requirement(row: dict[str, Any]) -> str:
    name: str = row["name"] + (f"[{','.join(row['extras'])}]" if row.get("extras") else "")
    if "git" in row:
        address, _, query = row["git"].partition("?")
        revisions = [value for key, value in parse_qsl(query) if key in ("rev", "tag", "branch")]
        return f"{name} @ git+" + "@".join([address, *revisions])
    place = next((row[key] for key in ("url", "path", "directory", "editable") if key in row), None)
    return f"{name} @ {place}" if place else name + row.get("specifier", "")


def _package(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement)[0].lower().replace("_", "-")


def _line(*words: str) -> str:
    return " ".join(map(shell_word, words))
