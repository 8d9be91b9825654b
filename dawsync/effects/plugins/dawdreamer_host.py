"""Renders one plugin with DawDreamer. All that imports it must run in a child process, without numba.

DawDreamer takes audio as channels by frames, and tempos and automation as one value for each tick.
"""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mido
import numpy as np

from dawsync.effects.clock import Clock
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.parameters import Parameters
from dawsync.effects.plugins.settings import PluginSettings
from dawsync.errors import DawsyncError
from dawsync.formats.midi_reader import MidiEvents
from dawsync.support.arrays import Array, Samples

_TICKS = 960  # to a quarter note
_BLOCK = 128  # samples over which the tempo and the parameters hold
_MIDI_TICKS_A_SECOND = 30000  # near the most that a MIDI file's header holds
_SILENT = 1e-6
_ANY_RATE = 44100  # to load a plugin that will not be played


@dataclass(frozen=True)
class Job:
    """One run of one plugin.

    Attributes:
        first_quarter: the place on the map that the plugin takes for its quarter 0.
        midi: what an instrument plays; None for an effect.
    """

    settings: PluginSettings
    clock: Clock
    first_quarter: float
    midi: MidiEvents | None

    @property
    def lead(self) -> int:
        """The samples of silence before time 0."""
        return round(-self.clock.map.seconds_at(self.first_quarter) * self.clock.rate)


class _Parameter:
    """A parameter of DawDreamer's, as `Parameters` takes it."""

    def __init__(self, plugin: Any, row: dict[str, Any]) -> None:
        self._plugin = plugin
        self.index, self.name, self.label = row["index"], row["name"], row["label"]
        self.num_steps, self.is_boolean = row["numSteps"], row["isBoolean"]
        self.string_value = row["currentValText"]

    def get_text_for_raw_value(self, raw: float) -> str:
        """DawDreamer shows only the value that a parameter has."""
        before = self._plugin.get_parameter(self.index)
        self._plugin.set_parameter(self.index, float(raw))
        text = self._plugin.get_parameter_text(self.index)
        self._plugin.set_parameter(self.index, before)
        return str(text)


def describe(settings: PluginSettings, file: str) -> list[dict[str, Any]]:
    """The plugin's parameters, as `Parameters.describe` gives them."""
    _engine, plugin = _load(settings, file, _ANY_RATE)
    return _parameters(plugin, settings.title).describe()


def render(job: Job, file: str, audio: Samples, sidechain: Samples | None) -> Samples:
    """The plugin's output for frames by channels, with an instance for each channel or pair."""
    silence_before = ((job.lead, 0), (0, 0))
    padded = np.pad(audio, silence_before).T
    key = None if sidechain is None else np.pad(sidechain, silence_before).T
    outputs: list[Samples] = []
    while len(outputs) < len(padded):
        result = _render_instance(job, file, padded[len(outputs) :], key)
        outputs += list(result if job.midi is None else np.resize(result, padded.shape))
    return np.array(outputs[: len(padded)]).T[job.lead :]


def _render_instance(job: Job, file: str, audio: Samples, sidechain: Samples | None) -> Samples:
    """The output for as many of the first channels as the plugin takes."""
    settings, rate, frames = job.settings, job.clock.rate, audio.shape[1]
    engine, plugin = _load(settings, file, rate)
    inputs, width = plugin.get_num_input_channels(), min(plugin.get_num_output_channels(), 2)
    _follow_the_map(job, engine, plugin, frames)
    if job.midi is not None:
        _load_midi(plugin, job.midi, job.lead / rate)
        graph = [(plugin, list[str]())]
    elif not inputs:
        raise settings.wrong_kind(is_instrument=True)
    else:
        source = engine.make_playback_processor("audio", _inputs(settings, audio, sidechain, inputs, width))
        graph = [(source, []), (plugin, ["audio"])]
    engine.load_graph(graph)
    engine.render(frames / rate)
    result = engine.get_audio()[:width, plugin.get_latency_samples() :][:, :frames]
    if job.midi is not None and inputs and np.abs(result).max() < _SILENT:
        raise settings.wrong_kind(is_instrument=False)  # DawDreamer does not say which it is
    return np.pad(result, ((0, 0), (0, frames - result.shape[1])))


