"""Effects and plugins that follow a tempo map.

>>> from dawsync.effects import Chain, Delay, Tremolo
>>> chain = Chain([Delay("1/8d", feedback=0.4), Tremolo("1/16", bars=(9, 16))])
>>> chain.render("take.wav", "out.wav")  # doctest: +SKIP
"""

from dawsync.effects.builtin import AutoPan, Delay, Duck, Gate, PingPong, Reverb, Stutter, Sweep, Tremolo
from dawsync.effects.chain import Chain, ChainStream
from dawsync.effects.plugins.plugin import Lfo, Pedal, Plugin

__all__ = [
    "AutoPan",
    "Chain",
    "ChainStream",
    "Delay",
    "Duck",
    "Gate",
    "Lfo",
    "Pedal",
    "PingPong",
    "Plugin",
    "Reverb",
    "Stutter",
    "Sweep",
    "Tremolo",
]
