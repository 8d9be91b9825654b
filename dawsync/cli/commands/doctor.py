"""`dawsync doctor`: what works on this system, and how to mend what does not."""

from collections import Counter

import click

from dawsync.cli.help import Example
from dawsync.cli.next_steps import suggest
from dawsync.cli.output import alert, counted, is_quiet, plain, say, styled
from dawsync.cli.parsing import new_command

_STATE_WIDTH, _NAME_WIDTH = 9, 13


@new_command(
    "doctor",
    Example("dawsync doctor", "Check everything. Send what this prints with a report of a fault."),
)
def command() -> int:
    """Check this installation, and say how to mend what it lacks.

    It tries the models, the decoders, the audio and MIDI back ends, the plugin folders and the store, and
    changes nothing. What is "lacking" matters only to some commands. What is "broken" makes the exit code 1.
    With --quiet, only these two are listed.
    """
    from dawsync.cli.checkup import SECTIONS
    from dawsync.cli.checkup.checks import BROKEN, LACKING, OK

    colours = {OK: "green", LACKING: "yellow", BROKEN: "red"}
    states: Counter[str] = Counter()
    for title, checks in SECTIONS.items():
        if not is_quiet():
            click.echo(styled(title, bold=True))
        for check in checks:
            state, found = check.run()
            states[state] += 1
            if state != OK or not is_quiet():
                _print_row(styled(state.ljust(_STATE_WIDTH), fg=colours[state]), check.name, found)
    if states[BROKEN]:
        alert(f"dawsync: {counted(states[BROKEN], 'check')} failed; mend what is broken, and run this again")
        return 1
    say("Nothing is broken." + " Mend a lack only if you need what it is for." * bool(states[LACKING]))
    suggest("Next, see what dawsync does", "demo")
    return 0


def _print_row(state: str, name: str, found: str) -> None:
    """A command gets a line of its own, from which it is easy to copy."""
    first, *others = map(plain, found.replace("; run: ", "\nrun: ", 1).split("\n"))
    click.echo(f"  {state}{name:<{_NAME_WIDTH}}{first}")
    for line in others:
        click.echo(" " * (2 + _STATE_WIDTH + _NAME_WIDTH) + line)
