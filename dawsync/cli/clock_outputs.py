"""The outputs that `live` and `play` share."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.help import heading
from dawsync.cli.options import stacked
from dawsync.cli.output import is_quiet
from dawsync.errors import OptionError, number

if TYPE_CHECKING:
    from dawsync.live.messages import Output

_MOST_LATENCY_MS = 500
_ABLETON_OSC_PORT = "11000"
_NAMES = (
    *("osc", "osc_preset", "link", "link_force", "link_transport"),
    *("midi", "midi_virtual", "midi_jack", "midi_start", "midi_notes", "as_json"),
)


def _in_seconds(ctx: click.Context, param: click.Parameter, value: float) -> float:
    return number("latency", value, -_MOST_LATENCY_MS, _MOST_LATENCY_MS, "milliseconds") / 1000


def _flag(flag: str, help_text: str) -> Any:
    return click.option(flag, is_flag=True, help=help_text)


output_options = stacked(
    heading("Where the clock goes"),
    click.option("--osc", multiple=True, metavar="HOST:PORT", help="Send OSC here; may be repeated."),
    click.option(
        "--osc-preset", type=click.Choice(["reaper", "abletonosc"]), help="Set this program's tempo by OSC."
    ),
    _flag("--link", "Lead an Ableton Link session."),
    _flag("--link-force", "The same, and force every peer's bar lines onto ours."),
    _flag("--link-transport", "The same, and start and stop the peers."),
    click.option("--midi", metavar="PORT", help="Send MIDI clock to this port, the system's or JACK's."),
    _flag("--midi-virtual", "Send it from a virtual port, named dawsync."),
    _flag("--midi-jack", "Send it from the JACK port dawsync:out."),
    _flag("--midi-start", "Always begin with Start on a bar line, never with Continue."),
    _flag("--midi-notes", "Send the notes by MIDI too."),
    click.option(
        "--json", "as_json", is_flag=True, help="Print JSON lines, as when the output is not a terminal."
    ),
    click.option(
        "--latency",
        default=0.0,
        callback=_in_seconds,
        metavar="MS",
        help="Send this much earlier, for slow machines. [0]",
    ),
)


def take_choices(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the outputs' options from `options`, and return them checked, for `opened`."""
    choices = {name: options.pop(name) for name in _NAMES}
    if choices["osc_preset"] == "reaper" and not choices["osc"]:
        raise OptionError("osc_preset", "also give --osc with the port on which REAPER listens")
    for name in ("midi_start", "midi_notes"):
        if choices[name] and not (choices["midi"] or choices["midi_virtual"] or choices["midi_jack"]):
            raise OptionError(name, "also give --midi, --midi-virtual or --midi-jack")
    return choices


@contextlib.contextmanager
def opened(choices: dict[str, Any]) -> Iterator[list["Output"]]:
    """However the block ends, each output is closed: MIDI says stop. Ctrl-C is the usual way to end it."""
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        yield [stack.enter_context(contextlib.closing(output)) for output in _outputs(choices)]


def _outputs(choices: dict[str, Any]) -> Iterator["Output"]:
    from dawsync.live import midi_ports, terminal
    from dawsync.live.jack_midi import JackPort
    from dawsync.live.link import LinkOutput
    from dawsync.live.midi_clock import MidiOutput
    from dawsync.live.osc import OscOutput

    preset = choices["osc_preset"]
    for target in choices["osc"] or ([_ABLETON_OSC_PORT] if preset else []):
        yield OscOutput(target, preset)
    midi_options = {"always_start": choices["midi_start"], "notes": choices["midi_notes"]}
    if choices["midi"]:
        yield MidiOutput(midi_ports.open_port(choices["midi"]), **midi_options)
    if choices["midi_jack"]:
        yield MidiOutput(JackPort(midi_ports.OWN_NAME, None), **midi_options)
    if choices["midi_virtual"]:
        yield MidiOutput(midi_ports.open_virtual_port(), **midi_options)
    if choices["link"] or choices["link_force"] or choices["link_transport"]:
        yield LinkOutput(choices["link_force"], choices["link_transport"])
    prints_json = choices["as_json"] or not sys.stdout.isatty()
    if prints_json:
        yield terminal.JsonLines(sys.stdout)
    if sys.stderr.isatty() and not is_quiet() and not (prints_json and sys.stdout.isatty()):
        yield terminal.Display(sys.stderr)
