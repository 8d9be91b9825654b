"""How the words of a command line are read: times, ranges, and options whose order matters."""

import glob
import os
import re
from collections.abc import Callable
from typing import Any

import click

from dawsync.cli.help import Example, HelpfulCommand


class Time(click.ParamType):  # type: ignore[type-arg]
    """Seconds, or minutes and seconds."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            parts = str(value).replace(",", ".").split(":")
            return sum(float(part) * 60**power for power, part in enumerate(reversed(parts)))
        except ValueError:
            self.fail(f"{value!r} is not a time such as 12.5 or 1:02.5.", param, ctx)


class Bars(click.ParamType):  # type: ignore[type-arg]
    """One bar, or the first and the last of a range."""

    name = "bars"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        if not (match := re.fullmatch(r"(\d{1,6})(?:\s*(?:-|:|,|\.\.)\s*(\d{1,6}))?", str(value).strip())):
            self.fail(f"{value!r} is not a bar or a range of bars, such as 5 or 5-8.", param, ctx)
        return int(match[1]), int(match[2] or match[1])


class RangeCommand(HelpfulCommand):
    """Lets a range be written "80-160", "80:160", "80,160" or as two words."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            in_range = len(words) > 1 and words[-2].startswith("--") and words[-2].endswith("-range")
            if in_range and all(re.fullmatch(r"[\d.]+|[A-G][#b]?\d", w) for w in (words[-1], word)):
                words[-1] += f"-{word}"
            else:
                words.append(word)
        return super().parse_args(ctx, words)


class OrderedCommand(RangeCommand):
    """Notes the order of the options, for commands in which each builds on the ones before."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, order = self.make_parser(ctx).parse_args(list(args))
        ctx.meta["order"] = [parameter.name for parameter in order]
        return super().parse_args(ctx, args)


def in_order(options: dict[str, Any]) -> list[tuple[str, Any]]:
    """Each use of these repeatable options, as given; a flag's value is True."""
    values = {
        name: iter(value if isinstance(value, tuple) else [True] * value) for name, value in options.items()
    }
    return [
        (name, next(values[name])) for name in click.get_current_context().meta["order"] if name in values
    ]


def expand_wildcards(words: list[str]) -> list[str]:
    """Do for `*.wav` what the shells of Windows do not. A file that has that very name wins."""
    expanded = []
    for before, word in zip(["", *words], words, strict=False):
        is_pattern = (
            re.search(r"[*?]", word) and not word.startswith("-") and before not in ("-o", "--output")
        )
        # Square brackets are common in the names of tracks, and no wildcard on Windows.
        matches = glob.glob(word.replace("[", "[[]")) if is_pattern and not os.path.lexists(word) else []
        expanded += sorted(matches) or [word]
    return expanded


def split_range(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str] | None:
    """The callback of an option that takes LOW-HIGH."""
    return None if value is None else re.split(r"(?<=\d)\s*(?:-|:|,|\.\.|\s)\s*", value)


def new_command(
    name: str, *examples: Example, ordered: bool = False
) -> Callable[[Callable[..., Any]], click.Command]:
    """Use in place of `click.command`. An `ordered` command may call `in_order`."""
    return click.command(name, cls=OrderedCommand if ordered else RangeCommand, examples=examples)
