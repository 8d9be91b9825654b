"""What `--help` shows: the examples first, then the options in groups."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import click

from dawsync.cli.completing import Text
from dawsync.cli.output import be_quiet, styled

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON, _GENERAL = "Options", "General"
_RANGE = re.compile(
    r"  \[[\d.<=-]*x[<>]=[\d.]+\]$"
)  # click's [1<=x<=64], which a wrong value's error gives too


class Example(NamedTuple):
    """A command line to copy. It runs in a folder of take.wav, bass.wav, idea.wav, loop.wav and crate/."""

    line: str
    about: str
    needs: str = ""
    """What else it takes to run it, such as a plugin or a device."""


def heading(title: str) -> Callable[[Function], Function]:
    """Put the options below this decorator, down to the next heading, in a group of their own."""

    def decorate(function: Function) -> Function:
        for option in vars(function)["__click_params__"]:
            vars(option).setdefault("heading", title)
        return function

    return decorate


def quiet_option() -> click.Option:
    """The program takes it before a command's name, and each command after."""
    return click.Option(
        ["-q", "--quiet"],
        is_flag=True,
        expose_value=False,
        callback=lambda ctx, param, is_given: be_quiet(ctx) if is_given else None,
        help="Print only data, warnings and errors.",
    )


class HelpfulCommand(click.Command):
    """A command with examples, groups of options, completion and --quiet."""

    def __init__(self, *args: Any, examples: Sequence[Example], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = examples
        for parameter in self.params:
            if parameter.type is click.STRING:
                parameter.type = Text()
        self.params.append(quiet_option())

    def option_groups(self, ctx: click.Context) -> dict[str, list[click.Option]]:
        """The options under their headings, in the order of the help."""
        groups: dict[str, list[click.Option]] = {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option):
                title = vars(option).get("heading", _COMMON) if option.expose_value else _GENERAL
                groups.setdefault(title, []).append(option)
        return groups

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, self.examples)
        for title, options in self.option_groups(ctx).items():
            write_section(formatter, title, option_rows(ctx, options))


def option_rows(ctx: click.Context, options: Sequence[click.Parameter]) -> list[tuple[str, str]]:
    """Each option's flags, and what it does."""
    rows = filter(None, (option.get_help_record(ctx) for option in options))
    return [(flags, _RANGE.sub("", text)) for flags, text in rows]


def write_examples(formatter: click.HelpFormatter, examples: Sequence[Example]) -> None:
    """A line is never wrapped, so that it can be copied."""
    with formatter.section(styled("Examples" if examples[1:] else "Example", bold=True)):
        for example in examples:
            formatter.write_text(f"# {example.about}")
            formatter.write(" " * formatter.current_indent + styled(example.line, fg="cyan") + "\n")


def write_section(formatter: click.HelpFormatter, title: str, rows: Sequence[tuple[str, str]]) -> None:
    """A heading, and two columns under it."""
    with formatter.section(styled(title, bold=True)):
        formatter.write_dl(rows)
