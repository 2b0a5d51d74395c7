"""One step of a study, and its application to one subject."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import mne

from .._runtime.code_digests import package_digest
from .cache import Outcome, write_outcome
from .keys import derive_seed, make_key

Value = TypeVar("Value")


@dataclass(frozen=True)
class Keyed(Generic[Value]):
    """A value, whose it is ("" for the whole study's), and the key of its making."""

    name: str
    key: str
    value: Value


def gather(subjects: Sequence[Keyed]) -> Keyed:
    """Return the list of the subjects' values, under one key."""
    key = make_key([(subject.name, subject.key) for subject in subjects])
    return Keyed("", key, [subject.value for subject in subjects])


@dataclass(frozen=True)
class Stage:
    """A step, run as ``function(value, n_jobs=..., **settings)``.

    In a ``seeded`` stage each subject gets its own variant of ``settings["seed"]``.
    """

    name: str
    function: Callable[..., Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    seeded: bool = False

    def settings_for(self, subject: Keyed) -> dict[str, Any]:
        """Return the keyword arguments for one subject."""
        settings = dict(self.settings)
        if self.seeded:
            settings["seed"] = derive_seed(settings["seed"], subject.name)
        return settings

    def key_for(self, subject: Keyed) -> str:
        """Return the key of the result: its data, its settings and all the code."""
        algorithm = (package_digest(), mne.__version__, self.name)
        return make_key(subject.key, self.settings_for(subject), algorithm)


@dataclass(frozen=True)
class Task:
    """A stage for one subject; all that a worker needs."""

    stage: Stage
    subject: Keyed
    path: Path | None
    #: Whether it is the first to open a file, whose reader may crash.
    risky: bool = False

    def compute(self, n_jobs: int | None) -> Outcome:
        """Run the stage and keep its warnings."""
        settings = self.stage.settings_for(self.subject)
        with collect_warnings() as messages:
            value = self.stage.function(self.subject.value, n_jobs=n_jobs, **settings)
        return Outcome(value, tuple(messages))

    def attempt(self, n_jobs: int) -> Outcome:
        """Run quietly and store the result; the subject's own errors are returned."""
        try:
            with mne.use_log_level("warning"):
                outcome = self.compute(n_jobs)
        except Exception as error:
            return Outcome(error=self.describe(error))
        # A full disk is no fault of the subject, so it stops the run.
        write_outcome(outcome, self.path)
        return outcome

    def describe(self, error: BaseException) -> str:
        """Return the error as one line that does not repeat the subject's name."""
        text = " ".join(str(error).split()).removeprefix(f"{self.subject.name}: ")
        if text and isinstance(error, ValueError | OSError):
            return text
        return f"{type(error).__name__}: {text}"


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the distinct warnings about the data that the block raises."""
    messages: list[str] = []

    def keep(message: Warning | str, category: type[Warning], *_: Any) -> None:
        text = " ".join(str(message).split())
        if issubclass(category, RuntimeWarning | UserWarning) and text not in messages:
            messages.append(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", RuntimeWarning)
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "Sending large graph")  # Dask's own advice
        warnings.showwarning = keep  # type: ignore[assignment]
        yield messages
