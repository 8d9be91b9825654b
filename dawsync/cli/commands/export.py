from dataclasses import replace
from typing import Any

import click

from dawsync.cli.options import output_options, recording_options
from dawsync.cli.output import counted, say, say_if_unsure
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import analysis_of, check_target
from dawsync.cli.summary import placement


@new_command("export")
@output_options("A .mid, .rpp, .dawproject, .als, .txt, .csv, .jams, .beats or .onsets file.")
@click.option("--no-lead-in", is_flag=True, help="Make the first downbeat bar 1, trimming what comes before.")
@recording_options()
def command(file: str, output: str, force: bool, no_lead_in: bool, **options: Any) -> None:
    """Write the tempo map for a DAW, or the beats for other tools."""
    from dawsync.formats import writer_for

    writer = writer_for(output)
    check_target(output, force, file, options)
    analysis = replace(analysis_of(file, **options), lead_in=not no_lead_in)
    analysis.export(output, force=force)
    if writer in ("midi", "reaper", "dawproject", "ableton"):
        events = counted(len(analysis.tempo_map.bpms), "tempo event")
        say(f"Wrote {output}: {analysis.bpm:.2f} BPM, {analysis.meter}, {events}.")
        say(placement(analysis) if writer == "midi" else "The audio is already placed on the map.")
    else:
        say(f"Wrote {output}")
    say_if_unsure(analysis)
