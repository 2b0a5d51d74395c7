"""Consensus of Louvain partitions over subjects and rounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._runtime.logging import progress, verbose, warn
from .._runtime.threads import count_threads, map_threads
from .._utils.arguments import RandomState, check_count, check_fraction, spawn_seeds
from ..graph.nulls import rewire
from ..graph.partitions import (
    UNASSIGNED,
    mean_variation,
    membership,
    modularity,
    renumber,
)
from ..stats.permutation import enough_hits, sequential_p
from ._louvain import louvain_labels
from .adjacency import linked_nodes
from .cohort import read_cohort
from .result import SETTLED_VARIATION, Communities, make_communities

if TYPE_CHECKING:
    from .._utils.types import Graphs, Verbose

Optimizer = Callable[[np.ndarray, int], np.ndarray]


@verbose
def consensus_louvain(
    networks: Graphs,
    *,
    group_mean: bool = False,
    max_rounds: int = 100,
    n_nulls: int = 99,
    alpha: float = 0.05,
    published: bool = False,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Communities:
    """Find the communities that Louvain's method gives most often in a group.

    Each round partitions every subject anew, and then partitions the matrix of how
    often two nodes have shared a community so far. It ends when the normalised
    variation of information between two rounds' results is below 0.005.

    Noise is split too, so read ``significant``: the result's modularity on the mean
    network is tested against that of random networks with its degrees and strengths.

    Parameters
    ----------
    networks : container | ndarray | list of these
        Non-negative weights, one network per subject, matched by channel name. They
        are averaged over frequencies, times and the two directions of an edge.
    group_mean : bool
        Whether to partition the subjects' mean network in each round instead.
        ``subject_labels`` then has one row.
    max_rounds : int
        After this many rounds the last result is returned with a warning.
    n_nulls : int
        The most random networks for the test; 0 skips it.
    alpha : float
        The level of the test.
    published : bool
        Whether to call the Brain Connectivity Toolbox's Louvain, through bctpy, in
        place of the far quicker compiled one.
    random_state : int | Generator | RandomState | None
        Seeds the order in which nodes are visited, and the random networks.
    n_jobs : int | None
        Threads; None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    Communities
        The consensus, with each subject's partition of the last round.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> rng = np.random.default_rng(0)
    >>> planted = np.repeat(range(3), 8)
    >>> blocks = planted[:, None] == planted
    >>> networks = [rng.random((24, 24)) + blocks for subject in range(5)]
    >>> found = dn.communities.consensus_louvain(networks, random_state=0)
    >>> found.n_communities, found.converged, found.significant
    (3, True, True)
    """
    max_rounds = check_count("max_rounds", max_rounds, minimum=2)
    check_count("n_nulls", n_nulls, minimum=0)
    check_fraction("alpha", alpha)
    if n_nulls and 1 / (n_nulls + 1) > alpha:
        warn(
            f"With {n_nulls} nulls the communities cannot be significant at {alpha}; "
            f"n_nulls must be at least {np.ceil(1 / alpha) - 1:.0f}."
        )
    cohort = read_cohort(networks)
    mean = cohort.weights.mean(axis=0)
    graphs = mean[None] if group_mean else cohort.weights
    optimize = _bctpy_labels if published else louvain_labels
    fixed_seed, *seeds = spawn_seeds(random_state, max_rounds + 1)
    shared = np.zeros(graphs.shape[1:])
    history: list[np.ndarray] = []
    variations: list[float] = []
    for seed in progress(seeds, "Louvain rounds"):
        # One seed for all, so that the order of the subjects changes nothing.
        split = partial(_partition, optimize=optimize, seed=seed)
        partitions = np.array(map_threads(split, graphs, 1 if published else n_jobs))
        members = np.hstack(list(map(membership, partitions)))
        shared += members @ members.T
        history.append(_agreed_partition(shared, optimize, fixed_seed))
        if history[1:]:
            variations.append(mean_variation(np.array(history[-2:])))
            if variations[-1] < SETTLED_VARIATION:
                break
    else:
        warn(
            f"The consensus still changed after {max_rounds} rounds, so the networks "
            "may share no clear communities; raise max_rounds or check the agreement."
        )
    null_seeds = spawn_seeds(fixed_seed, n_nulls)
    return make_communities(
        cohort,
        "louvain",
        history[-1],
        partitions,
        n_rounds=len(history),
        converged=variations[-1] < SETTLED_VARIATION,
        variations=np.array(variations),
        p_value=_test(mean, history[-1], null_seeds, n_jobs) if n_nulls else None,
        alpha=alpha,
    )


def _agreed_partition(shared: np.ndarray, optimize: Optimizer, seed: int) -> np.ndarray:
    labels = _partition(shared - np.diag(np.diag(shared)), optimize, seed)
    # A node that was always alone has edges in the networks, though none here.
    alone = np.flatnonzero((labels == UNASSIGNED) & (np.diag(shared) > 0))
    labels[alone] = labels.max() + 1 + np.arange(len(alone))
    return labels


def _partition(weights: np.ndarray, optimize: Optimizer, seed: int) -> np.ndarray:
    nodes = linked_nodes(weights)
    linked = weights if len(nodes) == len(weights) else weights[np.ix_(nodes, nodes)]
    labels = np.full(len(weights), UNASSIGNED)
    labels[nodes] = renumber(optimize(linked, seed))
    return labels


def _bctpy_labels(weights: np.ndarray, seed: int) -> np.ndarray:
    """Partition a symmetric matrix; bctpy aborts on many sparse directed ones."""
    import bct

    # bctpy's least gain is absolute, so the unit of the weights would matter.
    return bct.community_louvain(weights / weights.max(), seed=seed)[0]


def _test(
    weights: np.ndarray, labels: np.ndarray, seeds: list[int], n_jobs: int | None
) -> float:
    """Return the chance that Louvain finds as modular a partition in a null."""
    observed = modularity(weights, labels)

    def find_hits(batch: Sequence[int], _undecided: np.ndarray) -> list[bool]:
        scores = map_threads(partial(_null_modularity, weights), batch, n_jobs)
        return [score >= observed - 1e-9 for score in scores]

    round_size = enough_hits(len(seeds)) * count_threads(n_jobs)
    return float(sequential_p(find_hits, seeds, round_size))


def _null_modularity(weights: np.ndarray, seed: int) -> float:
    null = np.asarray(rewire(weights, preserve="strength", random_state=seed))
    return modularity(null, _partition(null, louvain_labels, seed))
