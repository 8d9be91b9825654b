"""`dawsync slice`: a loop as slices, sampler instruments, MIDI and a groove."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import suggest
from dawsync.cli.options import output_options, recording_options, sensitivity_option
from dawsync.cli.output import counted, plain, say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import audio_and_analysis, audio_behind, inputs_of, is_analysis
from dawsync.support.shell import shell_path

if TYPE_CHECKING:
    from dawsync.api.slice_folder import Sliced

_MOST_NAMES_SAID = 8


@new_command(
    "slice",
    Example("dawsync slice loop.wav -o sliced", "Cut at every hit."),
    Example("dawsync slice loop.wav -o kit --names --kit", "Name the drums, and lay them out as a kit."),
    Example(
        "dawsync slice loop.wav -o faster --at 1/16 --bpm 140",
        "Cut into sixteenths, and play them at another tempo.",
    ),
)
@output_options("The folder to write.", metavar="DIR")
@click.option(
    "--at",
    metavar="WHERE",
    help="onsets, beats, bars, a note value such as 1/16 or 1/8t, or markers. [your markers, or onsets]",
)
@click.option("--names", is_flag=True, help="Name the files by what they hold, as in 001-kick.wav.")
@click.option("--kit", is_flag=True, help="Also lay the slices out as a General MIDI drum kit.")
@click.option("--bpm", "new_bpm", type=float, metavar="BPM", help="Also render the loop at this tempo.")
@heading("Cuts")
@sensitivity_option
@click.option("--shortest", default=30.0, metavar="MS", help="Shorter slices stay with the one before. [30]")
@click.option("--fade", default=0.0, metavar="MS", help="Fade each slice's ends. [0]")
@recording_options("--source-bpm")
def command(file: str, output: str, force: bool, at: str | None, **options: Any) -> None:
    """Cut a loop into slices, with a sampler instrument, MIDI and its groove."""
    from dataclasses import replace

    from dawsync.api.slicing import Request
    from dawsync.library.corrections import has_own_slices

    cutting = [options.pop(name) for name in ("shortest", "fade", "new_bpm", "names", "kit")]
    request, inputs = Request(at or "onsets", *cutting), inputs_of(file, options)
    request.check(output, audio_behind(file) if is_analysis(file) else file, force=force, inputs=inputs)
    with audio_and_analysis(file, **options) as (audio, analysis):
        if at is None and has_own_slices(analysis):
            say(f"{file}: cutting at your markers; --at onsets finds the cuts afresh")
            request = replace(request, at="markers")
        sliced = request.run(audio, analysis, output, force=force, inputs=inputs)
    click.echo(plain(f"{file}: {_summary(sliced)}"))
    say(f"Wrote {output}: slices/, {', '.join(sliced.files)}")
    say("Next, load the .sfz or the .dspreset in a sampler, and play it with the .mid.")
    suggest("To move the cuts by hand", f"open {shell_path(file)}")


def _summary(sliced: "Sliced") -> str:
    summary = counted(len(sliced.names), "slice")
    if len(sliced.instruments) > 1:
        summary += f", on {len(sliced.instruments)} instruments"
    summary += f"; {sliced.analysis.bpm:.2f} BPM" if sliced.analysis.bpm else "; no tempo"
    if names := Counter(filter(None, sliced.names)).most_common(_MOST_NAMES_SAID):
        summary += "; " + ", ".join(f"{count} {name}" for name, count in names)
    return summary
