"""Run tasks on this machine."""

import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from .._runtime.forking import can_fork, forking_quietly
from .._runtime.parallel import count_threads, thread_pools
from .cache import Outcome
from .isolation import attempt_elsewhere, open_pool, receive, run_isolated
from .stage import Keyed, Stage, Task

# New processes take seconds to start, which a small study never earns back.
_SECONDS_WORTH_WORKERS = 2.0
_SHARE_FOR_COPIES = 0.15
_TASKS_WORTH_A_WORKER = 10


class LocalWorkers:
    """Work in this process, joined by joblib's worker processes if much remains.

    ``fork`` says that the tasks run our code alone, which works in a copied process.
    """

    def __init__(self, n_jobs: int | None, *, fork: bool = False) -> None:
        self._fork = fork
        self._n_cores = count_threads(n_jobs)
        self._pool: ProcessPoolExecutor | None = None
        self._n_helpers = 0

    def map(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        """Yield each task's position and outcome as it finishes."""
        left = dict(enumerate(tasks))
        risky = any(task.risky for task in tasks)
        if risky and not multiprocessing.current_process().daemon:
            self.close()
            n_workers = min(self._n_cores, 1 + len(tasks) // _TASKS_WORTH_A_WORKER)
            yield from run_isolated(left, n_workers, fork=True)
            return
        try:
            for index, outcome in self._map(tasks):
                del left[index]
                yield index, outcome
        except BrokenProcessPool:
            # What ended a worker must not end this process too.
            n_workers = max(1, self._n_helpers // 2)
            self.close()
            yield from run_isolated(left, n_workers)

    def compute(self, task: Task) -> Outcome:
        """Run a task in this process, with every core for its threads."""
        self.close()
        with thread_pools().limit(limits=self._n_cores):
            return task.compute(self._n_cores)

    def close(self) -> None:
        """End the worker processes, which gives back their memory."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool, self._n_helpers = None, 0

    @property
    def _n_threads(self) -> int:
        return self._n_cores // (1 + self._n_helpers)

    def _map(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        waiting = deque(range(len(tasks)))
        sent: dict[Future, int] = {}
        durations: list[float] = []
        while waiting or sent:
            self._start_if_worthwhile(durations, len(waiting))
            while self._pool is not None and self._can_send(len(sent), len(waiting)):
                index = waiting.pop()
                with forking_quietly():
                    future = self._pool.submit(
                        attempt_elsewhere, tasks[index], self._n_threads
                    )
                sent[future] = index
            if waiting:
                index, start = waiting.popleft(), time.perf_counter()
                with thread_pools().limit(limits=self._n_threads):
                    outcome = tasks[index].attempt(self._n_threads)
                durations.append(time.perf_counter() - start)
                yield index, outcome
            for future in wait(sent, 0 if waiting else None, FIRST_COMPLETED).done:
                index = sent.pop(future)
                yield index, receive(future, tasks[index], self._n_threads)

    def _start_if_worthwhile(self, durations: list[float], n_left: int) -> None:
        n_processes = min(self._n_cores, n_left)
        # The first task also pays for imports and compilation.
        estimate = min(durations) * n_left if len(durations) > 1 else 0.0
        copies = self._fork and 2 * n_processes > self._n_cores and can_fork()
        worth = _SECONDS_WORTH_WORKERS * (_SHARE_FOR_COPIES if copies else 1)
        if self._pool is None and n_processes > 1 and estimate > worth:
            self._n_helpers = n_processes - 1
            self._pool = open_pool(self._n_helpers, self._n_threads, fork=copies)

    def _can_send(self, n_sent: int, n_left: int) -> bool:
        # A spare task each keeps the workers busy while this process does its own.
        depth = 2 if n_left > 2 * self._n_helpers else 1
        return n_left > 1 and n_sent < depth * self._n_helpers


def try_call(function: Callable[..., Any], value: object, *, isolated: bool) -> Any:
    """Return ``function(value, n_jobs=1)``, or None if it fails or crashes."""
    task = Task(Stage("trial", function), Keyed("", "", value), None, isolated)
    [(_, outcome)] = LocalWorkers(1).map([task])
    return outcome.value
