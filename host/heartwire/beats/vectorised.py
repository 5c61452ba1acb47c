"""Compiling the kernels whose time goes into long sums."""

from typing import cast

import numba

from heartwire.jit import Kernel

# Free order of addition lets a sum use vector instructions. NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def jit_sums(kernel: Kernel) -> Kernel:
    try:
        return cast(Kernel, numba.njit(cache=True, **_OPTIONS)(kernel))
    except RuntimeError:  # no writable folder for the cache
        return cast(Kernel, numba.njit(**_OPTIONS)(kernel))
