"""A disk cache that cannot serve stale machine code.

Numba builds called functions and global constants into a kernel, but watches only the kernel's own file.
Here a digest of all that a kernel reaches is part of its cache files' names.
"""

import glob
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, NullCache

_LIBRARIES = {"numba", "numpy", "scipy", *sys.stdlib_module_names}  # their versions stand for their code


class KernelCache(NullCache):
    """Takes the digest at the first call, by when a kernel's module has defined all that it names."""

    def __init__(self, dispatcher: Any, on_miss: Callable[[], None]) -> None:
        self._dispatcher = dispatcher
        self._on_miss = on_miss

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = None
        with suppress(Exception):  # a file cut short by a power cut fails in any way that pickle can
            found = self._files.load_overload(sig, target_context)
        # Two processes that compile for different types at once can both take the same file's name.
        if found is not None and tuple(found.signature.args) != tuple(sig):
            found = None
        if found is None:
            self._on_miss()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        if isinstance(self._files, NullCache):
            return
        with suppress(OSError):  # a full disk only makes the next start slow
            try:
                self._files.save_overload(sig, data)
            except Exception:  # noqa: BLE001  (the index is damaged, so start a new one)
                self._files.flush()
                self._files.save_overload(sig, data)
            self._remove_outdated()

    @cached_property
    def _digest(self) -> str:
        return digest_of(self._dispatcher)

    @cached_property
    def _files(self) -> Any:
        kernel = self._dispatcher.py_func
        named = FunctionType(kernel.__code__, kernel.__globals__, closure=kernel.__closure__)
        named.__qualname__ = f"{kernel.__qualname__}.{self._digest}"
        try:
            return FunctionCache(named)
        except RuntimeError:  # no writable folder
            return NullCache()

    def _remove_outdated(self) -> None:
        kernel = self._dispatcher.py_func
        name = f"{Path(kernel.__code__.co_filename).stem}.{kernel.__qualname__}"
        python = f"py{sys.version_info.major}{sys.version_info.minor}"
        pattern = (
            f"{glob.escape(name.replace('<', '').replace('>', ''))}.{'[0-9a-f]' * 16}-*.{python}*.nb[ic]"
        )
        for path in Path(self._files.cache_path).glob(pattern):
            if self._digest not in path.name:
                path.unlink(missing_ok=True)


def digest_of(kernel: Any) -> str:
    """Changes with the kernel's code and options, and with each function and constant that it reaches."""
    digest = hashlib.sha256(np.__version__.encode())
    for piece in _contents(kernel, (), set()):
        digest.update(piece if isinstance(piece, bytes) else piece.encode())
        digest.update(b"\0")
    return digest.hexdigest()[:16]


def _contents(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str | bytes]:
    """`names` are those that the calling code uses, any of which may be an attribute of a module."""
    yield type(value).__qualname__
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _is_library(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _contents(_named(vars(value), names), names, seen)
    elif hasattr(value, "py_func"):
        yield from _contents((value.py_func, value.targetoptions, value.locals), names, seen)
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            names = tuple(sorted(_names_in(value.__code__)))
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            reached = value.__code__, value.__defaults__, cells, _named(value.__globals__, names)
            yield from _contents(reached, names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code
        yield from _contents((value.co_consts, value.co_names, value.co_varnames), names, seen)
    elif isinstance(value, np.ndarray):
        yield from (repr((value.dtype, value.shape, value.strides)), value.tobytes())
    elif isinstance(value, dict):
        yield from _contents(sorted(value.items()), names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple | list):
        yield repr((len(value), getattr(value, "_fields", ())))
        for item in value:
            yield from _contents(item, names, seen)
    elif isinstance(value, EnumMeta):
        yield repr(list(value))
    elif callable(value) and hasattr(value, "__qualname__"):  # a class, or a library's function
        yield repr((value.__qualname__, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())))
    else:
        yield repr(value)


def _named(namespace: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: namespace[name] for name in names if name in namespace}


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
