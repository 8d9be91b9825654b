"""`dawsync methods`: the names that --method, --decoder and --instrument take."""

import click

from dawsync.cli.help import Example
from dawsync.cli.parsing import new_command


@new_command("methods", Example("dawsync methods", "List them all."))
def command() -> None:
    """List the methods that --method and --decoder take, and the instruments."""
    from dawsync.notes import instruments
    from dawsync.notes import methods as notes
    from dawsync.onsets import methods as onsets
    from dawsync.rhythm import methods as beats

    causal = {
        name: m.about if m.online_delta is None else f"{m.about}; also online"
        for name, m in onsets.METHODS.items()
    }
    groups = {
        "Beats": ({name: f"{m.about}; decoder {m.decoder}" for name, m in beats.METHODS.items()}, ""),
        "Beat decoders, for --decoder": ({name: about for name, (about, _) in beats.DECODERS.items()}, ""),
        "Onsets": (causal, onsets.DEFAULT),
        "Notes": ({name: method.about for name, method in notes.METHODS.items()}, notes.DEFAULT),
        "Instruments, for --instrument": ({name: i.about for name, i in instruments.INSTRUMENTS.items()}, ""),
    }
    for title, (methods, default) in groups.items():
        click.echo(title)
        for name, about in methods.items():
            mark = " (default)" if name == default else ""
            click.echo(f"  {name:<19}{about}{mark}")
