"""What a time-frequency transform offers, and how it is spread over threads."""

import mmap
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeAlias

import numpy as np

from .._kernels.lanes import LANES, count_blocks
from .._runtime.threads import count_threads, map_threads
from .._utils.errors import NotApplicableError
from ._signals import Signals, Sink
from ._trials import TrialReader

Runner: TypeAlias = Callable[[Signals, Sink], None]

# Frequencies run together share work, up to this much memory for their tables.
_PLAN_BYTES = 24e6
# More pieces than threads, so that a thread that is held up delays nobody.
_PIECES_PER_THREAD = 4
# Smaller arrays do not get huge pages from NumPy.
_CLAIMED_BYTES = 4e6


class Plannable(Protocol):
    """Work that is planned for a few frequencies at a time."""

    @property
    def freqs(self) -> np.ndarray:
        """Frequencies in hertz."""

    def bytes_per_freq(self) -> int:
        """Estimate the tables and working memory that a frequency needs."""


class Transform(Plannable, Protocol):
    """A transform for signals of one length."""

    def prepare(self, freqs: slice) -> Runner:
        """Plan the transform at some of the frequencies."""


def check_freqs(freqs: Any, sfreq: float) -> np.ndarray:
    """Return frequencies from zero to the Nyquist frequency as an array."""
    try:
        values = np.atleast_1d(np.array(freqs, float))
    except (TypeError, ValueError):
        raise TypeError(f"freqs must be numbers in hertz, not {freqs!r}.") from None
    if values.ndim != 1 or not values.size or not np.all(values >= 0):
        raise ValueError(
            "freqs must list one or more non-negative frequencies in hertz."
        )
    if values.max() > sfreq / 2:
        raise NotApplicableError(
            f"{values.max():g} Hz is past the Nyquist frequency of data sampled at "
            f"{sfreq:g} Hz; keep freqs below {sfreq / 2:g} Hz."
        )
    return values


def split_evenly(n_items: int, largest: float) -> list[slice]:
    """Cut a range into the fewest near-equal slices of at most ``largest`` (or 1)."""
    n_slices = count_blocks(n_items, max(1, int(largest)))
    size = count_blocks(n_items, n_slices)
    return [slice(at, min(at + size, n_items)) for at in range(0, n_items, size)]


def split_work(n_items: int, n_jobs: int | None) -> list[slice]:
    """Cut a range into pieces for the threads."""
    n_threads = count_threads(n_jobs)
    n_pieces = 1 if n_threads == 1 else _PIECES_PER_THREAD * n_threads
    return split_evenly(n_items, count_blocks(n_items, n_pieces))


def claim_pages(fresh: np.ndarray, n_jobs: int | None) -> np.ndarray:
    """Write a zero to each page of new memory, every thread in its own part.

    Threads that meet on an untouched page each clear a copy of it.
    """
    marks = fresh.reshape(-1)[:: mmap.PAGESIZE // fresh.itemsize]
    if fresh.nbytes >= _CLAIMED_BYTES and (n_threads := count_threads(n_jobs)) > 1:
        map_threads(lambda part: part.fill(0), np.array_split(marks, n_threads), n_jobs)
    return fresh


def split_freqs(transform: Plannable, largest: float = np.inf) -> list[slice]:
    """Cut the frequencies into groups that are planned and run together."""
    fitting = _PLAN_BYTES / transform.bytes_per_freq()
    return split_evenly(len(transform.freqs), min(largest, fitting))


def run_transform(
    runner: Runner,
    trials: TrialReader,
    chosen: slice,
    trends: np.ndarray,
    targets: np.ndarray,
    sink: Sink,
    n_jobs: int | None,
) -> None:
    """Transform the chosen trials into the sink.

    ``trends`` has a row for every trial and ``targets`` one for each chosen trial;
    both have a column per channel.
    """
    step = 1 if sink.times_in_lanes else LANES
    for batch, data in trials.batches(chosen, step):
        # Spare lanes repeat the last signal.
        n_slots = step * count_blocks(len(data), step)
        n_signals = n_slots * len(trials.channels)
        index = np.minimum(np.arange(LANES * count_blocks(n_signals)), n_signals - 1)
        column, slot = np.divmod(index, n_slots)
        trial = np.minimum(slot, len(data) - 1)
        signals = Signals(
            data.reshape(-1, data.shape[2]),
            trial * data.shape[1] + trials.channels[column],
            trends[batch.start + trial, column],
            targets[batch.start - chosen.start + trial, column],
        )
        signals.trends[slot > trial, 2] = 0  # spare trials must add nothing to a sum
        pieces = split_work(len(index) // LANES, n_jobs)
        map_threads(partial(_run_piece, runner, signals, sink), pieces, n_jobs)


def _run_piece(runner: Runner, signals: Signals, sink: Sink, groups: slice) -> None:
    part = slice(LANES * groups.start, LANES * groups.stop)
    runner(Signals(signals.samples, *(table[part] for table in signals[1:])), sink)
