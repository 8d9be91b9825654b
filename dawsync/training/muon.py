"""The Muon optimiser (Jordan and others, 2024): momentum, with each update made nearly orthogonal.

torch's own always works in bfloat16, which is twenty times slower on a processor that lacks it.
"""

from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _DECAY = 0.95, 0.05
_LINEAR, _CUBIC, _QUINTIC = (
    3.4445,
    -4.775,
    2.0315,
)  # the authors' polynomial, which lifts small values fastest
_ADAMW_SIZE = 0.2  # the root mean square of an AdamW update


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same directions with singular values near 1, by four Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(4):
        square = matrix @ matrix.T
        matrix = _LINEAR * matrix + (_QUINTIC * square @ square + _CUBIC * square) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    """For weights that are matrices. The caller sets the rate before each step."""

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
                weight -= group["lr"] * (_DECAY * weight + _ADAMW_SIZE * max(weight.shape) ** 0.5 * update)
