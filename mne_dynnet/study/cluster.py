"""Run tasks on a ``dask.distributed`` cluster."""

import threading
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import joblib

from .._runtime.logging import logger
from .._runtime.threads import thread_pools
from .cache import Outcome
from .tasks import Failure, Outcomes, Task, compute

# Warning filters, MNE's log level and BLAS limits belong to a whole process, so a
# worker takes one subject at a time and gives it all of its threads.
_ONE_SUBJECT = threading.Lock()
# Workers may wait this long in a batch queue.
_SECONDS_FOR_WORKERS = 7 * 24 * 3600
_ATTEMPTS = 4
_SECONDS_BEFORE_MOVING = 1.0
_KILLED = (
    "Every worker that took it died: the file crashes its reader, or they need more "
    "memory."
)


class ClusterExecutor:
    """Sends recordings and batches of permutations to a scheduler's workers."""

    def __init__(self, scheduler: Any, *, cached: bool) -> None:
        self._owns_client = not hasattr(scheduler, "submit")
        self._client = _connect(scheduler) if self._owns_client else scheduler
        self._cached = cached
        with self._noticing_a_lost_scheduler():
            if not self._client.nthreads():
                logger.info("The cluster has no workers yet; waiting for the first.")

    def map(
        self, tasks: Sequence[Task], *, isolated: bool
    ) -> Iterator[tuple[int, Outcomes | Failure]]:
        """Yield each task's position and result as it finishes; all are isolated."""
        lost = []
        for index, result in self._run(dict(enumerate(tasks))):
            if result is None:
                lost.append(index)
            else:
                yield index, result
        for index in lost:
            alone = None
            # Dask blames all that a dying worker held; alone, a task shows the truth.
            if len(lost) > 1:
                [(_, alone)] = self._run({index: tasks[index]})
            yield index, alone or Failure(tasks[index].name, _KILLED)

    def call(self, name: str, function: Callable[..., Any]) -> Outcome:
        """Call a function in this process, and run its batches on the cluster."""
        with (
            self._noticing_a_lost_scheduler(),
            joblib.parallel_config(
                "dask",
                client=self._client,
                wait_for_workers_timeout=_SECONDS_FOR_WORKERS,
            ),
        ):
            for _ in range(_ATTEMPTS):
                # joblib scatters its arguments, and they die with their worker.
                with suppress(CancelledError):
                    return compute(function, -1)
                if self._client.status != "running":
                    break
            raise RuntimeError(
                f"Workers kept dying during the step '{name}'; give them more memory "
                "or time, and run again."
            )

    def close(self) -> None:
        """Disconnect, unless the client is the caller's."""
        if self._owns_client:
            self._client.close()

    def _run(
        self, tasks: Mapping[int, Task]
    ) -> Iterator[tuple[int, Outcomes | Failure | None]]:
        """Yield None for a task whose workers kept dying."""
        from distributed import KilledWorker, as_completed

        with self._noticing_a_lost_scheduler():
            positions = {self._submit(task): index for index, task in tasks.items()}
            try:
                for future in as_completed(list(positions), loop=self._client.loop):
                    try:
                        result = future.result()
                    except KilledWorker:
                        result = None
                    index = positions.pop(future)
                    future.release()
                    yield index, result
            finally:
                if self._client.status == "running":
                    self._client.cancel(list(positions))

    def _submit(self, task: Task) -> Any:
        # Scattered data would die with its worker; data in the task is sent again.
        key = f"{task.name}-{uuid.uuid4().hex}"
        try:
            return self._client.submit(_OnWorker(task), key=key)
        except TypeError as error:
            raise TypeError(
                f"{task.label} cannot be sent to the cluster; pass its file's path, or "
                "load its data first."
            ) from error

    @contextmanager
    def _noticing_a_lost_scheduler(self) -> Iterator[None]:
        from distributed.comm import CommClosedError

        try:
            yield
        except Exception as error:
            cut_off = isinstance(error, CommClosedError | CancelledError)
            if self._client.status == "running" and not cut_off:
                raise
            resuming = (
                "run the analysis again, and it resumes after the finished steps"
                if self._cached
                else "run the analysis again, with a cache so that a rerun resumes"
            )
            raise ConnectionError(
                f"The connection to the Dask scheduler was lost; {resuming}."
            ) from error


class _OnWorker:
    """Hides the task from Dask, which takes dataclass arguments apart."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __call__(self) -> Outcomes | Failure:
        from distributed import Reschedule, get_client, get_worker

        # Dask takes a task that waits here for one at work, and would never move it.
        while not _ONE_SUBJECT.acquire(timeout=_SECONDS_BEFORE_MOVING):
            if not all(get_client().processing().values()):
                raise Reschedule
        try:
            n_threads = get_worker().state.nthreads
            with thread_pools().limit(limits=n_threads):
                return self._task.run(n_threads)
        finally:
            _ONE_SUBJECT.release()


def _connect(scheduler: Any) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            'Running on a cluster needs Dask: pip install "dask[distributed]".'
        ) from error
    try:
        return Client(scheduler, set_as_default=False)
    except OSError as error:
        raise OSError(
            f"No Dask scheduler answers at {scheduler}; check the address, or leave "
            "it out to run on this machine."
        ) from error
