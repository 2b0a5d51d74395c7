"""A study has two verbs: map a function over recordings, and call one on the group.

Both take plain functions. A function with a ``random_state`` parameter gets a seed of
its own, one with ``n_jobs`` gets its share of the cores, and its value is cached under
a digest of its arguments.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import mne
import pandas as pd

from .._runtime.logging import logger, progress
from .._utils.errors import NotApplicableError
from ..io.folders import check_writable
from ..io.mapped import MappedArrays, releasing_pages
from .cache import read_outcome, write_outcome
from .cluster import ClusterExecutor
from .keys import derive_seed, make_key
from .local import LocalExecutor
from .tasks import Failure, Outcomes, Task, collect_warnings, takes

Value = TypeVar("Value")


class SubjectsFailed(RuntimeError):
    """Some subjects could not be analysed; the message names each, with the cause."""


class Study:
    """Runs functions, and remembers the warnings and failures on the way."""

    def __init__(
        self,
        executor: LocalExecutor | ClusterExecutor,
        cache: Path | None,
        skip_failed: bool,
        seed: int,
        loose_warnings: list[str],
    ) -> None:
        self._executor = executor
        self._cache = cache
        self._skip_failed = skip_failed
        self._seed = seed
        self._loose_warnings = loose_warnings
        self._warnings: list[tuple[str, str]] = []
        self._failures: list[tuple[str, str, str]] = []
        # Each step has its own files, which go when its values are no longer used.
        self._mapped: dict[str, MappedArrays] = defaultdict(MappedArrays)

    def map(
        self,
        name: str,
        function: Callable[..., Value],
        recordings: Mapping[str, Any],
        /,
        *,
        isolated: bool = False,
        **settings: Any,
    ) -> dict[str, Value]:
        """Return ``function(recording, **settings)`` by label, on the workers.

        A recording that fails is left out; see `check_failures`. With ``isolated``,
        that holds even if it crashes its process, as a file's reader may.
        """
        functions = {name: partial(function, **settings)}
        done = self.map_prepared(None, functions, recordings, isolated=isolated)
        return {label: values[name] for label, values in done.items()}

    def map_prepared(
        self,
        prepare: partial | None,
        functions: Mapping[str, partial],
        recordings: Mapping[str, Any],
        *,
        isolated: bool = False,
    ) -> dict[str, dict[str, Any]]:
        """Map several named functions, which share one ``prepare(recording)``.

        Each is cached by itself, and a recording is prepared only if one is missing.
        """
        tasks = []
        for label, recording in recordings.items():
            first = prepare and self._seeded(prepare, label)
            own = {name: self._seeded(one, label) for name, one in functions.items()}
            paths = {n: self._path(n, recording, first, one) for n, one in own.items()}
            tasks.append(Task(label, recording, first, own, paths))
        return self._run(tasks, isolated)

    def call(
        self,
        name: str,
        function: Callable[..., Value],
        /,
        *arguments: Any,
        about: str = "",
        **settings: Any,
    ) -> Value:
        """Return ``function(*arguments, **settings)``, computed in this process.

        ``about`` names the part of the study, if a step is called for several.
        """
        bound = partial(function, *arguments, **settings)
        if "random_state" not in settings:
            bound = self._seeded(bound, about or name)
        path = self._path(name, bound)
        what = f"{name} ({about})" if about else name
        if outcome := read_outcome(path):
            logger.info(f"Read {what} from the cache")
        else:
            logger.info(f"Computing {what}")
            # Above this level, warnings would not reach the report.
            with mne.use_log_level(min(logger.getEffectiveLevel(), logging.WARNING)):
                outcome = self._executor.call(name, bound)
            write_outcome(outcome, path)
        self._warnings += [(about, message) for message in outcome.warnings]
        return outcome.value

    @contextmanager
    def if_applicable(self, name: str, about: str = "") -> Iterator[None]:
        """Leave the block, with a note, if its analysis does not apply to the data."""
        try:
            yield
        except NotApplicableError as error:
            self.note(f"Skipped {name}: {error}", about)

    def identify(self, recordings: Sequence[Any]) -> dict[str, Any]:
        """Return the recordings by label, with the digests that cache keys need."""
        by_label = {one.label: one for one in recordings}
        if self._cache is None:
            return by_label
        read = {"reading": lambda recording: recording.fingerprint()}
        tasks = [Task(k, v, None, read, {"reading": None}) for k, v in by_label.items()]
        return {
            label: replace(by_label[label], content_digest=values["reading"])
            for label, values in self._run(tasks, isolated=False).items()
        }

    def seed_for(self, purpose: str) -> int:
        """Return a seed for random draws that are too quick to be worth caching."""
        return derive_seed(self._seed, purpose)

    def note(self, message: str, subject: str = "") -> None:
        """Add a remark to the report's warnings."""
        self._warnings.append((subject, message))

    def fail(self, subject: str, step: str, error: str) -> None:
        """Record that a recording cannot go on."""
        self._failures.append((subject, step, error))

    def check_failures(self, n_left: int) -> None:
        """Raise if a subject failed, unless told to go on with those that are left."""
        if not self._failures or (self._skip_failed and n_left):
            return
        causes = self.failures.groupby("error", sort=False)["subject"]
        lines = [f"  {', '.join(names)}: {error}" for error, names in causes]
        if not n_left:
            raise SubjectsFailed("\n".join(["No recording could be analysed:", *lines]))
        kept = " (their work is cached)" if self._cache else ""
        advice = (
            f"Fix or remove them, or go on with the other {n_left}{kept} with "
            "--skip-failed (skip_failed=True)."
        )
        n_failed = len(self._failures)
        heading = f"{n_failed} of {n_failed + n_left} recordings failed:"
        raise SubjectsFailed("\n".join([heading, *lines, advice]))

    @property
    def warnings(self) -> pd.DataFrame:
        """Each distinct warning, with its subject ("" for the whole study)."""
        rows = [*self._warnings, *(("", text) for text in self._loose_warnings)]
        columns = ["subject", "message"]
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=columns, dtype=str)

    @property
    def failures(self) -> pd.DataFrame:
        """Each subject that was left out, with the step and the cause."""
        columns = ["subject", "stage", "error"]
        return pd.DataFrame(self._failures, columns=columns, dtype=str)

    def close(self) -> None:
        """Let go of the workers and the temporary files; all values stay valid."""
        for mapped in self._mapped.values():
            mapped.close()
        self._executor.close()

    def _seeded(self, function: partial, purpose: str) -> partial:
        if not takes(function, "random_state"):
            return function
        seed = function.keywords.get("random_state", self._seed)
        return partial(function, random_state=derive_seed(seed, purpose))

    def _path(self, name: str, *inputs: Any) -> Path | None:
        if self._cache is None:
            return None
        return self._cache / name.replace(" ", "-") / f"{make_key(*inputs)}.h5"

    def _run(self, tasks: list[Task], isolated: bool) -> dict[str, dict[str, Any]]:
        stored, unfinished = {}, []
        for task in tasks:
            outcomes, rest = _split_off_stored(task)
            stored[task.label] = self._move_to_disk(outcomes)
            unfinished += [rest] if rest.functions else []
        if n_stored := len(tasks) - len(unfinished):
            name = tasks[0].name
            logger.info(f"Read {name} of {n_stored} of {len(tasks)} from the cache")
        computed: dict[str, Outcomes | Failure] = {}
        if unfinished:
            finished = self._executor.map(unfinished, isolated=isolated)
            title = unfinished[0].name.capitalize()
            for index, result in progress(finished, title, len(unfinished)):
                if not isinstance(result, Failure):
                    result = self._move_to_disk(result)
                computed[unfinished[index].label] = result
        done = {}
        for task in tasks:
            result = computed.get(task.label, {})
            if isinstance(result, Failure):
                self.fail(task.label, result.step, result.error)
                continue
            outcomes = stored[task.label] | result
            done[task.label] = {name: outcomes[name].value for name in task.functions}
            for name in task.functions:
                self._warnings += [(task.label, one) for one in outcomes[name].warnings]
        return done

    def _move_to_disk(self, outcomes: Outcomes) -> Outcomes:
        return {
            name: replace(one, value=self._mapped[name].move(one.value))
            for name, one in outcomes.items()
        }


