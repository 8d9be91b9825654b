"""What the commands that work on many files share."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from dawsync.cli.help import heading
from dawsync.cli.options import fresh_option, given_options, method_option, model_option, stacked
from dawsync.cli.output import alert, describe, progress_bar
from dawsync.cli.parsing import split_range
from dawsync.cli.sources import is_analysis
from dawsync.errors import DawsyncError

_DJ_BPM_RANGE = 70.0, 180.0
WORK_NAMES = ("jobs", "scheduler", "no_cache")
work_options = stacked(
    heading("Many files"),
    click.option(
        "-j", "--jobs", type=click.IntRange(1), metavar="N", help="Files to work on at once. [one a core]"
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Work on this Dask cluster, whose workers see the same paths."
    ),
    click.option("--no-cache", is_flag=True, help="Neither use nor keep earlier results."),
)
dj_hints = stacked(
    heading("Hints, if the beats come out wrong"),
    click.option(
        "--bpm-range",
        metavar="LOW-HIGH",
        callback=split_range,
        help="Tempos are doubled or halved into this range. [70-180]",
    ),
    click.option("--bpm", type=float, metavar="BPM", help="Every track's tempo is about this."),
    click.option("--meter", metavar="N/D", help="Every track's meter."),
    click.option(
        "--grid", type=click.Choice(["auto", "constant", "free"]), help="One exact tempo, or a free one."
    ),
    heading("Methods"),
    method_option,
    model_option,
    heading("Earlier results"),
    fresh_option,
)


def find_files(paths: Sequence[str], *, repeats: bool = False) -> list[Path]:
    """The audio among these files, folders and playlists. Finding none is an error."""
    from dawsync.library.walk import audio_files

    if not (files := audio_files(paths, repeats=repeats)):
        raise DawsyncError(f"{', '.join(paths)}: no audio files were found")
    return files


def dj_settings(options: dict[str, Any]) -> dict[str, Any]:
    """Take --bpm-range out of `options`: for a DJ it is no hint, but the range to fold tempos into."""
    from dawsync.rhythm.hints import Hints

    given = options.pop("bpm_range")
    hints = Hints.checked(None if given else options["bpm"], given, None, None, "auto")
    return {"bpm_range": hints.tempo_limits or _DJ_BPM_RANGE}


def scanned(
    files: Sequence[Path], job: Any, options: dict[str, Any], settings: Any = None
) -> Iterator[tuple[int, str]]:
    """The results as they come. A file that fails is named and left out."""
    from dawsync.library.executors import cores, open_executor
    from dawsync.library.scan import scan

    jobs, scheduler, no_cache = (options[name] for name in WORK_NAMES)
    hints = given_options({name: value for name, value in options.items() if name not in WORK_NAMES})
    fresh = hints.pop("fresh", False)
    if "model" in hints:
        hints["model"] = os.path.abspath(hints["model"])
    jobs = jobs if scheduler else min(jobs or cores(), len(files))
    with (
        open_executor(jobs, scheduler) as (executor, workers),
        progress_bar(f"{len(files)} files") as update,
    ):
        results = scan(
            files,
            job,
            executor,
            workers,
            options=hints,
            settings=settings,
            use_cache=not no_cache,
            fresh=fresh,
        )
        for done, (index, result) in enumerate(results, 1):
            update(done / len(files))
            if isinstance(result, DawsyncError) and is_analysis(str(files[index])):
                alert(f"dawsync: {files[index]}: give the audio here; corrections to its analysis are used")
            elif isinstance(result, DawsyncError):
                alert(f"dawsync: {describe(result)}")
            else:
                yield index, result
