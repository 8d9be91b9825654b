"""`dawsync dj`: a crate's grids, keys and cues, as a library or as tags."""

import os
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import scanning
from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import suggest
from dawsync.cli.options import output_options
from dawsync.cli.output import alert, counted, plain, say
from dawsync.cli.parsing import new_command
from dawsync.errors import DawsyncError, OptionError
from dawsync.support.shell import shell_path, shell_word
from dawsync.support.targets import check_targets, names_in

if TYPE_CHECKING:
    from dawsync.formats.dj.settings import Changes, Settings
    from dawsync.timeline.track import Track

_UNSURE = 0.5  # a grid with less confidence is worth a look
_IMPORTS = {
    ".xml": "choose it in rekordbox, under Preferences > Advanced > Database > rekordbox xml",
    ".nml": "right-click Track Collection in Traktor, and choose Import Another Collection",
}
_OFFSET_MS = click.FloatRange(-500, 500)


@new_command(
    "dj",
    Example("dawsync dj crate -o library.xml", "A library for rekordbox."),
    Example("dawsync dj crate --serato tagged", "Copies with Serato's grids and cues."),
    Example(
        "dawsync dj crate -o new.xml --merge library.xml --dry-run",
        "See what would change in a library that you have.",
    ),
)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@output_options("A rekordbox .xml, a Traktor .nml, a .csv or an .m3u8.", required=False)
@click.option("--merge", metavar="OLD", help="Your own .xml or .nml; all of it is kept in the new file.")
@click.option("--serato", metavar="DIR", help="Write copies with Serato's grids and cues into this folder.")
@click.option("--serato-in-place", is_flag=True, help="Write those tags into the files themselves.")
@click.option("--keep-grids", is_flag=True, help="Keep every grid that you have, not just the locked ones.")
@click.option("--dry-run", is_flag=True, help="List what would change, and write nothing.")
@heading("Your DJ program")
@click.option("--mp3-offset", type=_OFFSET_MS, metavar="MS", help="In place of the usual shift for MP3s.")
@click.option("--m4a-offset", type=_OFFSET_MS, metavar="MS", help="The same for m4a files.")
@click.option("--relocate", metavar="HERE=THERE", help="Name the files as another computer sees them.")
@scanning.dj_hints
@scanning.work_options
def command(
    paths: tuple[str, ...],
    output: str | None,
    force: bool,
    merge: str | None,
    serato: str | None,
    serato_in_place: bool,
    keep_grids: bool,
    dry_run: bool,
    mp3_offset: float | None,
    m4a_offset: float | None,
    relocate: str | None,
    **options: Any,
) -> int:
    """Give a crate of tracks grids, keys, levels and cues.

    A PATH is a file, a folder or a playlist.
    """
    from dawsync.dj.track import track_from_json, track_json
    from dawsync.formats.dj import Library
    from dawsync.formats.dj.settings import Settings

    if not (output or serato or serato_in_place):
        raise click.UsageError("Give -o, or --serato.", click.get_current_context())
    if merge and not output:
        raise OptionError("merge", "goes with an output of .xml or .nml")
    if relocate and "=" not in relocate:
        example = shell_word("/mnt/music=D:\\Music")
        raise OptionError("relocate", f"{relocate!r} is not of the form HERE=THERE, such as {example}")
    job_settings, settings = scanning.dj_settings(options), Settings(keep_grids, mp3_offset, m4a_offset)
    library = Library(output, merge) if output else None
    files = scanning.find_files(paths)
    copies = names_in(serato, files, None) if serato else []
    _check_targets(output, copies, inputs=[*paths, *files, merge, options["model"]], force=force)

    results = sorted(scanning.scanned(files, track_json, options, job_settings))
    tracks = [track_from_json(text, files[index]) for index, text in results]
    if not tracks:
        return 1
    for track in tracks:
        _say_if_doubtful(track)
    skipped = len(files) - len(tracks)

    if library:
        listed = [_relocated(track, relocate) for track in tracks] if relocate else tracks
        changes = library.add(listed, settings)
        if dry_run:
            for track, changed in zip(listed, changes, strict=True):
                _list_changes(f"{output}: {track.path}", changed)
        else:
            library.write(force=force)
        _summarise(output, tracks, changes, skipped, dry_run)
    if serato or serato_in_place:
        targets = [Path(copies[index]) if copies else None for index, _ in results]
        outcomes = [_tag(track, copy, settings, dry_run) for track, copy in zip(tracks, targets, strict=True)]
        tagged = [track for track, outcome in zip(tracks, outcomes, strict=True) if outcome is not None]
        skipped += len(tracks) - len(tagged)
        _summarise(serato or "Serato tags", tagged, list(filter(None, outcomes)), skipped, dry_run)
    _say_next(paths, tracks, output, dry_run)
    return 1 if skipped else 0


