"""Whether a file is as long as its container says. The decoders pass over that in silence.

Each check reads the framing alone, so it is quick for any size. An interrupted download may have
its whole size and end in zeros, which counts as cut off too.
"""

import io
import struct
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

from mutagen import MutagenError
from mutagen.ogg import OggPage

from dawsync.audio import chunks

_HARMLESS_TAIL = 4096  # bytes of padding or of stray tags after the audio
_LONGEST_OGG_PAGE = 65307
_LONGEST_FRAME = 2048  # bytes of an MP3 frame, each of which starts with a header
_LONGEST_MPEG_PACKET = 65542
_MPEG_START = b"\0\0\1"
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_ASF_BROADCAST = 1  # a flag: the sizes were not known
_MXF_PARTITION = bytes.fromhex("060e2b34020501010d01020101")
_MATROSKA_SEGMENT = 0x18538067


class Patch(NamedTuple):
    """Bytes to be read in place of those at one place in a file."""

    place: int
    data: bytes


def is_cut_off(file: BinaryIO) -> bool:
    """False also for a kind of file that cannot tell."""
    size = file.seek(0, 2)
    start = _read_at(file, 0, 400)
    if start[8:12] == b"AVI ":
        return _avi(file, size)
    if layout := chunks.layout_of(file):
        audio = _audio_chunk(file, layout)
        return audio is None or (audio.end > size and not audio.is_open_ended)
    if start[4:8] == b"ftyp":
        return _mp4(file, size)
    if packet_size := transport_packet_size(start):
        return size % packet_size != 0 or _read_at(file, size - 188, 1) != b"G"
    return any(check(file, size) for signature, check in _CHECKS.items() if start.startswith(signature))


def unfinished_header(file: BinaryIO) -> Patch | None:
    """The mended header, where more audio follows than is stated, as after a loss of power."""
    size, layout = file.seek(0, 2), chunks.layout_of(file)
    # libsndfile reads a W64 to its end in any case.
    if layout is None or layout is chunks.W64 or (audio := _audio_chunk(file, layout)) is None:
        return None
    rest = size - audio.end
    if rest <= _HARMLESS_TAIL or _is_chunk(_read_at(file, audio.end, 16), rest, layout):
        return None
    true_size = min(size - audio.start, 2 * layout.open_ended)
    return Patch(audio.start - layout.header.size, layout.header.pack(audio.name, true_size))


def has_zeros_before(file: BinaryIO, end: int) -> bool:
    """Whether more zeros lead up to this place than compressed silence would have."""
    return not any(_read_at(file, end - _LONGEST_FRAME, _LONGEST_FRAME))


def from_last_ogg_page(file: BinaryIO) -> bytes:
    """The rest of the file from the start of that page."""
    reach = _LONGEST_OGG_PAGE + _HARMLESS_TAIL
    tail = _read_at(file, file.seek(0, 2) - reach, reach)
    return tail[tail.rfind(b"OggS\0") :]


def transport_packet_size(start: bytes) -> int | None:
    """188 for an MPEG transport stream, and 192 for a camcorder's, whose packets have a time in front."""
    return next((size for size in (188, 192) if start[size - 188 :: size][:3] == b"GGG"), None)


def _read_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(min(max(position, 0), file.seek(0, 2)))
    return file.read(count)


def _audio_chunk(file: BinaryIO, layout: chunks.Layout) -> chunks.Chunk | None:
    return next(
        (chunk for chunk in chunks.chunks_in(file, layout) if chunk.name in chunks.AUDIO_CHUNKS), None
    )


def _is_chunk(data: bytes, room: int, layout: chunks.Layout) -> bool:
    """Writers disagree on the pad byte, and some append an ID3 tag."""
    headers = (layout.header.unpack_from(data, pad) for pad in (0, 1))
    return any(
        name[:3] == b"ID3" or (name.translate(None, b" _()").isalnum() and size <= room)
        for name, size in headers
    )


def _avi(file: BinaryIO, size: int) -> bool:
    for chunk in chunks.chunks_in(file, chunks.RIFF):
        if chunk.name == b"idx1" and chunk.size and not any(_read_at(file, chunk.end - 16, 16)):
            return True
        if not any(chunk.name):  # zeros in place of the index; after it they are padding
            return chunk.start < int.from_bytes(_read_at(file, 4, 4), "little")
        if chunk.end > size:
            return not chunk.is_open_ended
    return False


