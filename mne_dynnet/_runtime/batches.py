"""Run independent batches on threads, in worker processes or on a cluster."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import joblib

from .processes import has_idle_workers, map_processes
from .threads import map_threads

Item = TypeVar("Item")
Value = TypeVar("Value")


def map_batches(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    n_jobs: int | None,
    *,
    description: str | None = None,
    holds_gil: bool = False,
) -> list[Value]:
    """Apply ``function`` on threads, or on a cluster under joblib's Dask backend.

    Code of our own that ``holds_gil`` takes a study's worker processes instead of
    threads, if they are running already.
    """
    backend, _ = joblib.parallel.get_active_backend()
    if type(backend).__name__ == "DaskDistributedBackend":
        # Arguments would be scattered to one worker, and be lost with it.
        tasks = (joblib.delayed(partial(function, item))() for item in items)
        return list(joblib.Parallel(-1)(tasks))
    if holds_gil and has_idle_workers():
        return map_processes(function, list(items), n_jobs)
    return map_threads(function, items, n_jobs, description)
