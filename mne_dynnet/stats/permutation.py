"""P-values of permutation and surrogate tests: plain, corrected and stopped early."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.logging import progress

Draw = TypeVar("Draw")

# Draws that equal the observed value but for rounding must count as hits.
_TIE = 1e-5


def p_from_hits(
    hits: ArrayLike, n_draws: ArrayLike, *, stopped_at: int | None = None
) -> np.ndarray:
    """Return the p-value of a statistic that ``hits`` of the null draws reached.

    The data count as one more draw, so p is never zero. Where drawing ended at the
    hit number ``stopped_at``, they do not (Besag and Clifford, 1991).
    """
    data = 1 if stopped_at is None else np.not_equal(hits, stopped_at).astype(int)
    return np.add(data, hits) / np.add(data, n_draws)


def to_reach(observed: np.ndarray | float) -> np.ndarray:
    """Return the least null value that counts as a hit."""
    return observed - _TIE * np.abs(observed)


def count_at_least(null: np.ndarray, observed: np.ndarray | float) -> np.ndarray:
    """Count the null values that reach each observed one."""
    return null.size - np.searchsorted(np.sort(null, axis=None), to_reach(observed))


def permutation_p(null: np.ndarray, observed: np.ndarray | float) -> np.ndarray:
    """Return each observed value's p; ``null`` excludes the observed draw."""
    return p_from_hits(count_at_least(null, observed), null.size)


def max_statistic_p(
    statistics: np.ndarray, observed: np.ndarray | None = None
) -> np.ndarray:
    """Return p-values that control the family-wise error by the maximum statistic.

    ``statistics`` is draw × test, and its first draw is the data as observed. Where
    that array would be too large, give the maxima of batches of tests in its place,
    and the statistics of the data as ``observed``.
    """
    maxima = statistics.reshape(len(statistics), -1).max(axis=1)
    hits = count_at_least(maxima, statistics[0] if observed is None else observed)
    return np.maximum(hits, 1) / len(maxima)


def largest_z_p(statistics: np.ndarray) -> float:
    """Test the first row of draw × statistic by its largest z-score.

    The data are standardised together with the null draws, so the test is exact.
    """
    spread = statistics.std(axis=0)
    spread = np.where(spread == 0, np.inf, spread)
    return float(max_statistic_p((statistics - statistics.mean(axis=0)) / spread).min())


def enough_hits(n_planned: int) -> int:
    """Return how many draws must reach the observed statistic before a test stops.

    Five already rule out 0.05 among 99 draws; more draws ask for a finer p-value.
    """
    return 5 if n_planned < 100 else 10


def sequential_p(
    find_hits: Callable[[Sequence[Draw], np.ndarray], Iterable[ArrayLike]],
    draws: Sequence[Draw],
    round_size: int,
    description: str | None = None,
) -> np.ndarray:
    """Run draws in rounds until every test has enough hits (Besag and Clifford, 1991).

    ``find_hits(draws, undecided)`` tells, for each draw of a round, whether it reaches
    the observed statistic of each test. Only the answers for the tests in the mask
    ``undecided`` matter, and the p-values do not depend on ``round_size``. With a
    ``description``, the rounds are shown in a progress bar.
    """
    enough, starts = enough_hits(len(draws)), range(0, len(draws), round_size)
    hits: list[np.ndarray] = []
    undecided = np.array(True)
    for start in starts if description is None else progress(starts, description):
        hits += map(np.asarray, find_hits(draws[start : start + round_size], undecided))
        undecided = np.sum(hits, axis=0) < enough
        if not undecided.any():
            break
    counts = np.cumsum(hits, axis=0)
    n_needed = 1 + np.argmax(counts >= enough, axis=0)
    return np.where(undecided, p_from_hits(counts[-1], len(draws)), enough / n_needed)
