"""Keep only the boundaries that the data support in their own right."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...stats.permutation import max_statistic_p
from ...stats.sign_flips import draw_flips
from ..ends import KEPT_BESIDE_BOWL, bowl_shape, end_shapes, without
from ..series import bin_limits
from .search import SHARE_PER_STATE, Search

_N_PLACES = 64
_NOTHING_LEFT = 1e-6


def supported_cuts(search: Search, cuts: np.ndarray, movable: bool) -> np.ndarray:
    """Drop unsupported boundaries one by one; ``movable`` lets the others adjust."""
    untestable = search.replicates is None and search.networks.end_zones is None
    if search.n_states or not search.strict or untestable or len(cuts) == 0:
        return cuts
    steps, kept, may_move = _Steps(search, cuts), cuts.tolist(), movable
    if not (failing := steps.unsupported(kept)):
        return cuts
    while failing:
        at_ends = [cut for cut in failing if steps.near_end[cut]]
        if may_move and not at_ends:
            kept, may_move = steps.moved(kept, failing), False
        else:
            # Mirror images fail together; the real one is that which fits better.
            fits = {cut: _fit(search, set(kept) - {cut}) for cut in at_ends or failing}
            kept.remove(max(fits, key=fits.__getitem__))
            may_move = movable
        failing = steps.unsupported(kept)
    if movable:
        kept = steps.sharpened(steps.moved(kept, kept))
    return np.array(kept, dtype=int)


class _Scan(NamedTuple):
    """One boundary tried at each place between its neighbours, its own first."""

    places: np.ndarray
    #: The drop in squared distance, as far as the replicates agree on it.
    gains: np.ndarray


class _Steps:
    """Every replicate's step at a grid of places, with the ends' bias taken out."""

    def __init__(self, search: Search, cuts: np.ndarray) -> None:
        self._search, n_times = search, search.n_times
        grid = bin_limits(n_times, min(n_times, _N_PLACES))[1:-1]
        self._places = np.union1d(grid, cuts)
        ends, self._bowl = end_shapes(search.networks), bowl_shape(search.networks)
        self._bias = np.c_[np.ones(n_times), ends]
        self.near_end = np.asarray(ends.any(axis=1))
        steps = np.arange(n_times)[:, None] >= self._places
        shapes = without(self._bias, np.c_[steps, self._bowl])
        self._bowl_rows = np.arange(len(self._places), shapes.shape[1])
        self._overlaps = shapes.T @ shapes
        self._unit = np.ptp(search.series, axis=0).max() or 1.0
        weights, replicates = shapes.T.astype(np.float32), search.replicates
        count = 1 if replicates is None else len(replicates.matrices)
        #: Shape × replicate × edge.
        self._sums = np.empty((len(weights), count, search.series.shape[1]), np.float32)
        for index in range(count):
            own = replicates.subject_series(index) if replicates else search.series
            self._sums[:, index] = weights @ ((own - own[:1]) / float(self._unit))
        self._flips = draw_flips(count, search.n_permutations, search.rng)

    def unsupported(self, cuts: list[int]) -> list[int]:
        """Return the boundaries that are too small, unconfirmed, or the bowl's."""
        least = SHARE_PER_STATE * self._total_gain(cuts)
        return [cut for cut in cuts if not self._holds(cut, cuts, least)]

    def moved(self, cuts: list[int], free: list[int]) -> list[int]:
        """Move the free boundaries to where the replicates agree most."""
        cuts = list(cuts)
        for index, cut in enumerate(cuts):
            if cut in free and not self.near_end[cut]:
                scan = self._scan(cut, cuts, bowl=True)
                gains = np.where(self.near_end[scan.places], -np.inf, scan.gains)
                cuts[index] = int(scan.places[gains.argmax()])
        return cuts

    def sharpened(self, cuts: list[int]) -> list[int]:
        """Move each boundary to the group's best sample within a step of the grid."""
        search, cuts = self._search, list(cuts)
        samples, reach = np.arange(search.n_times)[:, None], search.n_times // _N_PLACES
        for index, cut in enumerate(cuts):
            limits = [0, *cuts, search.n_times]
            first = max(cut - reach, limits[index] + search.min_samples)
            last = min(cut + reach, limits[index + 2] - search.min_samples)
            places, others = np.arange(first, last + 1), np.delete(cuts, index)
            fitted = np.c_[self._bias, self._bowl, samples >= others]
            steps = without(fitted, samples >= places)
            sizes = np.maximum(np.sum(steps**2, axis=0), _NOTHING_LEFT)
            gains = np.sum(steps * (search.gram @ steps), axis=0) / sizes
            cuts[index] = int(places[gains.argmax()])
        return cuts

    def _holds(self, cut: int, cuts: list[int], least: float) -> bool:
        scan = self._scan(cut, cuts)
        return bool(
            scan.gains[0] > max(least, 0)
            and self._beats_noise(scan, self._rows([c for c in cuts if c != cut]))
            and self._outlasts_bowl(cut, cuts)
        )

    def _beats_noise(self, scan: _Scan, others: np.ndarray) -> bool:
        search = self._search
        if search.replicates is None:
            level = np.quantile(search.evidence.null_gains[:, 1], 1 - search.alpha)
            return bool(scan.gains[0] * self._unit**2 > level)
        scores = []
        for heights, _ in self._heights(self._rows(scan.places), others):
            products = (heights @ heights.T).astype(float)
            np.fill_diagonal(products, 0)
            flipped = np.einsum("dr,dr->d", self._flips @ products, self._flips)
            scores.append(flipped / (np.linalg.norm(products) or 1))
        # The place was fitted, so each flip may choose its best.
        p_value = max_statistic_p(np.transpose(scores))[0]
        return bool(p_value <= search.alpha)

    def _outlasts_bowl(self, cut: int, cuts: list[int]) -> bool:
        if len(self._bowl_rows) == 0:
            return True
        own, others = self._rows([cut]), self._rows([c for c in cuts if c != cut])
        [(plain, _)] = self._heights(own, others)
        [(beside, left)] = self._heights(own, np.r_[others, self._bowl_rows])
        shared, whole = (_agreement(plain, one) for one in (beside, plain))
        return bool(left > 0 and shared >= KEPT_BESIDE_BOWL * whole)

    def _scan(self, cut: int, cuts: list[int], bowl: bool = False) -> _Scan:
        limits, index = [0, *cuts, self._search.n_times], cuts.index(cut)
        room = np.minimum(
            self._places - limits[index], limits[index + 2] - self._places
        )
        places = np.r_[cut, self._places[room >= self._search.min_samples]]
        others = self._rows([c for c in cuts if c != cut])
        others = np.r_[others, self._bowl_rows] if bowl else others
        fits = self._heights(self._rows(places), others)
        return _Scan(places, np.array([size * _agreement(h, h) for h, size in fits]))

    def _heights(
        self, rows: np.ndarray, others: np.ndarray
    ) -> Iterator[tuple[np.ndarray, float]]:
        """Fit each step beside the others: replicate × edge heights, squared norm."""
        shared = self._overlaps[np.ix_(rows, others)]
        loadings = shared @ self._inverse(others)
        sizes = self._overlaps[rows, rows] - np.sum(loadings * shared, axis=1)
        sizes[sizes < _NOTHING_LEFT] = 0
        fitted = self._sums[others]
        for row, loading, size in zip(rows, loadings, sizes.tolist(), strict=True):
            explained = np.tensordot(loading.astype(np.float32), fitted, axes=1)
            yield (self._sums[row] - explained) / (size or np.inf), size

    def _total_gain(self, cuts: list[int]) -> float:
        sums = self._sums[rows := self._rows(cuts)]
        heights = np.tensordot(self._inverse(rows).astype(np.float32), sums, axes=1)
        return sum(map(_agreement, heights, sums))

    def _inverse(self, rows: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(self._overlaps[np.ix_(rows, rows)])
        return vectors / np.where(values > _NOTHING_LEFT, values, np.inf) @ vectors.T

    def _rows(self, cuts: list[int] | np.ndarray) -> np.ndarray:
        return np.searchsorted(self._places, cuts)


def _agreement(first: np.ndarray, second: np.ndarray) -> float:
    """Average the products of different replicates, to which noise adds nothing."""
    count, own = len(first), np.einsum("re,re->r", first, second).sum(dtype=float)
    if count == 1:
        return float(own)
    whole = first.sum(axis=0, dtype=float) @ second.sum(axis=0, dtype=float)
    return float(whole - own) / (count * (count - 1))


def _fit(search: Search, cuts: set[int]) -> float:
    """Return the drop in the group's squared distance under these boundaries."""
    limits = [0, *sorted(cuts), search.n_times]
    spans = map(slice, limits[:-1], limits[1:])
    return sum(search.gram[s, s].sum() / (s.stop - s.start) for s in spans)
