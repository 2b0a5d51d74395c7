"""Take the subjects of a study through its stages."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._runtime.logging import logger, progress
from ..io.folders import check_writable
from .cache import Outcome, read_outcome, write_outcome
from .cluster import ClusterWorkers
from .local import LocalWorkers
from .stage import Keyed, Stage, Task, collect_warnings


class SubjectsFailed(RuntimeError):
    """Some subjects could not be analysed; the message names each, with the cause."""


class Study:
    """Runs stages, and remembers the warnings and failures on the way."""

    def __init__(
        self,
        workers: LocalWorkers | ClusterWorkers,
        cache: Path | None,
        skip_failed: bool,
        loose_warnings: list[str],
    ) -> None:
        self._workers = workers
        self._cache = cache
        self._skip_failed = skip_failed
        self._loose_warnings = loose_warnings
        self._warnings: list[tuple[str, str]] = []
        self._failures: list[tuple[str, str, str]] = []
        self._unopened: set[str] = set()

    @property
    def warnings(self) -> pd.DataFrame:
        """Each distinct warning, with its subject ("" for the whole study)."""
        rows = [*self._warnings, *(("", text) for text in self._loose_warnings)]
        columns = ["subject", "message"]
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=columns, dtype=str)

    @property
    def failures(self) -> pd.DataFrame:
        """Each subject that was left out, with the stage and the cause."""
        columns = ["subject", "stage", "error"]
        return pd.DataFrame(self._failures, columns=columns, dtype=str)

    def note(self, message: str, subject: str = "") -> None:
        """Add a remark to the report's warnings."""
        self._warnings.append((subject, message))

    def fail(self, subject: str, stage: str, error: str) -> None:
        """Record that a subject cannot go on."""
        self._failures.append((subject, stage, error))

    def enrol(self, recordings: Sequence[Any]) -> list[Keyed]:
        """Return the recordings as subjects, keyed by the content of their data."""
        subjects = [Keyed(one.label, one.label, one) for one in recordings]
        self._unopened = {one.label for one in recordings if one.paths}
        if self._cache is None:
            return subjects
        stage = Stage("reading", _fingerprint)
        digests = self._map([Task(stage, subject, None) for subject in subjects])
        by_name = {subject.name: subject.value for subject in subjects}
        return [Keyed(one.name, one.value, by_name[one.name]) for one in digests]

    def run(self, stage: Stage, subjects: Sequence[Keyed]) -> list[Keyed]:
        """Apply a stage to every subject; then stop if any has failed so far."""
        done = self.attempt(stage, subjects)
        self.check_failures(len(done))
        return done

    def attempt(self, stage: Stage, subjects: Sequence[Keyed]) -> list[Keyed]:
        """Apply a stage to every subject, and leave failures to the next ``run``."""
        tasks = [self._task(stage, subject) for subject in subjects]
        self._unopened -= {subject.name for subject in subjects}
        return self._map(tasks)

    def run_once(self, stage: Stage, source: Keyed) -> Keyed:
        """Apply a stage in this process; only its surrogate batches go to workers."""
        task = self._task(stage, source)
        outcome = read_outcome(task.path)
        what = f"{stage.name} ({source.name})" if source.name else stage.name
        if outcome is None:
            logger.info(f"Computing {what}")
            # Above this level, warnings would not reach the report.
            level = min(logger.getEffectiveLevel(), logging.WARNING)
            with mne.use_log_level(level):
                outcome = self._workers.compute(task)
            write_outcome(outcome, task.path)
        else:
            logger.info(f"Read {what} from the cache")
        return self._accept(task, outcome)

    def check_failures(self, n_left: int) -> None:
        """Raise if a subject failed, unless told to go on with those that are left."""
        if not self._failures or (self._skip_failed and n_left):
            return
        causes = self.failures.groupby("error", sort=False)["subject"]
        lines = [f"  {', '.join(names)}: {error}" for error, names in causes]
        if not n_left:
            raise SubjectsFailed("\n".join(["No recording could be analysed:", *lines]))
        kept = " (their work is cached)" if self._cache else ""
        cure = (
            f"Mend or remove them, or go on with the other {n_left}{kept} with "
            "--skip-failed (skip_failed=True)."
        )
        n_failed = len(self._failures)
        heading = f"{n_failed} of {n_failed + n_left} recordings failed:"
        raise SubjectsFailed("\n".join([heading, *lines, cure]))

    def _task(self, stage: Stage, subject: Keyed) -> Task:
        risky = subject.name in self._unopened
        if self._cache is None:
            return Task(stage, subject, None, risky)
        folder = self._cache / stage.name.replace(" ", "-")
        return Task(stage, subject, folder / f"{stage.key_for(subject)}.h5", risky)

    def _map(self, tasks: list[Task]) -> list[Keyed]:
        outcomes = self._outcomes(tasks) if tasks else []
        done = []
        for task, outcome in zip(tasks, outcomes, strict=True):
            if outcome.error is None:
                done.append(self._accept(task, outcome))
            else:
                self.fail(task.subject.name, task.stage.name, outcome.error)
        return done

    def _outcomes(self, tasks: list[Task]) -> list[Outcome]:
        stored = [read_outcome(task.path) for task in tasks]
        known = {i: outcome for i, outcome in enumerate(stored) if outcome is not None}
        missing = [index for index in range(len(tasks)) if index not in known]
        name = tasks[0].stage.name
        if known:
            logger.info(f"Read {name} of {len(known)} of {len(tasks)} from the cache")
        if missing:
            finished = self._workers.map([tasks[index] for index in missing])
            for place, outcome in progress(finished, name.capitalize(), len(missing)):
                known[missing[place]] = outcome
        return [known[index] for index in range(len(tasks))]

    def _accept(self, task: Task, outcome: Outcome) -> Keyed:
        for message in outcome.warnings:
            self.note(message, task.subject.name)
        key = task.path.stem if task.path else task.subject.key
        return Keyed(task.subject.name, key, outcome.value)


@contextmanager
def open_study(
    *,
    cache: str | PathLike[str] | None = None,
    skip_failed: bool = False,
    n_jobs: int | None = None,
    scheduler: Any = None,
    estimator: object = None,
) -> Iterator[Study]:
    """Give a study that runs here, or on the Dask scheduler or client given.

    Other people's ``estimator`` may use a GPU or OpenMP, and gets fresh processes.
    """
    folder = None if cache is None else Path(cache).expanduser().resolve()
    if folder is not None:
        check_writable(folder)
    ours = estimator is None or type(estimator).__module__.startswith("mne_dynnet.")
    workers = (
        LocalWorkers(n_jobs, fork=ours)
        if scheduler is None
        else ClusterWorkers(scheduler)
    )
    with closing(workers), collect_warnings() as loose_warnings:
        study = Study(workers, folder, skip_failed, loose_warnings)
        yield study
    for name, _, error in study.failures.itertuples(index=False):
        logger.warning(f"Left out {name}: {error}")
    for message, rows in study.warnings.groupby("message", sort=False):
        names = rows["subject"].tolist()
        who = ", ".join(names) if len(names) < 4 else f"{len(names)} recordings"
        logger.warning(f"Note ({who}): {message}" if who else f"Note: {message}")


def _fingerprint(recording: Any, *, n_jobs: int) -> str:
    return recording.fingerprint()
