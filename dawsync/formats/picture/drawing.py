"""Draws with matplotlib, but not through pyplot, so that no window opens and no notebook's figure is touched."""

import io
import itertools
import logging
import threading
import warnings
from typing import Any

import numpy as np

from dawsync.dsp.peaks import runs
from dawsync.formats.common import printable
from dawsync.formats.picture.outline import Outline
from dawsync.timeline.results import UNSURE_BELOW, Timeline

_INCHES, _DOTS_AN_INCH = (12, 5), 150
_WAVEFORM_BOX, _TEMPO_BOX = (0.06, 0.42, 0.92, 0.38), (0.06, 0.08, 0.92, 0.3)  # left, bottom, width, height
_INK, _DIM, _FAINT = "#171b22", "#667085", "#171b222c"
_WAVE, _TEMPO, _UNSURE = "#7fa9ee", "#0f8a5f", "#feedd3"
# More than these would run into one another.
_MOST_NUMBERS, _MOST_BAR_LINES, _MOST_BEAT_LINES, _MOST_TIMES, _MOST_METERS = 32, 160, 200, 12, 40
_LONGEST_NAME = 70  # characters
_TIME_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200)  # seconds
_LEAST_MARGIN_BPM = 3  # so that a steady tempo looks steady
_TEMPO_PERCENTILES = (2, 98)  # a pause must not flatten the curve
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Hiragino Sans",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)
"""The first comes with matplotlib. The others have the letters that it lacks, where they are installed."""
_STYLE = {
    "text.parse_math": False,  # a $ in a file's name is a $
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "dawsync",  # the same map gives the same file
    "font.size": 9,
    "text.color": _INK,
    "axes.edgecolor": _FAINT,
    **dict.fromkeys(("axes.labelcolor", "xtick.color", "ytick.color"), _DIM),
    "axes.formatter.useoffset": False,
}
_one_at_a_time = threading.Lock()  # matplotlib's style is global, and the editor has several threads


def draw(timeline: Timeline, outline: Outline, kind: str) -> bytes:
    """The file's bytes. `kind` is "png" or "svg"."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # it tells of building its cache
    from matplotlib import font_manager, style
    from matplotlib.figure import Figure

    installed = font_manager.get_font_names()
    fonts = [*(name for name in _FONTS if name in installed), "sans-serif"]
    with (
        _one_at_a_time,
        style.context(["default", _STYLE, {"font.family": fonts}]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(_INCHES, _DOTS_AN_INCH)
        figure.text(_WAVEFORM_BOX[0], 0.935, _name(timeline), size=14, weight="bold")
        figure.text(_WAVEFORM_BOX[0], 0.885, caption(timeline), size=10, color=_DIM)
        waveform, tempo = figure.add_axes(_WAVEFORM_BOX), figure.add_axes(_TEMPO_BOX)
        _draw_waveform(waveform, timeline, outline)
        _draw_times(tempo, timeline.duration)
        if timeline.bpm:
            _draw_bars(waveform, tempo, timeline)
            _draw_meters(waveform, timeline)
            _draw_tempo(tempo, timeline)
        else:
            waveform.set_xticks([])
            tempo.set_yticks([])
        for pane in (waveform, tempo):
            pane.set_xlim(0, timeline.duration)
        figure.savefig(file := io.BytesIO(), format=kind, metadata={"Date": None} if kind == "svg" else None)
    return file.getvalue()


def caption(timeline: Timeline) -> str:
    """What was found, in one line."""
    if not timeline.bpm:
        return f"No tempo: {timeline.why_no_tempo}"
    bars = len(timeline.downbeats)
    parts = [f"{timeline.bpm:.2f} BPM", timeline.meter, f"{bars} bar{'s' * (bars != 1)}", timeline.key]
    parts += [f"confidence {timeline.confidence:.2f}", "check the amber bars" if timeline.unsure_bars else ""]
    return " · ".join(filter(None, parts))


def _name(timeline: Timeline) -> str:
    name = printable(timeline.recording.name)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _draw_waveform(pane: Any, timeline: Timeline, outline: Outline) -> None:
    edges = np.linspace(0, timeline.duration, len(outline.peaks) + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    pane.fill_between(middles, -outline.peaks, outline.peaks, color=_WAVE, lw=0.3, zorder=2, gid="waveform")
    pane.set(ylim=(-1.05, 1.25), yticks=[], ylabel="loudness" if outline.lack else "waveform")


def _draw_times(pane: Any, duration: float) -> None:
    step = next((step for step in _TIME_STEPS if duration / step <= _MOST_TIMES), duration / _MOST_TIMES)
    times = np.arange(0, duration, step).round(1)
    seconds = "04.1f" if step < 1 else "02.0f"
    pane.set_xticks(times, [f"{time // 60:.0f}:{time % 60:{seconds}}" for time in times])


def _draw_bars(waveform: Any, tempo: Any, timeline: Timeline) -> None:
    """A long recording gets every second line, or fourth, or eighth, as a DAW's ruler does."""
    downbeats, duration = timeline.downbeats, timeline.duration
    bars_across = duration * len(downbeats) / max(np.ptp(timeline.beats), duration / _MOST_BAR_LINES)
    lined, numbered = (_stride(bars_across, most) for most in (_MOST_BAR_LINES, _MOST_NUMBERS))
    if len(timeline.beats) <= _MOST_BEAT_LINES:
        _lines(waveform, timeline.beats, color=_FAINT, lw=0.6, zorder=1, gid="beats")
    _lines(waveform, downbeats[::lined], color=_INK, lw=0.7 if numbered == 1 else 0.3, zorder=3, gid="bars")
    _lines(tempo, downbeats[::numbered], color=_FAINT, lw=0.6, zorder=1)
    waveform.set_xticks(downbeats[::numbered], map(str, range(1, len(downbeats) + 1, numbered)))
    waveform.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False, labelcolor=_INK)
    waveform.text(-0.012, 1.05, "bar", transform=waveform.transAxes, ha="right", color=_DIM)
    edges = np.append(downbeats, duration)
    unsure = [(edges[a], edges[b] - edges[a]) for a, b in runs(timeline.bar_confidence < UNSURE_BELOW)]
    for pane in (waveform, tempo):
        pane.broken_barh(unsure, (0, 1), transform=pane.get_xaxis_transform(), color=_UNSURE, lw=0, zorder=0)


