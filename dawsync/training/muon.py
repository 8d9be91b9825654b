"""The Muon optimiser (Jordan and others, 2024): momentum, with each update made nearly orthogonal.

torch's own always works in bfloat16, which is twenty times slower on a processor that lacks it.
"""

from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _DECAY = 0.95, 0.05


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same directions with singular values near 1, by four Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(4):
        square = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * square @ square - 4.775 * square) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: list[Tensor]) -> None:
        super().__init__(matrices, {"lr": 0.0})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        for weight in group["params"]:
            if weight.grad is not None:
                mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
                mean.lerp_(weight.grad, 1 - _MOMENTUM)
                update = orthogonalised(weight.grad.lerp(mean, _MOMENTUM))
                # Scaled to the size of an AdamW update, so that both take the same rate.
                weight -= group["lr"] * (_DECAY * weight + 0.2 * max(weight.shape) ** 0.5 * update)
