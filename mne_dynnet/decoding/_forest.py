"""A random forest (Breiman, 2001) for thousands of fits on small samples.

It follows scikit-learn's defaults: bootstrap samples, Gini splits on the square
root of the features, and trees grown until pure. On a cohort, scikit-learn's own
spends nearly all its time setting up each tree, which a permutation test repeats
a hundred thousand times.
"""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from .._kernels.compile import kernel
from .._utils.arguments import RandomState, make_rng
from ._inputs import new_data, training_data


class RandomForest(ClassifierMixin, BaseEstimator):
    """A forest that keeps its seed in place of its trees, and regrows them."""

    def __init__(self, n_trees: int = 100, random_state: RandomState = None) -> None:
        self.n_trees = n_trees
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Store the training data and draw each tree's sample."""
        X, self._classes = training_data(self, X, y)
        self._columns = np.array(X.T, order="C")
        rng = make_rng(self.random_state)
        self._samples = rng.integers(len(X), size=(self.n_trees, len(X)))
        self._seed = int(rng.integers(2**63))
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return recording × class: the mean class shares of the leaves reached."""
        # Read-only arrays would each compile the kernel anew, hence the copies.
        return _vote(
            np.array(new_data(self, X), order="C"),
            self._columns.copy(),
            np.argsort(self._columns, axis=1),
            self._classes.copy(),
            self._samples.copy(),
            np.random.default_rng(self._seed),
        )

    def predict(self, X: Any) -> np.ndarray:
        """Return the class with the largest share for each recording."""
        shares = self.predict_proba(X)
        return self.classes_[shares.argmax(axis=1)]


@kernel
def _vote(
    queries: np.ndarray,
    columns: np.ndarray,
    orders: np.ndarray,
    classes: np.ndarray,
    samples: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Grow a tree on each sample, passing the queries down as it grows.

    Open nodes form a stack, and each recording and query holds its node's place there.
    """
    n_classes = classes.max() + 1
    shares = np.zeros((len(queries), n_classes))
    features = np.arange(len(columns))
    counts, left = np.zeros((2, n_classes))
    copies, weights, places = np.zeros((3, len(classes)), np.int64)
    asked = np.zeros(len(queries), np.int64)
    for sample in samples:
        copies[:] = places[:] = asked[:] = top = 0
        for member in sample:
            copies[member] += 1
        while top >= 0:
            counts[:] = 0
            for member in range(len(classes)):
                weights[member] = copies[member] * (places[member] == top)
                counts[classes[member]] += weights[member]
            feature, cut, size = -1, 0.0, counts.sum()
            if counts.max() < size:
                feature, cut = _split(
                    columns, orders, classes, weights, counts, left, features, rng
                )
            if feature >= 0:
                for member in range(len(classes)):
                    right = columns[feature, member] > cut
                    places[member] += right & (places[member] == top)
                for query in range(len(queries)):
                    asked[query] += (queries[query, feature] > cut) & (
                        asked[query] == top
                    )
                top += 1
                continue
            for member in range(len(classes)):
                places[member] = -1 if places[member] == top else places[member]
            for query in range(len(queries)):
                if asked[query] == top:
                    asked[query] = -1
                    for c in range(n_classes):
                        shares[query, c] += counts[c] / size / len(samples)
            top -= 1
    return shares


@kernel
def _split(
    columns: np.ndarray,
    orders: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    counts: np.ndarray,
    left: np.ndarray,
    features: np.ndarray,
    rng: np.random.Generator,
) -> tuple[int, float]:
    """Return the purest cut among random features, or feature -1 if none varies."""
    n = counts.sum()
    best_purity, best_feature, best_cut = -1.0, -1, 0.0
    for tried in range(len(features)):
        if tried >= int(np.sqrt(len(features))) and best_feature >= 0:
            break
        pick = tried + int(rng.random() * (len(features) - tried))
        features[tried], features[pick] = features[pick], features[tried]
        feature, rank, below = features[tried], 0, np.inf
        left[:] = 0
        for index in range(len(classes)):
            member = orders[feature, index]
            if weights[member] == 0:
                continue
            above = columns[feature, member]
            if below < above:
                purity = 0.0
                for c in range(len(counts)):
                    purity += left[c] ** 2 / rank + (counts[c] - left[c]) ** 2 / (
                        n - rank
                    )
                if purity > best_purity:
                    middle = (below + above) / 2
                    best_cut = middle if middle < above else below
                    best_purity, best_feature = purity, feature
            left[classes[member]] += weights[member]
            rank, below = rank + weights[member], above
    return best_feature, best_cut
