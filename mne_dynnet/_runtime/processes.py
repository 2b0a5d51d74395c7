"""Worker processes, for Python code that threads cannot run side by side.

Workers are new interpreters on every platform, never forks: a fork can hang for good
if another thread holds a lock. Since they take seconds to start, they only join once
enough work remains, and they wait for a minute in case more follows.
"""

import faulthandler
import gc
import multiprocessing
import os
import signal
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from importlib import import_module
from threading import Thread
from typing import Any, Generic, TypeVar

import cloudpickle
import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from .threads import count_threads, thread_pools

Item = TypeVar("Item")
Value = TypeVar("Value")

_IDLE_SECONDS = 60
_EARLY_WORKERS = 2
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
# The remaining work, in seconds, that repays starting a worker or using an idle one.
_SECONDS_WORTH_STARTING, _SECONDS_WORTH_SENDING = 4.0, 0.5
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

_idle_workers: list[ProcessPoolExecutor] = []
if hasattr(os, "register_at_fork"):  # A user's fork cannot talk to these workers.
    os.register_at_fork(after_in_child=_idle_workers.clear)


class Crashed:
    """Stands for the value of an item that killed its worker, also when alone."""


class _Unsendable:
    """Stands for the value of an item that a worker could not unpickle."""


def map_processes(
    function: Callable[[Item], Value], items: Sequence[Item], n_jobs: int | None
) -> list[Value]:
    """Apply ``function`` here and in workers, with the results of a plain loop."""
    queue = WorkQueue(lambda item, _: function(item), items, n_jobs, eager=True)
    done = dict(queue.run())
    values = (done[index] for index in range(len(items)))
    return [
        function(item) if isinstance(value, Crashed) else value
        for item, value in zip(items, values, strict=True)
    ]


def has_idle_workers() -> bool:
    """Tell whether workers can be had without waiting for them to start."""
    return bool(_idle_workers)


def start_idle_workers(module: str, n_jobs: int | None) -> None:
    """Let the first workers import a module while this process does its own imports."""
    n_workers = min(count_threads(n_jobs), _EARLY_WORKERS) if _is_main_process() else 0
    while len(_idle_workers) < n_workers:
        _idle_workers.append(worker := _start_worker())
        worker.submit(_import_module, module)


def stop_idle_workers() -> None:
    """End the waiting workers, which gives back their memory."""
    while worker := _take_idle_worker():
        worker.shutdown(kill_workers=True)


