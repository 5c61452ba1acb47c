"""Compiling a kernel with Numba, the same way everywhere."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

NOTICE = "Compiling, as Heartwire does once after an install or update. Later runs start faster."

_listeners: list[Callable[[str], object]] = []


def jit(kernel: Kernel, **options: Any) -> Kernel:
    """Compile on first call and keep the result on disk. The kernel releases the GIL."""
    import numba

    from heartwire.jit.disk_cache import KernelCache

    compiled = numba.njit(nogil=True, error_model="numpy", **options)(kernel)
    if compiled is not kernel:  # which it is under NUMBA_DISABLE_JIT
        compiled._cache = KernelCache(compiled, _announce)
    return cast(Kernel, compiled)


def jit_sums(kernel: Kernel) -> Kernel:
    """As `jit`, but sums may be reordered, which lets them use vector instructions."""
    return jit(kernel, fastmath={"reassoc", "contract"})


def announce_compiling(say: Callable[[str], object]) -> None:
    """Have `say` called with a sentence, once, when a kernel first has to be compiled."""
    _listeners[:] = [say]


def _announce() -> None:
    with suppress(IndexError, OSError, ValueError):  # nobody listens, or the terminal is gone
        _listeners.pop()(NOTICE)
