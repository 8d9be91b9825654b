"""Writes one self-contained HTML file."""

import base64
import io
import json
import os
import re
import shlex
import subprocess
from collections.abc import Iterator
from importlib import resources
from typing import Any

import numpy as np
import soundfile

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.errors import DawsyncError
from dawsync.formats.common import printable
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike
from dawsync.support.text import write_text
from dawsync.support.writing import writing
from dawsync.timeline.results import UNSURE_BELOW, Timeline

_RATE = 24000
_LONGEST_MINUTES = 150  # a browser holds the decoded audio whole


def write_page(audio: Audio, timeline: Timeline, path: PathLike, *, saved_as: str, force: bool) -> None:
    """`saved_as` is the analysis file that the page's `edit` command will name."""
    if timeline.duration > 60 * _LONGEST_MINUTES:
        raise DawsyncError(
            f"{audio.name}: a page holds at most {_LONGEST_MINUTES} minutes; use `dawsync click`"
        )
    folder = resources.files(__package__)
    parts = {
        "style": (folder / "page.css").read_text("utf-8"),
        "script": "\n".join((folder / f"{name}.js").read_text("utf-8") for name in ("edits", "draw", "page")),
        # With "<" escaped, no name can end the script element.
        "data": json.dumps(_data(timeline, saved_as)).replace("<", "\\u003c"),
        "audio": base64.b64encode(listen(audio, _RATE, _encoded)).decode(),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (folder / "page.html").read_text("utf-8"))
    with writing(path, force=force) as temporary:
        write_text(temporary, page)


def _encoded(blocks: Iterator[Samples]) -> bytes:
    """Vorbis has no encoder delay, so the page's clicks fall where the exports' do."""
    data = io.BytesIO()
    with soundfile.SoundFile(data, "w", _RATE, 1, "VORBIS", format="OGG", compression_level=0.7) as file:
        for block in blocks:
            for start in range(0, len(block), 16384):  # the encoder keeps a block on the stack
                file.write(block[start : start + 16384].clip(-1, 1))
    return data.getvalue()


def _data(timeline: Timeline, saved_as: str) -> dict[str, Any]:
    grid, name = timeline.grid, f"./{saved_as}" if saved_as.startswith("-") else saved_as
    return {
        "name": printable(timeline.recording.name),
        "file": subprocess.list2cmdline([name]) if os.name == "nt" else shlex.quote(name),
        "duration": timeline.duration,
        "rate": _RATE,
        "key": timeline.key,
        "confidence": timeline.confidence,
        "runnerUp": timeline.runner_up_bpm,
        "whyNoTempo": timeline.why_no_tempo,
        "unsureBelow": UNSURE_BELOW,
        "beats": np.column_stack([grid.times, grid.positions, grid.quarters, grid.confidence])
        .round(5)
        .tolist(),
        "onsets": timeline.onsets.round(4).tolist(),
        "slices": timeline.slices.round(5).tolist(),
        "notes": [[round(n.start, 3), round(n.end, 3), n.pitch, n.velocity] for n in timeline.notes],
    }
