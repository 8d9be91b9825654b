"""Prepares a run through DawDreamer, which tells a plugin the real tempo and position.

DawDreamer renders in one piece, from quarter 0 of a song in 4/4. So the whole recording is held in
memory, and silence is put before it, back to a bar line. `dawdreamer_host` does the rendering.
"""

import contextlib
import functools
import importlib.util
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import soxr

from dawsync.audio.source import Audio
from dawsync.effects.base import AllAtOnce, Processor
from dawsync.effects.clock import Clock
from dawsync.effects.plugins import dawdreamer_host
from dawsync.effects.plugins.bundles import choose, indexed_classes, listing_only, names_in
from dawsync.effects.plugins.finding import find_plugin, is_vst2
from dawsync.effects.plugins.isolation import announce, run_isolated
from dawsync.effects.plugins.loading import class_id, load_plugin
from dawsync.effects.plugins.settings import PluginSettings
from dawsync.errors import DawsyncError, warn
from dawsync.formats.midi_reader import MidiEvents
from dawsync.support.arrays import Samples
from dawsync.support.installation import how_to_add
from dawsync.timeline.meter import Meter
from dawsync.timeline.tempo_map import TempoMap

ECHO_GAP_SECONDS = 8.0
"""A plugin does not say how far apart its echoes are, so its tail ends only after this much silence."""
_HOSTS_METER = Meter(4, 4)
_LOADING_SECONDS = 60
_SLOWEST_RENDER = 4  # times the audio's length; beyond that the plugin is taken to hang


def _require_dawdreamer(title: str) -> None:
    if not importlib.util.find_spec("dawdreamer"):
        raise DawsyncError(
            f"{title}: the transport, side chains and VST2s need DawDreamer; {how_to_add('transport')}"
        )


def with_transport(
    settings: PluginSettings,
    clock: Clock,
    *,
    sidechain: Audio | None = None,
    midi: MidiEvents | None = None,
) -> Processor:
    """Start an effect or, with `midi`, an instrument."""
    find_plugin(settings.path)
    _require_dawdreamer(settings.title)
    if settings.transport:
        _warn_of_meters(settings.title, clock.map)
    job = dawdreamer_host.Job(settings, clock, _first_quarter(clock.map), midi)
    return AllAtOnce(functools.partial(_render, job, sidechain), tail_gap_seconds=ECHO_GAP_SECONDS)


@contextlib.contextmanager
def _file_for_dawdreamer(settings: PluginSettings) -> Iterator[str]:
    """DawDreamer takes the first plugin that a file lists, so yield a file in which ours is that."""
    _require_dawdreamer(settings.title)
    path = settings.path
    names = [] if is_vst2(path) else names_in(path)
    if len(names) <= 1:
        yield find_plugin(path)
        return
    name = choose(path, settings.name, names)
    if not find_plugin(path).lower().endswith(".vst3"):
        raise DawsyncError(f"{settings.title}: DawDreamer cannot choose an Audio Unit; give the VST3")
    identifier = indexed_classes(path).get(name) or class_id(load_plugin(path, name))
    with listing_only(path, name, identifier) as twin:
        yield twin


def describe(settings: PluginSettings, timeout: float) -> list[dict[str, Any]]:
    """The parameters of a plugin that pedalboard cannot load."""
    with _file_for_dawdreamer(settings) as file:
        return run_isolated(dawdreamer_host.describe, settings, file, timeout=timeout)


def _first_quarter(tempo_map: TempoMap) -> float:
    """The latest place before time 0 from which bar 1 is whole bars away, in its own meter and in 4/4."""
    bar = Fraction(float(np.diff(tempo_map.quarters_at_bar(np.array([0, 1])))[0]))
    both = math.lcm(bar.numerator, round(_HOSTS_METER.quarters))
    before_bar_1 = tempo_map.first_downbeat - tempo_map.quarters_at(0.0)
    return tempo_map.first_downbeat - both * math.ceil(before_bar_1 / both)


def _warn_of_meters(title: str, tempo_map: TempoMap) -> None:
    meters = tempo_map.meters
    ends = [*(quarter for quarter, _ in meters[1:]), math.inf]
    played = [meter for (_, meter), end in zip(meters, ends, strict=True) if end > tempo_map.first_downbeat]
    if others := dict.fromkeys(str(meter) for meter in played if meter != _HOSTS_METER):
        warn(
            f"{title}: gets the tempo and the position in quarter notes, but DawDreamer cannot pass on "
            f"{' or '.join(others)} or the bar lines, and says 4/4; for what counts bars, use --sync or --lfo"
        )


def _render(job: dawdreamer_host.Job, sidechain: Audio | None, audio: Samples) -> Samples:
    rate = job.clock.rate
    key = None if sidechain is None else _fitted(sidechain, rate, len(audio))
    timeout = _LOADING_SECONDS + _SLOWEST_RENDER * len(audio) / rate
    with _file_for_dawdreamer(job.settings) as file:
        announce(job.settings.title)
        # In a process of its own: DawDreamer and numba each bring an LLVM, and the two collide.
        return run_isolated(dawdreamer_host.render, job, file, audio, key, timeout=timeout)


def _fitted(audio: Audio, rate: int, frames: int) -> Samples:
    """The audio at this rate, cut or padded to this length."""
    samples = audio.read()
    if audio.sample_rate != rate:
        samples = soxr.resample(samples, audio.sample_rate, rate)
    return np.pad(samples[:frames], ((0, max(frames - len(samples), 0)), (0, 0)))
