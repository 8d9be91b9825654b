"""`dawsync mix`: tracks joined into one recording, with a cue sheet and a REAPER project beside it."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import scanning
from dawsync.cli.help import Example
from dawsync.cli.options import output_options
from dawsync.cli.output import alert, clock_time, plain, progress_bar, say
from dawsync.cli.parsing import new_command
from dawsync.errors import DawsyncError
from dawsync.support.targets import check_targets

if TYPE_CHECKING:
    from dawsync.dj.plan import Deck


@new_command("mix", Example("dawsync mix crate -o set.wav", "Mix a folder, ordered by tempo and key."))
@click.argument("paths", nargs=-1, required=True, metavar="FILE...")
@output_options("A .wav, .flac or .aiff file. A cue sheet and a REAPER project go beside it.")
@click.option("--keep-order", is_flag=True, help="Play the files as given, not by tempo and key.")
@click.option("--bars", type=click.IntRange(2, 64), default=16, help="The longest overlap. [16]")
@click.option("--no-project", is_flag=True, help="Write no REAPER project, and no decoded WAVs for it.")
@scanning.dj_hints
@scanning.work_options
def command(
    paths: tuple[str, ...],
    output: str,
    force: bool,
    keep_order: bool,
    bars: int,
    no_project: bool,
    **options: Any,
) -> int:
    """Join tracks into a beat-matched mix."""
    from dawsync.audio.source import open_audio
    from dawsync.audio.write import audio_format
    from dawsync.dj import mixdown, plan
    from dawsync.dj.mix_project import project_text
    from dawsync.dj.track import gridded_track_from_json, gridded_track_json
    from dawsync.formats import reaper
    from dawsync.formats.dj.cue_sheet import cue_sheet
    from dawsync.formats.media import new_files, project_media, writing_media
    from dawsync.support.text import write_text
    from dawsync.support.writing import writing

    audio_format(output)
    settings, files = scanning.dj_settings(options), scanning.find_files(paths, repeats=True)
    mix = Path(output)
    sheet, project = mix.with_suffix(".cue"), mix.with_suffix(".rpp")
    sides = [sheet] if no_project else [sheet, project]
    # A folder in a side file's place can come to no harm, and costs that file alone.
    targets = [mix, *(side for side in sides if not side.is_dir())]
    inputs: list[Any] = [*paths, *files, options["model"]]
    check_targets(targets, force=force, inputs=inputs)

    results = sorted(scanning.scanned(files, gridded_track_json, options, settings))
    tracks = [gridded_track_from_json(text, files[index]) for index, text in results]
    if not tracks:
        return 1
    if not keep_order:
        tracks = [tracks[index] for index in plan.order([gridded.track for gridded in tracks])]
    decks = plan.lay_out(tracks, bars)
    audios = [] if no_project else [open_audio(deck.track.path) for deck in decks]
    media = project_media(audios, project, reaper.PLAYS)
    check_targets([*targets, *new_files(media)], force=force, inputs=inputs)

    with progress_bar("Mixing") as update:
        gains = mixdown.write_mix(decks, mix, force=force, progress=update)
    written = [mix]
    with _side_file(sheet, written), writing(sheet, force=force) as part:
        write_text(part, cue_sheet(mix, [(deck.start, deck.track) for deck in decks]))
    if not no_project:
        with _side_file(project, written), writing(project, force=force) as part, writing_media(media):
            write_text(part, project_text(decks, gains, media, project))
    _print_track_list(decks)
    say(f"Wrote {', '.join(map(str, written))}")
    if project in written and (decoded := new_files(media)):
        say(f"The project plays decoded WAVs, {len(decoded)} of them new, which lie beside it.")
    if project in written:
        say(f"Next, listen to {mix}. To change a transition, open {project} in REAPER.")
    return 0 if len(tracks) == len(files) and all(side in written for side in sides) else 1


@contextlib.contextmanager
def _side_file(path: Path, written: list[Path]) -> Iterator[None]:
    """Add `path` to `written` if the block ends well, and else say why it did not."""
    try:
        yield
    except DawsyncError as error:
        alert(f"dawsync: the mix is whole, but {path} was not written: {error}")
    else:
        written.append(path)


def _print_track_list(decks: Sequence["Deck"]) -> None:
    for deck in decks:
        track = deck.track
        tempo = f"{track.bpm:.2f} BPM" if track.bpm else "no tempo"
        click.echo(plain(f"{clock_time(deck.start):>8}  {tempo:>10}  {track.camelot:<3}  {track.title}"))
