"""Hosts a plugin through DawDreamer, which tells it the real tempo and position.

DawDreamer renders in one piece, so this holds the whole recording in memory.
"""

import importlib.util
import math
import os
from collections.abc import Iterator

import numpy as np

from dawsync.effects.base import Processor
from dawsync.effects.clock import Clock
from dawsync.effects.plugins.host import Plan
from dawsync.effects.plugins.isolation import announce, run_isolated
from dawsync.errors import DawsyncError
from dawsync.support.arrays import Array, Samples
from dawsync.support.paths import PathLike

_TICKS, _BLOCK, _TAIL_SECONDS = 960, 128, 30


class WithTransport(Processor):
    silent_seconds = 8.0

    def __init__(
        self,
        path: str,
        preset: PathLike | None,
        clock: Clock,
        fixed: dict[str, float],
        plans: dict[str, Plan],
    ) -> None:
        if not importlib.util.find_spec("dawdreamer"):
            raise DawsyncError(
                f"{path}: following the transport needs DawDreamer; run: pip install dawdreamer"
            )
        self._path, self._preset, self._clock, self._fixed, self._plans = path, preset, clock, fixed, plans
        self._blocks: list[Samples] = []

    def process(self, block: Samples) -> Samples:
        self._blocks.append(block.copy())
        return block[:0]

    def silence(self, channels: int) -> Iterator[Samples]:
        tempo_map, rate = self._clock.map, self._clock.rate
        # Its transport starts at a bar line of 4/4, so silence is put before the audio back to one.
        first = tempo_map.first_downbeat - 4 * math.ceil(
            (tempo_map.first_downbeat - tempo_map.quarters_at(0.0)) / 4
        )
        lead = round(-tempo_map.seconds_at(first) * rate)
        audio = np.concatenate([np.zeros((lead, channels), np.float32), *self._blocks])
        audio = np.pad(audio, ((0, _TAIL_SECONDS * rate), (0, 0)))
        ticks = np.arange(first, tempo_map.quarters_at((len(audio) - lead) / rate) + 1, 1 / _TICKS)
        moving: dict[str, float | Array] = dict(self._fixed)
        for name, plan in self._plans.items():
            edges, values = plan(0, len(audio))
            moving[name] = values[(np.searchsorted(edges, self._clock.samples(ticks), "right") - 1).clip(0)]
        bpms = tempo_map.bpm_at(tempo_map.seconds_at(ticks + 0.5 / _TICKS))
        # In a process of its own: DawDreamer and numba each bring an LLVM, and the two collide.
        job = self._path, self._preset and os.fspath(self._preset), audio, rate, bpms, moving
        try:
            out = run_isolated(_render, *job, timeout=60 + 4 * len(audio) / rate, keep_alive=self._path)
        except (ImportError, RuntimeError) as error:
            raise DawsyncError(
                f"{self._path}: DawDreamer cannot run it: {' '.join(str(error).split())}"
            ) from error
        yield out[lead:]
        while True:
            yield np.zeros((8192, channels), np.float32)


def _render(
    path: str,
    preset: str | None,
    audio: Samples,
    rate: int,
    bpms: Array,
    parameters: dict[str, float | Array],
) -> Samples:
    import dawdreamer

    announce(path)
    out, first = np.zeros_like(audio), 0
    while first < audio.shape[1]:
        engine = dawdreamer.RenderEngine(rate, _BLOCK)
        engine.set_bpm(bpms.astype(np.float32), ppqn=_TICKS)
        plugin = engine.make_plugin_processor("plugin", path)
        if preset:
            plugin.load_vst3_preset(preset)
        indices = {row["name"]: row["index"] for row in plugin.get_parameters_description()}
        for name, value in parameters.items():
            if isinstance(value, float):
                plugin.set_parameter(indices[name], value)
            else:
                plugin.set_automation(indices[name], value.astype(np.float32), ppqn=_TICKS)
        width = min(plugin.get_num_output_channels(), 2)
        group = audio[:, first : first + width].T
        inputs = np.resize(group, (plugin.get_num_input_channels(), len(audio)))
        engine.load_graph([(engine.make_playback_processor("audio", inputs), []), (plugin, ["audio"])])
        engine.render(len(audio) / rate)
        result = engine.get_audio()[: len(group), plugin.get_latency_samples() :][:, : len(audio)]
        out[: result.shape[1], first : first + width] = result.T
        first += width
    return out
