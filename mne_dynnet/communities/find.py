"""Communities of one subject, or of a study."""

from __future__ import annotations

from functools import partial
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from sklearn.base import clone

from .._runtime.batches import map_batches
from .._runtime.logging import verbose, warn
from .._utils.arguments import RandomState, spawn_seeds
from .adjacency import linked_nodes
from .cohort import SubjectGraphs, read_cohort
from .consensus import merge_partitions
from .counts import Counts, best_count, candidate_counts, read_counts, score_counts
from .grafica import ALPHAS, GraFiCA, Grid, check_settings, fit_counts
from .result import Communities, make_communities
from .spectral import spectral_partitions

if TYPE_CHECKING:
    from .._utils.types import Graphs, Verbose
    from .signals import NodeSignals


@verbose
def find_communities(
    networks: Graphs,
    signals: NodeSignals | None = None,
    *,
    n_communities: Counts = "auto",
    tmin: float | None = None,
    tmax: float | None = None,
    criterion: str = "likelihood",
    order: int = 3,
    alpha: Grid = ALPHAS,
    gamma: Grid = 1.0,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Communities:
    """Find each subject's communities, and those on which the subjects agree.

    With signals each network is clustered by :class:`GraFiCA`, and without them by
    spectral clustering. The partitions are merged by :func:`spectral_consensus`.

    Parameters
    ----------
    networks : container | ndarray | list of these
        Non-negative weights, one network per subject, matched by channel name. They
        are averaged over frequencies, the window and the two directions of an edge.
    signals : Evoked | Epochs | ndarray, shape (n_nodes, n_samples) | list | None
        The signals on the nodes of each network. Epochs are averaged. The rows of an
        array follow the nodes of that subject's network.
    n_communities : int | list of int | "auto"
        Of several numbers, the one whose partitions vary least between subjects is
        taken, or for one subject that of highest modularity. ``"auto"`` tries 4 to
        10 (2 to 10 for one subject), and fewer in networks of under 20 nodes.
    tmin, tmax : float | None
        The window over which to average the networks, in seconds.
    criterion : "likelihood" | "modularity"
        As in :class:`GraFiCA`; ``"modularity"`` is the published rule.
    order : int
        The number of GraFiCA's filter coefficients.
    alpha, gamma : float | sequence of float
        GraFiCA's weights, or values among which each subject's are chosen.
    random_state : int | Generator | RandomState | None
        Seeds k-means.
    n_jobs : int | None
        Threads; None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    Communities
        The consensus, each subject's partition, and how stable each number was.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> rng = np.random.default_rng(0)
    >>> planted = np.repeat(range(5), 6)
    >>> blocks = planted[:, None] == planted
    >>> networks = [rng.random((30, 30)) + blocks for subject in range(6)]
    >>> dn.communities.find_communities(networks, random_state=0).n_communities
    5
    """
    counts = read_counts(n_communities)
    settings = GraFiCA(criterion=criterion, order=order, alpha=alpha, gamma=gamma)
    cohort = read_cohort(networks, signals, tmin, tmax)
    (seed,) = spawn_seeds(random_state, 1)
    return cluster_cohort(cohort, counts, settings, seed, n_jobs)


def check_community_options(*, n_communities: Counts = "auto", **settings: Any) -> None:
    """Check the number and GraFiCA's settings before any network is computed."""
    read_counts(n_communities)
    known = ("criterion", "order", "alpha", "gamma")
    check_settings(GraFiCA(**{k: v for k, v in settings.items() if k in known}))


def cluster_cohort(
    cohort: SubjectGraphs,
    counts: list[int] | None,
    settings: GraFiCA,
    seed: int,
    n_jobs: int | None,
) -> Communities:
    """Cluster every subject for every count, choose a count, and merge the subjects."""
    check_settings(settings)
    counts = candidate_counts(counts, cohort)
    several = len(cohort.weights) > 1
    compared = several and len(counts) > 1
    methods = ["spectral"] if cohort.signals is None else ["grafica"]
    if compared and cohort.signals is not None:
        methods.append("spectral")
    subjects = zip_longest(cohort.weights, cohort.signals or ())
    # One seed for all, so that the order of the subjects changes nothing.
    settings = clone(settings).set_params(random_state=seed)
    cluster = partial(_cluster_subject, methods, counts, settings, seed)
    found = map_batches(cluster, subjects, n_jobs, description="Communities")
    partitions = np.stack(found, axis=2)  # method × count × subject × node
    scores = [
        score_counts(method, counts, own, cohort.weights)
        for method, own in zip(methods, partitions, strict=True)
    ]
    best = best_count(scores[0])
    if cohort.signals is None:
        _warn_of_components(cohort, counts[best])
    chosen = partitions[0, best]
    labels = merge_partitions(chosen, counts[best], seed) if several else chosen[0]
    stability = pd.concat(scores, ignore_index=True) if compared else None
    return make_communities(cohort, methods[0], labels, chosen, stability=stability)


def _cluster_subject(
    methods: list[str],
    counts: list[int],
    settings: GraFiCA,
    seed: int,
    subject: tuple[np.ndarray, Any],
) -> list[np.ndarray]:
    weights, signals = subject
    return [
        fit_counts(settings, weights, signals, counts)[0]
        if method == "grafica"
        else spectral_partitions(weights, counts, seed)
        for method in methods
    ]


def _warn_of_components(cohort: SubjectGraphs, count: int) -> None:
    for weights, label in zip(cohort.weights, cohort.labels, strict=True):
        nodes = linked_nodes(weights)
        n_parts = connected_components(weights[np.ix_(nodes, nodes)] > 0)[0]
        if n_parts > count:
            warn(
                f"{label} falls into {n_parts} unconnected parts, which are joined "
                f"arbitrarily into {count} communities; raise n_communities."
            )
            return
