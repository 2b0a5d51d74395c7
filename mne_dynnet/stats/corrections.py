"""P-values of state × edge t maps, corrected across edges and states."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from .._runtime.batches import map_batches
from ._components import component_sizes
from .permutation import count_at_least, max_statistic_p, p_from_hits

CORRECTIONS = ("max_t", "fdr", "nbs")
# Two-sided p at which an edge enters a component or a cluster.
_ENTRY_P = 0.01
_N_BATCHES = 8


def entry_threshold(degrees_of_freedom: int, rank: int = 1) -> float:
    """Return the t, or root of F, at which an edge enters a component or a cluster."""
    return float(np.sqrt(stats.f.isf(_ENTRY_P, rank, degrees_of_freedom)))


@dataclass(frozen=True)
class EdgeTest:
    """The observed t map, and the maps of the other permutation draws."""

    observed: np.ndarray
    #: The state × edge t map of the draw with a given index, from 1 to n_draws.
    null_map: Callable[[int], np.ndarray]
    n_draws: int
    degrees_of_freedom: int
    edges: tuple[np.ndarray, np.ndarray]
    #: The number of contrasts that one statistic tests.
    rank: int = 1

    def p_values(self, correction: str, n_jobs: int | None) -> np.ndarray:
        """Return two-sided p-values in the shape of ``observed``."""
        draws = np.arange(1, self.n_draws + 1)
        batches = [b for b in np.array_split(draws, _N_BATCHES) if len(b)]
        if correction == "fdr":
            # t has one null for all edges; pooling resolves the small p that FDR needs.
            hits = np.sum(map_batches(self._pooled_hits, batches, n_jobs), axis=0)
            raw = p_from_hits(hits, self.n_draws * self.observed.size)
            return stats.false_discovery_control(raw.ravel()).reshape(raw.shape)
        score: Callable[[np.ndarray], np.ndarray] = np.abs
        if correction == "nbs":
            threshold = entry_threshold(self.degrees_of_freedom, self.rank)
            score = partial(self._sizes, threshold)
        maxima = map_batches(partial(self._maxima, score), batches, n_jobs)
        observed = score(self.observed)
        return max_statistic_p(np.hstack([observed.max(), *maxima]), observed)

    def _maxima(
        self, score: Callable[[np.ndarray], np.ndarray], draws: np.ndarray
    ) -> np.ndarray:
        return np.array([score(self.null_map(draw)).max() for draw in draws])

    def _pooled_hits(self, draws: np.ndarray) -> np.ndarray:
        observed = np.abs(self.observed)
        hits = np.zeros(observed.shape, dtype=np.int64)
        for draw in draws:
            hits += count_at_least(np.abs(self.null_map(draw)), observed)
        return hits

    def _sizes(self, threshold: float, t_map: np.ndarray) -> np.ndarray:
        rows, columns = (np.ascontiguousarray(side) for side in self.edges)
        rises = component_sizes(t_map > threshold, rows, columns)
        return rises + component_sizes(t_map < -threshold, rows, columns)
