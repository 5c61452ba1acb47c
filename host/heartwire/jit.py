"""Compiling a kernel with Numba, the same way everywhere."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def jit(kernel: Kernel) -> Kernel:
    """Compile on first call and keep the result on disk. The kernel releases the GIL."""
    try:
        return cast(Kernel, numba.njit(cache=True, nogil=True, error_model="numpy")(kernel))
    except RuntimeError:  # no writable folder for the cache
        return cast(Kernel, numba.njit(nogil=True, error_model="numpy")(kernel))
