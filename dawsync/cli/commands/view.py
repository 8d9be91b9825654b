"""`dawsync view`: a page that can be passed on."""

import itertools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.help import Example
from dawsync.cli.next_steps import suggest
from dawsync.cli.options import given_options, output_options, recording_options
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import audio_and_analysis, check_target, is_analysis
from dawsync.errors import DawsyncError
from dawsync.support.shell import shell_path

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis


@new_command(
    "view", Example("dawsync view take.wav -o take.html", "One file, with the audio in it, for any browser.")
)
@output_options("An .html file.")
@click.option("--notes", is_flag=True, help="Transcribe too, and show a piano roll.")
@click.option("--slices", metavar="AT", help="Show where `dawsync slice --at AT` would cut.")
@recording_options()
def command(file: str, output: str, force: bool, notes: bool, slices: str | None, **options: Any) -> None:
    """Write a page that shows and plays the bars, to pass on.

    The analysis is saved beside the page, as OUT.json, unless a saved one was given without hints.
    """
    from dawsync.api.slicing import with_slices
    from dawsync.api.transcription import transcribe
    from dawsync.editor.page import write_page

    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise DawsyncError(f"{output}: unknown suffix for a page; use .html")
    check_target(output, force, file, options)
    with audio_and_analysis(file, **options) as (audio, analysis):
        shown = with_slices(audio, analysis, slices) if slices else analysis
        if notes:
            shown = shown.with_notes(transcribe(audio))
        saved = saved_for_page(analysis, file, options, Path(output))
        write_page(audio, shown, output, saved_as=saved, force=force)
    say(f"Wrote {output}, which any browser opens.")
    suggest("To correct its map", f"open {shell_path(saved)}")


def saved_for_page(analysis: "Analysis", file: str, options: dict[str, Any], page: Path) -> str:
    """The file that holds the page's map, which is saved now if there is none.

    It never replaces one: --force is for the page, and may not cost anyone their corrections.
    """
    given = file if is_analysis(file) else options["analysis"]
    if given and not given_options(options).keys() - {"analysis", "other_audio", "tolerance_ms"}:
        return given
    stems = itertools.chain([page.stem], (f"{page.stem}-{number}" for number in itertools.count(2)))
    paths = (page.with_name(f"{stem}.json") for stem in stems)
    path = next(path for path in paths if not os.path.lexists(path) or _holds(path, analysis))
    if not path.exists():
        analysis.save(path)
    return str(path)


def _holds(path: Path, analysis: "Analysis") -> bool:
    from dawsync.api.analysis import load
    from dawsync.library.corrections import agree

    try:
        saved = load(path)
    except DawsyncError:
        return False
    return agree(analysis, saved) and saved.recording == analysis.recording
