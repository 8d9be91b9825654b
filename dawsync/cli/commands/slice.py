from pathlib import Path
from typing import Any

import click

from dawsync.cli.options import output_options, recording_options, sensitivity_option
from dawsync.cli.output import plain, say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import audio_and_analysis


@new_command("slice")
@output_options("The folder to write.", metavar="DIR")
@click.option(
    "--at",
    default="onsets",
    metavar="WHERE",
    help="onsets, beats, bars, or a note value such as 1/16 or 1/8t.",
)
@click.option("--shortest", default=30.0, metavar="MS", help="Shorter slices stay with the one before. [30]")
@click.option("--fade", default=0.0, metavar="MS", help="Fade each slice's ends. [0]")
@click.option("--bpm", "new_bpm", type=float, metavar="BPM", help="Also render the loop at this tempo.")
@sensitivity_option
@recording_options("--source-bpm")
def command(
    file: str,
    output: str,
    force: bool,
    at: str,
    shortest: float,
    fade: float,
    new_bpm: float | None,
    **options: Any,
) -> None:
    """Cut a loop into slices, with a sampler instrument and MIDI."""
    from dawsync.api.slicing import fixed_names, write_slices
    from dawsync.formats.sampler import KEYS
    from dawsync.render.slices import parse_at
    from dawsync.support.folders import check_folder

    parse_at(at)
    check_folder(
        output, fixed_names(Path(file).stem, new_bpm), force=force, inputs=(file, options["analysis"])
    )
    with audio_and_analysis(file, **options) as (audio, analysis):
        result = write_slices(
            audio,
            output,
            analysis=analysis,
            at=at,
            shortest_ms=shortest,
            fade_ms=fade,
            bpm=new_bpm,
            force=force,
        )
    count, stem = len(result.slices), Path(audio.name).stem
    tempo = f"{result.bpm:.2f} BPM" if result.bpm else "no tempo"
    spread = f", on {-(-count // KEYS)} instruments" * (count > KEYS)
    click.echo(plain(f"{file}: {count} slice{'s' * (count > 1)}{spread}; {tempo}"))
    rendered = f", {stem}-{new_bpm:g}bpm.wav" if new_bpm else ""
    say(f"Wrote {output}: slices/, {stem}-cues.wav{rendered}, and {stem}.sfz, .dspreset, .mid and .json")
