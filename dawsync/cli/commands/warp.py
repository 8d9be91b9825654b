from pathlib import Path
from typing import Any

import click

from dawsync.cli.options import earlier_result_options, hint_options, output_options
from dawsync.cli.output import say, say_if_unsure
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import analysis_of, audio_and_analysis, check_target
from dawsync.errors import OptionError
from dawsync.support.targets import names_in


@new_command("warp")
@click.argument("files", nargs=-1, required=True, metavar="FILE [STEM]...")
@output_options("An audio file, or a folder when there are stems.")
@click.option(
    "--bpm", "new_bpm", type=float, metavar="BPM", help="The steady tempo. [the recording's own, rounded]"
)
@click.option("--to", metavar="FILE", help="Follow this recording or saved analysis instead.")
@click.option("--strength", default=1.0, metavar="0..1", help="How far each beat moves. [1]")
@hint_options("--source-bpm")
@earlier_result_options
def command(
    files: tuple[str, ...],
    output: str,
    force: bool,
    new_bpm: float | None,
    to: str | None,
    strength: float,
    **options: Any,
) -> None:
    """Stretch a recording onto a steady tempo, keeping its pitch.

    The first FILE gives the beats. Stems after it are moved with it, and stay aligned.
    """
    import numpy as np

    from dawsync.api.warping import warp
    from dawsync.audio.write import audio_format
    from dawsync.support.writing import make_folder

    outputs = [output]
    if files[1:]:
        if Path(output).suffix.lower() in (".wav", ".flac", ".aif", ".aiff"):
            raise OptionError("output", "name a folder when there are stems")
        outputs = names_in(output, files, ".wav")
        make_folder(output)
    for target in outputs:
        audio_format(target)
        check_target(target, force, to or files[0], options)
    other = analysis_of(to) if to else None
    with audio_and_analysis(files[0], **options) as (audio, analysis):
        beats = warp(
            [audio, *files[1:]],
            outputs,
            analysis=analysis,
            bpm=new_bpm,
            to=other,
            strength=strength,
            force=force,
        )
    tempo, first = 60 / np.median(np.diff(beats)), beats[analysis.grid.bar_starts[0]]
    say(f"Wrote {', '.join(outputs)}: from {analysis.bpm:.2f} to {tempo:.2f} BPM; bar 1 is at {first:.3f} s.")
    say_if_unsure(analysis)
