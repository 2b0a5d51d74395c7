"""Least-squares segmentation, with the number of states chosen against the null."""

import numpy as np

from ...runs import labels_from_boundaries
from ...series import centre, group_mean
from .._partition import best_partitions
from ..bootstrap import bootstrap_boundaries
from ..search import SHARE_PER_STATE, Search, Segmentation
from ..support import supported_cuts

# A further state must gain this many standard deviations more than one in noise does.
_DEVIATIONS_PER_STATE = 3.0


def segment(search: Search) -> Segmentation:
    """Return the segments whose networks are closest to their own means."""
    n_states = search.n_states or _count_states(search)
    cuts = search.fits[1][n_states - 1, 1:n_states]
    cuts = supported_cuts(search, cuts, movable=True)
    intervals = None
    if search.replicates is not None and len(cuts):
        intervals = bootstrap_boundaries(search, cuts)
    labels = labels_from_boundaries(cuts, search.n_times)
    return Segmentation(
        labels,
        search.evidence.p_value,
        boundary_intervals=intervals,
        evidence=_explained(search),
    )


def _explained(search: Search) -> dict[str, np.ndarray]:
    """Return the share of the squared distance that each number of states removes."""
    total = search.gram.trace()
    return {"explained": search.fits[0] / total} if total > 0 else {}


def _count_states(search: Search) -> int:
    if not search.evidence.changed:
        return 1
    gains = [search.fits[0]]
    if search.replicates is not None and search.replicates is not search.networks:
        # Blocks of trials have other noise than all trials; both must show a state.
        series = centre(group_mean(search.replicates))
        gram = (series @ series.T)[None]
        gains.append(best_partitions(gram, search.max_states, search.min_samples)[0][0])
    return min(_best_count(own, search.evidence.null_gains) for own in gains)


def _best_count(gains: np.ndarray, null: np.ndarray) -> int:
    excess = gains - null.mean(axis=0)
    noise = np.median(np.diff(null, axis=1).std(axis=0))
    price = max(SHARE_PER_STATE * excess.max(), _DEVIATIONS_PER_STATE * noise)
    scores = excess - price * np.arange(len(excess))
    return 2 + int(scores[1:].argmax())
