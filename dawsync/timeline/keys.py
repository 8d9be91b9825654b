"""The names of the 24 keys."""

_MAJOR = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_MINOR = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
KEYS = [f"{name} major" for name in _MAJOR] + [f"{name} minor" for name in _MINOR]


def camelot(key: str) -> str:
    """The key's place on the DJs' wheel of fifths: A minor is 8A, and C major 8B."""
    minor, tonic = divmod(KEYS.index(key), 12)
    return f"{(7 * (tonic + 3 * minor) + 7) % 12 + 1}{'A' if minor else 'B'}"
