"""Matrix products that stay on the caller's thread.

OpenBLAS wakes its threads for a large product, and they then spin for a tenth of a second on every core.
"""

import numpy as np

from dawsync.support.arrays import Array

_MOST_MULTIPLICATIONS = 1 << 18  # that OpenBLAS makes on one thread


def product(rows: Array, weights: Array) -> Array:
    """`rows @ weights`, for two matrices, a few rows at a time.

    >>> product(np.ones((100_000, 2)), np.ones((2, 3))).sum().item()
    600000.0
    """
    step = max(_MOST_MULTIPLICATIONS // weights.size, 1)
    if len(rows) <= step:
        return np.asarray(rows @ weights)
    result = np.empty((len(rows), weights.shape[1]), np.result_type(rows, weights))
    for start in range(0, len(rows), step):
        np.matmul(rows[start : start + step], weights, out=result[start : start + step])
    return result
