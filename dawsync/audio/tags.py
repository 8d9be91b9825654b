"""What a file says about itself."""

import contextlib
from pathlib import Path

import mutagen
import soundfile

from dawsync.audio.decoders import native_path, skip_id3

_KEYS = (("TIT2", "title", "\xa9nam", "Title"), ("TPE1", "artist", "\xa9ART", "Author"))


def title_and_artist(path: Path) -> tuple[str, str]:
    """Empty where the tags have none."""
    found = ["", ""]
    try:
        tags = getattr(mutagen.File(path), "tags", None) or {}
        tags = tags.as_dict() if hasattr(tags, "as_dict") else tags
        for index, keys in enumerate(_KEYS):
            found[index] = next((", ".join(map(str, tags[key])) for key in keys if key in tags), "")
    except (mutagen.MutagenError, OSError, ValueError):
        pass  # the audio may still be whole
    if not any(found):  # mutagen does not read a WAV's INFO list
        with contextlib.suppress(soundfile.LibsndfileError), open(path, "rb") as file:
            if file.read(4) == b"RIFF":
                with soundfile.SoundFile(native_path(path)) as sound:
                    found = [sound.title, sound.artist]
    return found[0].strip(), found[1].strip()


def mp3_header(path: Path) -> str:
    """What an MP3's first frame holds: "plain", "xing", or "lame" for a LAME tag with a good checksum."""
    with open(path, "rb") as file:
        skip_id3(file)
        data = file.read(16384).lstrip(b"\0")
    start = max(data.find(b"Xing", 0, 44), data.find(b"Info", 0, 44))
    if start < 0 or len(data) < 200:
        return "plain"
    flags = data[start + 7]
    end = start + 8 + sum(size for bit, size in ((1, 4), (2, 4), (4, 100), (8, 4)) if flags & bit) + 34
    stored = int.from_bytes(data[end : end + 2], "big")
    # LAME sums the bytes before the checksum; FFmpeg always sums 190.
    sums = _crc16(data[:end]), _crc16((data[:end] + b"\0\0" + data[end + 2 :])[:190])
    return "lame" if data[end - 34 : end - 31].isalnum() and stored in sums else "xing"


def _crc16(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc
