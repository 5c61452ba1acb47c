"""Sharing work among the cores, which threads can do since kernels and NumPy release the GIL."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_MAX_THREADS = 4  # each holds some tens of megabytes

_lock = threading.Lock()
_limit = ExitStack()
_users = 0  # the limit is the whole process's, so the first sets it and the last lifts it


def map_on_cores(work: Callable[[Piece], Result], pieces: Sequence[Piece], fewest: int = 2) -> list[Result]:
    """The results in order. Under `fewest` pieces are not worth starting threads for."""
    if len(pieces) < fewest:
        return [work(piece) for piece in pieces]
    with one_blas_thread(), ThreadPoolExecutor(min(_MAX_THREADS, os.cpu_count() or 1)) as pool:
        return list(pool.map(work, pieces))


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The networks' products are small: spread over cores they end no sooner, and idle BLAS threads spin."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
