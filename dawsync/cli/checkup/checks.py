"""One check, and how its outcome is told apart from the others'."""

from collections.abc import Callable
from dataclasses import dataclass

from dawsync.errors import DawsyncError
from dawsync.support.installation import how_to_mend, how_to_repair

OK, LACKING, BROKEN = "ok", "lacking", "broken"


@dataclass(frozen=True)
class Check:
    """`look` returns what it found, or raises a `DawsyncError` that says how to mend the lack."""

    name: str
    look: Callable[[], str]
    is_optional: bool = False
    """Whether a tempo map can be made and corrected without it."""
    package: str | None = None
    """The library to install again if `look` fails in any other way. None is dawsync itself."""

    def run(self) -> tuple[str, str]:
        """The state, and what was found."""
        try:
            return OK, self.look()
        except DawsyncError as error:
            problem = str(error)
        except Exception as error:  # a damaged library can raise anything, and the other checks must go on
            remedy = how_to_mend(self.package) if self.package else how_to_repair()
            problem = f"{type(error).__name__}: {' '.join(str(error).split())}; {remedy}"
        return LACKING if self.is_optional else BROKEN, problem
