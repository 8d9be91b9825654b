"""Every kind of effect, by the name that chain files and the command line use.

A new effect is one file in `builtin/` and one line here. Nothing slow may be imported by this module.
"""

import pkgutil
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from dawsync.effects.base import Effect


class Kind(NamedTuple):
    """Where an effect's class is, and its option's help. The option's value is the class's first argument."""

    place: str
    summary: str
    value: str = "TIME"

    @property
    def is_built_in(self) -> bool:
        return self.place.startswith("builtin.")

    def load(self) -> "type[Effect]":
        """Import the class."""
        return pkgutil.resolve_name(f"dawsync.effects.{self.place}")


EFFECTS = {
    "delay": Kind("builtin.delay:Delay", "Echoes. Settings follow the time: 1/8d,feedback=0.5."),
    "ping-pong": Kind("builtin.ping_pong:PingPong", "Echoes from side to side."),
    "tremolo": Kind("builtin.tremolo:Tremolo", "A pulsing level."),
    "auto-pan": Kind("builtin.auto_pan:AutoPan", "From left to right and back."),
    "gate": Kind("builtin.gate:Gate", "A pattern gate: 1/16,pattern=x.xx."),
    "duck": Kind("builtin.duck:Duck", "Side-chain pumping."),
    "sweep": Kind("builtin.sweep:Sweep", "A low-pass filter that opens and shuts."),
    "stutter": Kind("builtin.stutter:Stutter", "Repeats at the end of each bar."),
    "reverb": Kind("builtin.reverb:Reverb", "Reverb with this pre-delay."),
    "pedalboard": Kind("plugins.pedal:Pedal", "One of pedalboard's effects, such as Chorus.", "NAME"),
    "plugin": Kind("plugins.plugin:Plugin", "A plugin, by path or installed name.", "P.vst3"),
}
