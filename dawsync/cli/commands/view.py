from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.options import given_options, output_options, recording_options
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import audio_and_analysis, check_target, is_analysis
from dawsync.errors import DawsyncError

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis


@new_command("view")
@output_options("An .html file.")
@click.option("--notes", is_flag=True, help="Transcribe too, and show a piano roll.")
@click.option("--slices", metavar="AT", help="Show where `dawsync slice --at AT` would cut.")
@recording_options()
def command(file: str, output: str, force: bool, notes: bool, slices: str | None, **options: Any) -> None:
    """Make a page on which to see, hear and correct the bars.

    The analysis is saved beside the page, as OUT.json, unless a saved one was given without hints.
    """
    from dawsync.api.slicing import with_slices
    from dawsync.api.transcription import transcribe
    from dawsync.editor.page import write_page

    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise DawsyncError(f"{output}: unknown suffix for a page; use .html")
    check_target(output, force, file, options)
    with audio_and_analysis(file, **options) as (audio, analysis):
        saved = saved_for_page(analysis, file, options, Path(output))
        if slices:
            analysis = with_slices(audio, analysis, slices)
        if notes:
            analysis = analysis.with_notes(transcribe(audio))
        write_page(audio, analysis, output, saved_as=saved, force=force)
    say(f"Wrote {output}. Its corrections apply to {saved}.")


def saved_for_page(analysis: "Analysis", file: str, options: dict[str, Any], page: Path) -> str:
    """The file that holds what the page shows, and so the one that its `edit` command may name."""
    given = file if is_analysis(file) else options["analysis"]
    if given and not given_options(options).keys() - {"analysis", "other_audio", "tolerance_ms"}:
        return given
    # Under a new name if need be: --force is for the page, and may not cost anyone their corrections.
    from dawsync.api.analysis import load
    from dawsync.library.corrections import agree

    path, number = page.with_suffix(".json"), 1
    while True:
        try:
            if not (path.exists() and agree(analysis, load(path))):
                analysis.save(path)
            return str(path)
        except DawsyncError:
            if not path.exists():
                raise
            number += 1
            path = page.with_name(f"{page.stem}-{number}.json")
