from dataclasses import replace
from typing import Any

import click

from dawsync.cli import common
from dawsync.cli.summary import placement


@common.new_command("export")
@common.output("A .mid, .rpp, .dawproject, .als, .txt, .csv, .jams, .beats or .onsets file.")
@click.option("--no-lead-in", is_flag=True, help="Make the first downbeat bar 1, trimming what comes before.")
@common.recording()
def command(file: str, output: str, force: bool, no_lead_in: bool, **options: Any) -> None:
    """Write the tempo map for a DAW, or the beats for other tools."""
    from dawsync.export import writer_for

    writer = writer_for(output)
    common.check_target(output, force, file, options)
    analysis = replace(common.analysis_of(file, **options), lead_in=not no_lead_in)
    analysis.export(output, force=force)
    if writer in ("midi", "reaper", "dawproject", "ableton"):
        events = common.counted(len(analysis.tempo_map.bpms), "tempo event")
        common.say(f"Wrote {output}: {analysis.bpm:.2f} BPM, {analysis.meter}, {events}.")
        common.say(placement(analysis) if writer == "midi" else "The audio is already placed on the map.")
    else:
        common.say(f"Wrote {output}")
    common.say_if_unsure(analysis)
