"""The likely next step after a result. Each is a command that can be pasted as it stands."""

import itertools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dawsync.cli.options import given_options
from dawsync.cli.output import alert, say
from dawsync.cli.sources import is_analysis
from dawsync.support.shell import shell_path, shell_word

if TYPE_CHECKING:
    from dawsync.timeline.results import Timeline

_HINTS = (
    "bpm",
    "bpm_range",
    "meter",
    "first_downbeat",
    "grid",
    "decoder",
    "method",
    "model",
    "beats",
    "fresh",
)
_REMEDIES = {
    "level": "if the click is twice too fast or slow, halve or double it",
    "bar lines": "if the high click is not on 1, pin a downbeat",
    "free time": "tap along where the click leaves the players",
    "beats": "tap along where the click is off",
}


def suggest(purpose: str, command: str) -> None:
    """The command ends the line, so that no full stop or quote is copied with it."""
    say(f"{purpose}: dawsync {command}")


def new_name(file: str, ending: str) -> str:
    """A name for a file made from `file`, which is still free here, as a word of a command."""
    stem = Path(file).stem
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return shell_path(next(name for free in stems if not os.path.lexists(name := free + ending)))


class Steps:
    """What can follow on the map of these files.

    Each step repeats the hints that the running command was given, so that it meets the same map.
    """

    def __init__(self, *files: str, hints: Mapping[str, Any]) -> None:
        self._files, self._saved = files, hints.get("analysis")
        self._hints, self._sources = _words(hints, _HINTS), _words(hints, ("analysis", "other_audio"))

    def export(self, purpose: str = "Next, give your DAW the tempo map") -> None:
        suggest(purpose, self.command("export", ".mid"))

    def check(self, result: "Timeline", purpose: str = "Next, hear the map and correct it") -> None:
        """Point to the editor. A doubtful map makes that a warning, with what to try there."""
        tell = say
        if _is_unsure(result):
            tell, purpose = alert, f"Confidence is low ({result.confidence:.2f}). Check it by ear"
        first, *others = self._files
        if is_analysis(first) and not result.recording.path:  # there is nothing to hear
            return
        if self._hints and not others:  # the editor takes none
            tell(f"{purpose}. First keep this map: dawsync {self.command('analyze', '.json')}")
            tell(f"Then open it: dawsync open {new_name(first, '.json')}")
        elif self._saved and not others:
            tell(f"{purpose}: dawsync open {shell_path(self._saved)}")
        else:
            files = " ".join(map(shell_path, self._files))
            tell(f"{purpose}: dawsync open {files}{' --stems' if others else ''}")
        remedies = [_REMEDIES[point] for point in result.weak_points if point in _REMEDIES]
        if remedies and result.doubts:
            say(f"There, {'; '.join(remedies)}.")

    def after_summary(self, result: "Timeline") -> None:
        """A map that is in doubt is worth hearing first."""
        if not result.bpm:
            if not result.is_silent:
                self.check(result, "If it has a pulse, tap along to it")
        elif result.doubts or _is_unsure(result):
            self.check(result)
        else:
            self.export()

    def command(self, name: str, ending: str) -> str:
        """The same files and hints, for a command that writes a file with this ending."""
        words = [name, *map(shell_path, self._files), *self._sources, *self._hints]
        return " ".join([*words, "-o", new_name(self._files[0], ending)])


def _is_unsure(result: "Timeline") -> bool:
    from dawsync.timeline.results import UNSURE_BELOW

    return bool(result.bpm) and result.confidence < UNSURE_BELOW


def _words(options: Mapping[str, Any], names: Sequence[str]) -> list[str]:
    """Those of these options that were given, as they are typed."""
    words = []
    for name, value in given_options({name: options.get(name) for name in names}).items():
        words.append("--" + name.replace("_", "-"))
        if isinstance(value, list):  # a range
            words.append(shell_word("-".join(value)))
        elif value is not True:
            words.append(shell_word(f"{value:.10g}" if isinstance(value, float) else value))
    return words
