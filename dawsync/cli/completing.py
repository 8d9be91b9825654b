"""What Tab offers for a value. click itself completes commands, flags and choices."""

from collections.abc import Iterable
from pathlib import Path

import click
from click.shell_completion import CompletionItem

from dawsync.errors import DawsyncError

_PATHS = {
    *("file", "files", "paths", "output", "analysis", "beats", "model", "taps", "to", "reference"),
    *("merge", "serato", "chain", "preset", "save", "sidechain", "source"),
}
_NOTE_VALUES = ("1/4", "1/8", "1/8d", "1/8t", "1/16", "1/16t", "1/32")
_CUTS = ("onsets", "beats", "bars", "markers", *_NOTE_VALUES)
_USUAL = {
    "meter": ("2/4", "3/4", "4/4", "5/4", "6/8", "7/8", "9/8", "12/8"),
    "quantize": _NOTE_VALUES,
    "scale": ("3:2", "2:3"),
    "at": _CUTS,
    "slices": _CUTS,
}


class Text(click.types.StringParamType):
    """Text that is completed by what its option is for. Once completion is on, a shell offers no file unasked."""

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        is_path = incomplete.startswith((".", "~")) or Path(incomplete).name != incomplete
        if param.name in _PATHS or (param.name == "plugin" and is_path):
            return [CompletionItem(incomplete, type="file")]
        try:
            names = _names(ctx.command.name, param.name)
        except DawsyncError:
            return []
        return [CompletionItem(name) for name in names if name.lower().startswith(incomplete.lower())]


def _names(command: str | None, option: str | None) -> Iterable[str]:
    if option == "plugin":
        from dawsync.effects.plugins.finding import installed_plugins

        return dict.fromkeys(Path(path).stem for path in installed_plugins())
    if option == "instrument":
        from dawsync.notes.instruments import INSTRUMENTS

        return INSTRUMENTS
    if option == "decoder":
        from dawsync.rhythm.methods import DECODERS

        return DECODERS
    return _methods(command) if option == "method" else _USUAL.get(option or "", ())


def _methods(command: str | None) -> list[str]:
    from dawsync.notes import methods as notes
    from dawsync.onsets import methods as onsets
    from dawsync.rhythm import methods as beats

    if command == "onsets":
        return list(onsets.METHODS)
    return [*beats.METHODS, *(notes.METHODS if command == "notes" else onsets.METHODS)]
