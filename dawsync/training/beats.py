"""The default network: beats, downbeats, onsets, tempo and place in the bar."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.dsp.filters import mel_corners, pitch_corners
from dawsync.features import spectra
from dawsync.features.spectra import FPS, MEL_BANDS, PITCH_BANDS, PLACES, SLOW, TEMPO_BINS_BPM
from dawsync.support.arrays import Array
from dawsync.training import augment, tcn
from dawsync.training.examples import Example, bar_lengths
from dawsync.training.layers import Conv, Recurrent, Residual, by_frame, with_rise

BATCH, FRAMES = 10, 768
INPUTS, OUTPUTS = ("mel", "pitch"), ("events", "tempo", "place")
_FAST_STYLES = ("swing", "stride", "shuffle", "jazz waltz", "country")
_HZ = np.concatenate(
    [mel_corners(20, 10500, MEL_BANDS)[1:-1], pitch_corners(spectra.LOW_PITCH, PITCH_BANDS)[1:-1]]
)


class Network(nn.Module):
    """Attacks are found at the frame rate; bars are worked out at a quarter of it, which is cheap."""

    def __init__(self, fast: int = 64, slow: int = 160) -> None:
        super().__init__()
        self.attacks = nn.Sequential(
            Conv(2, 16, (3, 5), (1, 3), norm=False), nn.ReLU(True),
            Conv(16, 32, (3, 3), (1, 2), norm=False), nn.ReLU(True),
            Conv(32, 32, (1, 3), (1, 2), norm=False), nn.ReLU(True),
        )  # fmt: skip
        self.early = nn.Sequential(
            Conv(32, fast, (1, 8), padding=(0, 0)), Residual(fast, 1), Residual(fast, 3)
        )
        self.notes = nn.Sequential(Conv(2, 16, (3, 5), norm=False), nn.ReLU(True))
        self.chords = nn.Sequential(Conv(16 * 3, 32, (1, 12), padding=(0, 0), norm=False), nn.ReLU(True))
        self.changes = Conv(32, 32, (5, 1), dilation=2, norm=False)
        self.harmony = Conv(64, slow)
        self.down = Conv(fast, slow, (7, 1), (SLOW, 1))
        self.bars = nn.Sequential(
            Residual(slow, 1), Residual(slow, 2), Residual(slow, 4), Recurrent(slow, 96),
            Residual(slow, 3), Residual(slow, 8), Residual(slow, 16), Recurrent(slow, 96),
            Residual(slow, 1),
        )  # fmt: skip
        self.up = Conv(slow, fast * SLOW)
        self.late = nn.Sequential(Residual(fast, 1), Residual(fast, 2))
        self.events_head = nn.Linear(fast, 3)
        self.slow_head = nn.Linear(slow, len(TEMPO_BINS_BPM) + len(PLACES))
        nn.init.constant_(self.events_head.bias, -2.5)

    def forward(self, mel: Tensor, pitch: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        fast = self.early(self.attacks(with_rise(mel)))
        slow = self.bars(self.down(fast) + self.harmony(self._harmony(pitch)))
        spread = by_frame(self.up(slow)).reshape(len(mel), 1, -1, self.events_head.in_features)
        events = self.events_head(by_frame(self.late(fast + spread.permute(0, 3, 1, 2))))
        summary = self.slow_head(by_frame(slow))
        return events, summary[..., : len(TEMPO_BINS_BPM)], summary[..., len(TEMPO_BINS_BPM) :]

    def _harmony(self, pitch: Tensor) -> Tensor:
        """Folds three registers into pitch classes and pools those, so that the key cannot matter."""
        notes = self.notes(with_rise(pitch))
        octaves = notes.split(12, dim=2)
        classes = torch.cat([octaves[i] + octaves[i + 1] for i in (0, 2, 4)], dim=1)
        chords = self.chords(torch.cat([classes, classes[:, :, :11]], dim=2))
        chords = (chords + self.changes(chords)).relu_()
        return torch.cat([functional.max_pool2d(chords, (12, 1)), chords.mean(2, keepdim=True)], 1)


class Shipped(nn.Module):
    """The network with a second opinion on the beats.

    The large network is too sure of the tempo's octave on real music. The tiny one, trained apart,
    errs elsewhere and costs little.
    """

    def __init__(self, large: Network | None = None) -> None:
        super().__init__()
        self.large, self.tiny = large or Network(), tcn.Network()

    def forward(self, mel: Tensor, pitch: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        events, tempo, place = self.large(mel, pitch)
        beat = 0.55 * events[..., :1] + 0.45 * self.tiny(mel)[0][..., :1]
        # The downbeat is a share of the beat, and stays the same share.
        downbeat = events[..., 1:2] - functional.softplus(-beat) + functional.softplus(-events[..., :1])
        return torch.cat([beat, downbeat, events[..., 2:]], dim=2), tempo, place


def dummy_inputs() -> tuple[Tensor, ...]:
    return torch.zeros(1, 64, MEL_BANDS), torch.zeros(1, 64 // SLOW, PITCH_BANDS)


def sample(rng: Generator, example: Example, other: Example | None = None) -> dict[str, Array]:
    """A stretched, shifted and coloured crop of an example, with its targets; `other` may intrude."""
    real, strong = example["style"] == "real", other is not None
    # Model labels hold no very fast or slow music, so only wide stretching shows that there is any.
    mean, spread = (0.02, 0.23) if real and strong else (-0.04 * strong, 0.1)
    speed = float(np.exp(rng.normal(mean, spread)).clip(0.65, 1.55))
    first = rng.uniform(-20, max(len(example["mel"]) - FRAMES * speed, 0) + 20)
    rows = first + speed * np.arange(FRAMES)
    scale = 2 ** rng.normal(0, 0.2 if real else 0.1)
    mel = augment.resample(
        example["mel"], rows, np.interp(_HZ[:MEL_BANDS] * scale, _HZ[:MEL_BANDS], np.arange(MEL_BANDS))
    )
    pitch = augment.resample(
        example["pitch"], rows[::SLOW] / SLOW, np.arange(PITCH_BANDS) + rng.integers(-3, 4)
    )
    if other is not None and example["style"] != "solo" and len(example["beats"]) and rng.random() < 0.5:
        mel, pitch = _muddied(rng, mel, pitch, other)
        example = example | {"onsets": None}
    gains, before = augment.colouring(rng, _HZ), spectra.level(mel)
    mel, pitch = mel * gains[:MEL_BANDS], pitch * gains[MEL_BANDS:]
    level = 40 * (spectra.level(mel) + 1e-6) / (before + 1e-6) * np.exp(rng.normal(0.05, 0.35))
    mel, pitch = spectra.compress(mel, level), spectra.compress(pitch, level)
    audible = np.ones(FRAMES, np.float32)
    if rng.random() < 0.35:
        low = rng.integers(MEL_BANDS - 4)
        mel[:, low : low + rng.integers(4, 24)] *= rng.uniform(0, 0.6)
    if len(example["beats"]) and rng.random() < 0.3:  # a moment that must be inferred
        start = SLOW * rng.integers(FRAMES // SLOW)
        gap = slice(start, start + SLOW * rng.integers(3, 20))
        mel[gap], audible[gap] = mel[gap].mean(axis=0), 0
        pitch[gap.start // SLOW : gap.stop // SLOW] = pitch[gap.start // SLOW]

    def moved(times: Array) -> Array:
        return (times - first / FPS) / speed

    beats, positions = moved(example["beats"]), example["positions"]
    if strong and example["style"] not in _FAST_STYLES and len(beats) > 8 and positions.max() in (2, 4):
        # Past about 180 BPM, most listeners tap straight music at half the written tempo.
        # Real music is labelled as it is tapped, and keeps that level for longer.
        if 60 / np.median(np.diff(beats)) > rng.uniform(170, 205) + 40 * real:
            beats, positions = beats[positions % 2 == 1], 0 * positions[positions % 2 == 1]
    onsets = np.zeros(0) if example["onsets"] is None else moved(example["onsets"])
    events = [
        augment.bumps(t, FRAMES, FPS, w)
        for t, w in ((beats, 1.2), (beats[positions == 1], 1.4), (onsets, 0.8))
    ]
    has_bars = example["has_grid"] and (not len(beats) or positions.max() > 0)
    onset_weight = (example["onsets"] is not None) * (3 if example["style"] == "solo" else 0.35)
    weights = [np.full(FRAMES, example["has_grid"]), np.full(FRAMES, has_bars), audible * onset_weight]
    tempo, place = _slow_targets(beats if example["has_grid"] else beats[:0], positions, example["compound"])
    return {
        "mel": mel, "pitch": pitch, "events": np.stack(events, 1),
        "weights": np.stack(weights, 1).astype(np.float32), "tempo": tempo, "place": place,
        "phase": _phase(beats if example["has_grid"] else beats[:0]),
    }  # fmt: skip


def _muddied(rng: Generator, mel: Array, pitch: Array, other: Example) -> tuple[Array, Array]:
    """Softer attacks, and a band of other music that keeps no time with this: renders are too clean."""
    rows = rng.uniform(0, 100) + np.exp(rng.normal(-0.1, 0.1)) * np.arange(FRAMES)
    gains = np.exp(-0.5 * (np.log2(_HZ / np.exp(rng.uniform(5.3, 8.3))) / rng.uniform(0.7, 2.5)) ** 2)
    gains = (gains * 10 ** (rng.uniform(-16, -2) / 20)).astype(np.float32)
    intruder = augment.resample(other["mel"], rows, np.arange(MEL_BANDS)) * gains[:MEL_BANDS]
    notes = augment.resample(other["pitch"], rows[::SLOW] / SLOW, np.arange(PITCH_BANDS)) * gains[MEL_BANDS:]
    mel = np.sqrt(mel**2 + augment.smeared(mel**2, rng.uniform(0.5, 0.93)) * np.float32(rng.uniform(0, 1.5)))
    return np.sqrt(mel**2 + augment.smeared(intruder**2, 0.6)), np.sqrt(pitch**2 + 0.5 * notes**2)


def _phase(beats: Array) -> Array:
    """How far each frame is through its beat, from 0 to 1; -1 outside the beats."""
    if len(beats) < 2:
        return np.full(FRAMES, -1, np.float32)
    count = np.interp(np.arange(FRAMES) / FPS, beats, np.arange(len(beats)), left=-1, right=-1)
    return np.where(count < 0, -1, count % 1).astype(np.float32)


def _slow_targets(beats: Array, positions: Array, compound: bool) -> tuple[Array, Array]:
    """The tempo and the place in the bar of the nearest beat; all zeros where there is none."""
    steps = FRAMES // SLOW
    tempo, place = (
        np.zeros((steps, len(TEMPO_BINS_BPM)), np.float32),
        np.zeros((steps, len(PLACES)), np.float32),
    )
    if len(beats) < 4:
        return tempo, place
    index, distance = augment.nearest(beats, np.arange(steps) * SLOW / FPS)
    period = np.gradient(beats)[index]
    near = distance < 0.6 * period
    bump = np.exp(-0.5 * (np.log2(60 / period[:, None] / TEMPO_BINS_BPM) * 16 / 0.8) ** 2)
    tempo[near] = (bump / (bump.sum(1, keepdims=True) + 1e-6))[near]
    meters = ["6/8" if compound and n == 2 else f"{n}/4" for n in bar_lengths(positions)]
    classes = np.array([PLACES.index(p) if p in PLACES else -1 for p in zip(meters, positions, strict=True)])
    known = near & (classes[index] >= 0)
    place[known, classes[index][known]] = 1
    return tempo, place


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    events, tempo, place = outputs
    each = functional.binary_cross_entropy_with_logits(
        events, batch["events"], batch["weights"], reduction="none"
    )
    beat, downbeat, onset = each.mean((0, 1))
    return {
        "beat": beat,
        "downbeat": downbeat,
        "onset": 0.6 * onset,
        "tempo": -0.025 * (tempo.log_softmax(2) * batch["tempo"]).sum(2).mean(),
        "place": -0.09 * (place.log_softmax(2) * batch["place"]).sum(2).mean(),
    }
