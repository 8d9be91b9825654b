"""Compiled kernels. numba is imported, and a kernel loaded, on its first call."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` with numba, cached beside the package or in the user's cache folder.

    Kernels may not call one another, and may not rely on NaN or infinity. One that is given its arrays, and
    reads them by index, compiles much sooner than one that makes or unpacks them.
    """

    @functools.cache
    def compiled() -> Any:
        import numba

        try:
            return numba.njit(cache=True, nogil=True, fastmath=True)(function)
        except RuntimeError:  # no folder can be written: compile for this run only
            return numba.njit(nogil=True, fastmath=True)(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        result: R = compiled()(*args, **kwargs)
        return result

    return call
