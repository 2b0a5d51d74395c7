"""The work on one recording, in a form that can be sent to any worker."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne

from .. import limits
from .cache import Outcome, write_outcome


@dataclass(frozen=True)
class Failure:
    """Why a recording could not be analysed, and in which step."""

    step: str
    error: str


#: The outcome of each of a task's functions, by the name of its step.
Outcomes = dict[str, Outcome]


@dataclass(frozen=True)
class Task:
    """Functions to apply to one recording, after one preparation that they share."""

    label: str
    recording: Any
    prepare: Callable[..., Any] | None
    functions: Mapping[str, Callable[..., Any]]
    paths: Mapping[str, Path | None]
    #: A script may have assigned other limits, which a new process would not know.
    size_limits: Mapping[str, int] = field(
        default_factory=lambda: {name: getattr(limits, name) for name in limits.__all__}
    )

    @property
    def name(self) -> str:
        """The name of the first step."""
        return next(iter(self.functions))

    def run(self, n_threads: int) -> Outcomes | Failure:
        """Compute and store each value; the recording's own errors are returned."""
        vars(limits).update(self.size_limits)
        prepared = None if self.prepare else Outcome(self.recording, ())
        outcomes = {}
        for step, function in self.functions.items():
            try:
                with mne.use_log_level("warning"):
                    if prepared is None:
                        assert self.prepare is not None
                        prepared = compute(self.prepare, n_threads, self.recording)
                    own = compute(function, n_threads, prepared.value)
            except Exception as error:
                return Failure(step, self._describe(error))
            outcomes[step] = Outcome(own.value, prepared.warnings + own.warnings)
            # A full disk is no fault of the recording, so it stops the run.
            write_outcome(outcomes[step], self.paths[step])
        return outcomes

    def _describe(self, error: BaseException) -> str:
        """Return the error as one line that does not repeat the recording's label."""
        text = " ".join(str(error).split()).removeprefix(f"{self.label}: ")
        if text and isinstance(error, ValueError | OSError):
            return text
        return f"{type(error).__name__}: {text}"


def takes(function: Callable[..., Any], parameter: str) -> bool:
    """Tell whether a function has a parameter of this name."""
    return parameter in inspect.signature(function).parameters


def compute(function: Callable[..., Any], n_jobs: int, *arguments: Any) -> Outcome:
    """Call a function, with ``n_jobs`` if it takes any, and keep its warnings."""
    cores = {"n_jobs": n_jobs} if takes(function, "n_jobs") else {}
    with collect_warnings() as messages:
        value = function(*arguments, **cores)
    return Outcome(value, tuple(messages))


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
