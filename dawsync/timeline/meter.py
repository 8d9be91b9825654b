"""Time signatures and note values."""

import re
from dataclasses import dataclass

from dawsync.errors import OptionError


@dataclass(frozen=True)
class Meter:
    """A time signature. In 6/8, 9/8 and 12/8 the beat is the dotted quarter.

    >>> Meter.parse("6/8").beats
    2
    """

    numerator: int
    denominator: int

    @classmethod
    def parse(cls, text: str) -> "Meter":
        """The meter that a text such as "3/4" names."""
        match = re.fullmatch(r"\s*([1-9]\d?)\s*/\s*(2|4|8|16)\s*", str(text))
        if not match or int(match[1]) > 32:
            raise OptionError(
                "meter", f"{text!r} is no meter; give 1 to 32 over 2, 4, 8 or 16, such as 3/4 or 7/8"
            )
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, beats: int, beat_quarters: float) -> "Meter":
        """The meter of a bar of `beats` beats, each this many quarter notes long."""
        if beat_quarters in (3 / 4, 3 / 2):
            return cls(3 * beats, round(12 / beat_quarters))
        return cls(beats, round(4 / beat_quarters))

    @property
    def beats(self) -> int:
        """The number of beats in a bar."""
        compound = self.denominator >= 8 and self.numerator % 3 == 0 and self.numerator > 3
        return self.numerator // 3 if compound else self.numerator

    @property
    def quarters(self) -> float:
        """The length of a bar in quarter notes."""
        return 4 * self.numerator / self.denominator

    @property
    def beat_quarters(self) -> float:
        """The length of a beat in quarter notes."""
        return self.quarters / self.beats

    @property
    def counts_eighths(self) -> bool:
        """Whether the beat is an eighth note or shorter, as in 7/8."""
        return self.beat_quarters <= 1 / 2

    def __str__(self) -> str:
        return f"{self.numerator}/{self.denominator}"


@dataclass(frozen=True)
class NoteValue:
    """A length in quarter notes or in bars: 1/4, 1/8d (dotted), 1/8t (triplet) or 2bars."""

    amount: float
    in_bars: bool = False

    @classmethod
    def parse(cls, text: str, option: str = "note value") -> "NoteValue":
        """The value that a text names. `option` is for the message if it names none."""
        word = str(text).strip().lower()
        if match := re.fullmatch(r"([1-9]\d?) ?bars?", word):
            return cls(int(match[1]), in_bars=True)
        if match := re.fullmatch(r"([1-9]\d?)/(1|2|4|8|16|32|64|128)([dt.]?)", word):
            scale = {"": 1, "d": 3 / 2, ".": 3 / 2, "t": 2 / 3}[match[3]]
            return cls(4 * int(match[1]) / int(match[2]) * scale)
        raise OptionError(option, f"{text!r} is no note value; write 1/4, 1/8d, 1/8t or 2bars")
