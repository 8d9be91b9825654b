from pathlib import Path
from typing import Any

import click

from dawsync.cli import common


@common.new_command("slice")
@common.output("The folder to write.", metavar="DIR")
@click.option(
    "--at",
    default="onsets",
    metavar="WHERE",
    help="onsets, beats, bars, or a note value such as 1/16 or 1/8t.",
)
@click.option("--shortest", default=30.0, metavar="MS", help="Shorter slices stay with the one before. [30]")
@click.option("--fade", default=0.0, metavar="MS", help="Fade each slice's ends. [0]")
@click.option("--bpm", "new_bpm", type=float, metavar="BPM", help="Also render the loop at this tempo.")
@common.sensitivity_option
@common.recording("--source-bpm")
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
    from dawsync.export.sampler import KEYS
    from dawsync.files import check_folder
    from dawsync.render.slices import parse_at
    from dawsync.slicing import outputs, write_slices

    parse_at(at)
    check_folder(output, force=force, ours=outputs(file), inputs=(file, options["analysis"]))
    with common.audio_and_analysis(file, **options) as (audio, analysis):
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
    click.echo(common.plain(f"{file}: {count} slice{'s' * (count > 1)}{spread}; {tempo}"))
    rendered = f", {stem}-{new_bpm:g}bpm.wav" if new_bpm else ""
    common.say(
        f"Wrote {output}: slices/, {stem}-cues.wav{rendered}, and {stem}.sfz, .dspreset, .mid and .json"
    )
