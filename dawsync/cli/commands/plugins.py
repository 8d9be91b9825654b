import json
from pathlib import Path

import click

from dawsync.cli.output import plain, say
from dawsync.cli.parsing import new_command


@new_command("plugins")
@click.argument("plugin", required=False)
@click.option("--name", help="Which plugin, in a file that holds several.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--timeout", default=30.0, metavar="SECONDS", help="How long a plugin may give no answer. [30]")
def command(plugin: str | None, name: str | None, as_json: bool, timeout: float) -> None:
    """List the installed plugins, or one plugin's parameters."""
    from dawsync.effects.plugins.isolation import run_isolated
    from dawsync.effects.plugins.plugin import describe_plugin, installed_plugins

    if not plugin:
        paths = installed_plugins()
        lines = [f"{Path(path).stem:<28} {path}" for path in paths]
        if not paths:
            say("No plugins were found in the usual folders; --plugin also takes a path.")
    else:
        paths = rows = run_isolated(describe_plugin, plugin, name, timeout=timeout)
        lines = [f"{'parameter':<28} {'now':<16} accepts"]
        for row in rows:
            accepts = (
                "{:g} to {:g} ".format(*row["range"]) if row["range"] else " | ".join(row["choices"][:12])
            )
            lines.append(
                f"{row['name']:<28} {row['value']:<16} {accepts}{row['unit']}{' (can --sync)' * row['can_sync']}"
            )
    for line in [json.dumps(paths)] if as_json else lines:
        click.echo(plain(line))
