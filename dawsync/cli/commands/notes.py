"""`dawsync notes`: a voice, an instrument or a drum kit as MIDI, on the recording's own bars."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import Steps
from dawsync.cli.options import given_options, output_options, recording_options, sensitivity_option
from dawsync.cli.output import counted, say
from dawsync.cli.parsing import new_command, split_range
from dawsync.cli.sources import audio_and_analysis, check_target, inputs_of, is_analysis
from dawsync.errors import DawsyncError

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis
    from dawsync.api.transcription import Request, Transcription
    from dawsync.audio.source import Audio

_SUFFIXES = (".mid", ".midi", ".rpp", ".dawproject", ".csv", ".jams", ".json", ".html")
_FINDING = ("instrument", "method", "sensitivity", "pitch_range", "shortest_ms", "key", "bends", "pedal")
_PLACING = ("quantize", "strength", "swing", "fixed_bpm")


@new_command(
    "notes",
    Example("dawsync notes idea.wav -o idea.mid", "Turn what you sang or played into MIDI."),
    Example(
        "dawsync notes loop.wav -o drums.mid --instrument drums --quantize 1/16",
        "Drums, moved onto sixteenths.",
    ),
)
@output_options("A .mid, .rpp, .dawproject, .csv, .jams, .json or .html file.")
@click.option(
    "--instrument", metavar="NAME", help="piano, guitar, ensemble, voice, melody, bass or drums. [auto]"
)
@sensitivity_option
@heading("Timing")
@click.option(
    "--quantize", "--quantise", "quantize", metavar="VALUE", help="Move starts to a note value, such as 1/16."
)
@click.option("--strength", type=float, metavar="0..1", help="How far they move. [1]")
@click.option("--swing", type=float, metavar="0.5..0.8", help="0.5 is straight, 0.67 a triplet. [0.5]")
@click.option(
    "--fixed-bpm", type=float, metavar="BPM", help="A steady tempo in place of the recording's own."
)
@heading("Pitch and expression")
@click.option("--key", metavar="KEY", help="Snap the notes to a key, such as C, F#m or auto.")
@click.option("--bends", is_flag=True, help="Write the slides and vibrato of one line as pitch bends.")
@click.option("--pedal", is_flag=True, help="Write a piano's sustain pedal as a controller.")
@click.option("--pitch-range", metavar="LOW-HIGH", callback=split_range, help="Such as 40-88 or E2-E6.")
@click.option("--shortest", "shortest_ms", type=float, metavar="MS", help="Leave out shorter notes.")
@recording_options()
def command(file: str, output: str, force: bool, **options: Any) -> None:
    """Transcribe a voice, an instrument or drums to MIDI, on the recording's own bars."""
    from dawsync.cli.summary import placement

    if not output.lower().endswith(_SUFFIXES):
        raise DawsyncError(f"{output}: unknown suffix for notes; use one of {' '.join(_SUFFIXES)}")
    request = _take_request(options)
    placing = given_options({name: options.pop(name) for name in _PLACING})
    check_target(output, force, file, options)
    with audio_and_analysis(file, **options) as (audio, analysis):
        with warnings.catch_warnings(action="ignore"):
            analysis.with_notes((), **placing)  # refuses a wrong option before the slow part
        found = request.run(audio)
        if not found.notes:
            raise DawsyncError(f"{file}: no notes were found: {_why_none(found, analysis)}")
        _say_choices(file, request, found)
        result = analysis.with_notes(found.notes, **placing)
        _write(audio, result, output, force, file, options | {"fixed_bpm": placing.get("fixed_bpm")})
    count = counted(len(found.notes), "hit" if found.notes[0].drum else "note")
    say(f"Wrote {output}: {count}, {result.bpm:.2f} BPM, {result.meter}. {placement(result)}")
    if output.lower().endswith((".mid", ".midi")):
        say("Next, import it into your DAW with its tempo map, and give it an instrument.")
    if "fixed_bpm" not in placing:
        Steps(file, hints=options).check(result, "If the bars are off, correct them")


def _take_request(options: dict[str, Any]) -> "Request":
    """Removes the transcription's options from `options`. --method stays there if it names a beat method."""
    from dawsync.api.transcription import Request
    from dawsync.rhythm.methods import METHODS as BEAT_METHODS
    from dawsync.timeline.scales import pitch_named

    finding = given_options({name: options.pop(name) for name in _FINDING})
    if finding.get("method") in BEAT_METHODS:
        options["method"] = finding.pop("method")
    if "pitch_range" in finding:
        finding["pitch_range"] = [pitch_named(word.capitalize()) or word for word in finding["pitch_range"]]
    return Request(**finding)


def _why_none(found: "Transcription", analysis: "Analysis") -> str:
    if analysis.is_silent:
        return "it is silent"
    return f"it was heard as {found.instrument}; try another --instrument, or a higher --sensitivity"


def _say_choices(file: str, request: "Request", found: "Transcription") -> None:
    from dawsync.notes.instruments import AUTO, INSTRUMENTS

    if request.instrument == AUTO:
        about = INSTRUMENTS[found.instrument].about
        say(f"{file}: heard as {found.instrument} ({about}); --instrument chooses another")
    if request.key == AUTO and found.key:
        say(f"{file}: snapped to {found.key}; --key takes another")


def _write(
    audio: "Audio", result: "Analysis", output: str, force: bool, file: str, options: dict[str, Any]
) -> None:
    from dawsync import formats
    from dawsync.cli.commands.view import saved_for_page
    from dawsync.editor.page import write_page

    if is_analysis(output):
        result.save(output, force=force)
    elif output.lower().endswith(".html"):
        saved = saved_for_page(result, file, options, Path(output))
        write_page(audio, result, output, saved_as=saved, force=force)
        say(f"The page's corrections apply to {saved}.")
    else:
        _, *decoded = formats.write(result, output, force=force, inputs=inputs_of(file, options))
        for path in decoded:
            say(f"Wrote {path}: the decoded audio, which the project refers to.")
