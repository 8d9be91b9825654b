"""The live network: a causal temporal convolutional network, after Richter 2019."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from dawsync.features.spectra import MEL_BANDS, PLACES, SLOW, TEMPO_BINS_BPM
from dawsync.neural.causal import LIVE, PHASES
from dawsync.training.layers import CausalResidual, Conv, bands_to_channels, by_frame

from . import beats

BATCH, sample = 10, beats.sample
TRAINING_INPUTS = ("mel",)
INPUTS, OUTPUTS = ("mel", "state"), ("events", "tempo", "place", "phase", "next_state")
WIDTHS = [3, len(TEMPO_BINS_BPM), len(PLACES), PHASES]
CHANNELS, DILATIONS = LIVE.channels, (1, 2, 4, 8, 16, 32, 64, 128, 3, 9, 27, 1)


def new_head(channels: int) -> nn.Linear:
    head = nn.Linear(channels, sum(WIDTHS))
    head.bias.data[:3] = -2.5  # most frames hold no event
    return head


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.attacks = nn.Sequential(
            Conv(3, 16, (1, 5), (1, 3), norm=False), nn.ReLU(True),
            Conv(16, 32, (1, 4), (1, 3), norm=False), nn.ReLU(True),
        )  # fmt: skip
        self.bands = Conv(32 * 11, CHANNELS)
        self.blocks = nn.ModuleList(CausalResidual(CHANNELS, dilation) for dilation in DILATIONS)
        self.head = new_head(CHANNELS)

    def forward(self, mel: Tensor, state: Tensor | None = None) -> tuple[Tensor, ...]:
        """With a `state`, the first two frames are ones that it has already seen."""
        if state is None:
            mel = functional.pad(mel, (0, 0, 2, 0))
        now = mel[:, 2:]
        x = torch.stack([now * 0.5 - 1, 2 * (now - mel[:, 1:-1]), 1.5 * (now - mel[:, :-2])], dim=1)
        x = self.attacks(x.transpose(2, 3).contiguous(memory_format=torch.channels_last))
        x = self.bands(bands_to_channels(x))
        if state is None:
            for block in self.blocks:
                x = block(x)
            return tuple(self.head(by_frame(x)).split(WIDTHS, dim=2))
        pasts = []
        for block, past in zip(self.blocks, state.split([2 * d for d in DILATIONS], dim=3), strict=True):
            x, past = block.step(x, past)
            pasts.append(past)
        return *self.head(by_frame(x)).split(WIDTHS, dim=2), torch.cat(pasts, dim=3)


def dummy_inputs() -> tuple[Tensor, ...]:
    return torch.zeros(1, 3, MEL_BANDS), torch.zeros(1, CHANNELS, 1, 2 * sum(DILATIONS))


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    events, tempo, place, phase = outputs
    known = batch["phase"][..., None]
    distance = (known * PHASES - torch.arange(PHASES) + PHASES / 2) % PHASES - PHASES / 2
    targets = (1 - distance.abs()).relu() * (known >= 0)
    shared = beats.losses((events, tempo[:, ::SLOW], place[:, ::SLOW]), batch)
    return shared | {"phase": -0.12 * (phase.log_softmax(2) * targets).sum(2).mean()}
