"""Compiles a loop over frames around one of the shared kernels."""

from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from heartwire.jit import jit

Function = Callable[..., Any]


def compile_around(kernel: Function, make_loop: Callable[[Function], Function]) -> Function:
    """The compiled form of `make_loop(kernel)`. The disk cache knows it by name, so it gets its own."""
    loop = make_loop(register_jitable(kernel))
    loop.__qualname__ = f"{loop.__name__}_{kernel.__module__.rpartition('.')[2]}"
    return jit(loop)
