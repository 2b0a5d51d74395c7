"""The papers' null, which asks whether an edge is stronger than other edges."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._runtime.batches import map_batches
from ..._utils.arguments import limit_draws, spawn_seeds
from ...stats.permutation import permutation_p

_PUBLISHED_SHUFFLES = 2000
# Shuffled edges are exchangeable, so every edge of a surrogate is a draw for all.
_POOLED_DRAWS = 100_000
_N_BATCHES = 4


def shuffle_p_values(
    series: np.ndarray,
    summarize: Callable[[np.ndarray], np.ndarray],
    n_shuffles: int | None,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> np.ndarray:
    """Return uncorrected p per edge, shuffling the last axis afresh at each time."""
    if n_shuffles is None:
        n_shuffles = min(_PUBLISHED_SHUFFLES, -(-_POOLED_DRAWS // series.shape[-1]))
    limit_draws("n_permutations", n_shuffles)
    seeds = np.array(spawn_seeds(rng, n_shuffles))
    batches = np.array_split(seeds, min(_N_BATCHES, n_shuffles))
    null = map_batches(partial(_surrogates, series, summarize), batches, n_jobs)
    return permutation_p(np.concatenate(null), summarize(series))


def _surrogates(
    series: np.ndarray, summarize: Callable[[np.ndarray], np.ndarray], seeds: np.ndarray
) -> np.ndarray:
    shuffled = (np.random.default_rng(seed).permuted(series, axis=-1) for seed in seeds)
    return np.array([summarize(surrogate) for surrogate in shuffled])
