"""Options, progress and messages that the commands share."""

import contextlib
import itertools
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dawsync.errors import DawsyncError, OptionError

if TYPE_CHECKING:
    from dawsync.audio.source import Audio
    from dawsync.result import Analysis

Command = TypeVar("Command", bound=Callable[..., Any])
_FLAGS = {
    "tolerance_ms": "tolerance",
    "shortest_ms": "shortest",
    "fade_ms": "fade",
    "set_meter": "meter",
    "gain_db": "gain",
    "tail_seconds": "tail",
}


def plain(text: str) -> str:
    """A file's name must not start a new line or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    click.echo(plain(message), err=True)


def describe(error: DawsyncError) -> str:
    if isinstance(error, OptionError):
        return f"--{_FLAGS.get(error.option, error.option).replace('_', '-')}: {error.problem}"
    return str(error)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


class Time(click.ParamType):  # type: ignore[type-arg]
    """Seconds, or minutes and seconds."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            parts = str(value).replace(",", ".").split(":")
            return sum(float(part) * 60**power for power, part in enumerate(reversed(parts)))
        except ValueError:
            self.fail(f"{value!r} is not a time such as 12.5 or 1:02.5.", param, ctx)


class RangeCommand(click.Command):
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


def names_in(folder: str, files: Sequence[str], suffix: str | None) -> list[str]:
    """An output for each file, numbered where two have one name."""
    taken: dict[str, str] = {}
    for file in files:
        choices = (
            f"{Path(file).stem}{f'-{n}' if n > 1 else ''}{suffix or Path(file).suffix}"
            for n in itertools.count(1)
        )
        name = next(name for name in choices if name.casefold() not in taken)
        taken[name.casefold()] = str(Path(folder, name))
    return list(taken.values())


def split_range(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str] | None:
    return None if value is None else re.split(r"(?<=\d)\s*(?:-|:|,|\.\.|\s)\s*", value)


