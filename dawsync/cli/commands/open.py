"""`dawsync open`: the editor."""

from pathlib import Path

import click

from dawsync.cli.help import Example
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command
from dawsync.cli.scanning import find_files
from dawsync.cli.sources import audio_behind, is_analysis
from dawsync.errors import OptionError


@new_command(
    "open",
    Example(
        "dawsync open take.wav", "Hear a recording with a click, and correct its map.", needs="a browser"
    ),
    Example("dawsync open crate", "Go through a folder of tracks.", needs="a browser"),
    Example(
        "dawsync open take.wav bass.wav --stems",
        "Treat several files as the tracks of one take.",
        needs="a browser",
    ),
)
@click.argument("paths", nargs=-1, metavar="[FILE...|FOLDER]")
@click.option("--stems", is_flag=True, help="The files are the tracks of one take, and start together.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Listen here. [any free one]"
)
def command(paths: tuple[str, ...], stems: bool, no_browser: bool, port: int) -> None:
    """Hear the map, tap along where it is wrong, and export it.

    This opens the editor in your browser, and serves it until Ctrl-C. Several files or a folder
    give a table of tracks. Without any, that is the folder you are in.
    """
    import threading
    import webbrowser

    from dawsync.audio.source import open_audio
    from dawsync.editor.server import serve
    from dawsync.editor.take import Take

    files = find_files(paths or ["."])
    saved = {
        file: Path(audio_behind(str(file), can_name_both=False)) for file in files if is_analysis(str(file))
    }
    if stems and saved:
        raise OptionError("stems", "takes audio files, not saved analyses")
    if stems or len(files) == 1:
        for file in files:
            open_audio(saved.get(file, file))  # a wrong name is said here, not in a browser
    if stems:
        takes = [Take(files)]
    else:
        takes = [Take([saved[file]], file) if file in saved else Take([file]) for file in files]

    def on_ready(address: str) -> None:
        click.echo(address)
        say("The editor is at this address. Every change is saved as you make it. Ctrl-C ends it.")
        if not no_browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(takes, port, on_ready)
