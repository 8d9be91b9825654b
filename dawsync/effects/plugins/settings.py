"""Which plugin to run and how: what an effect plugin and an instrument share."""

import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dawsync.effects.clock import Clock
from dawsync.effects.plugins.controls import Controls
from dawsync.effects.plugins.host import Control, Setter
from dawsync.effects.plugins.loading import load_plugin
from dawsync.effects.plugins.parameters import Parameters
from dawsync.errors import DawsyncError, OptionError
from dawsync.support.paths import PathLike
from dawsync.support.shell import shell_path


@dataclass(frozen=True)
class PluginSettings(Controls):
    """
    Attributes:
        path: a path or an installed name.
        preset: a saved state, loaded before `set`.
        name: which plugin, in a bundle of several.
        transport: host it with DawDreamer, which gives it the real tempo and position.
    """

    path: PathLike
    preset: PathLike | None = None
    name: str | None = None
    transport: bool = False

    def __post_init__(self) -> None:
        Controls.__post_init__(self)
        self._check_text("path", "preset", "name")

    def _check_text(self, *options: str) -> None:
        for option in options:
            if not isinstance(getattr(self, option) or "", str | os.PathLike):
                raise OptionError(option, "give text in quotes")

    @property
    def title(self) -> str:
        """What messages call the plugin."""
        return f"{self.path} ({self.name})" if self.name else os.fspath(self.path)

    def files(self) -> list[PathLike]:
        """The files that are read to run it."""
        return [path for path in (self.path, self.preset) if path]

    def load(self, *, as_instrument: bool | None = None) -> Any:
        """pedalboard's object, with the preset and the fixed values in place."""
        plugin = load_plugin(self.path, self.name, self.preset)
        if as_instrument is not None and plugin.is_instrument != as_instrument:
            raise self.wrong_kind(is_instrument=plugin.is_instrument)
        if self.set:
            for index, raw in Parameters(self.title, plugin._parameters).fixed(self.set).items():
                _setter(plugin, index)(raw)
        return plugin

    def wrong_kind(self, *, is_instrument: bool) -> DawsyncError:
        """The error for an instrument that is used as an effect, or the reverse."""
        kind, command = ("an instrument", "instrument") if is_instrument else ("an effect", "fx")
        return DawsyncError(
            f"{self.title}: this is {kind}; use `dawsync {command} FILE --plugin {shell_path(self.path)}`"
        )

    def for_streaming(self, clock: Clock, *, as_instrument: bool) -> tuple[Callable[[], Any], list[Control]]:
        """What `Hosted` needs: a way to make instances, and their moving parameters."""
        unused = [self.load(as_instrument=as_instrument)]
        plans = Parameters(self.title, unused[0]._parameters).plans(self, clock)
        controls = [Control(functools.partial(_setter, index=index), plan) for index, plan in plans.items()]
        return lambda: unused.pop() if unused else self.load(), controls


def _setter(plugin: Any, index: int) -> Setter:
    return functools.partial(setattr, plugin._parameters[index], "raw_value")
