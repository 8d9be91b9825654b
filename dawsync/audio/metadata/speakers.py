"""Speaker layouts. WAV, FLAC, AIFF and CAF all state one as a mask with a bit for each speaker."""

from collections.abc import Sequence

# FFmpeg's names, in the order of the mask's bits, which is also the order of the channels.
_SPEAKERS = (
    *("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"),
)
_PLAIN = {1: ("FC",), 2: ("FL", "FR")}
_EXTENSIBLE = b"\xfe\xff"  # the format code of a WAV that can state its speakers
_B_FORMAT = bytes.fromhex("2107d3118644c8c1ca000000")  # how an ambisonic WAV's format chunk ends
_AMBISONIC = ("AMBI0", "AMBI1", "AMBI2", "AMBI3")
MASK_TAG = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
"""The comment in which a FLAC file states its mask."""
MASK_PLACE = slice(20, 24)
"""Where an extensible WAV's format chunk states it."""


def speakers_of(mask: int) -> tuple[str, ...]:
    """The speakers that a mask names."""
    return tuple(name for bit, name in enumerate(_SPEAKERS) if mask >> bit & 1)


def speakers_in(format_chunk: bytes) -> tuple[str, ...]:
    """The speakers that a WAV's format chunk names."""
    if not format_chunk.startswith(_EXTENSIBLE):
        return ()
    if format_chunk.endswith(_B_FORMAT):
        return _AMBISONIC
    return speakers_of(int.from_bytes(format_chunk[MASK_PLACE], "little"))


def mask_of(speakers: Sequence[str]) -> int:
    """0 if there are none, or if no mask gives them in this order."""
    mask = sum(1 << bit for bit, name in enumerate(_SPEAKERS) if name in speakers)
    return mask if speakers_of(mask) == tuple(speakers) else 0


def worth_stating(speakers: Sequence[str], channels: int) -> tuple[str, ...]:
    """The speakers, unless they are unknown or go without saying."""
    named = tuple(speakers[:channels])
    return named if set(named) & {*_SPEAKERS, *_AMBISONIC} and named != _PLAIN.get(channels) else ()
