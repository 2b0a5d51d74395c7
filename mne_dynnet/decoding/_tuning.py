"""The tensor subspace, with its settings chosen on the training recordings."""

from itertools import product
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from .._utils.arguments import RandomState, make_rng
from ._folds import deal_folds
from ._voting import NearestNeighbors, count_voters
from .tensor_subspace import TensorSubspace

# The defaults come first, and win ties.
_NEIGHBORS, _HEATS, _SIZES = (5, 2), (1.0, 0.25), (6, 3, 10)
_N_FOLDS = 3


class TunedSubspace(TransformerMixin, BaseEstimator):
    """Take the settings with which k-NN does best in a cross-validation of its own."""

    def __init__(self, random_state: RandomState = None) -> None:
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray, subjects: np.ndarray) -> Self:
        """Choose the settings, and fit them to all the networks."""
        subjects = np.unique(subjects, return_inverse=True)[1]
        scores = np.zeros((len(_NEIGHBORS), len(_HEATS), len(_SIZES)))
        if min(len(set(subjects[y == c])) for c in np.unique(y)) >= _N_FOLDS:
            folds = deal_folds(y, subjects, _N_FOLDS, make_rng(self.random_state))
            n_voters = count_voters(y, subjects, _N_FOLDS)
            for fold in range(_N_FOLDS):
                scores += _score_grid(X, y, folds == fold, n_voters).reshape(
                    scores.shape
                )
        k, heat, size = np.unravel_index(scores.round(9).argmax(), scores.shape)
        self.subspace_ = TensorSubspace(
            _SIZES[size], n_neighbors=_NEIGHBORS[k], heat=_HEATS[heat]
        ).fit(X, y)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return recording × feature."""
        return self.subspace_.transform(X)


def _score_grid(
    X: np.ndarray, y: np.ndarray, test: np.ndarray, n_voters: int
) -> np.ndarray:
    """Return what the test recordings add to each setting's summed recalls."""
    worth, training = 1 / np.bincount(y)[y[test]], X[~test]
    scores = []
    for n_neighbors, heat in product(_NEIGHBORS, _HEATS):
        subspace = TensorSubspace(max(_SIZES), n_neighbors=n_neighbors, heat=heat)
        features = subspace.fit(training, y[~test]).transform(X)
        cores = features.reshape(len(X), subspace.row_filters_.shape[1], -1)
        # A smaller subspace is a corner of the largest, so one fit serves all sizes.
        for size in _SIZES:
            corner = cores[:, :size, :size].reshape(len(X), -1)
            voters = NearestNeighbors(n_voters).fit(corner[~test], y[~test])
            scores.append(worth[voters.predict(corner[test]) == y[test]].sum())
    return np.array(scores)
