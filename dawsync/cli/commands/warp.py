"""`dawsync warp`: stretches a recording, or the stems of a take, onto a grid."""

from pathlib import Path
from typing import Any

import click

from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import Steps
from dawsync.cli.options import earlier_result_options, hint_options, output_options
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import analysis_of, audio_behind, inputs_of, is_analysis, opened_audio
from dawsync.errors import OptionError
from dawsync.support.targets import check_targets, names_in

_WARP_OPTIONS = ("strength", "quantize", "swing", "gain_db")


@new_command(
    "warp",
    Example("dawsync warp take.wav -o steady.wav --bpm 120", "Put a free take on a steady tempo."),
    Example(
        "dawsync warp take.wav bass.wav -o stems --to idea.wav", "Make two stems follow another recording."
    ),
)
@click.argument("files", nargs=-1, required=True, metavar="FILE [STEM]...")
@output_options("An audio file, or a folder when there are stems.")
@click.option(
    "--bpm", "new_bpm", type=float, metavar="BPM", help="The steady tempo. [the recording's own, rounded]"
)
@click.option("--to", metavar="FILE", help="Follow this recording or saved analysis instead.")
@click.option("--sum", "from_sum", is_flag=True, help="Find the beats and hits in the sum of all the files.")
@click.option("--gain", "gain_db", default=0.0, metavar="DB", help="Change the level. It never clips. [0]")
@heading("Feel")
@click.option("--strength", default=1.0, metavar="0..1", help="How far each beat moves. [1]")
@click.option("--quantize", metavar="1/16", help="Also move the hits between the beats onto this note value.")
@click.option("--swing", default=0.5, metavar="0.5..0.8", help="Where every second line falls. [0.5]")
@hint_options("--source-bpm")
@earlier_result_options
def command(
    files: tuple[str, ...],
    output: str,
    force: bool,
    new_bpm: float | None,
    to: str | None,
    from_sum: bool,
    **options: Any,
) -> None:
    """Stretch a recording onto a steady tempo, keeping its pitch.

    The first FILE gives the beats, or with --sum all files do. Stems are moved together, and stay in phase.
    """
    import numpy as np

    from dawsync.api.warping import warp
    from dawsync.audio.source import open_audio
    from dawsync.audio.stems import sum_of
    from dawsync.library.corrections import has_stored
    from dawsync.support.writing import make_folder

    settings = {name: options.pop(name) for name in _WARP_OPTIONS}
    outputs = _outputs(files, output)
    inputs = [*files, *inputs_of(files[0], options), *(inputs_of(to, {}) if to else ())]
    check_targets(outputs, force=force, inputs=inputs, new_folders=len(files) > 1)
    if is_analysis(files[0]):
        options["analysis"] = files[0]
        files = (audio_behind(files[0]), *files[1:])
    other = analysis_of(to, fresh=options.get("fresh")) if to else None
    stems = [open_audio(file) for file in files]
    if files[1:] and not (from_sum or options["fresh"] or options["analysis"]):
        from_sum = has_stored(sum_of(stems))  # corrected as one take
    analysis = analysis_of(sum_of(stems) if from_sum else stems[0], **options)
    analysis.require_tempo()
    if files[1:]:
        make_folder(output)
    with opened_audio(stems[0]):
        beats = warp(stems, outputs, analysis=analysis, bpm=new_bpm, to=other, force=force, **settings)
    tempo, bar_1 = 60 / np.median(np.diff(beats)), beats[analysis.grid.bar_starts[0]]
    say(f"Wrote {', '.join(outputs)}: from {analysis.bpm:.2f} to {tempo:.2f} BPM; bar 1 is at {bar_1:.3f} s.")
    Steps(*(files if from_sum else files[:1]), hints=options).check(
        analysis, "If it stumbles, correct the map and warp again"
    )


def _outputs(files: tuple[str, ...], output: str) -> list[str]:
    from dawsync.audio.write import FORMATS, audio_format

    if len(files) == 1:
        audio_format(output)
        return [output]
    if Path(output).suffix.lower() in FORMATS:
        raise OptionError("output", "name a folder when there are stems")
    return names_in(output, files, ".wav")
