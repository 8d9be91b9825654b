"""The tags that a DJ library shows, under one set of names for every kind of file."""

from dawsync.audio.metadata import read_metadata
from dawsync.audio.source import Audio

# Each tag's names in `Metadata.tags`, the usual one first.
_NAMES = {
    "title": ("TITLE",),
    "artist": ("ARTIST", "AUTHOR"),
    "album": ("ALBUM",),
    "genre": ("GENRE",),
    "date": ("DATE",),
    "track": ("TRACKNUMBER",),
    "disc": ("DISCNUMBER",),
    "composer": ("COMPOSER",),
    "remixer": ("REMIXER", "MIXARTIST"),
    "label": ("LABEL", "PUBLISHER", "ORGANIZATION"),
    "grouping": ("GROUPING",),
    "comment": ("COMMENT", "DESCRIPTION", "ID3V1 COMMENT"),
}


def read_tags(audio: Audio) -> dict[str, str]:
    """Those of the tags in `_NAMES` that the file has. A track's or a disc's number comes without its total.

    >>> from dawsync.audio.source import open_audio
    >>> read_tags(open_audio("take.wav"))
    {}
    """
    stored, tags = read_metadata(audio).tags, {}
    for tag, names in _NAMES.items():
        values = next((stored[name] for name in names if name in stored), ())
        text = ", ".join(value.strip() for value in values)
        if tag in ("track", "disc"):
            text = text.partition("/")[0]
        if text:
            tags[tag] = text
    return tags
