"""The states of Mahyari and Aviyente (2014): spectral clustering of tensor slices."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import eigh
from sklearn.cluster import KMeans
from sklearn.metrics import euclidean_distances

from ...._utils.arguments import (
    check_count,
    check_fraction,
    check_positive,
    spawn_seeds,
)
from ....graph.partitions import modularity, renumber
from ....limits import check_result_size
from ...runs import merge_short_runs, run_cuts
from ...series import unit_rows
from ..hosvd import reduced_slices
from ..search import Search, Segmentation
from ..support import supported_cuts

PUBLISHED = {
    "ranks": (2, 3),
    "time_weight": 0.4,
    "width": 0.39,
    "center": False,
    "require_change": False,
}
_TIME_WEIGHTS = (0.0, 0.1, 0.2, 0.4)
# Widths are tried as shares of the epoch; the paper's is a fifth.
_WIDTH_SHARES = (0.05, 0.1, 0.2)
_GAP_RATIO, _NEGLIGIBLE = 1.5, 0.05


def segment(
    search: Search,
    *,
    ranks: Sequence[int] | str = "auto",
    time_weight: float | str = "auto",
    width: float | str = "auto",
    center: bool = True,
    frequency_mode: bool = False,
    refine: bool = False,
    require_change: bool = True,
) -> Segmentation:
    """Cluster times by the likeness of their reduced slices and by their nearness."""
    times = search.networks.times
    assert times is not None
    candidates = _candidates(time_weight, width, np.ptp(times) + search.step)
    given_ranks = _check_ranks(ranks, frequency_mode)
    check_result_size(6 * 8 * len(times) ** 2, "keep fewer times with decim")
    p_value = search.evidence.p_value
    unchanged = require_change and not search.evidence.changed
    if (search.n_states or (1 if unchanged else search.max_states)) == 1:
        return search.one_state()

    slices, kept = reduced_slices(
        search.networks,
        given_ranks,
        center=center,
        frequency_mode=frequency_mode,
        refine=refine,
    )
    likeness = _closeness(slices) if center else _cosines(slices)
    (seed,) = spawn_seeds(search.rng, 1)

    def affinity(weight: float, seconds: float) -> np.ndarray:
        nearness = np.exp(-0.5 * ((times[:, None] - times) / seconds) ** 2)
        return weight * nearness + (1 - weight) * likeness

    clusterings = [
        _cluster(affinity(*pair), search.n_states, search.max_states, seed)
        for pair in candidates
    ]
    partitions = [
        renumber(merge_short_runs(labels, search.min_samples, slices))
        for labels, _ in clusterings
    ]
    # Merging short runs can lose a state, and a partition that keeps all comes first.
    scores = [
        (own.max() + 1 == search.n_states, round(modularity(likeness, own), 10))
        for own in partitions
    ]
    best = scores.index(max(scores))
    settings = {
        "ranks": kept,
        "time_weight": candidates[best][0],
        "width": candidates[best][1],
        "center": bool(center),
        "frequency_mode": bool(frequency_mode),
        "refine": bool(refine),
    }
    evidence = {
        "similarity": affinity(*candidates[best]).astype(np.float32),
        "eigenvalues": clusterings[best][1],
    }
    labels = partitions[best]
    if require_change:
        cuts = supported_cuts(search, run_cuts(labels)[1:-1], movable=False)
        commonest = [np.bincount(run).argmax() for run in np.split(labels, cuts)]
        labels = renumber(np.repeat(commonest, np.diff(np.r_[0, cuts, len(labels)])))
    return Segmentation(labels, p_value, settings, evidence=evidence)


def _check_ranks(ranks: Sequence[int] | str, frequency_mode: bool) -> list[int] | None:
    if isinstance(ranks, str) and ranks == "auto":
        return None
    if np.ndim(ranks) != 1 or len(ranks) not in (2, 2 + frequency_mode):
        raise ValueError(
            'ranks must be "auto" or (nodes, subjects), with a third for '
            f"frequencies if frequency_mode is on; got {ranks!r}."
        )
    return [check_count("Each of ranks", rank) for rank in ranks]


def _candidates(time_weight: Any, width: Any, span: float) -> list[tuple[float, float]]:
    weights: Sequence[float] = _TIME_WEIGHTS
    widths = [float(share * span) for share in _WIDTH_SHARES]
    if time_weight != "auto":
        weights = [time_weight and check_fraction("time_weight", time_weight)]
    if width != "auto":
        widths = [check_positive("width", width)]
    pairs = product(map(float, weights), widths)
    return [pair for pair in pairs if pair[0] or pair[1] == widths[0]]


def _cosines(slices: np.ndarray) -> np.ndarray:
    directions = unit_rows(slices)
    cosines = (directions @ directions.T).astype(float)
    np.fill_diagonal(cosines, 1.0)
    return cosines if cosines.min() >= 0 else (1 + cosines) / 2


def _closeness(slices: np.ndarray) -> np.ndarray:
    """Return the cosines seen from far off, rescaled to run from 0 to 1.

    Seen from the mean over time, a slice near that mean points anywhere.
    """
    distances = euclidean_distances(slices.astype(float), squared=True)
    return 1 - distances / (distances.max() or 1.0)


def _cluster(
    affinity: np.ndarray, n_states: int | None, most: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels, and the leading eigenvalues of the normalised affinity."""
    scale = affinity.sum(axis=1, keepdims=True) ** -0.5
    n_times = len(affinity)
    leading = (max(0, n_times - 1 - max(n_states or 0, most)), n_times - 1)
    values, vectors = eigh(scale * affinity * scale.T, subset_by_index=leading)
    n_states = n_states or _count_by_gap(values[::-1])
    points = scale * vectors[:, -n_states:]
    labels = KMeans(n_states, n_init=10, random_state=seed).fit_predict(points)
    return labels, values[::-1]


def _count_by_gap(values: np.ndarray) -> int:
    """Count falling eigenvalues down to the last gap before the negligible ones.

    The widest gap would not do: in a dense affinity it is always the first.
    """
    rest = values[1:]
    gaps = (rest[:-1] >= _GAP_RATIO * rest[1:]) & (rest[:-1] > _NEGLIGIBLE * rest[0])
    return 2 + int(np.flatnonzero(gaps).max(initial=0))
