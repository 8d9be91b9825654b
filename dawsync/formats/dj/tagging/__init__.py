"""Changes some of a file's tags, and leaves every other byte of its tags and audio as it is.

A tagging library parses every field and writes it anew, which drops or alters what it does not
know. These editors keep each field as its bytes. A kind of file is one file and one line in `_EDITORS`.
"""

import struct
from pathlib import Path

from dawsync.audio.mp3 import skip_id3
from dawsync.errors import DawsyncError
from dawsync.formats.dj.tagging.chunks import ChunkEditor
from dawsync.formats.dj.tagging.editor import Editor, Untaggable
from dawsync.formats.dj.tagging.flac import FlacEditor
from dawsync.formats.dj.tagging.mp3 import Mp3Editor
from dawsync.formats.dj.tagging.mp4 import Mp4Editor
from dawsync.support.paths import cause

_EDITORS: tuple[type[Editor], ...] = (ChunkEditor, FlacEditor, Mp4Editor, Mp3Editor)
_HEAD_BYTES = 16384  # reaches past any padding before an MP3's first frame


def open_tags(path: Path, *, is_mp3: bool = False) -> Editor:
    """Read the file's tags. Raises `Untaggable` if they could not be written back without loss.

    `is_mp3` is a decoder's word for it, since stray bytes may hide an MP3's first frame.
    """
    try:
        with open(path, "rb") as file:
            start = skip_id3(file)
            head = file.read(_HEAD_BYTES)
            for editor in _EDITORS:
                if editor.takes(head) or (is_mp3 and editor is Mp3Editor):
                    return editor(file, start)
    except OSError as error:
        raise DawsyncError(f"{path}: cannot be read: {cause(error)}") from error
    except struct.error as error:
        raise Untaggable from error
    raise Untaggable("Serato's tags go into MP3, AIFF, WAV, FLAC and m4a files alone", "convert it to FLAC")