def _say_next(paths: tuple[str, ...], tracks: list["Track"], output: str | None, dry_run: bool) -> None:
    if dry_run:
        say("To make these changes, run it again without --dry-run.")
    elif not output:
        say("Next, add the tagged files to Serato or Mixxx, or have it read their tags again.")
    elif how := _IMPORTS.get(Path(output).suffix.lower()):
        say(f"Next, {how}.")
    if any(track.bpm and track.confidence < _UNSURE for track in tracks):
        suggest("To hear and correct the grids in doubt", " ".join(["open", *map(shell_path, paths)]))


def _check_targets(output: str | None, copies: list[str], inputs: list[Any], force: bool) -> None:
    libraries = [output] if output else []
    check_targets(libraries, force=True, inputs=inputs)  # unlike the copies', its folder must exist
    check_targets([*copies, *libraries], force=force, inputs=inputs, new_folders=True)


def _say_if_doubtful(track: "Track") -> None:
    if not track.bpm:
        alert(f"{track.path}: no tempo, so no grid")
    elif track.confidence < _UNSURE:
        alert(f"{track.path}: check its grid (confidence {track.confidence:.2f})")


def _relocated(track: "Track", rule: str) -> "Track":
    here, _, there = rule.partition("=")
    folder = Path(os.path.abspath(here))
    if not track.path.is_relative_to(folder):
        return track
    kind = PureWindowsPath if PureWindowsPath(there).drive else PurePosixPath
    return replace(track, path=kind(there, *track.path.relative_to(folder).parts))


def _tag(track: "Track", copy: Path | None, settings: "Settings", dry_run: bool) -> "Changes | None":
    """Tag a copy, or without one the file itself. None for a file that failed, which is named."""
    from dawsync.formats.dj.serato import plan_tagging
    from dawsync.formats.dj.tagging.saving import save_copy, save_in_place
    from dawsync.support.writing import make_folder

    try:
        tagging = plan_tagging(track, settings)
        if dry_run:
            _list_changes(f"{copy or track.path}", ["copied", *tagging.changes] if copy else tagging.changes)
        elif copy:
            make_folder(copy.parent)
            save_copy(Path(track.path), tagging.splices, copy)
        elif tagging.splices:
            save_in_place(Path(track.path), tagging.splices)
    except DawsyncError as error:
        alert(f"dawsync: {error}")
        return None
    return tagging.changes


def _list_changes(name: str, changes: "Changes") -> None:
    click.echo(plain(f"{name}: {', '.join(changes) or 'no change'}"))


def _summarise(
    name: str | None, tracks: list["Track"], changes: list["Changes"], skipped: int, dry_run: bool
) -> None:
    from dawsync.formats.dj.settings import GRID_KEPT, LOCKED_GRID_KEPT

    variable = sum(len(track.markers) > 1 for track in tracks)
    parts = [f"{counted(len(tracks), 'track')}, {variable} with a variable grid"]
    if kept := sum(GRID_KEPT in changed or LOCKED_GRID_KEPT in changed for changed in changes):
        parts.append(f"{counted(kept, 'grid')} of yours kept")
    if skipped:
        parts.append(f"{skipped} skipped")
    say(f"{'Would write' if dry_run else 'Wrote'} {name}: {'; '.join(parts)}.")
