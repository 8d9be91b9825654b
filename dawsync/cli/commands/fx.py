from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.options import given_options, output_options, recording_options, stacked
from dawsync.cli.output import counted, say, say_if_unsure
from dawsync.cli.parsing import OrderedCommand, in_order
from dawsync.cli.sources import audio_and_analysis, check_target
from dawsync.errors import OptionError

if TYPE_CHECKING:
    from dawsync.effects import Chain
    from dawsync.timeline.results import Timeline

_BUILT_IN = {
    "delay": "Echoes. Settings follow the time: 1/8d,feedback=0.5.",
    "ping-pong": "Echoes from side to side.",
    "tremolo": "A pulsing level.",
    "auto-pan": "From left to right and back.",
    "gate": "A pattern gate: 1/16,pattern=x.xx.",
    "duck": "Side-chain pumping.",
    "sweep": "A low-pass filter that opens and shuts.",
    "stutter": "Repeats at the end of each bar.",
    "reverb": "Reverb with this pre-delay.",
}
_ADDING = (*(name.replace("-", "_") for name in _BUILT_IN), "plugin", "pedalboard", "chain")
_CHANGING = ("set", "sync", "lfo", "preset", "transport", "wet", "bars")


@click.command("fx", cls=OrderedCommand)
@output_options("A .wav, .flac or .aiff file.")
@stacked(
    *(click.option(f"--{name}", multiple=True, metavar="TIME", help=text) for name, text in _BUILT_IN.items())
)
@click.option("--plugin", multiple=True, metavar="P.vst3", help="A plugin, by path or installed name.")
@click.option(
    "--pedalboard", multiple=True, metavar="NAME", help="One of pedalboard's effects, such as Chorus."
)
@click.option("--chain", multiple=True, metavar="C.toml", help="The effects in a chain file.")
@click.option(
    "--sync", multiple=True, metavar="PARAM=TIME", help="Hold a time or rate parameter to a note value."
)
@click.option(
    "--lfo", multiple=True, metavar="PARAM=TIME[:SHAPE[:LOW:HIGH]]", help="Move a parameter with the bars."
)
@click.option("--set", multiple=True, metavar="PARAM=VALUE", help="Fix a parameter or a setting.")
@click.option("--preset", multiple=True, metavar="P.vstpreset", help="Load a preset first.")
@click.option("--transport", count=True, help="Give the plugin the real tempo, through DawDreamer.")
@click.option("--wet", multiple=True, metavar="0..1", help="The effect's level.")
@click.option("--bars", multiple=True, metavar="FIRST-LAST", help="Use the effect in these bars alone.")
@click.option("--gain", "gain_db", type=float, metavar="DB", help="Change the output's level.")
@click.option("--tail", "tail_seconds", type=float, metavar="SECONDS", help="The longest tail. [30]")
@click.option("--timeout", default=30.0, metavar="SECONDS", help="How long a plugin may give no answer. [30]")
@recording_options()
def command(file: str, output: str, force: bool, timeout: float, **options: Any) -> None:
    """Apply effects and plugins that follow the tempo map.

    Effects run in the order given. --sync, --lfo, --set, --preset, --transport, --wet and --bars
    apply to the effect before them.
    """
    from dawsync.audio.write import audio_format, warn_of_clipping
    from dawsync.effects import Plugin
    from dawsync.effects.plugins.isolation import run_isolated
    from dawsync.errors import number
    from dawsync.support.writing import writing

    container, timeout = audio_format(output), number("timeout", timeout, 0.1, 86400, "seconds")
    check_target(output, force, file, options)
    steps = in_order({name: options.pop(name) for name in _ADDING + _CHANGING})
    chain = _chain(steps, given_options({name: options.pop(name) for name in ("gain_db", "tail_seconds")}))
    with audio_and_analysis(file, **options) as (audio, analysis):
        analysis.require_tempo()
        if any(isinstance(effect, Plugin) for effect in chain.effects):
            with writing(output, force=force) as temporary:
                job = chain, audio.name, replace(analysis, activations=None), temporary, container
                result = run_isolated(_render, *job, timeout=timeout, progress=audio.progress)
            warn_of_clipping(output, *result)
        else:
            chain.render(audio, output, analysis, force=force)
    say(f"Wrote {output}: {counted(len(chain.effects), 'effect')} at {analysis.bpm:.2f} BPM")
    say_if_unsure(analysis)


def _render(chain: "Chain", file: str, analysis: "Timeline", path: Path, container: str) -> tuple[float, str]:
    from dawsync.audio.source import open_audio
    from dawsync.audio.write import layout_like, write_blocks
    from dawsync.effects.plugins.isolation import report_progress

    audio = open_audio(file)
    audio.progress = report_progress
    blocks, channels = chain.start(audio, analysis)
    container, subtype = layout_like(audio, container)
    return write_blocks(path, blocks, audio.sample_rate, channels, container, subtype), subtype


def _chain(steps: list[tuple[str, Any]], options: dict[str, float]) -> "Chain":
    from dawsync.effects import Chain
    from dawsync.effects.chain_file import make_effect

    groups: list[tuple[str, dict[str, Any]]] = []
    for name, value in steps:
        if name in _ADDING:
            groups.append((name.replace("_", "-"), _first_settings(name, value)))
        elif not groups or groups[-1][0] == "chain":
            raise OptionError(name, "must come after the effect that it is for")
        else:
            _change(*groups[-1], name, value)
    if not groups:
        raise click.UsageError("Name an effect, such as --delay 1/8d.", click.get_current_context())
    effects: list[object] = []
    for kind, settings in groups:
        if kind == "chain":
            loaded = Chain.load(settings["path"])
            effects += loaded.effects
            options = {"gain_db": loaded.gain_db, "tail_seconds": loaded.tail_seconds} | options
            continue
        try:
            effects.append(make_effect(kind, settings))
        except OptionError as error:
            raise (error if error.option in _CHANGING else OptionError(kind, str(error))) from None
    return Chain(effects, **options)


def _first_settings(name: str, value: str) -> dict[str, Any]:
    if name in ("plugin", "chain", "pedalboard"):
        return {"effect" if name == "pedalboard" else "path": value}
    words = value.split(",")
    if name == "gate" and set(words[0]) <= set("x."):
        words[0] = f"pattern={words[0]}"
    return dict(_pair(name, word if i or "=" in word else f"time={word}") for i, word in enumerate(words))


def _change(kind: str, settings: dict[str, Any], name: str, value: Any) -> None:
    if name == "set" and kind in _BUILT_IN:
        settings.update([_pair(name, value)])
    elif name in ("set", "sync", "lfo"):
        settings.setdefault(name, {}).update([_pair(name, value)])
    elif name == "bars":
        first, _, last = value.partition("-")
        settings[name] = first, last or first
    else:
        settings[name] = value


def _pair(option: str, text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise OptionError(option, f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip()