def _inputs(
    settings: PluginSettings, audio: Samples, sidechain: Samples | None, inputs: int, width: int
) -> Samples:
    """A channel for each input. Those after the first `width` are the side chain."""
    if sidechain is None:
        return np.resize(audio[:width], (inputs, audio.shape[1]))
    if inputs <= width:
        raise DawsyncError(
            f"{settings.title}: has no side chain, or has it switched off where DawDreamer cannot reach it; "
            "give its VST2 if there is one, or another plugin"
        )
    if len(sidechain) > inputs - width:
        sidechain = sidechain.mean(axis=0, keepdims=True)
    main = np.resize(audio[:width], (width, audio.shape[1]))
    return np.concatenate([main, np.resize(sidechain, (inputs - width, audio.shape[1]))])


def _load(settings: PluginSettings, file: str, rate: int) -> tuple[Any, Any]:
    try:
        import dawdreamer

        announce(settings.title)
        engine = dawdreamer.RenderEngine(rate, _BLOCK)
        plugin = engine.make_plugin_processor("plugin", file)
    except (ImportError, RuntimeError) as error:
        complaint = " ".join(str(error).split())
        raise DawsyncError(f"{settings.title}: DawDreamer cannot run it: {complaint}") from error
    if settings.preset:
        _load_preset(plugin, settings, is_vst3=file.lower().endswith(".vst3"))
    if settings.set:
        for index, raw in _parameters(plugin, settings.title).fixed(settings.set).items():
            plugin.set_parameter(index, raw)
    return engine, plugin


def _load_preset(plugin: Any, settings: PluginSettings, *, is_vst3: bool) -> None:
    preset = Path(settings.preset or "").absolute()
    try:
        if is_vst3:
            with tempfile.TemporaryDirectory() as folder:
                copy = Path(folder, "state.vstpreset")  # DawDreamer insists on the suffix
                copy.write_bytes(preset.read_bytes())
                loaded = plugin.load_vst3_preset(os.fspath(copy))
        else:
            loaded = plugin.load_preset(os.fspath(preset))
    except (OSError, RuntimeError):
        loaded = False
    if not loaded:
        suffix = ".vstpreset" if is_vst3 else ".fxp"
        raise DawsyncError(
            f"{settings.preset}: is missing, or is no {suffix} that was saved from {settings.title}"
        )


def _parameters(plugin: Any, title: str) -> Parameters:
    return Parameters(title, [_Parameter(plugin, row) for row in plugin.get_parameters_description()])


def _follow_the_map(job: Job, engine: Any, plugin: Any, frames: int) -> None:
    """Hand over the tempo and the parameters' values."""
    clock, tempo_map = job.clock, job.clock.map
    last_quarter = tempo_map.quarters_at((frames - job.lead) / clock.rate)
    ticks = np.arange(job.first_quarter, last_quarter + 1, 1 / _TICKS)
    bpms = tempo_map.bpm_at(tempo_map.seconds_at(ticks + 0.5 / _TICKS))
    engine.set_bpm(bpms.astype(np.float32), ppqn=_TICKS)
    for index, plan in _parameters(plugin, job.settings.title).plans(job.settings, clock).items():
        edges, values = plan(0, frames)
        in_force: Array = (np.searchsorted(edges, clock.samples(ticks), "right") - 1).clip(0)
        plugin.set_automation(index, values[in_force].astype(np.float32), ppqn=_TICKS)


def _load_midi(plugin: Any, midi: MidiEvents, lead_seconds: float) -> None:
    """Only a file brings controllers and pitch bend to DawDreamer. In ours, a quarter lasts a second."""
    ticks = np.round((midi.seconds + lead_seconds) * _MIDI_TICKS_A_SECOND).astype(int)
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(60))])
    for message, wait in zip(midi.messages, np.diff(ticks, prepend=0).tolist(), strict=True):
        track.append(mido.Message.from_bytes(message, time=wait))
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "part.mid")
        mido.MidiFile(ticks_per_beat=_MIDI_TICKS_A_SECOND, tracks=[track]).save(path)
        plugin.load_midi(path, beats=False, all_events=True)
