"""The options that build a chain, which `fx` and `instrument` share. Each applies to the effect before it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.help import heading
from dawsync.cli.options import given_options, stacked
from dawsync.cli.parsing import in_order
from dawsync.effects.table import EFFECTS
from dawsync.errors import OptionError

if TYPE_CHECKING:
    from dawsync.effects import Chain

_ADDING = (*(name.replace("-", "_") for name in EFFECTS), "chain")
_CHANGING = ("set", "sync", "lfo", "preset", "name", "sidechain", "transport", "wet", "bars")
_TIMEOUTS = (0.1, 86400)  # seconds


def _repeatable(flag: str, metavar: str, help_text: str) -> Any:
    return click.option(flag, multiple=True, metavar=metavar, help=help_text)


def _check_timeout(ctx: click.Context, param: click.Parameter, value: float) -> float:
    from dawsync.errors import number

    return number("timeout", value, *_TIMEOUTS, "seconds")


timeout_option = click.option(
    "--timeout",
    default=30.0,
    callback=_check_timeout,
    metavar="SECONDS",
    help="How long a plugin may give no answer. [30]",
)
effect_options = stacked(
    heading("Effects, which run in the order given"),
    *(_repeatable(f"--{name}", kind.value, kind.summary) for name, kind in EFFECTS.items()),
    _repeatable("--chain", "C.toml", "The effects in a chain file."),
    heading("For the effect or plugin before it"),
    _repeatable("--set", "PARAM=VALUE", "Fix a parameter or a setting."),
    _repeatable("--wet", "0..1", "The effect's level."),
    _repeatable("--bars", "FIRST-LAST", "Use the effect in these bars alone."),
    _repeatable("--name", "NAME", "Which plugin, in a bundle of several."),
    _repeatable("--preset", "P.vstpreset", "Load a preset first."),
    _repeatable("--sync", "PARAM=TIME", "Hold a time or rate parameter to a note value."),
    _repeatable("--lfo", "PARAM=TIME[:SHAPE[:LOW:HIGH]]", "Move a parameter with the bars."),
    _repeatable("--sidechain", "FILE", "Feed this audio to the plugin's second input."),
    click.option("--transport", count=True, help="Give the plugin the real tempo, through DawDreamer."),
    heading("The whole chain"),
    click.option("--gain", "gain_db", type=float, metavar="DB", help="Change the output's level."),
    click.option("--tail", "tail_seconds", type=float, metavar="SECONDS", help="The longest tail. [30]"),
    timeout_option,
)


@dataclass
class Link:
    """An effect or a chain file as the user gave it: a name in `EFFECTS` or "chain", and its settings."""

    kind: str
    settings: dict[str, Any]


def take_links(options: dict[str, Any]) -> list[Link]:
    """Remove the effects' options from `options`, and return the effects in their order."""
    links: list[Link] = []
    for option, value in in_order({name: options.pop(name) for name in _ADDING + _CHANGING}):
        if option in _ADDING:
            kind = option.replace("_", "-")
            links.append(Link(kind, _first_settings(kind, value)))
        elif not links or links[-1].kind == "chain":
            raise OptionError(option, "must come after the effect that it is for")
        else:
            _change(links[-1], option, value)
    return links


def take_chain(links: list[Link], options: dict[str, Any]) -> tuple["Chain", list[Any]]:
    """Remove --gain and --tail from `options`, and return the chain with all the files that it is made from."""
    from dawsync.effects.chain import Chain, files_of
    from dawsync.effects.chain_file import make_effect

    whole = given_options({name: options.pop(name) for name in ("gain_db", "tail_seconds")})
    effects: list[object] = []
    chain_files = []
    for link in links:
        if link.kind == "chain":
            chain_files.append(link.settings["path"])
            loaded = Chain.load(link.settings["path"])
            effects += loaded.effects
            whole = {"gain_db": loaded.gain_db, "tail_seconds": loaded.tail_seconds} | whole
            continue
        try:
            effects.append(make_effect(link.kind, link.settings))
        except OptionError as error:
            if error.option in _CHANGING:
                raise
            raise OptionError(link.kind, str(error)) from None
    chain = Chain(effects, **whole)
    return chain, chain_files + files_of(chain)


def name_and_value(option: str, text: str) -> tuple[str, str]:
    """The two sides of NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise OptionError(option, f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip()


def _first_settings(kind: str, value: str) -> dict[str, Any]:
    if kind == "pedalboard":
        return {"effect": value}
    if kind in ("plugin", "chain"):
        return {"path": value}
    first, *others = value.split(",")
    if "=" not in first:
        is_pattern = kind == "gate" and set(first) <= set("x.")
        first = f"pattern={first}" if is_pattern else f"time={first}"
    return dict(name_and_value(kind, word) for word in (first, *others))


def _change(link: Link, option: str, value: Any) -> None:
    if option == "set" and EFFECTS[link.kind].is_built_in:
        link.settings.update([name_and_value(option, value)])
    elif option in ("set", "sync", "lfo"):
        link.settings.setdefault(option, {}).update([name_and_value(option, value)])
    elif option == "bars":
        first, _, last = value.partition("-")
        link.settings[option] = first, last or first
    else:
        link.settings[option] = value
