"""`dawsync export`: writes the map of a recording, or of a multitrack take, in another program's format."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from dawsync import formats
from dawsync.cli.help import Example
from dawsync.cli.next_steps import Steps
from dawsync.cli.options import earlier_result_options, hint_options, output_options
from dawsync.cli.output import counted, say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import analysis_of, inputs_of, is_analysis
from dawsync.cli.summary import placement
from dawsync.errors import DawsyncError
from dawsync.support.shell import shell_path
from dawsync.support.targets import check_output

if TYPE_CHECKING:
    from dawsync.audio.source import Audio


@new_command(
    "export",
    Example("dawsync export take.wav -o take.mid", "A tempo map for any DAW."),
    Example(
        "dawsync export take.wav bass.wav -o band.rpp", "A REAPER project, with two stems placed on the map."
    ),
    Example("dawsync export take.wav -o take.png", "A picture of the waveform, the bars and the tempo."),
)
@click.argument("files", nargs=-1, required=True, metavar="FILE [STEM]...")
@output_options(f"A file with one of the suffixes {', '.join(row.suffix for row in formats.FORMATS)}.")
@click.option("--no-lead-in", is_flag=True, help="Make the first downbeat bar 1, trimming what comes before.")
@click.option("--no-decode", is_flag=True, help="Let a .rpp or .als refer to an MP3 or m4a as it is.")
@hint_options()
@earlier_result_options
def command(
    files: tuple[str, ...], output: str, force: bool, no_lead_in: bool, no_decode: bool, **options: Any
) -> None:
    """Write the tempo map for a DAW, the beats for other tools, or a picture.

    Several files are the stems of one take: their sum is analysed, and a project gets a track for each.
    """
    from dawsync.audio.stems import sum_of

    kind, inputs = formats.format_for(output), [*files, *inputs_of(files[0], options)]
    check_output(output, force=force, inputs=inputs)
    stems = _stems(files) if files[1:] else []
    analysis = replace(analysis_of(sum_of(stems) if stems else files[0], **options), lead_in=not no_lead_in)
    _, *decoded = formats.write(
        analysis, output, force=force, stems=stems, inputs=inputs, decode=not no_decode
    )
    if kind.holds_map:
        events = counted(len(analysis.tempo_map.bpms), "tempo event")
        say(f"Wrote {output}: {analysis.bpm:.2f} BPM, {analysis.meter}, {events}.")
    else:
        say(f"Wrote {output}")
    for path in decoded:
        say(f"Wrote {path.name} beside it, which every DAW starts on the same sample. Keep the two together.")
    if kind.holds_audio and stems:
        say(f"The {len(stems)} stems are already placed on the map, a track for each.")
    elif kind.holds_audio and analysis.recording.path:
        say("The audio is already placed on the map.")
    elif kind.holds_map:
        say(placement(analysis))
    Steps(*files, hints=options).check(analysis, "To hear the map, and correct it")


def _stems(files: tuple[str, ...]) -> "list[Audio]":
    from dawsync.audio.source import open_audio
    from dawsync.audio.stems import warn_if_apart

    for file in filter(is_analysis, files):
        raise DawsyncError(f"{file}: is no stem; give it as --analysis {shell_path(file)}")
    stems = [open_audio(file) for file in files]
    warn_if_apart(stems)
    return stems
