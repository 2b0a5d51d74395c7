"""One subject's data, as a small object that a worker loads for itself."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import mne

from .._utils.errors import NotApplicableError
from . import bids
from .epoching import Trials, as_epochs, cut, event_samples, join
from .fingerprint import digest_run
from .formats import Data, open_file, unreadable
from .trials import Event


@dataclass(frozen=True, eq=False)
class Recording:
    """The runs that give one network, as paths or as MNE objects.

    Attributes
    ----------
    label : str
        Unique within a study. It is text, not a safe file name.
    subject : str
        ``"sub-01"`` for BIDS names, else the label.
    runs : tuple
        Absolute paths, or Raw or Epochs objects, which are never modified.
    content_digest : str | None
        The `fingerprint`, which stands for the recording in a study's cache keys.
    """

    label: str
    subject: str
    runs: tuple[Path | Data, ...] = field(repr=False)
    content_digest: str | None = field(default=None, repr=False)

    @property
    def paths(self) -> tuple[Path, ...]:
        """The file of each run that is not in memory."""
        return tuple(run for run in self.runs if isinstance(run, Path))

    @property
    def bids_root(self) -> Path | None:
        """The BIDS dataset that holds this recording, if any."""
        return bids.root_of(self.paths[0]) if self.paths else None

    def fingerprint(self) -> str:
        """Return a digest of the content, whatever its path and date."""
        with self.naming_errors():
            return hashlib.sha256(b"".join(map(digest_run, self.runs))).hexdigest()

    def open(self) -> list[Data]:
        """Return copies of the runs; a channel that is bad in one is bad in all."""
        runs = [open_file(r) if isinstance(r, Path) else r.copy() for r in self.runs]
        if len({isinstance(run, mne.BaseEpochs) for run in runs}) > 1:
            raise ValueError(
                "its runs differ in kind (continuous or epoched); pass only one kind."
            )
        bads = dict.fromkeys(name for run in runs for name in run.info["bads"])
        for run in runs:
            if isinstance(run, mne.BaseEpochs):
                run.load_data()  # which drops trials, so it comes before bads change
            run.info["bads"] = [name for name in bads if name in run.ch_names]
        return runs

    def read_epochs(
        self,
        *,
        event: Event | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
    ) -> mne.BaseEpochs:
        """Load the trials of all runs as they are stored, with all channels."""
        with self.naming_errors():
            runs, trials, parts = self.open(), Trials(event, tmin, tmax), []
            for number, rows in trials.find(runs).groupby("_run"):
                run, positions = runs[number], rows["_position"].to_numpy()
                data, times = cut(run, positions, trials.span(runs))
                events = list(rows["_kind"]), event_samples(run, positions)
                parts.append(as_epochs(data, run.info, times[0], *events))
            return join(parts)

    def read_continuous(self, *, min_duration: float = 0.0) -> Data:
        """Load all runs as they are stored, end to end."""
        with self.naming_errors():
            check_duration(runs := self.open(), min_duration)
            return join([run.load_data() for run in runs])

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Begin any error in the block with the label, and quieten MNE."""
        try:
            with mne.use_log_level("warning"):
                yield
        except OSError as error:
            raise OSError(f"{self.label}: {error}") from error
        except NotApplicableError as error:
            raise NotApplicableError(f"{self.label}: {error}") from error
        except ValueError as error:
            raise ValueError(f"{self.label}: {error}") from error
        except (RuntimeError, AttributeError, AssertionError, EOFError) as error:
            # A file cut short opens well and fails only when its samples are read.
            raise ValueError(f"{self.label}: {unreadable('it', error)}") from error


def check_duration(runs: list[Data], least: float) -> None:
    """Refuse runs that last under so many seconds in all."""
    duration = sum(
        len(run)
        * (len(run.times) if isinstance(run, mne.BaseEpochs) else 1)
        / run.info["sfreq"]
        for run in runs
    )
    if duration < least:
        raise NotApplicableError(
            f"it is too short, {duration:.3g} s, for an analysis that needs "
            f"{least:.3g} s; use a longer recording."
        )
