"""GraFiCA as a scikit-learn clusterer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin

from .._utils.arguments import (
    RandomState,
    check_count,
    check_option,
    check_positive,
    spawn_seeds,
)
from ..graph.partitions import UNASSIGNED, modularity, renumber
from .adjacency import check_enough_nodes, linked_nodes
from .cohort import read_cohort
from .criteria import CRITERIA
from .filtering import AttributedGraph, FilteredPartition
from .spectral import draw_starts

if TYPE_CHECKING:
    from .._utils.types import Graphs
    from .signals import NodeSignals

Grid: TypeAlias = float | Sequence[float]

ALPHAS = (0.05, 0.25, 1.0, 5.0)
#: The paper gives no values for alpha and gamma.
PUBLISHED = {"order": 3, "criterion": "modularity"}


class GraFiCA(ClusterMixin, BaseEstimator):
    """Cluster a network together with the signals on its nodes.

    Graph filtering for clustering attributed graphs alternates between clustering the
    nodes and fitting a polynomial filter that sharpens the signals' differences
    between communities. :doc:`/methods/communities` gives the formulas.

    Parameters
    ----------
    n_communities : int
        The number of communities.
    alpha : float | sequence of float
        The weight of the network against the signals. Of several values, the one
        that scores best is taken.
    gamma : float | sequence of float
        The weight of differences between communities against those within, when
        the filter is fitted. Several values are searched likewise.
    order : int
        The number of filter coefficients.
    criterion : "likelihood" | "modularity"
        What chooses among filters and settings. ``"modularity"`` is the published
        rule, which looks at the network alone. ``"likelihood"`` weighs network and
        signals by their evidence, and keeps a filter only if it scores better.
    max_iter : int
        The most times that the filter is fitted.
    n_init : int
        The starts of each k-means.
    random_state : int | Generator | RandomState | None
        Seeds k-means.

    Attributes
    ----------
    labels_ : ndarray of int, shape (n_nodes,)
        Communities numbered from 0, and -1 for a node without edges.
    coef_ : ndarray, shape (order,)
        The filter's coefficients for the powers of the Laplacian, of unit length.
    alpha_, gamma_ : float
        The settings that gave the labels.
    modularity_ : float
        The modularity of the labels on the network.
    n_iter_ : int
        The times that the filter was fitted with these settings.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> rng = np.random.default_rng(0)
    >>> planted = np.repeat([0, 1, 2], 4)
    >>> adjacency = rng.random((12, 12)) + 0.3 * (planted[:, None] == planted)
    >>> signals = rng.normal(size=(3, 50))[planted] + rng.normal(size=(12, 50))
    >>> dn.communities.GraFiCA(3, random_state=0).fit(adjacency, signals).labels_
    array([0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2])
    """

    def __init__(
        self,
        n_communities: int = 8,
        *,
        alpha: Grid = ALPHAS,
        gamma: Grid = 1.0,
        order: int = 3,
        criterion: str = "likelihood",
        max_iter: int = 20,
        n_init: int = 10,
        random_state: RandomState = None,
    ) -> None:
        self.n_communities = n_communities
        self.alpha = alpha
        self.gamma = gamma
        self.order = order
        self.criterion = criterion
        self.max_iter = max_iter
        self.n_init = n_init
        self.random_state = random_state

    def fit(self, adjacency: Graphs, signals: NodeSignals) -> Self:
        """Find the communities.

        Parameters
        ----------
        adjacency : ndarray, shape (n_nodes, n_nodes) | container
            Non-negative weights. The two directions of an edge are averaged, as are
            the frequencies and times of a container. The diagonal is ignored.
        signals : ndarray, shape (n_nodes, n_samples) | Evoked | Epochs
            The signal on each node. Epochs are averaged.

        Returns
        -------
        GraFiCA
            The fitted clusterer.
        """
        count = check_count("n_communities", self.n_communities, minimum=2)
        cohort = read_cohort(adjacency, signals)
        if cohort.signals is None or len(cohort.weights) > 1:
            raise ValueError(
                "GraFiCA takes one network and its signals; use find_communities for "
                "several subjects, or for a network without signals."
            )
        weights, order = cohort.weights[0], np.argsort(cohort.order)
        check_enough_nodes(weights, count, "The network")
        (labels,), (fit,) = fit_counts(self, weights, cohort.signals[0], [count])
        self.labels_ = renumber(labels[order])
        self.coef_ = fit.coefficients * np.sign(max(fit.coefficients, key=abs))
        self.alpha_, self.gamma_, self.n_iter_ = fit.alpha, fit.gamma, fit.n_iter
        self.modularity_ = modularity(weights, labels)
        return self

    def fit_predict(self, adjacency: Graphs, signals: NodeSignals) -> np.ndarray:
        """Find the communities and return their labels.

        Parameters
        ----------
        adjacency : ndarray, shape (n_nodes, n_nodes) | container
            As for :meth:`fit`.
        signals : ndarray, shape (n_nodes, n_samples) | Evoked | Epochs
            As for :meth:`fit`.

        Returns
        -------
        ndarray of int, shape (n_nodes,)
            The community of each node.
        """
        return self.fit(adjacency, signals).labels_


def fit_counts(
    settings: GraFiCA, weights: np.ndarray, signals: np.ndarray, counts: Sequence[int]
) -> tuple[np.ndarray, list[FilteredPartition]]:
    """Return the labels and the fit of a checked network, for each count."""
    check_settings(settings)
    alphas, gammas = _grid("alpha", settings.alpha), _grid("gamma", settings.gamma)
    order, max_iter, n_init = settings.order, settings.max_iter, settings.n_init
    (seed,) = spawn_seeds(settings.random_state, 1)
    nodes = linked_nodes(weights)
    graph = AttributedGraph(
        weights[np.ix_(nodes, nodes)], signals[nodes], order, settings.criterion
    )
    fits = [
        graph.search(alphas, gammas, max_iter, draw_starts(seed, count, n_init))
        for count in counts
    ]
    partitions = np.full((len(counts), len(weights)), UNASSIGNED)
    partitions[:, nodes] = [fit.labels for fit in fits]
    return partitions, fits


def check_settings(settings: GraFiCA) -> None:
    """Refuse settings with which no network can be clustered."""
    check_option("criterion", settings.criterion, CRITERIA)
    _grid("alpha", settings.alpha)
    _grid("gamma", settings.gamma)
    check_count("order", settings.order)
    check_count("max_iter", settings.max_iter, minimum=0)
    check_count("n_init", settings.n_init)


def _grid(name: str, values: Grid) -> list[float]:
    grid = [check_positive(name, value) for value in np.ravel(values).tolist()]
    if not grid:
        raise ValueError(f"{name} is empty; give at least one value.")
    return grid
