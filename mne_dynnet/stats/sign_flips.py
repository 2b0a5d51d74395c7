"""Permutation draws, whose first row is always the data as observed."""

from itertools import combinations, product
from math import ceil, comb, log2

import numpy as np

from .._utils.arguments import (
    MOST_DRAWS,
    check_count,
    check_fraction,
    limit_draws,
)
from ..limits import check_draws_fit

# The memory that drawing takes for each replicate of each draw.
_BYTES_EACH = 12


def fewest_replicates(alpha: float) -> int:
    """Return how many replicates a two-sided sign-flip test needs to reach alpha."""
    return max(2, ceil(1 - log2(alpha)))


def check_permutations(n_permutations: int, alpha: float) -> None:
    """Refuse a number of draws with which no p-value can reach alpha.

    There is no upper limit here, since few subjects make any number an exact test.
    """
    check_fraction("alpha", alpha)
    check_count("n_permutations", n_permutations)
    if 1 / (n_permutations + 1) > alpha:
        raise ValueError(
            f"With n_permutations={n_permutations} no p-value can reach {alpha}; use "
            f"at least {ceil(1 / alpha) - 1}."
        )


def check_draws(n: int, n_possible: int, n_permutations: int) -> None:
    """Refuse an absurd number of draws of ``n`` replicates, unless fewer exist."""
    if n_possible > MOST_DRAWS:
        limit_draws("n_permutations", n_permutations)
    check_draws_fit("n_permutations", min(n_possible, n_permutations), _BYTES_EACH * n)


def draw_flips(n: int, n_permutations: int, rng: np.random.Generator) -> np.ndarray:
    """Return draw × replicate signs: all patterns up to negation, if they are few."""
    check_draws(n, 2 ** (n - 1), n_permutations)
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
    n_possible = comb(len(subjects), n_first)
    check_draws(len(subjects), n_possible, n_permutations)
    if n_possible <= n_permutations + 1:
        drawn = [np.isin(subjects, first) for first in combinations(subjects, n_first)]
        return np.array(drawn, dtype=np.float32)
    members = np.tile(subjects < n_first, (n_permutations + 1, 1))
    members[1:] = rng.permuted(members[1:], axis=1)
    return members.astype(np.float32)
