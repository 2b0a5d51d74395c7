"""An ensemble of nearest-neighbour classifiers on random subspaces (Ho, 1998)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from .._utils.arguments import RandomState, check_count, make_rng
from ._inputs import new_data, training_data
from ._voting import count_votes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Networks


class RandomSubspaceKNN(ClassifierMixin, BaseEstimator):
    """Average the votes of k-NN classifiers that each see a few random features.

    Distances are Euclidean, so standardise features that differ in scale.

    Parameters
    ----------
    n_estimators : int
        The number of classifiers.
    n_features : int
        How many features each draws, without replacement; at most all of them.
    n_neighbors : int
        How many training recordings vote; at most all of them.
    random_state : int | numpy.random.Generator | None
        The seed for drawing the features.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The classes, sorted.
    subspaces_ : ndarray, shape (n_estimators, n_features)
        The indices of each classifier's features.

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(40, 10)), np.arange(40) % 2
    >>> X[y == 1] += 3
    >>> RandomSubspaceKNN(random_state=0).fit(X[:30], y[:30]).score(X[30:], y[30:])
    1.0
    """

    def __init__(
        self,
        n_estimators: int = 20,
        *,
        n_features: int = 5,
        n_neighbors: int = 5,
        random_state: RandomState = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.n_features = n_features
        self.n_neighbors = n_neighbors
        self.random_state = random_state

    def fit(self, X: Networks, y: ArrayLike) -> Self:
        """Store recording × feature ``X`` and classes ``y``, and draw the subspaces."""
        for name in ("n_estimators", "n_features", "n_neighbors"):
            check_count(name, getattr(self, name))
        X, classes = training_data(self, X, y)
        self._features, self._votes = X.copy(), np.eye(len(self.classes_))[classes]
        every_feature = np.tile(np.arange(X.shape[1]), (self.n_estimators, 1))
        shuffled = make_rng(self.random_state).permuted(every_feature, axis=1)
        self.subspaces_ = shuffled[:, : self.n_features].copy()
        return self

    def predict_proba(self, X: Networks) -> np.ndarray:
        """Return recording × class: the share of all the neighbours' votes."""
        X = new_data(self, X)
        shares = np.zeros((len(X), len(self.classes_)))
        for subspace in self.subspaces_:
            known = self._features[:, subspace]
            shares += count_votes(X[:, subspace], known, self._votes, self.n_neighbors)
        return shares / shares.sum(axis=1, keepdims=True)

    def predict(self, X: Networks) -> np.ndarray:
        """Return the class with the most votes for each recording."""
        shares = self.predict_proba(X)
        return self.classes_[shares.argmax(axis=1)]
