"""The regularised extreme learning machine (Huang and others, 2012)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin

from .._utils.arguments import RandomState, check_count, check_positive, make_rng
from ._inputs import new_data, training_data

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Networks


class ELMClassifier(ClassifierMixin, BaseEstimator):
    """Classify by ridge regression on a fixed, random layer of sigmoid units.

    The hidden weights are uniform on ±1, so the features should be standardised.

    Parameters
    ----------
    n_hidden : int
        The number of sigmoid units.
    C : float
        The inverse of the ridge penalty on the output weights.
    random_state : int | numpy.random.Generator | None
        The seed for the hidden layer.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The classes, sorted.
    hidden_weights_ : ndarray, shape (n_features, n_hidden)
        The random input weights.
    hidden_biases_ : ndarray, shape (n_hidden,)
        The random biases.
    output_weights_ : ndarray, shape (n_hidden, n_classes)
        The fitted weights from hidden units to classes.

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(40, 10)), np.arange(40) % 2
    >>> X[y == 1] += 3
    >>> ELMClassifier(random_state=0).fit(X[:30], y[:30]).score(X[30:], y[30:])
    1.0
    """

    def __init__(
        self, n_hidden: int = 100, *, C: float = 1.0, random_state: RandomState = None
    ) -> None:
        self.n_hidden = n_hidden
        self.C = C
        self.random_state = random_state

    def fit(self, X: Networks, y: ArrayLike) -> Self:
        """Fit the output weights to recording × feature ``X`` and classes ``y``."""
        check_count("n_hidden", self.n_hidden)
        check_positive("C", self.C)
        X, classes = training_data(self, X, y)
        rng = make_rng(self.random_state)
        self.hidden_weights_ = rng.uniform(-1, 1, (X.shape[1], self.n_hidden))
        self.hidden_biases_ = rng.uniform(-1, 1, self.n_hidden)
        hidden, targets = self._hidden(X), np.eye(len(self.classes_))[classes]
        # Equal to the published form, and its size does not grow with the sample.
        gram = np.eye(self.n_hidden) / self.C + hidden.T @ hidden
        self.output_weights_ = np.linalg.solve(gram, hidden.T @ targets)
        return self

    def decision_function(self, X: Networks) -> np.ndarray:
        """Return recording × class outputs; for two classes, second minus first."""
        outputs = self._outputs(X)
        return outputs[:, 1] - outputs[:, 0] if outputs.shape[1] == 2 else outputs

    def predict(self, X: Networks) -> np.ndarray:
        """Return the class with the largest output for each recording."""
        outputs = self._outputs(X)
        return self.classes_[outputs.argmax(axis=1)]

    def _hidden(self, X: np.ndarray) -> np.ndarray:
        return expit(X @ self.hidden_weights_ + self.hidden_biases_)

    def _outputs(self, X: Any) -> np.ndarray:
        return self._hidden(new_data(self, X)) @ self.output_weights_
