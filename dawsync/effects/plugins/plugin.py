"""A third party's effect plugin, as a link in a chain."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dawsync.audio.source import open_audio
from dawsync.effects.base import Effect, Processor
from dawsync.effects.clock import Clock
from dawsync.effects.plugins.finding import is_vst2
from dawsync.effects.plugins.host import Control, Hosted
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.settings import PluginSettings
from dawsync.effects.plugins.transport import ECHO_GAP_SECONDS, with_transport
from dawsync.errors import DawsyncError
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike


@dataclass(frozen=True)
class Plugin(PluginSettings, Effect):
    """A VST3, a VST2, or an Audio Unit on macOS, by its path or its installed name.

    Attributes:
        set: fixed values, in the plugin's units or as the text that it shows.
        sync: a note value for each time or rate parameter that should follow the map.
        lfo: a bar-locked `Lfo` for any parameter.
        preset: a .vstpreset file, loaded before `set`.
        name: which plugin, in a bundle of several.
        transport: host it with DawDreamer, which gives it the real tempo and position.
        sidechain: an audio file for its second input. This goes through DawDreamer too, as a VST2 does.

    >>> echo = Plugin("ZamDelay", sync={"time_ms": "1/8d"}, set={"feedback": 0.4}, bars=(9, 16))
    """

    sidechain: PathLike | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        Effect.__post_init__(self)
        PluginSettings.__post_init__(self)
        self._check_text("sidechain")

    def files(self) -> list[PathLike]:
        return [*super().files(), *([self.sidechain] if self.sidechain else [])]

    def start(self, clock: Clock, channels: int) -> Processor:
        if self.transport or self.sidechain or is_vst2(self.path):
            sidechain = open_audio(self.sidechain) if self.sidechain else None
            return with_transport(self, clock, sidechain=sidechain)
        make, controls = self.for_streaming(clock, as_instrument=False)
        try:
            return _Running(self.title, make, clock.rate, channels, controls)
        except (ValueError, RuntimeError) as error:
            raise DawsyncError(f"{self.title}: takes neither mono nor stereo audio: {error}") from error


class _Running(Hosted):
    """Says whose turn it is, so that a crash or a hang can be put down to the right plugin."""

    silent_seconds = ECHO_GAP_SECONDS

    def __init__(
        self, title: str, make: Callable[[], Any], rate: int, channels: int, controls: list[Control]
    ) -> None:
        super().__init__(make, rate, channels, controls)
        self._title = title

    def process(self, block: Samples) -> Samples:
        announce(self._title)
        return super().process(block)
