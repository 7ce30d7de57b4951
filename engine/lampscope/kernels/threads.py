"""How kernels are compiled, and how they are spread over threads.

numba's own `parallel=True` is not used: each of its threading layers either dies after a fork or
aborts when two server threads call it at once. Kernels release the GIL and take a range instead.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from threadpoolctl import ThreadpoolController

from lampscope.errors import LampscopeError

F = TypeVar("F", bound=Callable[..., Any])

# Enough freedom to vectorize sums, while tests for NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_inside = threading.local()


def kernel(function: F) -> F:
    """Compile `function` on first use and cache it on disk.

    The cache notices edits to the kernel's own file alone, so a kernel calls only kernels that
    stand in the same file. No loop may both write to an array and sum: it would round by where
    its arrays happen to lie in memory. Such a loop needs `strict_kernel`.
    """
    options = {"nogil": True, "cache": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    return cast(F, numba.njit(**options)(function))


def strict_kernel(function: F) -> F:
    """As `kernel`, but with its arithmetic done exactly as written."""
    return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def thread_count() -> int:
    """The number of threads to use: `LAMPSCOPE_THREADS`, or else the cores available."""
    chosen = os.environ.get("LAMPSCOPE_THREADS")
    if not chosen:
        return int(numba.config.NUMBA_DEFAULT_NUM_THREADS)
    if not chosen.isdecimal() or int(chosen) < 1:
        raise LampscopeError(f"LAMPSCOPE_THREADS must be a whole number above 0, not {chosen!r}.")
    return int(chosen)


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    # Keyed by process id, because a forked child inherits the pool without its threads.
    return ThreadPoolExecutor(workers, thread_name_prefix="lampscope")


def over_ranges(work: Callable[..., Any], n: int, *args: Any, grain: int = 256) -> list[Any]:
    """Call `work(lo, hi, *args)` on each run of `grain` indices in `range(n)`, in threads.

    The ranges depend on `n` and `grain` alone and the results come back in order, so a sum over
    them is the same for any number of threads. A nested call runs in the calling thread.
    """
    starts = range(0, n, grain)
    results: list[Any] = [None] * len(starts)
    waiting = iter(enumerate(starts))
    nested = getattr(_inside, "busy", False)

    def drain() -> None:
        _inside.busy = True
        try:
            for slot, lo in waiting:
                results[slot] = work(lo, min(lo + grain, n), *args)
        finally:
            _inside.busy = nested
            # After an error or Ctrl-C, leave the other threads nothing to start.
            for _ in waiting:
                pass

    spare = 0 if nested else thread_count() - 1
    helpers = []
    # Once the main thread has ended, a pool takes no more work, and this thread does it all.
    with suppress(RuntimeError):
        for _ in range(min(spare, len(starts) - 1)):
            helpers.append(_pool(os.getpid(), spare).submit(drain))
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return results


def even_grain(n: int, tasks: float) -> int:
    """The grain that cuts `n` indices into about `tasks` ranges: one, or else an even number."""
    return -(-n // (2 * round(tasks / 2) or 1))


# Finding the libraries is slow, so it is done once, on first use.
_blas = cache(ThreadpoolController)
_blas_lock = threading.Lock()
_blas_limits: list[Any] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold NumPy's linear algebra to one thread, as its rounding depends on their number.

    The limit is the whole process's, so the first thread to come sets it and the last lifts it.
    """
    with _blas_lock:
        _blas_limits.append(
            _blas_limits[0] if _blas_limits else _blas().limit(limits=1, user_api="blas")
        )
    try:
        yield
    finally:
        with _blas_lock:
            limit = _blas_limits.pop()
            if not _blas_limits:
                limit.restore_original_limits()
