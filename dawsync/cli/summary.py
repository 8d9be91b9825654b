"""An analysis in a few lines that a musician can read."""

from itertools import groupby
from typing import TYPE_CHECKING

from dawsync.cli.output import clock_time, plain

if TYPE_CHECKING:
    from dawsync.timeline.results import Timeline

_FIXES = {
    2: "--double",
    1 / 2: "--halve",
    3 / 2: "--scale 3:2",
    2 / 3: "--scale 2:3",
    3: "--scale 3:1",
    1 / 3: "--scale 1:3",
}


def summary(result: "Timeline") -> str:
    rows = _rhythm(result) if result.bpm else [("tempo", f"no tempo: {result.why_no_tempo}")]
    rows += [("key", result.key or "none"), ("onsets", str(len(result.onsets)))]
    if result.edits:
        rows.append(("corrected", ", ".join(edit.name.replace("_", " ") for edit in result.edits)))
    lines = [
        f"{result.recording.name} ({clock_time(result.duration)})",
        *(f"  {name:<11}{text}" for name, text in rows),
    ]
    return "\n".join(map(plain, lines))


def _rhythm(result: "Timeline") -> list[tuple[str, str]]:
    import numpy as np

    periods, meters = np.diff(result.beats), result.grid.meters
    low, high = 60 / np.percentile(periods, [97, 3])
    movement = (
        "steady" if np.ptp(periods) < 0.001 or high - low < 0.05 else f"moving from {low:.1f} to {high:.1f}"
    )
    rows = [("tempo", f"{result.bpm:.2f} BPM, {movement}")]
    if result.bpm and (other := result.runner_up_bpm):
        fix = next(
            (flag for ratio, flag in _FIXES.items() if abs(other / result.bpm / ratio - 1) < 0.05), None
        )
        rows.append(("runner-up", f"{other:.1f} BPM ({f'edit {fix}' if fix else f'--bpm {other:.0f}'})"))
    changes = [f"{meter} from bar {i + 1}" for i, meter in enumerate(meters) if i and meter != meters[i - 1]]
    rows.append(("meter", _some([str(meters[0]), *changes])))
    rows.append(
        ("bars", f"{len(meters)}, the first at {result.downbeats[0]:.3f} s; {len(result.beats)} beats")
    )
    doubt = " (low: check it by ear with `dawsync view`)" if result.confidence < 0.5 else ""
    rows.append(("confidence", f"{result.confidence:.2f}{doubt}"))
    runs = [
        [bar for _, bar in run]
        for _, run in groupby(enumerate(result.unsure_bars), lambda pair: pair[1] - pair[0])
    ]
    spans = [
        f"{r[0]}{f'-{r[-1]}' if r[1:] else ''} (at {clock_time(result.downbeats[r[0] - 1])})" for r in runs
    ]
    return rows + [(f"check bar{'s' * (len(result.unsure_bars) > 1)}", _some(spans))] * bool(spans)


def _some(items: list[str], most: int = 6) -> str:
    return ", ".join(items[:most]) + f", and {len(items) - most} more" * (len(items) > most)


def placement(result: "Timeline") -> str:
    """Where the audio goes in the DAW."""
    import numpy as np

    tempo_map, first_beat = result.tempo_map, result.beats[0]
    if not result.lead_in:
        return f"Trim {tempo_map.seconds[0]:.3f} s from the audio's start: bar 1 is the first downbeat."
    bar = 1 + int(np.ceil(tempo_map.first_downbeat / 32))
    text = f"Start the audio at bar 1: its first downbeat is the DAW's bar {bar}."
    if result.tolerance_ms / 1000 < first_beat < 0.2:
        text += f" The first beat, at {first_beat:.3f} s, is too early for a lead-in, so it was stretched back to 0."
    return text
