"""`dawsync fx`: a recording through a chain of effects."""

from typing import Any

import click

from dawsync.cli.effect_options import effect_options, take_chain, take_links
from dawsync.cli.options import output_options, recording_options
from dawsync.cli.output import counted, say, say_if_unsure
from dawsync.cli.parsing import OrderedCommand
from dawsync.cli.sources import audio_and_analysis, inputs_of


@click.command("fx", cls=OrderedCommand)
@output_options("A .wav, .flac or .aiff file.")
@effect_options
@recording_options()
def command(file: str, output: str, force: bool, timeout: float, **options: Any) -> None:
    """Apply effects and plugins that follow the tempo map.

    Effects run in the order given. The options from --name to --bars apply to the effect before them.
    """
    from dawsync.audio.write import audio_format, write_like
    from dawsync.effects.isolated_chain import started
    from dawsync.support.targets import check_output

    audio_format(output)
    if not (links := take_links(options)):
        raise click.UsageError("Name an effect, such as --delay 1/8d.", click.get_current_context())
    chain, chain_inputs = take_chain(links, options)
    check_output(output, force=force, inputs=inputs_of(file, options) + chain_inputs)
    with audio_and_analysis(file, **options) as (audio, analysis):
        analysis.require_tempo()
        with started(chain, audio, analysis, timeout=timeout) as (blocks, channels):
            write_like(audio, output, blocks, force=force, channels=channels)
    say(f"Wrote {output}: {counted(len(chain.effects), 'effect')} at {analysis.bpm:.2f} BPM")
    say_if_unsure(analysis)
