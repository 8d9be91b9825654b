"""`dawsync plugins`: what is installed, a plugin's parameters, its window, and presets."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.effect_options import name_and_value, timeout_option
from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import suggest
from dawsync.cli.output import alert, plain, say
from dawsync.cli.parsing import new_command
from dawsync.errors import DawsyncError, OptionError
from dawsync.support.shell import shell_path

if TYPE_CHECKING:
    from dawsync.effects.plugins.settings import PluginSettings

_MOST_CHOICES = 12  # that a row of the table shows


@new_command(
    "plugins",
    Example("dawsync plugins", "List the plugins that are installed."),
    Example("dawsync plugins ZamDelay", "List one's parameters.", needs="the plugin ZamDelay"),
    Example(
        "dawsync plugins ZamDelay --window --save echo.vstpreset",
        "Set it up in its own window, and keep that as a preset.",
        needs="the plugin ZamDelay, and a screen",
    ),
)
@click.argument("plugin", required=False)
@click.option("--scan", is_flag=True, help="Load each installed plugin, and say what it is.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@timeout_option
@heading("For one plugin")
@click.option("--name", help="Which plugin, in a bundle of several.")
@click.option("--preset", metavar="P.vstpreset", help="Load this preset first.")
@click.option("--set", "values", multiple=True, metavar="PARAM=VALUE", help="Fix a parameter.")
@click.option("--window", is_flag=True, help="Open the plugin's own window.")
@click.option("--save", metavar="P.vstpreset", help="Keep the plugin's state, for --preset.")
@click.option("-f", "--force", is_flag=True, help="Replace a preset that exists.")
def command(
    plugin: str | None, scan: bool, force: bool, as_json: bool, timeout: float, **options: Any
) -> None:
    """List the installed plugins or one's parameters, or make a preset."""
    from dawsync.effects.plugins.finding import installed_plugins
    from dawsync.effects.plugins.settings import PluginSettings

    if not plugin:
        for option in ("preset", "values", "window", "save"):
            if options[option]:
                raise OptionError(option.replace("values", "set"), "name the plugin that it is for")
        if not installed_plugins():
            say("No plugins were found in the usual folders; --plugin also takes a path.")
    if scan:
        return _scan([plugin] if plugin else installed_plugins(), as_json, timeout)
    if not plugin:
        paths = installed_plugins()
        _print(paths, (f"{Path(path).stem:<28} {path}" for path in paths), as_json)
        if paths and not as_json:
            suggest("Next, list one's parameters", f"plugins {shell_path(Path(paths[0]).stem)}")
        return None
    values = dict(name_and_value("set", text) for text in options["values"])
    settings = PluginSettings(plugin, options["preset"], options["name"], set=values)
    if options["window"] or options["save"]:
        return _edit(settings, options["window"], options["save"], force, timeout)
    return _describe(settings, as_json, timeout)


def _print(data: list[Any], lines: Iterable[str], as_json: bool) -> None:
    for line in [json.dumps(data)] if as_json else lines:
        click.echo(plain(line))


def _scan(paths: list[str], as_json: bool, timeout: float) -> None:
    """Each plugin gets a process of its own, so that one that crashes or hangs costs only its row."""
    from dawsync.effects.plugins.inspecting import identify
    from dawsync.effects.plugins.isolation import run_isolated

    rows = []
    for path in paths:
        try:
            row = run_isolated(identify, path, timeout=timeout)
            detail = f"of {len(row['names'])} plugins" if row["kind"] == "bundle" else row["maker"]
        except DawsyncError as error:
            detail = str(error).removeprefix(f"{path}: ")
            row = {"kind": "broken", "names": [], "maker": None, "problem": detail}
        rows.append({"path": path, **row})
        if not as_json:
            click.echo(plain(f"{Path(path).stem:<28} {row['kind']:<11} {detail}"))
    _print(rows, [], as_json)


def _describe(settings: "PluginSettings", as_json: bool, timeout: float) -> None:
    from dawsync.effects.plugins import inspecting, transport
    from dawsync.effects.plugins.finding import is_vst2
    from dawsync.effects.plugins.isolation import Crashed, Isolated, run_isolated

    rows = None
    with Isolated(timeout) as child:
        if not settings.name and (names := child.call(inspecting.bundled_names, settings.path)):
            say(f"{settings.path} holds {len(names)} plugins; choose one with --name.")
            return _print(names, names, as_json)
        if not is_vst2(settings.path):
            with contextlib.suppress(Crashed):  # it may still run under DawDreamer
                rows = child.call(inspecting.describe, settings)
    if rows is None:
        rows = run_isolated(transport.describe, settings, timeout, timeout=timeout)
    _print(rows, [f"{'parameter':<28} {'now':<16} accepts", *map(_parameter_line, rows)], as_json)
    if not as_json:
        say("Next, give these to --set, --sync or --lfo, in `dawsync fx` or `dawsync instrument`.")
    return None


def _parameter_line(row: dict[str, Any]) -> str:
    if row["range"]:
        accepts = "{:g} to {:g} ".format(*row["range"])
    else:
        accepts = " | ".join(row["choices"][:_MOST_CHOICES])
    can_sync = " (can --sync)" if row["can_sync"] else ""
    return f"{row['name']:<28} {row['value']:<16} {accepts}{row['unit']}{can_sync}"


def _edit(settings: "PluginSettings", window: bool, save: str | None, force: bool, timeout: float) -> None:
    from dawsync.effects.plugins.inspecting import edited_state
    from dawsync.effects.plugins.isolation import run_isolated
    from dawsync.support.targets import check_output
    from dawsync.support.writing import writing

    if save:
        check_output(save, force=force, inputs=settings.files())
    state = run_isolated(edited_state, settings, window, timeout=timeout)
    if not save:
        return alert("Nothing was kept; add --save P.vstpreset to keep the plugin's state.")
    with writing(save, force=force) as temporary:
        temporary.write_bytes(state)
    return say(f"Wrote {save}: use it with --preset {shell_path(save)}")
