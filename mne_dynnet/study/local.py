"""Run tasks on this machine."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from .._runtime.processes import Crashed, WorkQueue
from .._runtime.threads import count_threads, thread_pools
from .cache import Outcome, read_outcome
from .tasks import Failure, Outcomes, Task, compute

_CRASHED = (
    "The process that worked on it crashed, also when it had no other work: the file "
    "is damaged or of a kind that its reader cannot take, or too large for the memory."
)


class LocalExecutor:
    """Works in this process, joined by worker processes if much remains."""

    def __init__(self, n_jobs: int | None, *, fresh_workers: bool) -> None:
        self._n_cores = count_threads(n_jobs)
        self._fresh_workers = fresh_workers

    def map(
        self, tasks: Sequence[Task], *, isolated: bool
    ) -> Iterator[tuple[int, Outcomes | Failure]]:
        """Yield each task's position and result as it finishes."""
        run = partial(_run_task, caller=os.getpid())
        # Opening files is our own work, whatever the estimator.
        fresh = self._fresh_workers and not isolated
        queue = WorkQueue(run, tasks, self._n_cores, isolated=isolated, fresh=fresh)
        for index, result in queue.run():
            if isinstance(result, Crashed):
                yield index, Failure(tasks[index].name, _CRASHED)
            else:
                yield index, result or self._read_stored(tasks[index])

    def call(self, name: str, function: Callable[..., Any]) -> Outcome:
        """Call a function in this process, with every core for its threads."""
        with thread_pools().limit(limits=self._n_cores):
            return compute(function, self._n_cores)

    def close(self) -> None:
        """Do nothing: idle workers end by themselves."""

    def _read_stored(self, task: Task) -> Outcomes | Failure:
        stored = {step: read_outcome(path) for step, path in task.paths.items()}
        outcomes = {step: one for step, one in stored.items() if one is not None}
        return outcomes if len(outcomes) == len(stored) else task.run(self._n_cores)


def _run_task(task: Task, n_threads: int, *, caller: int) -> Outcomes | Failure | None:
    """Return None for what a worker stored, since a file is faster than a pipe."""
    result = task.run(n_threads)
    stored = all(task.paths.values()) and not isinstance(result, Failure)
    return None if stored and os.getpid() != caller else result
