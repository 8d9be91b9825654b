"""`dawsync fx`: a recording through a chain of effects."""

from typing import Any

import click

from dawsync.cli.effect_options import effect_options, take_chain, take_links
from dawsync.cli.help import Example
from dawsync.cli.next_steps import Steps
from dawsync.cli.options import output_options, recording_options
from dawsync.cli.output import counted, say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import audio_and_analysis, inputs_of


@new_command(
    "fx",
    Example(
        "dawsync fx take.wav -o echo.wav --delay 1/8d,feedback=0.5 --gain -6",
        "A dotted-eighth echo that follows the band.",
    ),
    Example(
        "dawsync fx take.wav -o gated.wav --gate 1/16,pattern=x.xx --bars 5-8", "A gate, in four bars alone."
    ),
    Example(
        "dawsync fx take.wav -o out.wav --plugin ZamDelay --sync time_ms=1/4",
        "Hold a plugin's delay time to a quarter note.",
        needs="the plugin ZamDelay",
    ),
    ordered=True,
)
@output_options("A .wav, .flac or .aiff file.")
@effect_options
@recording_options()
def command(file: str, output: str, force: bool, timeout: float, **options: Any) -> None:
    """Apply effects and plugins that follow the tempo map.

    A TIME is a note value, such as 1/4, 1/8d (dotted), 1/8t (triplet) or 2bars.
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
    Steps(file, hints=options).check(analysis, "If the effects are out of time, correct the map")
