"""Chooses a file's decoder by its content: libsndfile for what it reads, and FFmpeg for the rest.

libsndfile is the faster on MP3, but stops at a guessed length where the header states none.
Both leave out the encoder's delay if the file's header states it.
"""

from pathlib import Path

from dawsync.audio import chunks, ffmpeg, headers, mp3, sndfile
from dawsync.audio.stream import CUT_OFF, Damaged, Stream

_BARE_STARTS = (b"ID3", b"\x0b\x77", b"wvpk", b"MAC ", b"TTA1", b"#!AMR", b"\x1f\x07\0")
_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free")  # of an MP4 or a QuickTime file
_OGG_SERIAL = slice(14, 18)  # where a page names its stream
_FRAME_SYNC = b"\xff\xe0"  # an MP3 or AAC frame starts with this or more
_BYTE_ORDER_MARK = b"\xff\xfe"


def open_stream(path: Path) -> Stream:
    """Raises `Damaged` if no decoder finds audio in the file."""
    with open(path, "rb") as file:
        start = file.read(4)
        is_cut_off, patch = headers.is_cut_off(file), headers.unfinished_header(file)
        extent = mp3.stated_extent(path)
        stated_end = path.stat().st_size - (max(extent.surplus, 0) if extent else 0)
        ends_in_zeros = headers.has_zeros_before(file, stated_end)
    # An unfinished WAV may hold more than its header can state, and FFmpeg can ignore that.
    is_unfinished_wav = patch is not None and chunks.LAYOUTS.get(start) is chunks.RIFF
    stream = None
    if start in sndfile.STARTS and not is_unfinished_wav and not _has_several_ogg_streams(path):
        stream = sndfile.open_stream(path, patch)
    elif extent and not ends_in_zeros:
        is_cut_off = extent.is_cut_off
        stream = sndfile.open_mp3(path, extent.start) if extent.is_exact else None
    try:
        stream = stream or ffmpeg.open_stream(path, ignore_length=is_unfinished_wav)
    except ffmpeg.Unreadable as error:
        if is_cut_off or start in sndfile.STARTS:
            raise Damaged(
                "the file is cut off or damaged before its first sample; find a whole copy"
            ) from error
        raise Damaged(
            "not audio, or cut off or protected; dawsync reads WAV, AIFF, FLAC, Ogg, MP3, m4a and most videos"
        ) from error
    if is_cut_off or (stream.container in ("MP3", "ac3", "eac3") and ends_in_zeros):
        stream.damage = CUT_OFF
    return stream


def looks_like_audio(path: Path) -> bool:
    """By its first bytes alone. FFmpeg would search further, and find audio within archives and samplers."""
    with open(path, "rb") as file:
        start = file.read(400)
    return (
        start.startswith((*sndfile.STARTS, *chunks.LAYOUTS, *headers.CONTAINER_STARTS, *_BARE_STARTS))
        or start[4:8] in _FIRST_BOXES
        or (start[:2] >= _FRAME_SYNC and start[:2] != _BYTE_ORDER_MARK)
        or headers.transport_packet_size(start) is not None
    )


def _has_several_ogg_streams(path: Path) -> bool:
    """As a video has, or a recording of a radio station. libsndfile would read the first stream alone."""
    with open(path, "rb") as file:
        start = file.read(4096)
        if not start.startswith(b"OggS"):
            return False
        last_serial = headers.from_last_ogg_page(file)[_OGG_SERIAL]
    return b"\x80theora" in start or (len(last_serial) == 4 and last_serial != start[_OGG_SERIAL])