class WorkQueue(Generic[Item, Value]):
    """Items for ``function(item, n_threads)``, shared by this process and workers.

    With ``isolated``, only workers take items, so that a crash costs one item and not
    this process. With ``fresh``, no worker is reused, since it may hold an earlier
    version of a user's module. With ``eager``, idle workers join at once.
    """

    def __init__(
        self,
        function: Callable[[Item, int], Value],
        items: Sequence[Item],
        n_jobs: int | None,
        *,
        isolated: bool = False,
        fresh: bool = False,
        eager: bool = False,
    ) -> None:
        self._function, self._items = function, items
        self._fresh, self._eager = fresh, eager
        # The workers of multiprocessing and Dask may not start processes.
        self._may_start = not multiprocessing.current_process().daemon
        self._isolated = isolated and self._may_start
        self._n_cores = count_threads(n_jobs)
        self._waiting = deque(range(len(items)))
        self._workers: list[ProcessPoolExecutor] = []
        self._sent: dict[Future, tuple[int, ProcessPoolExecutor]] = {}
        self._durations: list[float] = []

    def run(self, *, retry: bool = True) -> Iterator[tuple[int, Value | Crashed]]:
        """Yield each item's position and value as it finishes."""
        lost = []
        try:
            while self._waiting or self._sent:
                for index, value in self._advance():
                    if retry and isinstance(value, Crashed):
                        lost.append(index)
                    else:
                        yield index, value
        finally:
            self._release_workers()
        for index in lost:
            # Alone, an item shows whether it was to blame or all lacked memory.
            item = [self._items[index]]
            alone = WorkQueue(self._function, item, 1, isolated=True, fresh=self._fresh)
            [(_, value)] = alone.run(retry=False)
            yield index, value

    def _advance(self) -> Iterator[tuple[int, Value | Crashed]]:
        while len(self._workers) < self._count_wanted_workers():
            idle = None if self._fresh else _take_idle_worker()
            self._workers.append(idle or _start_worker())
        self._send()
        if self._waiting and not self._isolated:
            index = self._waiting.popleft()
            yield index, self._compute_here(index)
        patience = 0 if self._waiting and not self._isolated else None
        for future in wait(self._sent, patience, FIRST_COMPLETED).done:
            index, worker = self._sent.pop(future)
            yield index, self._receive(future, index, worker)

    def _count_wanted_workers(self) -> int:
        n_left, n_here = len(self._waiting), int(not self._isolated)
        if not self._may_start:
            return 0
        # The first item also pays for imports and compilation.
        usual = self._durations[1:]
        seconds_left = n_left * sum(usual) / max(1, len(usual))
        n_useful = min(self._n_cores, n_left) - n_here
        if seconds_left > _SECONDS_WORTH_STARTING:
            return n_useful
        n_ready = len(self._workers) + (0 if self._fresh else len(_idle_workers))
        if self._eager or seconds_left > _SECONDS_WORTH_SENDING:
            return min(n_useful, max(n_ready, 1 - n_here))
        return min(n_useful, 1 - n_here)

    @property
    def _n_threads(self) -> int:
        return max(1, self._n_cores // (len(self._workers) + (not self._isolated)))

    def _send(self) -> None:
        # A spare item keeps a worker busy while this process works on its own.
        for depth in (1, 2):
            n_kept = (depth - 1) * len(self._workers) + (not self._isolated)
            for worker in self._workers:
                n_held = sum(holder is worker for _, holder in self._sent.values())
                if n_held < depth and len(self._waiting) > n_kept:
                    index = self._waiting.popleft()
                    self._sent[self._submit(worker, index)] = index, worker

    def _submit(self, worker: ProcessPoolExecutor, index: int) -> Future:
        settled: Future = Future()
        try:
            call = cloudpickle.dumps((self._function, self._items[index]))
            return worker.submit(_run_in_worker, call, self._n_threads)
        except BrokenProcessPool as error:
            settled.set_exception(error)
        except Exception:  # such as Epochs that hold an open file
            settled.set_result((_Unsendable(), [], 0.0))
        return settled

    def _receive(
        self, future: Future, index: int, worker: ProcessPoolExecutor
    ) -> Value | Crashed:
        try:
            value, caught, seconds = future.result()
        except BrokenProcessPool:
            if worker in self._workers:
                self._workers.remove(worker)
                worker.shutdown(kill_workers=True)
                # What ended a worker must not end this process, and may be a lack of
                # memory.
                self._isolated, self._n_cores = True, max(1, self._n_cores // 2)
            return Crashed()
        if self._isolated:
            self._durations.append(seconds)
        for message, category in caught:
            warnings.warn(message, category, stacklevel=1)
        return self._compute_here(index) if isinstance(value, _Unsendable) else value

    def _compute_here(self, index: int) -> Value:
        start = time.perf_counter()
        with thread_pools().limit(limits=self._n_threads):
            value = self._function(self._items[index], self._n_threads)
        self._durations.append(time.perf_counter() - start)
        return value

    def _release_workers(self) -> None:
        # loky fails to kill a worker while it has yet to pass on an item.
        while not all(future.running() or future.done() for future in self._sent):
            time.sleep(0.001)
        # The first is taken first again, since it has done the most imports.
        for worker in reversed(self._workers):
            if _is_main_process() and not (self._fresh or self._sent):
                _idle_workers.append(worker)
            else:
                worker.shutdown(kill_workers=True)


def _is_main_process() -> bool:
    """Tell whether workers may stay idle; a child would wait for them at its exit."""
    return multiprocessing.current_process().name == "MainProcess"


def _import_module(name: str) -> None:
    import_module(name)


def _take_idle_worker() -> ProcessPoolExecutor | None:
    with suppress(IndexError):
        return _idle_workers.pop()
    return None


def _start_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(
        1,
        timeout=_IDLE_SECONDS,
        initializer=_set_up_worker,
        initargs=(os.getpid(),),
        env=dict.fromkeys(_THREAD_VARIABLES, "1") | {"MPLBACKEND": "agg"},
    )


def _set_up_worker(caller: int) -> None:
    """Let go of the caller's streams; it is the caller who reports a crash."""
    faulthandler.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # An interrupt is the caller's too.
    # Searching the imported libraries for cycles again and again frees nothing.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
    Thread(target=_exit_with, args=(psutil.Process(caller),), daemon=True).start()


def _exit_with(caller: psutil.Process) -> None:
    """End this worker if its caller is killed, and so cannot end it."""
    with suppress(psutil.NoSuchProcess):
        while caller.is_running() and caller.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def _run_in_worker(call: bytes, n_threads: int) -> tuple[Any, list[Any], float]:
    """Return the value, the warnings, and the seconds that the item took."""
    try:
        function, item = cloudpickle.loads(call)
    except Exception:  # such as a class from a module that only the caller can import
        return _Unsendable(), [], 0.0
    start = time.perf_counter()
    with (
        thread_pools().limit(limits=n_threads),
        warnings.catch_warnings(record=True) as caught,
    ):
        value = function(item, n_threads)
    messages = [(str(one.message), one.category) for one in caught]
    return value, messages, time.perf_counter() - start
