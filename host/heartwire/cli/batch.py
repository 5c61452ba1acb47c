"""Running one job for each of many files, on all cores, past those that fail."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from heartwire.errors import HeartwireError

Result = TypeVar("Result")

_MIN_FILES_FOR_PROCESSES = 4  # a worker takes a second to start
_BYTES_AT_ONCE = 160_000_000  # four days of .hwr, which take about 3 GB to analyse
_MAX_WORKERS = 61  # Windows allows no more


def run_each(job: Callable[[Path], Result], paths: Sequence[Path]) -> Iterator[Result | HeartwireError]:
    """Each file's result or error, in the order given. `job` must be picklable."""
    done = 0
    if (workers := _worker_count(paths)) > 1:
        context = multiprocessing.get_context("spawn")  # a fork would copy the progress bar's locks
        pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            for future in [pool.submit(_attempt, job, path) for path in paths]:
                yield future.result()
                done += 1
        except BrokenExecutor:
            pass  # a worker was killed, most likely for memory: do the rest here, one at a time
        finally:
            pool.shutdown(cancel_futures=True)
    for path in paths[done:]:
        yield _attempt(job, path)


def _worker_count(paths: Sequence[Path]) -> int:
    if len(paths) < _MIN_FILES_FOR_PROCESSES:
        return 1
    largest = max((os.path.getsize(path) for path in paths if os.path.isfile(path)), default=0)
    return min(os.cpu_count() or 1, len(paths), _BYTES_AT_ONCE // max(1, largest), _MAX_WORKERS)


def _attempt(job: Callable[[Path], Result], path: Path) -> Result | HeartwireError:
    try:
        return job(path)
    except HeartwireError as error:
        return error
    except MemoryError:
        return HeartwireError(f"Out of memory on {path}. Close other programs, or analyse it alone.")
