"""GraFiCA's two alternating steps: cluster the nodes, and fit the graph filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import linalg

from ..graph.partitions import renumber
from ._kmeans import kmeans
from .adjacency import normalized
from .criteria import CRITERIA


@dataclass(frozen=True)
class FilteredPartition:
    """A partition, and the filter and settings that gave it."""

    labels: np.ndarray
    score: float
    coefficients: np.ndarray
    dissimilarity: np.ndarray  # of each node to all others, after filtering
    alpha: float
    gamma: float = np.nan
    n_iter: int = 0


class AttributedGraph:
    """A network without isolated nodes, and the signals on its nodes."""

    def __init__(
        self, weights: np.ndarray, signals: np.ndarray, order: int, criterion: str
    ) -> None:
        signals = signals / np.abs(signals).max()
        if signals.shape[1] > len(signals):
            # Only the products of rows matter, and a square factor has the same.
            signals = np.linalg.qr(signals.T).R.T
        self._adjacency = normalized(weights)
        powers = [signals]
        for _ in range(order - 1):
            powers.append(powers[-1] - self._adjacency @ powers[-1])
        self._powers = np.array(powers)
        self._score = CRITERIA[criterion](weights, signals)
        self._as_published = criterion == "modularity"

    def search(
        self,
        alphas: Sequence[float],
        gammas: Sequence[float],
        max_iter: int,
        draws: np.ndarray,
    ) -> FilteredPartition:
        """Return the best fit on a grid, with one community per column of ``draws``."""
        unfiltered = np.eye(len(self._powers))[0]
        starts = [self._cluster(unfiltered, alpha, draws) for alpha in alphas]
        return _best(
            [
                self._alternate(start, gamma, max_iter, draws)
                for start, gamma in product(starts, gammas)
            ]
        )

    def _alternate(
        self, fit: FilteredPartition, gamma: float, max_iter: int, draws: np.ndarray
    ) -> FilteredPartition:
        n_iter, settled = 0, False
        while n_iter < max_iter and not settled:
            n_iter += 1
            filters = self._filters(fit, gamma)
            new = _best([self._cluster(h, fit.alpha, draws) for h in filters])
            if not self._as_published and new.score <= fit.score:
                break
            fit, settled = new, np.array_equal(new.labels, fit.labels)
        return replace(fit, gamma=gamma, n_iter=n_iter)

    def _cluster(
        self, coefficients: np.ndarray, alpha: float, draws: np.ndarray
    ) -> FilteredPartition:
        filtered = np.einsum("i,inp->np", coefficients, self._powers)
        filtered -= filtered.mean(axis=0)  # Same distances, less cancellation.
        gram = filtered @ filtered.T
        energy = np.diag(gram)
        distances = np.maximum(energy + energy[:, None] - 2 * gram, 0.0)
        cost = normalized(distances) - 2 * alpha * self._adjacency
        labels = renumber(kmeans(_lowest_eigenvectors(cost, draws.shape[1]), draws))
        return FilteredPartition(
            labels, self._score(labels), coefficients, distances.sum(axis=1), alpha
        )

    def _filters(self, fit: FilteredPartition, gamma: float) -> np.ndarray:
        """Return the eigenvectors of S, one filter in each row."""
        volumes = np.bincount(fit.labels, fit.dissimilarity)[fit.labels]
        inverse = 1 / np.where(volumes > 0, volumes, np.inf)
        within = fit.labels[:, None] == fit.labels
        weights = np.where(within, inverse, -gamma * (inverse + inverse[:, None]))
        laplacian = np.diag(weights.sum(axis=1)) - weights
        flat = (len(self._powers), -1)
        scatter = (
            self._powers.reshape(flat) @ (laplacian @ self._powers).reshape(flat).T
        )
        return np.linalg.eigh(scatter)[1].T


def _best(fits: list[FilteredPartition]) -> FilteredPartition:
    return max(fits, key=lambda fit: fit.score)


def _lowest_eigenvectors(matrix: np.ndarray, count: int) -> np.ndarray:
    _, vectors, n_found, _, status = linalg.lapack.dsyevr(matrix, range="I", iu=count)
    if status or n_found < count:  # Bisection can fail among equal eigenvalues.
        vectors = np.linalg.eigh(matrix)[1]
    return np.ascontiguousarray(vectors[:, :count])
