"""Timecode: in a Broadcast WAV's bext chunk (EBU Tech 3285), in iXML, and as a camera writes it."""

import re

_BEXT_SIZE = 602  # without the coding history, which may follow
_DESCRIPTION = slice(0, 320)  # with the originator and its reference
_TIME_REFERENCE = slice(338, 346)
_VERSION = slice(346, 348)
_LOUDNESS = slice(412, 422)  # five measurements, from version 2 on
_NOT_MEASURED = b"\xff\x7f" * 5
# iXML states the timecode twice, each time as the two halves of a 64-bit number.
_IXML_STAMP = (b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI", b"TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO")
_IXML_REFERENCE = (b"BWF_TIME_REFERENCE_HIGH", b"BWF_TIME_REFERENCE_LOW")


def bext_timecode(bext: bytes) -> int | None:
    """In samples since midnight."""
    if len(bext) < _TIME_REFERENCE.stop:
        return None
    return int.from_bytes(bext[_TIME_REFERENCE], "little")


def has_description(bext: bytes) -> bool:
    """Whether the chunk says anything in words."""
    return any(bext[_DESCRIPTION])


def bext_with(bext: bytes, timecode: int) -> bytes:
    """The chunk, or a new one, with this timecode, and without the loudness of the audio as it was."""
    data = bytearray(bext.ljust(_BEXT_SIZE, b"\0"))
    data[_TIME_REFERENCE] = (timecode % 2**64).to_bytes(8, "little")
    if int.from_bytes(data[_VERSION], "little") >= 2:
        data[_LOUDNESS] = _NOT_MEASURED
    return bytes(data)


def moved_ixml(ixml: bytes, seconds: float, sample_rate: int) -> bytes:
    """The document with later timecodes. All else stays byte for byte, as no XML parser would leave it."""
    stamp_rate = _number_in(ixml, b"TIMESTAMP_SAMPLE_RATE") or sample_rate
    for (high, low), rate in ((_IXML_STAMP, stamp_rate), (_IXML_REFERENCE, sample_rate)):
        if (low_half := _number_in(ixml, low)) is not None:
            samples = ((_number_in(ixml, high) or 0) << 32) + low_half
            halves = divmod(max(samples + round(seconds * rate), 0), 1 << 32)
            for tag, half in zip((high, low), halves, strict=True):
                ixml = _element(tag).sub(b"<%s>%d</%s>" % (tag, half, tag), ixml)
    return ixml


def smpte_seconds(timecode: str, frames_per_second: float) -> float | None:
    """Seconds since midnight of "01:00:00:00". A semicolon before the frames means drop-frame."""
    if not (match := re.fullmatch(r"(\d\d):(\d\d):(\d\d)([:;.])(\d{2,3})", timecode)):
        return None
    minutes, nominal_rate = 60 * int(match[1]) + int(match[2]), round(frames_per_second)
    frames = (60 * minutes + int(match[3])) * nominal_rate + int(match[5])
    if match[4] != ":":  # two numbers in 30 are skipped each minute, but for every tenth minute
        frames -= nominal_rate // 15 * (minutes - minutes // 10)
    return frames / frames_per_second


def _element(tag: bytes) -> re.Pattern[bytes]:
    return re.compile(rb"<%s>\s*(\d{1,20})\s*</%s>" % (tag, tag))


def _number_in(ixml: bytes, tag: bytes) -> int | None:
    match = _element(tag).search(ixml)
    return int(match[1]) if match else None
