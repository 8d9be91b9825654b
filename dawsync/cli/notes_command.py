import re
from pathlib import Path
from typing import Any

import click

from dawsync.cli import common
from dawsync.errors import DawsyncError

_SUFFIXES = (".mid", ".midi", ".rpp", ".dawproject", ".csv", ".jams", ".json", ".html")


@common.new_command("notes")
@common.output("A .mid, .rpp, .dawproject, .csv, .jams, .json or .html file.")
@click.option(
    "--quantize", "--quantise", "quantize", metavar="VALUE", help="Move starts to a note value, such as 1/16."
)
@click.option("--strength", type=float, metavar="0..1", help="How far they move. [1]")
@click.option("--swing", type=float, metavar="0.5..0.8", help="0.5 is straight, 0.67 a triplet. [0.5]")
@click.option(
    "--pitch-range", metavar="LOW-HIGH", callback=common.split_range, help="Such as 40-88 or E2-E6."
)
@click.option("--shortest", "shortest_ms", type=float, metavar="MS", help="Leave out shorter notes.")
@click.option(
    "--fixed-bpm", type=float, metavar="BPM", help="A steady tempo in place of the recording's own."
)
@common.sensitivity_option
@common.recording()
def command(file: str, output: str, force: bool, **options: Any) -> None:
    """Transcribe to MIDI, on the recording's own bars."""
    from dawsync.cli.summary import placement
    from dawsync.cli.view_command import saved_for_page
    from dawsync.rhythm.methods import METHODS as BEAT_METHODS
    from dawsync.transcription import transcribe
    from dawsync.view.page import write_page

    if not output.lower().endswith(_SUFFIXES):
        raise DawsyncError(f"{output}: unknown suffix for notes; use one of {' '.join(_SUFFIXES)}")
    common.check_target(output, force, file, options)
    options["pitch_range"] = options["pitch_range"] and [_pitch(word) for word in options["pitch_range"]]
    finding = common.given(
        {k: options.pop(k) for k in ("method", "sensitivity", "pitch_range", "shortest_ms")}
    )
    if finding.get("method") in BEAT_METHODS:
        options["method"] = finding.pop("method")
    placing = common.given({k: options.pop(k) for k in ("quantize", "strength", "swing", "fixed_bpm")})
    with common.audio_and_analysis(file, **options) as (audio, analysis):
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
            common.say(f"The page's corrections apply to {saved}.")
        else:
            (result.save if common.is_analysis(output) else result.export)(output, force=force)
    common.say(
        f"Wrote {output}: {len(notes)} notes, {result.bpm:.2f} BPM, {result.meter}. {placement(result)}"
    )


def _pitch(word: str) -> int | str:
    """C4 is middle C, MIDI pitch 60."""
    if match := re.fullmatch(r"([A-G])([#b]?)(\d)", word.capitalize()):
        return "C D EF G A B".index(match[1]) + {"#": 1, "b": -1, "": 0}[match[2]] + 12 * (int(match[3]) + 1)
    return word
