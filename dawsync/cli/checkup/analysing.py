"""Checks of dawsync's own files and of its libraries. Each library is put to work, not just imported."""

import base64
import hashlib
import importlib.util
import platform
import tempfile
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import dawsync
from dawsync.cli.output import counted
from dawsync.errors import DawsyncError
from dawsync.support.installation import how_to_add, how_to_mend, how_to_repair, installation

EXTRAS = {
    "evaluate": ("`dawsync evaluate`", ("mir_eval",)),
    "train": ("`dawsync train`", ("torch", "onnx", "mir_eval")),
    "transport": ("VST2s, side chains and --transport", ("dawdreamer",)),
    "cluster": ("--scheduler", ("dask", "distributed")),
}
"""What each is for, and its modules."""
_PACKAGE = Path(dawsync.__file__).parent
_RATE = 48000
_SAME_LEVEL = 0.2  # the share by which a lossy codec may change the tone's level


def _tone() -> Any:
    import numpy as np  # here, so that a damaged numpy is one more finding

    return (0.5 * np.sin(2 * np.pi * 440 * np.arange(_RATE // 2) / _RATE)).astype(np.float32)


def version() -> str:
    found = installation()
    origin = f" from {found.url}" if found.url else ""
    return (
        f"{dawsync.__version__}, with Python {platform.python_version()} on {platform.system()} {platform.machine()}\n"
        f"installed by {found.installer}{origin}{', editable' * found.is_editable}"
    )


def kernels() -> str:
    import numba

    numba.njit(lambda number: number + 1)(1)
    return f"numba {numba.__version__} compiles"


def models() -> str:
    import onnxruntime

    from dawsync.neural.models import Model, locate

    _check_files("models")
    default = locate("beats")
    paths = sorted({default, *default.parent.glob("*.onnx")})
    for path in paths:
        try:
            Model(path)
        except DawsyncError as error:
            raise DawsyncError(f"{error}; {how_to_repair()}") from error
    return f"{counted(len(paths), 'network')} load in onnxruntime {onnxruntime.__version__}"


def pitch() -> str:
    import swift_f0

    swift_f0.SwiftF0(threads=1, spin=False).detect(_tone(), _RATE)
    return f"swift-f0 {metadata.version('swift-f0')} runs"


def editor() -> str:
    _check_files("editor/static")
    for package in ("starlette", "uvicorn"):
        if not importlib.util.find_spec(package):
            raise DawsyncError(f"{package} is missing; {how_to_mend(package)}")
    importlib.import_module("dawsync.editor.server")
    (_PACKAGE / "editor/static/index.html").read_bytes()
    return "its server loads, and its page is there"


def _check_files(folder: str) -> None:
    """Hold the files against the installer's record. A checkout has none."""
    found = next(iter(metadata.distributions(name="dawsync", path=[str(_PACKAGE.parent)])), None)
    record = (found and found.read_text("RECORD")) or ""
    # `Distribution.files` would leave out the very files that are missing.
    for name, digest, _ in (line.rsplit(",", 2) for line in record.splitlines()):
        if name.startswith(f"dawsync/{folder}/") and digest.startswith("sha256="):
            if not (path := _PACKAGE.parent / name).is_file():
                raise DawsyncError(f"{path}: is missing; {how_to_repair()}")
            actual = base64.urlsafe_b64encode(hashlib.sha256(path.read_bytes()).digest()).decode().rstrip("=")
            if digest != f"sha256={actual}":
                raise DawsyncError(f"{path}: has changed since it was installed; {how_to_repair()}")


def pictures() -> str:
    import matplotlib

    importlib.import_module("matplotlib.backends.backend_agg")
    return f"matplotlib {matplotlib.__version__}"


def libsndfile() -> str:
    import soundfile

    for suffix in (".wav", ".aiff", ".flac", ".ogg", ".mp3"):
        _read_back(suffix, lambda path: soundfile.write(path, _tone(), _RATE), "soundfile")
    return f"{soundfile.__libsndfile_version__} reads WAV, AIFF, FLAC, Ogg and MP3"


def ffmpeg() -> str:
    import av

    def write(path: Path) -> None:
        with av.open(str(path), "w") as file:
            stream = file.add_stream("aac", _RATE, layout="mono")
            frame = av.AudioFrame.from_ndarray(_tone()[None], "fltp", "mono")
            frame.sample_rate = _RATE
            file.mux([*stream.encode(frame), *stream.encode(None)])

    _read_back(".m4a", write, "av")
    return f"PyAV {av.__version__} reads m4a, as it does videos"


def _read_back(suffix: str, write: Callable[[Path], None], package: str) -> None:
    from dawsync.audio.source import open_audio

    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"tone{suffix}"))
        try:
            level = float(open_audio(path).read().std())
        except DawsyncError:
            level = 0
    if abs(level / _tone().std() - 1) > _SAME_LEVEL:
        raise DawsyncError(f"a test tone in a {suffix} file cannot be read back; {how_to_mend(package)}")


def resampler() -> str:
    import soxr

    soxr.resample(_tone(), _RATE, _RATE // 2)
    return f"soxr {soxr.__version__}"


def extra(name: str) -> Callable[[], str]:
    """The check of one extra. It imports nothing, since torch alone would take seconds."""
    purpose, modules = EXTRAS[name]

    def look() -> str:
        if not all(map(importlib.util.find_spec, modules)):
            raise DawsyncError(f"not installed, and needed only for {purpose}; {how_to_add(name)}")
        return f"for {purpose}"

    return look
