"""Run tasks in processes of their own, so that a crash costs only its task."""

import faulthandler
import multiprocessing
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from pickle import PicklingError

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from .._runtime.forking import begin_copy, can_fork, fall_silent, forking_quietly
from .._runtime.parallel import thread_pools
from .cache import Outcome, read_outcome
from .stage import Task

CRASHED = (
    "The process that worked on it crashed, also when it had no other work: the file "
    "is damaged or of a kind that its reader cannot take, or too large for the memory."
)
# Workers that outlive a killed run end by themselves.
_IDLE_SECONDS = 60
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def open_pool(n_workers: int, n_threads: int, *, fork: bool) -> ProcessPoolExecutor:
    """Return worker processes; with ``fork``, copies of this one where that is safe.

    A copy starts at once, but the thread pools of libraries may not work in it.
    """
    if fork and n_threads == 1 and can_fork():
        copying = multiprocessing.get_context("fork")
        return ProcessPoolExecutor(
            n_workers, context=copying, timeout=_IDLE_SECONDS, initializer=begin_copy
        )
    share = dict.fromkeys(_THREAD_VARIABLES, str(n_threads))
    return ProcessPoolExecutor(
        n_workers, timeout=_IDLE_SECONDS, initializer=fall_silent, env=share
    )


def run_isolated(
    tasks: Mapping[int, Task], n_workers: int, *, fork: bool = False
) -> Iterator[tuple[int, Outcome]]:
    """Yield each task's number and outcome, with one thread for each."""
    waiting = deque(tasks)
    while waiting:
        sent: dict[Future, int] = {}
        pool = open_pool(n_workers, 1, fork=fork)
        try:
            while waiting or sent:
                while waiting and len(sent) < n_workers:
                    with forking_quietly():
                        future = pool.submit(attempt_elsewhere, tasks[waiting[0]], 1)
                    sent[future] = waiting.popleft()
                for future in wait(sent, None, FIRST_COMPLETED).done:
                    outcome = receive(future, tasks[sent[future]], 1)
                    yield sent.pop(future), outcome
        except BrokenProcessPool:
            if n_workers == 1 and not sent:
                raise
        finally:
            pool.shutdown(kill_workers=True)
        if n_workers == 1:
            yield from ((index, Outcome(error=CRASHED)) for index in sent.values())
        elif sent:
            # Alone, a task shows whether it was to blame, or all lacked memory.
            yield from run_isolated({i: tasks[i] for i in sent.values()}, 1, fork=fork)
        n_workers = max(1, n_workers // 2)


def attempt_elsewhere(task: Task, n_threads: int) -> Outcome | None:
    """Return None for a stored outcome: a file is read faster than a pipe."""
    faulthandler.disable()  # The study names what crashed.
    with thread_pools().limit(limits=n_threads):
        outcome = task.attempt(n_threads)
    return None if task.path is not None and outcome.error is None else outcome


def receive(future: Future, task: Task, n_threads: int) -> Outcome:
    """Return the outcome of `attempt_elsewhere`."""
    # Not all inputs can be sent, such as Epochs that hold an open file.
    with suppress(PicklingError):
        if outcome := future.result() or read_outcome(task.path):
            return outcome
    return task.attempt(n_threads)
