"""The program's list of commands: loads each when it is needed, and knows what a wrong name may mean."""

import difflib
import importlib
import os
from collections.abc import Mapping, Sequence
from typing import Any

import click

from dawsync.cli.help import Example, option_rows, write_examples, write_section
from dawsync.support.shell import shell_path

_OTHER_WORDS = {
    "analyze": ("bpm", "tempo", "key", "beats", "info"),
    "open": ("editor", "gui", "serve"),
    "export": ("map", "convert", "plot", "draw"),
    "edit": ("correct", "fix", "undo"),
    "slice": ("chop", "cut", "split"),
    "notes": ("transcribe", "midi"),
    "fx": ("effects",),
    "warp": ("stretch", "quantize"),
    "live": ("listen", "follow"),
    "doctor": ("check", "diagnose"),
    "--help": ("help",),
    "--version": ("version",),
}
"""What people call each job before they know our name for it."""
_MOST_SUGGESTED = 3
_AS_LIKELY = 0.1  # a name whose likeness is this near the best one's is offered too


class Commands(click.Group):
    """The modules in `commands`, under the headings of the help."""

    def __init__(
        self, *args: Any, sections: Mapping[str, Sequence[str]], examples: Sequence[Example], **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.sections, self.examples = sections, examples
        self.names = [name for names in sections.values() for name in names]

    def list_commands(self, ctx: click.Context) -> list[str]:
        return self.names

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        if cmd_name not in self.names:
            return None
        return importlib.import_module(f"dawsync.cli.commands.{cmd_name}").command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        word = args[0]
        if word not in self.names and not ctx.resilient_parsing:
            meant = " or ".join(f"`dawsync {words}`" for words in self._meanings(word))
            ctx.fail(f"No such command {word!r}." + (f" Did you mean {meant}?" if meant else ""))
        return super().resolve_command(ctx, args)

    def _meanings(self, word: str) -> list[str]:
        if os.path.isfile(word):
            return [f"{name} {shell_path(word)}" for name in ("open", "analyze")]
        names = {other: name for name, others in _OTHER_WORDS.items() for other in others}
        names |= {name: name for name in self.names}
        near = [name for name in self.names if word and name.startswith(word.lower())]
        return list(dict.fromkeys(names[name] for name in near or _most_like(word.lower(), list(names))))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, self.examples)
        width = max(map(len, self.names))
        for title, names in self.sections.items():
            rows = [(name.ljust(width), self.get_command(ctx, name).help.splitlines()[0]) for name in names]
            write_section(formatter, title, rows)
        write_section(formatter, "Options", option_rows(ctx, self.get_params(ctx)))


def _most_like(word: str, known: list[str]) -> list[str]:
    near = difflib.get_close_matches(word, known, _MOST_SUGGESTED)
    likeness = {name: difflib.SequenceMatcher(None, name, word).ratio() for name in near}
    return [name for name in near if likeness[name] > likeness[near[0]] - _AS_LIKELY]