@contextmanager
def open_study(
    *,
    cache: str | PathLike[str] | None = None,
    skip_failed: bool = False,
    seed: int = 0,
    n_jobs: int | None = None,
    scheduler: Any = None,
    runs_users_code: bool = False,
) -> Iterator[Study]:
    """Give a study that runs here, or on the Dask scheduler or client given."""
    folder = None if cache is None else Path(cache).expanduser().resolve()
    if folder is not None:
        check_writable(folder)
    executor = (
        LocalExecutor(n_jobs, fresh_workers=runs_users_code)
        if scheduler is None
        else ClusterExecutor(scheduler, cached=folder is not None)
    )
    with (
        releasing_pages(),
        collect_warnings() as loose_warnings,
        closing(Study(executor, folder, skip_failed, seed, loose_warnings)) as study,
    ):
        yield study
    for name, _, error in study.failures.itertuples(index=False):
        logger.warning(f"Left out {name}: {error}")
    for message, rows in study.warnings.groupby("message", sort=False):
        names = rows["subject"].tolist()
        who = ", ".join(names) if len(names) < 4 else f"{len(names)} recordings"
        logger.warning(f"Note ({who}): {message}" if who else f"Note: {message}")


def _split_off_stored(task: Task) -> tuple[Outcomes, Task]:
    """Return what the cache holds of a task, and a task for the rest."""
    stored = {n: one for n, path in task.paths.items() if (one := read_outcome(path))}
    missing = [name for name in task.functions if name not in stored]
    return stored, replace(
        task,
        functions={name: task.functions[name] for name in missing},
        paths={name: task.paths[name] for name in missing},
    )
