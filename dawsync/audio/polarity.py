"""Mixes channels to one, putting right any that are wired in opposite phase and would cancel.

`products` is always a matrix: for each pair of channels, the sum of their samples' products.
"""

import numpy as np

from dawsync.support.arrays import Array, Samples


def mixed(block: Samples, signs: Array) -> Samples:
    """The mean of the channels, each with its sign. For few channels a loop is quicker than a product."""
    total = block[:, 0]
    for channel in range(1, len(signs)):
        total = total + block[:, channel] if signs[channel] == signs[0] else total - block[:, channel]
    return total * np.float32(signs[0] / len(signs))


def cancel(products: Array, signs: Array, share: float) -> bool:
    """Whether the channels' sum has less than this share of the power that they have apart."""
    return bool(signs @ products @ signs < share * products.trace())


def agreeing_signs(products: Array) -> Array:
    """-1 for each channel that runs against the loudest, and 1 for the rest."""
    return np.where(products[products.diagonal().argmax()] < 0, -1, 1)
