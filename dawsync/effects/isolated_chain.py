"""A chain whose plugins cannot take the command down: it runs in a child, while we read and write."""

import contextlib
from collections.abc import Iterator

from dawsync.audio.source import Audio
from dawsync.effects.chain import Chain, ChainStream, Tempo, map_of, warn_of_missing_bars
from dawsync.effects.plugins.isolation import Crashed, Isolated
from dawsync.effects.plugins.playing import Playing
from dawsync.effects.plugins.plugin import Plugin
from dawsync.support.arrays import Samples
from dawsync.timeline.tempo_map import TempoMap

_stream: ChainStream  # in the child
_tail: Iterator[Samples]


@contextlib.contextmanager
def started(
    chain: Chain, audio: Audio, tempo: Tempo, *, timeout: float
) -> Iterator[tuple[Iterator[Samples], int]]:
    """As `Chain.start`. `timeout` is how many seconds a plugin may give no answer."""
    if not any(isinstance(effect, Plugin | Playing) for effect in chain.effects):
        yield chain.start(audio, tempo)
        return
    warn_of_missing_bars(chain, audio.name, tempo)
    with _advice_on_a_crash(), Isolated(timeout) as child:
        channels = child.call(_begin, chain, map_of(tempo), audio.sample_rate, audio.channels)

        def blocks() -> Iterator[Samples]:
            for block in audio.blocks():
                yield child.call(_process, block)
            while (block := child.call(_next_of_tail)) is not None:
                yield block

        yield blocks(), channels


@contextlib.contextmanager
def _advice_on_a_crash() -> Iterator[None]:
    """Some plugins crash in pedalboard alone, such as LSP's with a side chain."""
    try:
        yield
    except Crashed as error:
        raise Crashed(f"{error}; nothing was written. Try its other host: add or drop --transport") from None


def _begin(chain: Chain, tempo_map: TempoMap, sample_rate: int, channels: int) -> int:
    global _stream, _tail
    _stream = chain.stream(tempo_map, sample_rate, channels)
    _tail = _stream.tail()
    return _stream.channels


def _process(block: Samples) -> Samples:
    return _stream.process(block)


def _next_of_tail() -> Samples | None:
    return next(_tail, None)
