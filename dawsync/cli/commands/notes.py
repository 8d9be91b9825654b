import re
from pathlib import Path
from typing import Any

import click

from dawsync.cli.options import given_options, output_options, recording_options, sensitivity_option
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command, split_range
from dawsync.cli.sources import audio_and_analysis, check_target, is_analysis
from dawsync.errors import DawsyncError

_SUFFIXES = (".mid", ".midi", ".rpp", ".dawproject", ".csv", ".jams", ".json", ".html")


@new_command("notes")
@output_options("A .mid, .rpp, .dawproject, .csv, .jams, .json or .html file.")
@click.option(
    "--quantize", "--quantise", "quantize", metavar="VALUE", help="Move starts to a note value, such as 1/16."
)
@click.option("--strength", type=float, metavar="0..1", help="How far they move. [1]")
@click.option("--swing", type=float, metavar="0.5..0.8", help="0.5 is straight, 0.67 a triplet. [0.5]")
@click.option("--pitch-range", metavar="LOW-HIGH", callback=split_range, help="Such as 40-88 or E2-E6.")
@click.option("--shortest", "shortest_ms", type=float, metavar="MS", help="Leave out shorter notes.")
@click.option(
    "--fixed-bpm", type=float, metavar="BPM", help="A steady tempo in place of the recording's own."
)
@sensitivity_option
@recording_options()
def command(file: str, output: str, force: bool, **options: Any) -> None:
    """Transcribe to MIDI, on the recording's own bars."""
    from dawsync.api.transcription import transcribe
    from dawsync.cli.commands.view import saved_for_page
    from dawsync.cli.summary import placement
    from dawsync.editor.page import write_page
    from dawsync.rhythm.methods import METHODS as BEAT_METHODS

    if not output.lower().endswith(_SUFFIXES):
        raise DawsyncError(f"{output}: unknown suffix for notes; use one of {' '.join(_SUFFIXES)}")
    check_target(output, force, file, options)
    options["pitch_range"] = options["pitch_range"] and [_pitch(word) for word in options["pitch_range"]]
    finding = given_options(
        {k: options.pop(k) for k in ("method", "sensitivity", "pitch_range", "shortest_ms")}
    )
    if finding.get("method") in BEAT_METHODS:
        options["method"] = finding.pop("method")
    placing = given_options({k: options.pop(k) for k in ("quantize", "strength", "swing", "fixed_bpm")})
    with audio_and_analysis(file, **options) as (audio, analysis):
        notes = transcribe(audio, **finding)
        if not notes:
            raise DawsyncError(
                f"{file}: no notes were found" + (": it is silent" if analysis.is_silent else "")
            )
        result = analysis.with_notes(notes, **placing)
        if output.lower().endswith(".html"):
            saved = saved_for_page(
                result, file, options | {"fixed_bpm": placing.get("fixed_bpm")}, Path(output)
            )
            write_page(audio, result, output, saved_as=saved, force=force)
            say(f"The page's corrections apply to {saved}.")
        else:
            (result.save if is_analysis(output) else result.export)(output, force=force)
    say(f"Wrote {output}: {len(notes)} notes, {result.bpm:.2f} BPM, {result.meter}. {placement(result)}")


def _pitch(word: str) -> int | str:
    """C4 is middle C, MIDI pitch 60."""
    if match := re.fullmatch(r"([A-G])([#b]?)(\d)", word.capitalize()):
        return "C D EF G A B".index(match[1]) + {"#": 1, "b": -1, "": 0}[match[2]] + 12 * (int(match[3]) + 1)
    return word
