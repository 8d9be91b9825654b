from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import scanning
from dawsync.cli.options import output_options
from dawsync.cli.output import counted, say
from dawsync.cli.parsing import new_command
from dawsync.errors import DawsyncError, OptionError
from dawsync.support.targets import check_targets, names_in

if TYPE_CHECKING:
    from dawsync.dj.track import Track


@new_command("dj")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@output_options("A rekordbox .xml, a Traktor .nml, a .csv or an .m3u8.", required=False)
@click.option("--merge", metavar="OLD", help="Your own .xml or .nml; all of it is kept in the new file.")
@click.option("--keep-grids", is_flag=True, help="With --merge, keep every grid, not just the locked ones.")
@click.option("--serato", metavar="DIR", help="Write copies with Serato grids into this folder.")
@click.option("--serato-in-place", is_flag=True, help="Write Serato grids into the files themselves.")
@click.option(
    "--mp3-offset",
    type=click.FloatRange(-500, 500),
    metavar="MS",
    help="In place of each program's usual shift.",
)
@click.option("--relocate", metavar="HERE=THERE", help="Name the files as another computer sees them.")
@scanning.dj_hints
@scanning.work_options
def command(
    paths: tuple[str, ...],
    output: str | None,
    force: bool,
    merge: str | None,
    keep_grids: bool,
    serato: str | None,
    serato_in_place: bool,
    mp3_offset: float | None,
    relocate: str | None,
    **options: Any,
) -> int:
    """Give a crate of tracks grids, keys, levels and cues.

    A PATH is a file, a folder or a playlist.
    """
    from dawsync.dj.exports import LibraryWriter
    from dawsync.dj.track import Track, track_json

    if not (output or serato or serato_in_place):
        raise click.UsageError("Give -o, or --serato.", click.get_current_context())
    if relocate and "=" not in relocate:
        raise OptionError(
            "relocate", f"{relocate!r} is not of the form HERE=THERE, such as /mnt/music=D:\\Music"
        )
    settings, writer = scanning.dj_settings(options), LibraryWriter(output, merge) if output else None
    files = scanning.find_files(paths)
    copies = names_in(serato, files, None) if serato else []
    inputs = [*paths, *files, merge, options["model"]]
    if output:
        check_targets([output], force=True, inputs=inputs)  # its folder must exist already
    check_targets([*copies, *filter(None, [output])], force=force, inputs=inputs, new_folders=True)
    found = {
        i: Track.from_json(text, files[i])
        for i, text in scanning.scanned(files, track_json, options, settings)
    }
    tracks, failed = [found[index] for index in sorted(found)], len(files) - len(found)
    if not tracks:
        return 1
    for track in tracks:
        if not track.bpm or track.confidence < 0.5:
            say(
                f"{track.path}: "
                + (
                    f"check its grid (confidence {track.confidence:.2f})"
                    if track.bpm
                    else "no tempo, so no grid"
                )
            )
    if writer:
        listed = [_relocated(track, relocate) for track in tracks] if relocate else tracks
        writer.write(listed, force=force, keep_grids=keep_grids, mp3_offset_ms=mp3_offset)
    untagged = 0
    if serato or serato_in_place:
        gridded = {i: found[i].for_program("serato", mp3_offset) for i in sorted(found) if found[i].markers}
        tagged = _tag([(track, Path((copies or files)[i])) for i, track in gridded.items()], serato)
        untagged = sum(bool(track.markers) for track in tracks) - len(tagged)
        tracks = tracks if writer else tagged
    variable = sum(len(track.markers) > 1 for track in tracks)
    skipped = f"; {failed} skipped" * bool(failed) + f"; {untagged} without a Serato grid" * bool(untagged)
    say(
        f"Wrote {output or serato or 'Serato grids'}: {counted(len(tracks), 'track')}, {variable} with a variable grid{skipped}."
    )
    return int(bool(failed or untagged))


def _relocated(track: "Track", rule: str) -> "Track":
    here, _, there = rule.partition("=")
    if not track.path.is_relative_to(folder := Path(here).absolute()):
        return track
    kind = PureWindowsPath if PureWindowsPath(there).drive else PurePosixPath
    return replace(track, path=kind(there, *track.path.relative_to(folder).parts))


def _tag(jobs: list[tuple["Track", Path]], folder: str | None) -> list["Track"]:
    """Returns those that took their grids."""
    from dawsync.dj.serato import write_tagged
    from dawsync.support.writing import make_folder

    tagged = []
    if folder:
        make_folder(folder)
    for track, target in jobs:
        try:
            write_tagged(track, target, force=True)
            tagged.append(track)
        except DawsyncError as error:
            say(f"dawsync: {error}")
    return tagged
