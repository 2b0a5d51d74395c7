"""Recurring states at rest: k-means on the windows of all subjects."""

from functools import partial
from math import ceil

import numpy as np
from scipy import fft
from sklearn.cluster import KMeans
from sklearn.utils.extmath import randomized_svd

from ...._runtime.batches import map_batches
from ...._runtime.threads import thread_pools
from ...._utils.arguments import spawn_seeds
from ....graph.partitions import renumber
from ....limits import check_result_size
from ....stats.permutation import max_statistic_p
from ...runs import merge_short_runs
from ...series import centre
from ..search import MAX_STATES, Search, Segmentation

# K centres span K - 1 axes; further ones hold noise only.
_SPARE_AXES = 2
_WINDOWS_PER_STATE = 5
# Each surrogate costs a fit for every K, so there are few: 99 at the usual level.
_HITS_AT_ALPHA = 5


def segment(search: Search) -> Segmentation:
    """Cluster the windows, each less its own subject's mean network."""
    lengths = [matrices.shape[-1] for matrices in search.networks.matrices]
    splits = np.cumsum(lengths)[:-1]
    (seed,) = spawn_seeds(search.rng, 1)
    scores = _leading_scores(search, splits, sum(lengths), seed)
    n_distinct = len(np.unique(scores, axis=0))
    n_states, p_value = search.n_states, None
    if n_states is None:
        most = min(MAX_STATES, len(scores) // _WINDOWS_PER_STATE, n_distinct)
        n_states, p_value = _count_states(search, scores, splits, most)
    elif n_states > n_distinct:
        raise ValueError(
            f"The windows hold only {n_distinct} different network(s), too few for "
            f"{n_states} states; lower n_states."
        )
    labels = KMeans(n_states, n_init=20, random_state=seed).fit_predict(scores)
    merged = [
        merge_short_runs(own, search.min_samples, points)
        for own, points in zip(
            np.split(labels, splits), np.split(scores, splits), strict=True
        )
    ]
    return Segmentation(
        renumber(np.concatenate(merged)),
        p_value,
        recordings=np.repeat(range(len(lengths)), lengths) if len(splits) else None,
    )


def _leading_scores(
    search: Search, splits: np.ndarray, n_windows: int, seed: int
) -> np.ndarray:
    """Return window × principal axis scores."""
    shape = (n_windows, len(search.networks.edges[0]))
    check_result_size(4 * shape[0] * shape[1], "use longer steps or fewer channels")
    windows = np.empty(shape, dtype=np.float32)
    for subject, own in enumerate(np.split(windows, splits)):
        own[:] = centre(search.networks.subject_series(subject))
    windows /= max(windows.max(), -windows.min()) or 1.0
    n_axes = min(max(MAX_STATES, search.n_states or 0) + _SPARE_AXES, *shape)
    axes = randomized_svd(windows, n_axes, random_state=seed)[2]
    return (windows @ axes.T).astype(float).round(5)


def _count_states(
    search: Search, scores: np.ndarray, splits: np.ndarray, most: int
) -> tuple[int, float | None]:
    """Return the K at which the clusters are tightest against those of surrogates."""
    if most < 2:
        return 1, None
    n_surrogates = min(search.n_permutations, ceil(_HITS_AT_ALPHA / search.alpha) - 1)
    seeds = spawn_seeds(search.rng, 1 + n_surrogates)
    null = map_batches(
        partial(_surrogate_scatter, scores, splits, most), seeds[1:], search.n_jobs
    )
    scatter = np.array([_log_scatter(scores, most, seeds[0]), *null])
    gaps = scatter.mean(axis=0) - scatter
    p_value = float(max_statistic_p(gaps / (gaps.std(axis=0) + 1e-12)).min())
    if p_value > search.alpha:
        return 1, p_value
    # The fewest states whose gap is within the surrogates' scatter of the best.
    best = gaps[0].argmax()
    return 2 + int(np.argmax(gaps[0] >= gaps[0, best] - gaps[1:, best].std())), p_value


def _surrogate_scatter(
    scores: np.ndarray, splits: np.ndarray, most: int, seed: int
) -> np.ndarray:
    rng = np.random.default_rng(seed)
    parts = [_randomize_phases(own, rng) for own in np.split(scores, splits)]
    return _log_scatter(np.concatenate(parts), most, seed)


def _randomize_phases(series: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return stationary series with the same spectra and cross-spectra."""
    turns = fft.rfft(rng.standard_normal(len(series)))
    spectra = fft.rfft(series, axis=0) * (turns / np.abs(turns))[:, None]
    return fft.irfft(spectra, len(series), axis=0)


def _log_scatter(scores: np.ndarray, most: int, seed: int) -> np.ndarray:
    """Return the log of the squared distance to the centres, for K from 2 up."""
    fits = (KMeans(k, n_init=1, random_state=seed) for k in range(2, most + 1))
    floor = 1e-9 * np.sum(scores**2)
    with thread_pools().limit(limits=1, user_api="openmp"):  # surrogates fill the cores
        return np.log([fit.fit(scores).inertia_ + floor for fit in fits])
