"""The command line. Each command is a module that parses, calls the library and prints.

A command imports the library inside its function, so that `--help` answers at once.
"""

import os
import signal
import sys
import warnings

import click

import dawsync
from dawsync.cli.group import Commands
from dawsync.cli.help import Example, quiet_option
from dawsync.cli.output import alert, describe
from dawsync.cli.parsing import expand_wildcards
from dawsync.errors import DawsyncError, DawsyncWarning, OptionError

_SECTIONS = {
    "Start here": ("demo", "open"),
    "Tempo maps": ("analyze", "export", "click", "view", "edit"),
    "Slices and notes": ("onsets", "slice", "notes"),
    "Effects and stretching": ("fx", "instrument", "plugins", "warp"),
    "On stage": ("live", "play", "dj", "mix"),
    "Methods and training": ("evaluate", "train", "methods"),
    "Setting up": ("doctor", "completion"),
}
COMMANDS = tuple(name for names in _SECTIONS.values() for name in names)
"""Each is a module in `commands`, which has a `command`. The help lists them in this order."""
_EXAMPLES = (
    Example("dawsync demo", "See what it does, on a made-up take."),
    Example("dawsync export take.wav -o take.mid", "Give your DAW the tempo map of a recording."),
    Example("dawsync export --help", "Read about one command."),
)
_BY_SIGNAL = 128  # a shell reports an end by a signal as this plus its number


class _Stopped(KeyboardInterrupt):
    """A request to end, which unwinds as Ctrl-C does, so that no part file is left."""

    def __init__(self, number: int) -> None:
        self.number = number


def _stop(number: int, frame: object) -> None:
    raise _Stopped(number)


@click.group(
    cls=Commands,
    sections=_SECTIONS,
    examples=_EXAMPLES,
    params=[quiet_option()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(dawsync.__version__, message="dawsync %(version)s")
def program() -> None:
    """Make a DAW follow a recording."""


def run(arguments: list[str] | None = None) -> int:
    """Return 0 if all was done, 1 if a file failed, and 2 for wrong usage."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", DawsyncWarning)
        warnings.showwarning = lambda message, *_, **__: alert(f"dawsync: {message}")
        try:
            return int(
                program.main(arguments, "dawsync", standalone_mode=False, windows_expand_args=False) or 0
            )
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message(), err=True)
            return 2
        except click.UsageError as error:
            alert(
                f"dawsync: {error.format_message()} See `{error.ctx.command_path if error.ctx else 'dawsync'} --help`."
            )
            return 2
        except DawsyncError as error:
            alert(f"dawsync: {describe(error)}")
            return 2 if isinstance(error, OptionError) else 1
        except MemoryError:
            alert("dawsync: out of memory; close other programs, or split the recording")
            return 1
        except click.Abort as abort:
            stop = abort.__cause__
            return _BY_SIGNAL + (stop.number if isinstance(stop, _Stopped) else signal.SIGINT)


def main() -> None:
    """The `dawsync` program."""
    for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(pool, "1")  # our matrices are small, and idle threads spin
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(
            number
        ) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, _stop)
    sys.exit(run(expand_wildcards(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]))
