"""The editor's page as one file that needs no server. It shows and plays a map, and cannot change it."""

import base64
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path

import soundfile

from dawsync.api.analysis import Analysis
from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.editor.picture import RATE, picture_of
from dawsync.editor.sound import LEVEL
from dawsync.editor.state import state_of
from dawsync.errors import DawsyncError
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike
from dawsync.support.shell import shell_path
from dawsync.support.text import write_text
from dawsync.support.writing import writing

STATIC = Path(__file__).parent / "static"
_LONGEST_MINUTES = 150  # a browser holds the decoded audio whole
_VORBIS_BLOCK = 16384  # the encoder keeps a block on the stack
_VORBIS_COMPRESSION = 0.7  # about 35 kbit a second
_POLICY = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:"
_FROM_THE_SERVER = re.compile(r"<!-- from the server -->.*<!-- end -->", re.DOTALL)


def write_page(
    audio: Audio, analysis: Analysis, path: PathLike, *, saved_as: str | None, force: bool
) -> None:
    """`saved_as` is the analysis file that the page names as the one to open for corrections."""
    if analysis.duration > 60 * _LONGEST_MINUTES:
        raise DawsyncError(
            f"{audio.name}: a page holds at most {_LONGEST_MINUTES} minutes; use `dawsync open`"
        )
    picture = picture_of(audio, analysis.duration)
    sound = listen(audio, RATE, lambda blocks: _vorbis(blocks, LEVEL / picture.loudest))
    data = {
        "file": saved_as and shell_path(saved_as),
        "state": state_of(analysis) | {"name": Path(audio.name).name},
        "layout": picture.layout(),
        "picture": _base64(picture.to_bytes()),
        "rate": RATE,
        "sound": _base64(sound),
    }
    head = [
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<style>{(STATIC / 'style.css').read_text('utf-8')}</style>",
        # With "<" escaped, no name can end the script element.
        '<script id="embedded" type="application/json">'
        + json.dumps(data).replace("<", "\\u003c")
        + "</script>",
        f'<script type="importmap">{json.dumps({"imports": _modules()})}</script>',
        '<script type="module">import "dawsync/main.js";</script>',
    ]
    page = _FROM_THE_SERVER.sub(lambda match: "\n".join(head), (STATIC / "index.html").read_text("utf-8"))
    with writing(path, force=force) as temporary:
        write_text(temporary, page)


def _modules() -> dict[str, str]:
    """Each script as a data URL. Those cannot import by a relative path, so the scripts get names."""
    sources = {file.name: file.read_text("utf-8") for file in sorted(STATIC.glob("*.js"))}
    return {
        f"dawsync/{name}": "data:text/javascript;base64,"
        + _base64(text.replace('from "./', 'from "dawsync/').encode())
        for name, text in sources.items()
    }


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _vorbis(blocks: Iterator[Samples], gain: float) -> bytes:
    """Vorbis has no encoder delay, so the page's clicks fall where the exports' do."""
    data = io.BytesIO()
    with soundfile.SoundFile(
        data, "w", RATE, 1, "VORBIS", format="OGG", compression_level=_VORBIS_COMPRESSION
    ) as file:
        for block in blocks:
            for start in range(0, len(block), _VORBIS_BLOCK):
                file.write(gain * block[start : start + _VORBIS_BLOCK])
    return data.getvalue()
