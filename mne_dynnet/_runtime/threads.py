"""Threads, for kernels and libraries that release the GIL."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, lru_cache
from threading import Lock
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

from .._utils.arguments import check_count
from .logging import progress

Item = TypeVar("Item")
Value = TypeVar("Value")

# Threads beyond the cores gain nothing, and each needs memory.
_MOST_THREADS = 256
_MOST_JOBS = 100_000

_blas_lock = Lock()
_blas_limits: list[Any] = []


def count_threads(n_jobs: int | None) -> int:
    """Return the number of threads; None takes all that this process may use."""
    cores = _count_cores()
    if n_jobs is None:
        # joblib, Dask and batch schedulers tell a worker its share in this way.
        share = os.environ.get("OMP_NUM_THREADS", "")
        return max(1, min(cores, int(share))) if share.isdigit() else cores
    if n_jobs == 0:
        raise ValueError("n_jobs must not be 0; use None for every core.")
    n_jobs = check_count("n_jobs", n_jobs, minimum=-cores)
    if n_jobs > _MOST_JOBS:
        raise ValueError(
            f"n_jobs is the number of cores to use, and there are {cores}; got "
            f"{n_jobs:,}. Use None for all of them."
        )
    return min(n_jobs, max(cores, _MOST_THREADS)) if n_jobs > 0 else cores + 1 + n_jobs


def map_threads(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    n_jobs: int | None,
    description: str | None = None,
) -> list[Value]:
    """Apply ``function`` on threads that share memory, keeping the order."""
    items = list(items)
    n_threads = min(count_threads(n_jobs), len(items))
    with _single_threaded_blas(), ThreadPoolExecutor(max(1, n_threads)) as pool:
        values: Iterable[Value] = (pool.map if n_threads > 1 else map)(function, items)
        if description is not None:
            values = progress(values, description, total=len(items))
        try:
            return list(values)
        finally:  # after an error or an interrupt, do not start the remaining items
            pool.shutdown(cancel_futures=True)


@cache
def _count_cores() -> int:
    return int(joblib.cpu_count())


def thread_pools() -> ThreadpoolController:
    """Return the thread pools of the loaded libraries."""
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found)

    return _find_thread_pools(len(sys.modules))


@lru_cache(maxsize=1)
def _find_thread_pools(n_modules: int) -> ThreadpoolController:
    """Search again only after imports, which bring libraries; it takes 10 ms."""
    return ThreadpoolController()


@contextmanager
def _single_threaded_blas() -> Iterator[None]:
    # The limit is process-wide, so overlapping callers must undo it in reverse order.
    with _blas_lock:
        _blas_limits.append(thread_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:
            _blas_limits.pop().restore_original_limits()
