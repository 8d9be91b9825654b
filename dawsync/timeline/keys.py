"""The names of the 24 keys: the major ones from C upwards, and then the minor ones."""

_MAJOR = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_MINOR = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
KEYS = [f"{name} major" for name in _MAJOR] + [f"{name} minor" for name in _MINOR]

_FIFTH, _TO_RELATIVE_MAJOR = 7, 3  # semitones
_CAMELOT_OF_C = 8


def camelot(key: str) -> str:
    """The key's place on the DJs' wheel of fifths.

    >>> camelot("A minor"), camelot("C major"), camelot("G major")
    ('8A', '8B', '9B')
    """
    is_minor, tonic = divmod(KEYS.index(key), 12)
    major_tonic = tonic + _TO_RELATIVE_MAJOR if is_minor else tonic
    fifths_from_c = major_tonic * _FIFTH % 12
    number = (_CAMELOT_OF_C + fifths_from_c) % 12 or 12
    return f"{number}{'A' if is_minor else 'B'}"


def short_name(key: str) -> str:
    """The key as tags and DJ libraries write it.

    >>> short_name("A minor"), short_name("Eb major")
    ('Am', 'Eb')
    """
    return key.replace(" major", "").replace(" minor", "m")
