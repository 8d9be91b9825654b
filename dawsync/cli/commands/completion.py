"""`dawsync completion`: the script with which a shell completes commands, options and values."""

import os
import sys
from pathlib import Path

import click
from click.shell_completion import get_completion_class

from dawsync.cli.help import Example
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command

_SET_UP = {
    "bash": """echo 'eval "$(dawsync completion bash)"' >> ~/.bashrc""",
    "zsh": """echo 'autoload -U compinit; compinit; eval "$(dawsync completion zsh)"' >> ~/.zshrc""",
    "fish": "mkdir -p ~/.config/fish/completions; dawsync completion fish > ~/.config/fish/completions/dawsync.fish",
}


@new_command(
    "completion",
    Example("dawsync completion", "Show how to set it up in your shell."),
    Example("dawsync completion zsh", "Print the script for zsh."),
)
@click.argument("shell", type=click.Choice(list(_SET_UP)), required=False)
@click.pass_context
def command(ctx: click.Context, shell: str | None) -> None:
    """Make Tab complete commands, options and values.

    With the name of a shell, this prints the script that the shell loads.
    """
    if shell and (script := get_completion_class(shell)):
        click.echo(script(ctx.find_root().command, {}, "dawsync", "_DAWSYNC_COMPLETE").source())
        if sys.stdout.isatty():  # and not at each start of a shell
            say(f"To load this in every new shell, run: {_SET_UP[shell]}")
    elif (own := Path(os.environ.get("SHELL", "")).name) in _SET_UP:
        say(f"Run this once, and then start a new {own}:")
        click.echo(_SET_UP[own])
    else:
        say("Run the line for your shell once, and then start a new shell:")
        click.echo("\n".join(_SET_UP.values()))
