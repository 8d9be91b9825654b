"""`dawsync instrument`: a recording's notes, or a MIDI file, through an instrument plugin."""

from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.effect_options import Link, effect_options, take_chain, take_links
from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import suggest
from dawsync.cli.options import given_options, output_options, recording_options, sensitivity_option
from dawsync.cli.output import counted, say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import analysis_of, audio_and_analysis, inputs_of
from dawsync.errors import OptionError
from dawsync.support.shell import shell_path, shell_word

if TYPE_CHECKING:
    from dawsync.effects.instrument import Instrument, Part

_FINDING = ("instrument", "sensitivity")


@new_command(
    "instrument",
    Example(
        "dawsync instrument idea.wav -o synth.wav --instrument voice --plugin Nekobi",
        "Play a hummed line on a synthesizer.",
        needs="the plugin Nekobi",
    ),
    Example(
        "dawsync instrument part.mid -o part.wav --to take.wav --plugin Nekobi",
        "Play a MIDI file in time with a recording.",
        needs="the plugin Nekobi, and part.mid",
    ),
    ordered=True,
)
@output_options("A .wav, .flac or .aiff file.")
@click.option("--transpose", default=0, metavar="SEMITONES", help="Play higher or lower.")
@heading("For a recording")
@click.option("--instrument", metavar="NAME", help="What the recording holds, such as voice or drums. [auto]")
@sensitivity_option
@click.option("--quantize", "--quantise", metavar="VALUE", help="Move starts to a note value, such as 1/16.")
@heading("For a MIDI file")
@click.option("--to", metavar="RECORDING", help="Play a MIDI file on this recording's beats, bar 1 on bar 1.")
@click.option("--rate", type=int, metavar="HZ", help="The output's rate, for a MIDI file. [44100]")
@effect_options
@recording_options()
def command(file: str, output: str, force: bool, transpose: int, timeout: float, **options: Any) -> None:
    """Play a recording's notes, or a MIDI file, on an instrument plugin.

    The first --plugin is the instrument, and effects may follow it as in `dawsync fx`.
    """
    from dawsync.audio.write import audio_format
    from dawsync.effects.instrument import leading
    from dawsync.effects.isolated_chain import started
    from dawsync.formats.midi_reader import is_midi
    from dawsync.support.targets import check_output

    audio_format(output)
    links = take_links(options)
    instrument = _instrument(links)
    chain, chain_inputs = take_chain(links[1:], options)
    inputs = inputs_of(options["to"] or file, options)
    check_output(output, force=force, inputs=(file, *inputs, *instrument.files(), *chain_inputs))
    read_part = _midi_part if is_midi(file) else _transcribed_part
    part = read_part(file, **options).transposed(transpose)
    with started(leading(instrument, part, chain), part.silence(), part.tempo, timeout=timeout) as (
        blocks,
        _,
    ):
        part.write(output, blocks, force=force)
    say(f"Wrote {output}: {counted(part.midi.note_count, 'note')} on {instrument.title}")
    settings = links[0].settings
    bundled = f" --name {shell_word(settings['name'])}" if "name" in settings else ""
    suggest("To see what --set can change in its sound", f"plugins {shell_path(settings['path'])}{bundled}")


def _instrument(links: list[Link]) -> "Instrument":
    from dawsync.effects.instrument import Instrument

    if not links or links[0].kind != "plugin":
        message = "Name the instrument with --plugin, before any effect."
        raise click.UsageError(message, click.get_current_context())
    for option in ("wet", "bars", "sidechain"):
        if option in links[0].settings:
            raise OptionError(option, "is for an effect, not for the instrument")
    return Instrument(**links[0].settings)


def _midi_part(file: str, to: str | None, rate: int | None, **options: Any) -> "Part":
    from dawsync.effects.instrument import Part

    for option in (*_FINDING, "quantize"):
        if options.pop(option) is not None:
            raise OptionError(option, "is for a recording; a MIDI file is played as it is")
    to = to or options.pop("analysis")
    if not to:
        for option in given_options(options):
            raise OptionError(option, "is for a recording; name one with --to")
        return Part.of_midi(file, None, rate)
    analysis = analysis_of(to, **options)
    analysis.require_tempo()
    return Part.of_midi(file, analysis, rate)


def _transcribed_part(file: str, quantize: str | None, **options: Any) -> "Part":
    from dawsync.api.transcription import transcribe
    from dawsync.effects.instrument import Part

    for option in ("to", "rate"):
        if options.pop(option) is not None:
            raise OptionError(option, "is for a MIDI file; a recording keeps its own time and rate")
    finding = given_options({name: options.pop(name) for name in _FINDING})
    with audio_and_analysis(file, **options) as (audio, analysis):
        notes = analysis.notes if analysis.notes and not finding else transcribe(audio, **finding)
        if quantize:
            notes = analysis.with_notes(notes, quantize=quantize).notes
        audio.measure()
    return Part.of_notes(notes, analysis, audio, None)
