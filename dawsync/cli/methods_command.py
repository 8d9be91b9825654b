import click

from dawsync.cli import common


@common.new_command("methods")
def command() -> None:
    """List the methods that --method takes."""
    from dawsync.notes import methods as notes
    from dawsync.onsets import methods as onsets

    causal = {
        name: m.about + "; also online" * (m.online_delta is not None) for name, m in onsets.METHODS.items()
    }
    groups = {
        "Onsets": (causal, onsets.DEFAULT),
        "Notes": ({name: method.about for name, method in notes.METHODS.items()}, notes.DEFAULT),
    }
    for title, (methods, default) in groups.items():
        click.echo(title)
        for name, about in methods.items():
            click.echo(f"  {name:<19}{about}{' (default)' * (name == default)}")
