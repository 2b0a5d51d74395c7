"""Tensor subspace analysis (He, Cai and Niyogi, 2005)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

import numpy as np
from scipy import linalg
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils import Tags

from .._utils.arguments import check_count, check_option, check_positive
from .._utils.errors import NotApplicableError
from ._inputs import new_data, training_data
from ._neighbors import class_graph, heat_kernel
from ._scaling import Scaling

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Networks

_BLOCK_ROWS = 64
_CACHED_VALUES = 2**17
# From this ridge up, the eigenproblems are conditioned well enough for float32.
_SINGLE_PRECISION_RIDGE = 0.1
# Smaller networks spend their time elsewhere.
_SINGLE_PRECISION_SIZE = 48**2


class TensorSubspace(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Reduce each network to a few features that keep its class close together.

    A network ``X`` becomes ``U.T @ X @ V``, flattened and standardised. ``U`` and
    ``V`` are learnt from the labels, so fit this inside the folds of any
    cross-validation: fitted beforehand, it separates pure noise.

    The input is an array of recording × row × column, or a list of connectivity
    containers, each averaged over its frequencies and times. Plain feature vectors
    count as matrices of one row. A diagonal that is the same in all training
    networks, such as zero, is replaced by each node's mean weight.

    Parameters
    ----------
    n_components : int
        The number of columns of ``U`` and of ``V``, at most the network's size.
    n_neighbors : int
        How many of the nearest recordings of its class each recording is linked to.
    heat : float
        The width of the links' heat kernel, in units of the mean squared distance
        between recordings.
    n_iterations : int
        The number of times that ``V`` and then ``U`` are updated.
    ridge : float
        The regularisation of each eigenproblem, relative to its mean eigenvalue.
        Values near zero give the published method, which overfits networks whose
        neighbouring sensors are alike.
    eigenvalues : "smallest" | "largest"
        Which eigenvectors to keep. The smallest minimise the objective; the
        pseudocode of Antonakakis (2015) takes the largest.

    Attributes
    ----------
    row_filters_ : ndarray, shape (n_rows, n_components)
        ``U``, with columns of unit length.
    column_filters_ : ndarray, shape (n_columns, n_components)
        ``V``, with columns of unit length.

    Examples
    --------
    >>> networks = np.random.default_rng(0).random((20, 16, 16))
    >>> TensorSubspace(3).fit_transform(networks, [0, 1] * 10).shape
    (20, 9)
    """

    def __init__(
        self,
        n_components: int = 6,
        *,
        n_neighbors: int = 5,
        heat: float = 1.0,
        n_iterations: int = 3,
        ridge: float = 1.0,
        eigenvalues: str = "smallest",
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.heat = heat
        self.n_iterations = n_iterations
        self.ridge = ridge
        self.eigenvalues = eigenvalues

    def fit(self, X: Networks, y: ArrayLike) -> Self:
        """Learn the filters from the networks ``X`` and their classes ``y``."""
        for name in ("n_components", "n_neighbors", "n_iterations"):
            check_count(name, getattr(self, name))
        check_positive("heat", self.heat)
        check_positive("ridge", self.ridge)
        check_option("eigenvalues", self.eigenvalues, ("smallest", "largest"))
        X, classes = training_data(self, X, y)
        self._fills_diagonal = _has_fixed_diagonal(self._as_matrices(X))
        X = self._with_diagonal(X)
        graph = class_graph(*heat_kernel(X, self.heat), classes, self.n_neighbors)
        single = (
            self.ridge >= _SINGLE_PRECISION_RIDGE
            and X.shape[1] >= _SINGLE_PRECISION_SIZE
        )
        roughness, mixtures = _graph_modes(graph, _in_single(X) if single else X)
        matrices = self._as_matrices(mixtures)
        transposed = np.ascontiguousarray(matrices.mT)
        rows = None
        for _ in range(self.n_iterations):
            columns = _best_filters(matrices, roughness, rows, self.ridge)
            rows = _best_filters(transposed, roughness, columns, self.ridge)
        assert rows is not None
        self.row_filters_, self.column_filters_ = self._keep(rows), self._keep(columns)
        features = self._project(X)
        self._scaler = Scaling.of(features)
        self._n_features_out = features.shape[1]
        return self

    def transform(self, X: Networks) -> np.ndarray:
        """Return recording × feature, standardised as on the training data."""
        features = self._project(self._with_diagonal(new_data(self, X)))
        return self._scaler.apply(features)

    def _as_matrices(self, X: np.ndarray) -> np.ndarray:
        if len(self.input_shape_) > 2:
            raise ValueError(
                f"Each recording must be one matrix, got shape {self.input_shape_}; "
                "select or average the other axes."
            )
        return X.reshape(len(X), -1, self.input_shape_[-1])

    def _with_diagonal(self, X: np.ndarray) -> np.ndarray:
        # A fixed diagonal is perfectly smooth over recordings in every direction, and
        # would win the eigenproblem although it tells nothing.
        if not self._fills_diagonal:
            return X
        matrices = self._as_matrices(X).copy()
        nodes = np.arange(matrices.shape[1])
        matrices[:, nodes, nodes] = 0
        sums = matrices.sum(axis=1) + matrices.sum(axis=2)
        matrices[:, nodes, nodes] = sums / (2 * (len(nodes) - 1))
        return matrices.reshape(X.shape)

    def _keep(self, filters: np.ndarray) -> np.ndarray:
        ordered = filters if self.eigenvalues == "smallest" else filters[:, ::-1]
        kept = ordered[:, : self.n_components].astype(float)
        return kept * np.sign(kept[np.abs(kept).argmax(axis=0), range(kept.shape[1])])

    def _project(self, X: np.ndarray) -> np.ndarray:
        cores = self.row_filters_.T @ self._as_matrices(X) @ self.column_filters_
        return cores.reshape(len(X), -1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.three_d_array = True
        return tags


def _has_fixed_diagonal(matrices: np.ndarray) -> bool:
    _, n_rows, n_columns = matrices.shape
    diagonals = np.diagonal(matrices, axis1=1, axis2=2)
    return n_rows == n_columns > 1 and not np.ptp(diagonals, axis=0).any()


def _in_single(X: np.ndarray) -> np.ndarray:
    """Return float32 of at most 1, so that products are in range in any unit."""
    largest = max(X.max(), -X.min()) or 1.0
    return np.divide(X, largest, out=np.empty(X.shape, np.float32))


def _graph_modes(graph: np.ndarray, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mix the recordings along the eigenvectors of the normalised Laplacian.

    Both sums over pairs of recordings then become sums over single mixtures:
    unweighted for the degrees, weighted by the eigenvalue for the Laplacian.
    """
    root = np.sqrt(graph.sum(axis=1))
    inverse = np.divide(1, root, out=np.zeros_like(root), where=root > 0)
    laplacian = np.eye(len(graph)) - inverse[:, None] * graph * inverse
    roughness, modes = np.linalg.eigh(laplacian)
    return roughness, (modes.T * root).astype(X.dtype) @ X


def _best_filters(
    matrices: np.ndarray, roughness: np.ndarray, fixed: np.ndarray | None, ridge: float
) -> np.ndarray:
    """Solve for the column filters, smoothest first, given the row filters."""
    size = matrices.shape[2]
    factor = None if fixed is None else _triangular_factor(fixed)
    weights = np.array([np.ones_like(roughness), roughness], matrices.dtype)
    sums = np.zeros((2, size * size))
    step = max(1, _CACHED_VALUES // max(matrices[0].size, size * size))
    for start in range(0, len(matrices), step):
        part = matrices[start : start + step]
        if factor is not None:
            part = _triangular_product(factor, part)
        scatters = (part.mT @ part).reshape(len(part), -1)
        sums += weights[:, start : start + step] @ scatters
    total, rough = sums.reshape(2, size, size)
    if not total.any():
        raise NotApplicableError("The networks are all zero; pass them unthresholded.")
    # On both sides, so that a direction without any signal has eigenvalue 1, not 0,
    # and is not mistaken for the smoothest.
    penalty = ridge * np.trace(total) / size * np.eye(size)
    sides = (
        np.asfortranarray(side + penalty, matrices.dtype) for side in (rough, total)
    )
    _, filters = linalg.eigh(*sides, check_finite=False)
    return filters / np.linalg.norm(filters, axis=0)


def _triangular_factor(filters: np.ndarray) -> np.ndarray:
    # Only filters @ filters.T matters, and a triangular factor is cheaper to apply.
    if filters.dtype == np.float32:  # conditioned well enough to be squared
        return np.linalg.cholesky(filters @ filters.T).T
    return linalg.qr(filters.T, mode="r", check_finite=False)[0]


def _triangular_product(upper: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    product = np.empty_like(matrices)
    for start in range(0, len(upper), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        np.matmul(upper[rows, start:], matrices[:, start:], out=product[:, rows])
    return product
