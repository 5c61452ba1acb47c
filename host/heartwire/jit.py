"""Compiling a kernel with Numba, the same way everywhere."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def jit(kernel: Kernel, **options: Any) -> Kernel:
    """Compile on first call and keep the result on disk. The kernel releases the GIL."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(kernel))
    except RuntimeError:  # no writable folder for the cache
        return cast(Kernel, numba.njit(**options)(kernel))


def jit_sums(kernel: Kernel) -> Kernel:
    """As `jit`, but sums may be reordered, which lets them use vector instructions."""
    return jit(kernel, fastmath={"reassoc", "contract"})
