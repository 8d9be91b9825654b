"""The default network: beats, downbeats, onsets, tempo and place in the bar."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from dawsync.features.spectra import MEL_BANDS, PITCH_BANDS, PLACES, SLOW, TEMPO_BINS_BPM
from dawsync.training import tcn
from dawsync.training.crops import sample as sample
from dawsync.training.layers import Conv, Recurrent, Residual, by_frame, with_rise

BATCH = 10
INPUTS, OUTPUTS = ("mel", "pitch"), ("events", "tempo", "place")
_RARE_EVENT_LOGIT = -2.5  # where the outputs start, since most frames hold no event
_LARGE_SHARE, _TINY_SHARE = 0.55, 0.45  # of the opinion on the beats
_LOSS_WEIGHTS = {
    "onset": 0.6,
    "tempo": 0.025,
    "place": 0.09,
}  # which bring each near the size of the beats' loss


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
        nn.init.constant_(self.events_head.bias, _RARE_EVENT_LOGIT)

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
        beat = _LARGE_SHARE * events[..., :1] + _TINY_SHARE * self.tiny(mel)[0][..., :1]
        # The downbeat is a share of the beat, and stays the same share.
        downbeat = events[..., 1:2] - functional.softplus(-beat) + functional.softplus(-events[..., :1])
        return torch.cat([beat, downbeat, events[..., 2:]], dim=2), tempo, place


def dummy_inputs() -> tuple[Tensor, ...]:
    """Inputs of the right shapes, for tracing the network."""
    return torch.zeros(1, 64, MEL_BANDS), torch.zeros(1, 64 // SLOW, PITCH_BANDS)


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    """Each output's loss by name. Their sum is what is minimised."""
    events, tempo, place = outputs
    each = functional.binary_cross_entropy_with_logits(
        events, batch["events"], batch["weights"], reduction="none"
    )
    beat, downbeat, onset = each.mean((0, 1))
    return {
        "beat": beat,
        "downbeat": downbeat,
        "onset": _LOSS_WEIGHTS["onset"] * onset,
        "tempo": -_LOSS_WEIGHTS["tempo"] * (tempo.log_softmax(2) * batch["tempo"]).sum(2).mean(),
        "place": -_LOSS_WEIGHTS["place"] * (place.log_softmax(2) * batch["place"]).sum(2).mean(),
    }