def _mp4(file: BinaryIO, size: int) -> bool:
    position, has_index = 0, False
    while len(header := _read_at(file, position, 16)) == 16 and header[4:8].isalnum():
        length, name, long_length = struct.unpack(">I4sQ", header)
        has_index |= name == b"moov"
        length = long_length if length == 1 else length
        if length < 8:  # the last box may run to the end without saying how far that is
            break
        position += length
        if position > size and name in (b"mdat", b"moof", b"moov"):
            return True
    return not has_index


def _ogg(file: BinaryIO, size: int) -> bool:
    """The last page must say that it is the last, and have the checksum that mutagen gives it anew."""
    data = from_last_ogg_page(file)
    try:
        page = OggPage(io.BytesIO(data))
    except (MutagenError, EOFError):
        return True
    return not page.last or not data.startswith(page.write())


def _matroska(file: BinaryIO, size: int) -> bool:
    """Steps over each element, or into it if it is the segment or, as from a browser, has no size."""
    position, end = 0, size
    while position < end:
        header = _read_at(file, position, 12).ljust(12, b"\0")
        # The leading zero bits of a name or a size say how many bytes it has.
        name_bytes = 9 - header[0].bit_length()
        size_bytes = 9 - header[name_bytes].bit_length()
        if name_bytes > 4 or size_bytes > 8:
            return True
        unknown = (1 << 7 * size_bytes) - 1
        length = int.from_bytes(header[name_bytes : name_bytes + size_bytes]) & unknown
        position += name_bytes + size_bytes
        if length == unknown:
            continue
        if position + length > size:
            return True
        if int.from_bytes(header[:name_bytes]) == _MATROSKA_SEGMENT:
            end = position + length
        else:
            position += length
    return False


def _asf(file: BinaryIO, size: int) -> bool:
    header_size = int.from_bytes(_read_at(file, 16, 8), "little")
    properties = _read_at(file, 0, min(header_size, size)).partition(_ASF_FILE_PROPERTIES)[2]
    if len(properties) < 80:
        return False
    flags, packet_size = struct.unpack_from("<II", properties, 72)
    data_end = header_size + int.from_bytes(_read_at(file, header_size + 16, 8), "little")
    if flags & _ASF_BROADCAST:
        return False
    return data_end > size or not any(_read_at(file, data_end - packet_size, 16))


def _flv(file: BinaryIO, size: int) -> bool:
    """Each tag is followed by its size, so the last four bytes lead back to a tag's 11-byte header."""
    tag_size = int.from_bytes(_read_at(file, size - 4, 4))
    header = _read_at(file, size - 4 - tag_size, 4)
    return int.from_bytes(header[1:]) + 11 != tag_size


def _mxf(file: BinaryIO, size: int) -> bool:
    """The first partition says where the last one starts, unless it was written to a pipe."""
    pack = _read_at(file, 16, 48).ljust(48, b"\0")
    length_bytes = 1 + (pack[0] & 0x7F if pack[0] & 0x80 else 0)
    footer = int.from_bytes(pack[length_bytes + 24 : length_bytes + 32])
    return _read_at(file, footer, len(_MXF_PARTITION)) != _MXF_PARTITION


def _mpeg_program(file: BinaryIO, size: int) -> bool:
    """Whole, if some packet near the end states a length that leads to the end, or to padding there."""
    tail = _read_at(file, size - 2 * _LONGEST_MPEG_PACKET, 2 * _LONGEST_MPEG_PACKET)
    used = len(tail.rstrip(b"\0"))
    if tail[:used].endswith(_MPEG_START + b"\xb9"):  # the end code
        return False
    position = used
    while (position := tail.rfind(_MPEG_START, 0, position)) >= 0:
        header = tail[position : position + 6]
        if (
            len(header) == 6 and header[3] > 0xBA
        ):  # lower codes are a pack's, or lie within the picture's data
            end = position + len(header) + int.from_bytes(header[4:])
            if used <= end <= len(tail):
                return len(tail) - end > _HARMLESS_TAIL
    return True


def _au(file: BinaryIO, size: int) -> bool:
    start, length = struct.unpack(">II", _read_at(file, 4, 8).ljust(8, b"\0"))
    return bool(length != 0xFFFFFFFF and start + length > size)


_CHECKS: dict[bytes, Callable[[BinaryIO, int], bool]] = {
    b"OggS": _ogg,
    b"\x1a\x45\xdf\xa3": _matroska,
    b"\x30\x26\xb2\x75": _asf,
    b"FLV\1": _flv,
    _MXF_PARTITION: _mxf,
    _MPEG_START + b"\xba": _mpeg_program,
    b".snd": _au,
}
"""By a file's first bytes. Each takes the file and its size, and tells whether it is cut off."""
CONTAINER_STARTS = tuple(_CHECKS)
