import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import scanning
from dawsync.cli.options import output_options
from dawsync.cli.output import clock_time, plain, progress_bar, say
from dawsync.cli.parsing import new_command

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis
    from dawsync.audio.source import Audio


@new_command("mix")
@click.argument("paths", nargs=-1, required=True, metavar="FILE...")
@output_options("A .wav, .flac or .aiff file. A cue sheet and a REAPER project go beside it.")
@click.option("--keep-order", is_flag=True, help="Play the files as given, not by tempo and key.")
@click.option("--bars", type=click.IntRange(2, 64), default=16, help="The longest overlap. [16]")
@scanning.dj_hints
@scanning.work_options
def command(
    paths: tuple[str, ...], output: str, force: bool, keep_order: bool, bars: int, **options: Any
) -> int:
    """Join tracks into a beat-matched mix."""
    import numpy as np

    from dawsync.audio.write import audio_format
    from dawsync.dj import mixdown, plan
    from dawsync.dj.track import Track
    from dawsync.support.targets import check_targets
    from dawsync.timeline.grid import Grid

    audio_format(output)
    settings, files = scanning.dj_settings(options), scanning.find_files(paths, repeats=True)
    targets = [Path(output), *(Path(output).with_suffix(suffix) for suffix in (".cue", ".rpp"))]
    check_targets(targets, force=force, inputs=[*paths, *files, options["model"]])
    tracks = []
    for index, text in sorted(scanning.scanned(files, track_and_grid, options, settings)):
        track, *columns = json.loads(text)
        onsets, times, positions, quarters = map(np.array, columns)
        tracks.append(
            (Track.from_json(track, files[index]), Grid(times, positions, quarters, np.ones(1)), onsets)
        )
    if not tracks:
        return 1
    decks = plan.lay_out(
        tracks if keep_order else [tracks[i] for i in plan.order([t for t, *_ in tracks])], bars
    )
    with progress_bar("Mixing") as update:
        mixdown.write_mix(decks, Path(output), force=force, progress=update)
    for deck in decks:
        track, start = deck.track, clock_time(deck.fade_in[0] if deck.fade_in else 0)
        tempo = f"{track.bpm:.2f} BPM" if track.bpm else "no tempo"
        click.echo(plain(f"{start:>8}  {tempo:>10}  {track.camelot or '':<3}  {track.title}"))
    say(f"Wrote {', '.join(map(str, targets))}")
    return int(len(tracks) < len(files))


def track_and_grid(audio: "Audio", analysis: "Analysis", bpm_range: tuple[float, float]) -> str:
    from dawsync.dj.track import folded, track_json

    grid = folded(analysis, bpm_range).grid
    return json.dumps(
        [
            track_json(audio, analysis, bpm_range),
            analysis.onsets.tolist(),
            grid.times.tolist(),
            grid.positions.tolist(),
            grid.quarters.tolist(),
        ]
    )
