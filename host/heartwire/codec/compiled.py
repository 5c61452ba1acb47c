"""Compiles a loop over frames around one of the shared kernels."""

import hashlib
import inspect
from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from heartwire.jit import jit

Function = Callable[..., Any]


def compile_around(kernel: Function, make_loop: Callable[[Function], Function]) -> Function:
    """The compiled form of `make_loop(kernel)`.

    Numba's disk cache watches only the loop's own file. It finds an entry by the loop's name, so a
    digest of the kernel goes into that name, and a changed kernel never meets stale machine code.
    """
    loop = make_loop(register_jitable(kernel))
    loop.__qualname__ = f"{loop.__name__}_{_digest(kernel)}"
    return jit(loop)


def _digest(kernel: Function) -> str:
    code = kernel.__code__
    constants = sorted(inspect.getclosurevars(kernel).globals.items())
    identity = repr((kernel.__module__, code.co_code, code.co_consts, code.co_names, constants))
    return hashlib.sha256(identity.encode()).hexdigest()[:12]
