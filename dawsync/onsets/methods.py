"""Every onset method by name. `scripts/train/thresholds.py` finds the classic ones' numbers, on rendered audio."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from dawsync.errors import OptionError, number, one_of
from dawsync.onsets import functions, networks
from dawsync.onsets.picking import THRESHOLDS, Picking
from dawsync.support.arrays import Array, Samples

DEFAULT = "shared"
_DELTA_RANGE, _ODDS_RANGE = 16, 64  # between the thresholds at sensitivities of 0 and 1

# The networks learn when a note is started. Listeners mark it this many seconds later, once it has risen.
_HEARD_LATER = 0.01


class Detector(Protocol):
    """Turns a stream into a curve, with one value a frame."""

    def process(self, block: Samples) -> Array: ...
    def finish(self) -> Array: ...


@dataclass(frozen=True)
class Method:
    """A detection function, and how its peaks are picked."""

    about: str
    detector: Callable[..., Detector] | None
    """None for the beat network's onset output."""
    picking: Picking
    online_delta: float | None = None
    """None if the method needs the future."""
    lag: float = 0.0
    """Seconds by which the picked frame precedes the onset."""
    online_lag: float = 0.0
    whitened_delta: float | None = None
    """None if whitening does not apply."""
    sample_rate: int = functions.SAMPLE_RATE
    fps: float = 100


def _classic(
    about: str,
    function: functions.Function,
    *,
    delta: float,
    online_delta: float,
    whitened_delta: float | None,
    lag_ms: int,
    online_lag_ms: int,
    fps: int = 100,
    after: float = 0.01,
    **frames: Any,
) -> Method:
    """A function of the spectrum. Its moving average reaches `after` seconds ahead."""
    is_logarithmic = "per_octave" in frames  # and so has a scale of its own
    picking = Picking(delta, relative=not is_logarithmic, average=(0.1, after))
    detector = partial(functions.Curve, function, fps, **frames)
    return Method(
        about, detector, picking, online_delta, lag_ms / 1000, online_lag_ms / 1000, whitened_delta, fps=fps
    )


def _trained(about: str, detector: Callable[[], Detector], picking: Picking, **rest: Any) -> Method:
    return Method(about, lambda whiten: detector(), picking, sample_rate=networks.SAMPLE_RATE, **rest)


def _above(probability: float, smooth_frames: int = 1) -> Picking:
    return Picking(probability, threshold="fixed", highest=(0.02, 0.02), smooth_frames=smooth_frames)


_LACOSTE_PICKING = Picking(0.29, average=(0.6, 0.6))
METHODS = {
    "shared": Method("the beat network's onset output", None, _above(0.61), fps=50),
    "cnn": _trained(
        "Schlüter and Böck's convolutional network",
        partial(networks.Offline, "onsets_cnn", networks.cnn_features), _above(0.48, smooth_frames=5),
        lag=_HEARD_LATER,
    ),
    "rnn": _trained(
        "Böck's causal recurrent network", networks.Recurrent, _above(0.48, smooth_frames=5),
        online_delta=0.54, lag=-0.017, online_lag=-0.009,
    ),
    "single-net": _trained(
        "Lacoste and Eck's SINGLE-NET",
        partial(networks.Offline, "onsets_single", networks.lacoste_features), _LACOSTE_PICKING,
        lag=_HEARD_LATER,
    ),
    "multi-net": _trained(
        "Lacoste and Eck's MULTI-NET",
        partial(networks.Offline, "onsets_multi", networks.lacoste_features), _LACOSTE_PICKING,
        lag=_HEARD_LATER,
    ),
    "superflux": _classic(
        "flux that ignores vibrato", functions.superflux,
        delta=1.4, online_delta=1.4, whitened_delta=0.088, lag_ms=1, online_lag_ms=10,
        fps=200, after=0.07, per_octave=24,
    ),
    "log-flux": _classic(
        "flux of logarithmic semitone bands", functions.log_filtered_flux,
        delta=1.9, online_delta=1.9, whitened_delta=0.12, lag_ms=1, online_lag_ms=7, per_octave=12,
    ),
    "flux": _classic(
        "spectral flux", functions.spectral_flux,
        delta=0.088, online_delta=0.088, whitened_delta=0.088, lag_ms=-4, online_lag_ms=4,
    ),
    "difference": _classic(
        "spectral difference", functions.spectral_difference,
        delta=0.12, online_delta=0.16, whitened_delta=0.16, lag_ms=-9, online_lag_ms=1,
    ),
    "hfc": _classic(
        "high-frequency content", functions.high_frequency_content,
        delta=0.12, online_delta=0.088, whitened_delta=0.088, lag_ms=-9, online_lag_ms=0,
    ),
    "phase": _classic(
        "phase deviation", functions.phase_deviation,
        delta=0.049, online_delta=0.049, whitened_delta=0.049, lag_ms=3, online_lag_ms=5,
    ),
    "weighted-phase": _classic(
        "weighted phase deviation", functions.weighted_phase_deviation,
        delta=0.088, online_delta=0.088, whitened_delta=0.065, lag_ms=-3, online_lag_ms=4,
    ),
    "normalised-phase": _classic(
        "normalised weighted phase deviation", functions.normalised_phase_deviation,
        delta=0.16, online_delta=0.12, whitened_delta=0.12, lag_ms=2, online_lag_ms=7,
    ),
    "complex": _classic(
        "complex domain", functions.complex_domain,
        delta=0.065, online_delta=0.12, whitened_delta=0.065, lag_ms=-6, online_lag_ms=4,
    ),
    "rectified-complex": _classic(
        "rectified complex domain", functions.rectified_complex_domain,
        delta=0.12, online_delta=0.088, whitened_delta=0.088, lag_ms=-5, online_lag_ms=3,
    ),
    "energy": _classic(
        "rise in energy", functions.energy,
        delta=0.16, online_delta=0.12, whitened_delta=None, lag_ms=-9, online_lag_ms=-2, window=1024,
    ),
    "envelope": _classic(
        "slope of the peak envelope", functions.envelope_slope,
        delta=0.12, online_delta=0.12, whitened_delta=None, lag_ms=-15, online_lag_ms=-4, window=882,
    ),
}  # fmt: skip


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
        """The method's own, with the user's options applied."""
        method, picking = self.method, self.method.picking
        delta = picking.delta
        if self.whiten and method.whitened_delta:
            delta = method.whitened_delta
        elif self.online and method.online_delta:
            delta = method.online_delta
        stricter = 0.5 - float(self.sensitivity)
        if picking.threshold == "fixed":  # a probability, so its odds are scaled
            odds = delta / (1 - delta) * _ODDS_RANGE**stricter
            delta = odds / (1 + odds)
        else:
            delta *= _DELTA_RANGE**stricter
        threshold = self.threshold or picking.threshold
        # A moving average takes over about half of a fixed threshold's work.
        if threshold == "fixed":
            delta *= 2
        if picking.threshold == "fixed":
            delta /= 2
        return replace(picking, delta=delta, threshold=threshold, relative=picking.relative or self.whiten)
