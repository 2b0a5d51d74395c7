"""Two-sided rank tests between two samples."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import stats

_MAX_EXACT_PAIRS = 50


class TwoSampleTest(NamedTuple):
    """The name, statistic and p-value of the test of one sensor."""

    test: str
    statistic: float
    p_value: float


def rank_test(first: np.ndarray, second: np.ndarray, paired: bool) -> TwoSampleTest:
    """Run Wilcoxon's signed-rank test on pairs, else Mann–Whitney's U test."""
    if paired:
        return _signed_rank(first - second)
    if np.ptp(np.concatenate([first, second])) == 0:
        return TwoSampleTest("mann_whitney", first.size * second.size / 2, 1.0)
    return TwoSampleTest("mann_whitney", *stats.mannwhitneyu(first, second))


def rank_biserial(first: np.ndarray, second: np.ndarray, paired: bool) -> float:
    """Return the effect size: 1 if the first group is always higher, -1 if lower."""
    if not paired:
        return float(np.sign(first[:, None] - second).mean())
    signed = _signed_ranks(first - second)
    return float(signed.sum() / np.abs(signed).sum()) if signed.size else 0.0


def _signed_ranks(differences: np.ndarray) -> np.ndarray:
    differences = differences[differences != 0]
    return np.sign(differences) * stats.rankdata(np.abs(differences))


def _signed_rank(differences: np.ndarray) -> TwoSampleTest:
    signed = _signed_ranks(differences)
    if signed.size > _MAX_EXACT_PAIRS:
        return TwoSampleTest("wilcoxon", *stats.wilcoxon(signed, method="approx"))
    # With ties SciPy enumerates every sign pattern, which takes seconds per sensor.
    smaller_sum = min(signed[signed > 0].sum(), abs(signed[signed < 0].sum()))
    half_ranks = tuple(sorted(round(2 * abs(rank)) for rank in signed))
    tail = _rank_sum_distribution(half_ranks)[round(2 * smaller_sum)]
    return TwoSampleTest("wilcoxon", smaller_sum, min(1.0, 2 * tail))


@lru_cache(maxsize=64)
def _rank_sum_distribution(ranks: tuple[int, ...]) -> np.ndarray:
    """Return P(sum <= s) when each rank enters the sum with probability 1/2."""
    probability = np.zeros(sum(ranks) + 1)
    probability[0] = 1.0
    for rank in ranks:
        probability = (probability + np.roll(probability, rank)) / 2
    return np.cumsum(probability)
