"""`dawsync demo`: a made-up take, and everything that can be made from it."""

from pathlib import Path

import click

from dawsync.cli.help import Example
from dawsync.cli.next_steps import suggest
from dawsync.cli.options import output_options
from dawsync.cli.output import plain, say
from dawsync.cli.parsing import new_command
from dawsync.cli.summary import summary
from dawsync.support.shell import shell_path

_EXPORTS = {
    "take.mid": "the tempo map, for any DAW",
    "take.rpp": "a REAPER project",
    "take.dawproject": "a project for Bitwig, Studio One and Cubase",
    "take.txt": "Audacity labels",
    "take.csv": "the beats as a table",
    "take.jams": "the beats as JAMS",
    "take.beats": "the beats as plain text",
}
_FILES = {
    "take.wav": "a band that speeds up, with no click",
    "take-click.wav": "the same with our click on top: listen to this first",
    "take.html": "a page that shows and plays the bars",
    "take.json": "the analysis",
    **_EXPORTS,
}


@new_command(
    "demo", Example("dawsync demo", "Write the take and all its exports to the folder dawsync-demo.")
)
@output_options("The folder to write. [dawsync-demo]", required=False, metavar="DIR")
def command(output: str | None, force: bool) -> None:
    """Make a drifting performance, map it, and write everything."""
    import numpy as np

    from dawsync.api.analyzing import analyze
    from dawsync.audio.source import open_audio
    from dawsync.audio.write import write_like
    from dawsync.editor.page import write_page
    from dawsync.render import band
    from dawsync.render.click import with_click
    from dawsync.support.folders import check_folder
    from dawsync.support.writing import make_folder

    folder = Path(output or "dawsync-demo")
    check_folder(folder, _FILES, force=force)
    make_folder(folder)
    say("Playing and analysing a take. The first run also compiles, which takes some seconds.")
    beats = band.drifting_beats(45, bpm=100, drift=0.12, start=1.3)
    played = open_audio(band.play(beats, np.arange(len(beats)) % 4 + 1, looseness=0.003), 44100)
    write_like(played, folder / "take.wav", played.blocks(), force=force, subtype="PCM_16")
    audio = open_audio(folder / "take.wav")
    analysis = analyze(audio)
    analysis.save(folder / "take.json", force=force)
    write_like(audio, folder / "take-click.wav", with_click(audio, analysis.grid), force=force)
    write_page(audio, analysis, folder / "take.html", saved_as=str(folder / "take.json"), force=force)
    for name in _EXPORTS:
        analysis.export(folder / name, force=force)
    errors = np.abs(analysis.beats[:, None] - beats).min(axis=0)
    click.echo(summary(analysis))
    click.echo(f"  {'error':<11}{1000 * np.median(errors):.1f} ms from the true beats (median)\n\nWrote:")
    width = max(len(str(folder / name)) for name in _FILES)
    for name, about in _FILES.items():
        click.echo(plain(f"  {folder / name!s:<{width}}  {about}"))
    suggest("Next, hear the map and correct it", f"open {shell_path(folder / 'take.wav')}")
