"""Effects in a row."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dawsync.api.analyzing import analyze
from dawsync.audio.source import MAX_CHANNELS, RATES, Audio, Source, open_audio
from dawsync.audio.write import audio_format, write_like
from dawsync.effects.base import Effect
from dawsync.effects.chain_file import read_effects
from dawsync.effects.clock import Clock
from dawsync.effects.plugins.pedal import Pedal
from dawsync.effects.stage import Stage
from dawsync.errors import DawsyncError, OptionError, number, warn
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_output
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

Tempo = Timeline | TempoMap


@dataclass(frozen=True, init=False)
class Chain:
    """Built-in effects, pedalboard's effects and plugins, in the order in which the sound meets them.

    Tails are rendered until they fall silent, but for no longer than `tail_seconds` each.

    >>> from dawsync.effects import Duck, Gate
    >>> Chain([Gate(pattern="x.xx"), Duck()], gain_db=-3).render("take.wav", "pumping.wav")
    """

    effects: tuple[Effect, ...]
    gain_db: float
    tail_seconds: float

    def __init__(
        self, effects: Iterable[object], *, gain_db: float = 0.0, tail_seconds: float = 30.0
    ) -> None:
        wrapped = []
        for effect in effects:
            if not (isinstance(effect, Effect) or hasattr(effect, "is_effect")):
                raise OptionError("effects", f"{effect!r} is not an effect of dawsync's or of pedalboard's")
            wrapped.append(effect if isinstance(effect, Effect) else Pedal(effect))
        object.__setattr__(self, "effects", tuple(wrapped))
        object.__setattr__(self, "gain_db", number("gain_db", gain_db, -96, 48, "dB"))
        object.__setattr__(self, "tail_seconds", number("tail_seconds", tail_seconds, 0, 600, "seconds"))

    @classmethod
    def load(cls, path: PathLike) -> "Chain":
        """Read a chain file; docs/effects.md describes it."""
        effects, options = read_effects(path)
        try:
            return cls(effects, **options)
        except OptionError as error:
            raise DawsyncError(f"{path}: {error}") from None

    def stream(self, tempo: Tempo, sample_rate: int, channels: int) -> "ChainStream":
        """Start the chain at time 0 of an analysis or a tempo map, to be fed block by block."""
        return ChainStream(self, map_of(tempo), sample_rate, channels)

    def apply(
        self, source: Source, tempo: Tempo | None = None, *, sample_rate: float | None = None
    ) -> Samples:
        """Return the whole result as (frames, channels). Without `tempo`, the source is analysed."""
        return np.concatenate(list(self.start(open_audio(source, sample_rate), tempo)[0]))

    def render(
        self,
        source: Source,
        output: PathLike,
        tempo: Tempo | None = None,
        *,
        sample_rate: float | None = None,
        force: bool = False,
    ) -> None:
        """Write the result to a file, block by block, with the source's bit depth and metadata."""
        audio = open_audio(source, sample_rate)
        audio_format(output)
        check_output(output, force=force, inputs=(audio.path, *files_of(self)))
        blocks, channels = self.start(audio, tempo)
        write_like(audio, output, blocks, force=force, channels=channels)

    def start(self, audio: Audio, tempo: Tempo | None) -> tuple[Iterator[Samples], int]:
        """The result's blocks, and its number of channels."""
        tempo = tempo or analyze(audio)
        warn_of_missing_bars(self, audio.name, tempo)
        stream = self.stream(tempo, audio.sample_rate, audio.channels)

        def blocks() -> Iterator[Samples]:
            yield from map(stream.process, audio.blocks())
            yield from stream.tail()

        return blocks(), stream.channels


def map_of(tempo: Tempo) -> TempoMap:
    """The map that effects follow: every beat exactly."""
    return tempo.exact_map if isinstance(tempo, Timeline) else tempo


def files_of(chain: Chain) -> list[PathLike]:
    """The presets, impulse responses, side chains and plugins that the chain reads."""
    return [file for effect in chain.effects for file in effect.files()]


def warn_of_missing_bars(chain: Chain, name: str, tempo: Tempo) -> None:
    """Warn of each effect whose bars start after the recording's last."""
    bar_count = len(tempo.downbeats) if isinstance(tempo, Timeline) else 0
    for effect in chain.effects:
        if effect.bars and effect.bars[0] > bar_count > 0:
            warn(f"{name}: has {bar_count} bars, so an effect from bar {effect.bars[0]} does nothing")


class ChainStream:
    """A running chain. Its output, joined up, does not depend on the size of the blocks.

    Plugins work in buffers of their own, so a call may return up to 8192 samples fewer than it was
    given for each of them; the rest come later. PitchShift, the GSM codec and plugins under DawDreamer
    return everything at the end. Mono becomes stereo if an effect pans.

    >>> from dawsync import TempoMap
    >>> from dawsync.effects import Tremolo
    >>> stream = Chain([Tremolo("1/8")]).stream(TempoMap.constant(120), 44100, channels=1)
    >>> stream.process(np.ones(512)).shape
    (512, 1)
    """

    def __init__(self, chain: Chain, tempo_map: TempoMap, sample_rate: int, channels: int) -> None:
        clock = Clock(tempo_map, round(number("sample_rate", sample_rate, *RATES, "Hz")))
        self._chain = chain
        self._inputs = int(number("channels", channels, 1, MAX_CHANNELS, ""))
        pans = any(effect.needs_stereo for effect in chain.effects)
        self.channels = max(self._inputs, 2) if pans else self._inputs
        self._stages = [Stage(effect, clock, self.channels) for effect in chain.effects]

    def process(self, block: ArrayLike) -> Samples:
        """Takes mono or (frames, channels), and returns (frames, channels)."""
        samples = np.asarray(block, np.float32)
        samples = samples[:, None] if samples.ndim == 1 else samples
        if samples.ndim != 2 or samples.shape[1] != self._inputs:
            raise OptionError(
                "block", f"has the shape {samples.shape}; give frames by {self._inputs} channels"
            )
        if self.channels > self._inputs:
            samples = np.repeat(samples, 2, axis=1)
        return self._through(samples, first_stage=0)

    def tail(self) -> Iterator[Samples]:
        """The rest of the output once the input has ended, in blocks."""
        for index, stage in enumerate(self._stages):
            for block in stage.finish(self._chain.tail_seconds):
                yield self._through(block, first_stage=index + 1)

    def finish(self) -> Samples:
        """The rest of the output, in one piece."""
        return np.concatenate([np.zeros((0, self.channels), np.float32), *self.tail()])

    def _through(self, block: Samples, first_stage: int) -> Samples:
        for stage in self._stages[first_stage:]:
            block = stage.process(block)
        if not np.isfinite(block.sum()):
            raise DawsyncError(
                "the chain gives NaN or infinite samples; check its input, and its plugins' settings"
            )
        return block * np.float32(10 ** (self._chain.gain_db / 20)) if self._chain.gain_db else block
