"""The outputs that `live` and `play` share."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from dawsync.cli.options import stacked

if TYPE_CHECKING:
    from dawsync.live.messages import Output

OUTPUT_NAMES = ("osc", "osc_preset", "link", "link_force", "midi", "as_json")
output_options = stacked(
    click.option("--osc", multiple=True, metavar="HOST:PORT", help="Send OSC here; may be repeated."),
    click.option(
        "--osc-preset", type=click.Choice(["reaper", "abletonosc"]), help="Set this program's tempo by OSC."
    ),
    click.option("--link", is_flag=True, help="Lead an Ableton Link session."),
    click.option("--link-force", is_flag=True, help="The same, and force every peer's bar lines onto ours."),
    click.option("--midi", metavar="PORT", help="Send MIDI clock to this port."),
    click.option(
        "--json", "as_json", is_flag=True, help="Print JSON lines, as when the output is not a terminal."
    ),
    click.option(
        "--latency", default=0.0, metavar="MS", help="Send this much earlier, for slow machines. [0]"
    ),
)


@contextlib.contextmanager
def outputs(
    osc: tuple[str, ...],
    osc_preset: str | None,
    link: bool,
    link_force: bool,
    midi: str | None,
    as_json: bool,
) -> Iterator[list["Output"]]:
    """However the block ends, Ctrl-C included, each output is closed: MIDI says stop."""
    from dawsync.errors import OptionError
    from dawsync.live import terminal
    from dawsync.live.link import LinkOutput
    from dawsync.live.midi_clock import MidiOutput, open_port
    from dawsync.live.osc import OscOutput

    if osc_preset == "reaper" and not osc:
        raise OptionError("osc_preset", "also give --osc with the port on which REAPER listens")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    opened: list[Output] = []
    try:
        for target in osc or ("11000",) * bool(osc_preset):
            opened.append(OscOutput(target, osc_preset))
        if midi:
            opened.append(MidiOutput(open_port(midi)))
        if link or link_force:
            opened.append(LinkOutput(link_force))
        if printing := as_json or not sys.stdout.isatty():
            opened.append(terminal.JsonLines(sys.stdout))
        if sys.stderr.isatty() and not (printing and sys.stdout.isatty()):
            opened.append(terminal.Display(sys.stderr))
        yield opened
    except KeyboardInterrupt:
        pass
    finally:
        for output in opened:
            output.close()
