"""An analysis holds BLAS to one thread, and leaves the caller's setting as it found it."""

from threadpoolctl import threadpool_info, threadpool_limits

from heartwire.jit.cores import _controller, one_blas_thread
from tests.support import require


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_analyses_that_overlap_or_fail_give_the_threads_back():
    require(threads(), "a BLAS with a thread setting")
    _controller.cache_clear()  # other tests have since loaded SciPy's BLAS
    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2, "blas"):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(ValueError, ValueError(), None)
        assert threads() == {2}