def stacked(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def new_command(name: str) -> Callable[[Callable[..., Any]], click.Command]:
    return click.command(name, cls=RangeCommand)


def output(help_text: str, *, required: bool = True, metavar: str = "OUT") -> Callable[[Command], Command]:
    return stacked(
        click.option("-o", "--output", required=required, metavar=metavar, help=help_text),
        click.option("-f", "--force", is_flag=True, help="Replace files that exist."),
    )


model_option = click.option("--model", metavar="MODEL.onnx", help="A beat network from `dawsync train`.")
method_option = click.option("--method", metavar="NAME", help="A method that `dawsync methods` lists.")


def hints(bpm_flag: str = "--bpm") -> Callable[[Command], Command]:
    """Where --bpm is the tempo to render at, the hint takes another flag."""
    return stacked(
        click.option(bpm_flag, "bpm", type=float, metavar="BPM", help="The recording's tempo is about this."),
        click.option(
            "--bpm-range", metavar="LOW-HIGH", callback=split_range, help="Its tempo lies in this range."
        ),
        click.option("--meter", metavar="N/D", help="Its meter, such as 3/4 or 7/8."),
        click.option("--first-downbeat", type=Time(), help="When its bar 1 starts."),
        click.option(
            "--grid", type=click.Choice(["auto", "constant", "free"]), help="One exact tempo, or a free one."
        ),
        click.option("--decoder", metavar="NAME", help="A beat decoder that `dawsync methods` lists."),
        method_option,
        model_option,
        click.option(
            "--tolerance",
            "tolerance_ms",
            type=float,
            metavar="MS",
            help="How far the map may stray from a beat. [8]",
        ),
    )


def recording(bpm_flag: str = "--bpm") -> Callable[[Command], Command]:
    """FILE, and the ways to come by its beats."""
    return stacked(click.argument("file"), hints(bpm_flag), earlier_results)


earlier_results = stacked(
    click.option("--analysis", metavar="A.json", help="Use this saved analysis, with its corrections."),
    click.option(
        "--other-audio", is_flag=True, help="Accept an analysis of other audio, such as this stem's mix."
    ),
    click.option("--beats", metavar="B.beats", help="Use these beats from another tracker."),
)
sensitivity_option = click.option(
    "--sensitivity", type=float, metavar="0..1", help="Higher finds more. [0.5]"
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in options.items()
        if value is not None and value is not False and value != ()
    }


@contextlib.contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Shows the share done, once the work has taken a second: in place on a terminal, else rarely."""
    on_terminal, label = sys.stderr.isatty(), plain(label)[-50:]
    due, shown = time.monotonic() + (1 if on_terminal else 10), False

    def update(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (0.2 if on_terminal else 10), on_terminal
            bar = f"\r{label} [{'#' * round(20 * share):<20}]" if on_terminal else label
            click.echo(f"{bar} {share:4.0%}", err=True, nl=not on_terminal)

    try:
        yield update
    finally:
        if shown:
            click.echo("\r" + " " * (len(label) + 29) + "\r", err=True, nl=False)


@contextlib.contextmanager
def opened(file: str) -> Iterator["Audio"]:
    """Audio that shows progress whenever it is read."""
    from dawsync.audio.source import open_audio

    audio = open_audio(file)
    with progress(file) as audio.progress:
        yield audio


def is_analysis(file: str) -> bool:
    return file.lower().endswith(".json")


def analysis_of(file: str, **options: Any) -> "Analysis":
    """Analyse FILE, or load the analysis that it or --analysis names."""
    from dawsync.analysis import check_audio
    from dawsync.result import load

    options = given(options)
    saved, other_audio = options.pop("analysis", None), options.pop("other_audio", False)
    if not saved and not is_analysis(file):
        return _analysis_of_audio(file, options)
    analysis = load(saved or file)
    analysis = replace(analysis, tolerance_ms=options.pop("tolerance_ms", analysis.tolerance_ms))
    if options and analysis.edits:
        raise OptionError(
            next(iter(options)), "would discard this analysis's corrections; use `dawsync edit`"
        )
    analysis = analysis.decode(**options) if options else analysis
    if is_analysis(file):
        return analysis
    with opened(file) as audio:
        return check_audio(analysis, audio, saved, other_audio=other_audio)


def _analysis_of_audio(file: str, options: dict[str, Any]) -> "Analysis":
    from dawsync.analysis import analyze
    from dawsync.library.scan import corrected, with_options
    from dawsync.library.store import Corrections, home
    from dawsync.onsets.methods import METHODS as ONSET_METHODS

    with opened(file) as audio:
        found = analyze(audio, **options)
    if not (kept := Corrections(home()).find(found.recording, in_library=False)):
        return found
    harmless = ["tolerance_ms", "sensitivity", *["method"] * (options.get("method") in ONSET_METHODS)]
    if afresh := [name for name in options if name not in harmless]:
        say(f"{file}: --{afresh[0].replace('_', '-')} starts afresh, without your corrections")
        return found
    say(f"{file}: using your corrections; `dawsync edit --reset` discards them")
    return with_options(corrected(kept, audio.path), options, lambda: found)


@contextlib.contextmanager
def audio_and_analysis(file: str, **options: Any) -> Iterator[tuple["Audio", "Analysis"]]:
    """As `analysis_of`, for commands that go on to read the audio."""
    if is_analysis(file):
        path = analysis_of(file).recording.path
        if path is None:
            raise DawsyncError(f"{file}: was made from an array; name the audio, with --analysis {file}")
        if not path.exists():
            raise DawsyncError(
                f"{path}: the analysed audio is gone; name its new place, with --analysis {file}"
            )
        file, options = str(path), options | {"analysis": file}
    analysis = analysis_of(file, **options)
    with opened(file) as audio:
        yield audio, analysis


def say_if_unsure(analysis: "Analysis") -> None:
    if analysis.bpm and analysis.confidence < 0.5:
        say(f"Confidence is low ({analysis.confidence:.2f}): check it by ear with `dawsync view`.")


def check_target(output: str, force: bool, file: str, options: dict[str, Any]) -> None:
    from dawsync.files import check_output

    check_output(output, force=force, inputs=(file, options.get("analysis"), options.get("beats")))
