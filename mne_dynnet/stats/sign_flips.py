"""Permutation draws, whose first row is always the data as observed."""

from itertools import combinations, product
from math import ceil, comb, log2

import numpy as np

from .._utils.arguments import check_count, check_fraction
from .p_values import p_from_hits

# Draws that equal the observed value but for rounding must count as hits.
_TIE = 1e-5


def fewest_replicates(alpha: float) -> int:
    """Return how many replicates a two-sided sign-flip test needs to reach alpha."""
    return max(2, ceil(1 - log2(alpha)))


def check_permutations(n_permutations: int, alpha: float) -> None:
    """Refuse a number of draws with which no p-value can reach alpha."""
    check_fraction("alpha", alpha)
    check_count("n_permutations", n_permutations)
    if 1 / (n_permutations + 1) > alpha:
        raise ValueError(
            f"With n_permutations={n_permutations} no p-value can reach {alpha}; use "
            f"at least {ceil(1 / alpha) - 1}."
        )


def draw_flips(n: int, n_permutations: int, rng: np.random.Generator) -> np.ndarray:
    """Return draw × replicate signs: all patterns up to negation, if they are few."""
    if 2 ** (n - 1) <= n_permutations + 1:
        signs = np.array([(1, *rest) for rest in product((1, -1), repeat=n - 1)])
    else:
        signs = np.vstack([np.ones(n), rng.choice((1, -1), (n_permutations, n))])
    return signs.astype(np.float32)


def draw_memberships(
    n_first: int, n_second: int, n_permutations: int, rng: np.random.Generator
) -> np.ndarray:
    """Return draw × subject indicators of the first group: all, if they are few."""
    subjects = np.arange(n_first + n_second)
    if comb(len(subjects), n_first) <= n_permutations + 1:
        drawn = [np.isin(subjects, first) for first in combinations(subjects, n_first)]
        return np.array(drawn, dtype=np.float32)
    members = np.tile(subjects < n_first, (n_permutations + 1, 1))
    members[1:] = rng.permuted(members[1:], axis=1)
    return members.astype(np.float32)


def count_at_least(null: np.ndarray, observed: np.ndarray | float) -> np.ndarray:
    """Count the null values that reach each observed one."""
    return null.size - np.searchsorted(np.sort(null, axis=None), to_reach(observed))


def to_reach(observed: np.ndarray | float) -> np.ndarray:
    """Return the least null value that counts as a hit."""
    return observed - _TIE * np.abs(observed)


def permutation_p(null: np.ndarray, observed: np.ndarray | float) -> np.ndarray:
    """Return each observed value's p; ``null`` excludes the observed draw."""
    return p_from_hits(count_at_least(null, observed), null.size)


def largest_z_p(statistics: np.ndarray) -> float:
    """Rank the first row of draw × statistic by whichever stands out most.

    Every row is treated alike, so the test is exact.
    """
    spread = statistics.std(axis=0)
    spread = np.where(spread == 0, np.inf, spread)
    scores = ((statistics - statistics.mean(axis=0)) / spread).max(axis=1)
    return float(permutation_p(scores[1:], scores[0]))
