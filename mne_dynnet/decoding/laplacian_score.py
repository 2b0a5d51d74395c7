"""Feature selection by the Laplacian score (He, Cai and Niyogi, 2005)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._runtime.logging import warn
from .._utils.arguments import (
    RandomState,
    check_count,
    check_fraction,
    check_option,
    check_positive,
    make_rng,
)
from ..stats.permutation import p_from_hits
from ._inputs import new_data, training_data
from ._laplacian_kernels import count_hits, laplacian_scores
from ._neighbors import class_graph, heat_kernel, link_neighbors
from ._scaling import Scaling

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Networks

_MIN_EXCEEDANCES = 5


class LaplacianScore(SelectorMixin, BaseEstimator):
    """Keep the features that vary least between neighbours of the same class.

    By default a feature is kept if its score beats those under shuffled labels,
    after Bonferroni's correction. The labels are used, so fit this inside the folds
    of any cross-validation.

    The input is an array of recording × feature. Further axes are flattened, as is
    a list of connectivity containers after averaging over frequencies and times.

    Parameters
    ----------
    n_features : int | None
        Keep this many features with the best scores, and run no test.
    n_neighbors : int | None
        How many of the nearest recordings of its class each recording is linked to.
        None is 5% of the recordings, and at least one.
    heat : float
        The width of the links' heat kernel, in units of the mean squared distance
        between recordings. Distances are between standardised features.
    alpha : float
        The level of the test, divided by the number of features.
    n_permutations : int
        The most shuffles to run. Nothing can pass with fewer than the number of
        features divided by ``alpha``.
    n_fallback : int
        How many of the best features to keep if none passes.
    on_fallback : "warn" | "ignore"
        Whether to warn when that happens.
    random_state : int | numpy.random.Generator | None
        The seed for the shuffles.

    Attributes
    ----------
    scores_ : ndarray, shape (n_features,)
        The score of each feature; small is good, and a constant gets infinity.
    p_values_ : ndarray, shape (n_features,) | None
        Uncorrected p-values. Shuffling stops for a feature that is far from passing,
        so large values are coarse.
    fell_back_ : bool
        Whether no feature passed.

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(40, 30)), np.arange(40) % 2
    >>> X[y == 1, 7] += 4
    >>> LaplacianScore(1).fit(X, y).get_support(indices=True)
    array([7])
    """

    def __init__(
        self,
        n_features: int | None = None,
        *,
        n_neighbors: int | None = None,
        heat: float = 1.0,
        alpha: float = 0.05,
        n_permutations: int = 100_000,
        n_fallback: int = 20,
        on_fallback: str = "warn",
        random_state: RandomState = None,
    ) -> None:
        self.n_features = n_features
        self.n_neighbors = n_neighbors
        self.heat = heat
        self.alpha = alpha
        self.n_permutations = n_permutations
        self.n_fallback = n_fallback
        self.on_fallback = on_fallback
        self.random_state = random_state

    def fit(self, X: Networks, y: ArrayLike) -> Self:
        """Score the features ``X`` against the classes ``y`` and choose among them."""
        self._check_settings()
        X, classes = training_data(self, X, y)
        features = np.ascontiguousarray(Scaling.of(X).apply(X))
        n_neighbors = self.n_neighbors or max(1, round(0.05 * len(X)))
        similarity, nearest = heat_kernel(features, self.heat)
        graph = class_graph(similarity, nearest, classes, n_neighbors)
        pairs = link_neighbors(nearest, classes, n_neighbors)
        self.scores_ = laplacian_scores(features, graph, pairs)
        self.p_values_, self.fell_back_ = None, False
        if self.n_features is not None:
            self._support = self._best(self.n_features)
            return self
        level = self.alpha / X.shape[1]
        enough = max(_MIN_EXCEEDANCES, int(level * (self.n_permutations + 1)) + 1)
        hits, n_draws = count_hits(
            features,
            similarity,
            nearest,
            classes,
            n_neighbors,
            self.n_permutations,
            enough,
            level,
            make_rng(self.random_state),
        )
        self.p_values_ = p_from_hits(hits, n_draws, stopped_at=enough)
        self._support = self.p_values_ <= level
        if not self._support.any():
            self._fall_back(level)
        return self

    def transform(self, X: Networks) -> np.ndarray:
        """Return recording × selected feature, with the values unchanged."""
        return new_data(self, X)[:, self._support]

    def _check_settings(self) -> None:
        for name in ("n_features", "n_neighbors"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        check_count("n_permutations", self.n_permutations)
        check_count("n_fallback", self.n_fallback)
        check_positive("heat", self.heat)
        check_fraction("alpha", self.alpha)
        check_option("on_fallback", self.on_fallback, ("warn", "ignore"))

    def _best(self, count: int) -> np.ndarray:
        support = np.zeros(self.scores_.size, dtype=bool)
        support[np.argsort(self.scores_, kind="stable")[:count]] = True
        return support

    def _fall_back(self, level: float) -> None:
        self.fell_back_, self._support = True, self._best(self.n_fallback)
        if self.on_fallback == "ignore":
            return
        message = (
            f"No feature's Laplacian score reached p ≤ {level:.2g}, so the best "
            f"{self._support.sum()} are kept."
        )
        if level * (self.n_permutations + 1) < 1:
            message += f" That level needs n_permutations of {1 / level:.0f} or more."
        warn(message)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self._support

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