def _stride(count: float, most: int) -> int:
    return next(2**power for power in itertools.count() if count / 2**power <= most)


def _lines(pane: Any, times: Any, **style: Any) -> None:
    pane.vlines(times, 0, 1, transform=pane.get_xaxis_transform(), **style)


def _draw_meters(pane: Any, timeline: Timeline) -> None:
    """Name each change of meter. Where they crowd, a name waits for the first bar that has room."""
    named, free_from = None, -np.inf
    for time, meter in zip(timeline.downbeats, timeline.grid.meters, strict=True):
        if meter != named and time >= free_from:
            pane.annotate(str(meter), (time, 1.21), (2, 0), textcoords="offset points", va="top", size=8)
            named, free_from = meter, time + timeline.duration / _MOST_METERS


def _draw_tempo(pane: Any, timeline: Timeline) -> None:
    """A dot for each beat, which shows the playing, and a line for each bar, which shows the trend."""
    beats = timeline.beats
    bpms = 60 / np.diff(beats)
    ends = np.unique([0, *timeline.grid.bar_starts, len(beats) - 1])
    bar_bpms = 60 * np.diff(ends) / np.diff(beats[ends])
    pane.plot((beats[:-1] + beats[1:]) / 2, bpms, ".", color=_TEMPO, ms=3, mew=0, alpha=0.45)
    pane.stairs(bar_bpms, beats[ends], baseline=None, color=_TEMPO, lw=1.5, zorder=3, gid="tempo")
    low, high = np.percentile(bpms, _TEMPO_PERCENTILES)
    low, high = min(low, bar_bpms.min()), max(high, bar_bpms.max())
    margin = max(_LEAST_MARGIN_BPM, (high - low) / 10)
    pane.set(ylim=(max(low - margin, 0), high + margin), ylabel="BPM")
    pane.locator_params("y", nbins=5, integer=True)
    pane.grid(axis="y", color=_FAINT, lw=0.4)
    pane.set_axisbelow(True)
