"""Every onset method by name. `scripts/train/thresholds.py` finds the numbers, on rendered audio."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from dawsync.errors import OptionError, number, one_of
from dawsync.onsets import functions, networks
from dawsync.onsets.picking import THRESHOLDS, Picking
from dawsync.support.arrays import Array, Samples

DEFAULT = "shared"


class Detector(Protocol):
    def process(self, block: Samples) -> Array: ...
    def finish(self) -> Array: ...


@dataclass(frozen=True)
class Method:
    about: str
    detector: Callable[..., Detector] | None
    """None for the beat network's onset output."""
    picking: Picking
    online_delta: float | None = None
    """None if the method needs the future."""
    lags: tuple[float, float] = (0.0, 0.0)
    """Seconds by which the picked frame precedes the onset: offline, and online."""
    whitened_delta: float | None = None
    """None if whitening does not apply."""
    sample_rate: int = functions.SAMPLE_RATE
    fps: float = 100


def _classic(
    about: str,
    function: functions.Function,
    deltas: tuple[float, ...],
    lags_ms: tuple[int, int],
    **frames: Any,
) -> Method:
    fps = 200 if function is functions.superflux else 100
    picking = Picking(
        deltas[0], relative="per_octave" not in frames, average=(0.1, 0.07 if fps == 200 else 0.01)
    )
    whitened = deltas[2] if len(deltas) > 2 else None
    lags = lags_ms[0] / 1000, lags_ms[1] / 1000
    return Method(
        about, partial(functions.Curve, function, fps, **frames), picking, deltas[1], lags, whitened, fps=fps
    )


def _trained(about: str, detector: Callable[[], Detector], picking: Picking, **rest: Any) -> Method:
    return Method(about, lambda whiten: detector(), picking, sample_rate=networks.SAMPLE_RATE, **rest)


_f, _n = functions, networks
_SURE = partial(Picking, threshold="fixed", highest=(0.02, 0.02))
METHODS = {
    "shared": Method("the beat network's onset output", None, _SURE(0.56), fps=50),
    "cnn": _trained(
        "Schlüter and Böck's convolutional network",
        partial(_n.Offline, "onsets_cnn", _n.cnn_features),
        _SURE(0.4),
    ),
    "rnn": _trained(
        "Böck's causal recurrent network", _n.Recurrent, _SURE(0.4), online_delta=0.5, lags=(-0.018, -0.012)
    ),
    "single-net": _trained(
        "Lacoste and Eck's SINGLE-NET",
        partial(_n.Offline, "onsets_single", _n.lacoste_features),
        Picking(0.29, average=(0.6, 0.6)),
    ),
    "multi-net": _trained(
        "Lacoste and Eck's MULTI-NET",
        partial(_n.Offline, "onsets_multi", _n.lacoste_features),
        Picking(0.29, average=(0.6, 0.6)),
    ),
    "superflux": _classic(
        "flux that ignores vibrato", _f.superflux, (1.4, 1.4, 0.088), (1, 10), per_octave=24
    ),
    "log-flux": _classic(
        "flux of logarithmic semitone bands", _f.log_filtered_flux, (1.9, 1.9, 0.12), (1, 7), per_octave=12
    ),
    "flux": _classic("spectral flux", _f.spectral_flux, (0.088, 0.088, 0.088), (-4, 4)),
    "difference": _classic("spectral difference", _f.spectral_difference, (0.12, 0.16, 0.16), (-9, 1)),
    "hfc": _classic("high-frequency content", _f.high_frequency_content, (0.12, 0.088, 0.088), (-9, 0)),
    "phase": _classic("phase deviation", _f.phase_deviation, (0.049, 0.049, 0.049), (3, 5)),
    "weighted-phase": _classic(
        "weighted phase deviation", _f.weighted_phase_deviation, (0.088, 0.088, 0.065), (-3, 4)
    ),
    "normalised-phase": _classic(
        "normalised weighted phase deviation", _f.normalised_phase_deviation, (0.16, 0.12, 0.12), (2, 7)
    ),
    "complex": _classic("complex domain", _f.complex_domain, (0.065, 0.12, 0.065), (-6, 4)),
    "rectified-complex": _classic(
        "rectified complex domain", _f.rectified_complex_domain, (0.12, 0.088, 0.088), (-5, 3)
    ),
    "energy": _classic("rise in energy", _f.energy, (0.16, 0.12), (-9, -2), window=1024),
    "envelope": _classic(
        "slope of the peak envelope", _f.envelope_slope, (0.12, 0.12), (-15, -4), window=882
    ),
}


@dataclass(frozen=True)
class Choice:
    """A method with the user's options, checked."""

    name: str = DEFAULT
    sensitivity: float = 0.5
    threshold: str | None = None
    online: bool = False
    whiten: bool = False

    def __post_init__(self) -> None:
        one_of("method", self.name, METHODS)
        number("sensitivity", self.sensitivity, 0, 1, "(0.5 is the default)")
        one_of("threshold", self.threshold or "mean", THRESHOLDS)
        for option, column in (("online", "online_delta"), ("whiten", "whitened_delta")):
            able = [name for name, method in METHODS.items() if getattr(method, column) is not None]
            if getattr(self, option) and self.name not in able:
                raise OptionError(option, f"not with the method {self.name!r}; use one of {', '.join(able)}")

    @property
    def method(self) -> Method:
        return METHODS[self.name]

    @property
    def picking(self) -> Picking:
        method, factor = self.method, 16 ** (0.5 - float(self.sensitivity))
        picking = method.picking
        delta = (
            (self.whiten and method.whitened_delta) or (self.online and method.online_delta) or picking.delta
        )
        if method.picking.threshold == "fixed":  # a probability, so its odds are scaled
            delta = 1 / (1 + (1 - delta) / delta / factor**1.5)
        else:
            delta *= factor
        threshold = self.threshold or picking.threshold
        # A moving average takes over about half of a fixed threshold's work.
        delta *= 2.0 ** ((threshold == "fixed") - (picking.threshold == "fixed"))
        return replace(picking, delta=delta, threshold=threshold, relative=picking.relative or self.whiten)
