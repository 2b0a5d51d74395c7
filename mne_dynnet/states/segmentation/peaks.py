"""Boundaries at the peaks of a score of change, above what sign flips reach."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from scipy.signal import find_peaks
from scipy.stats import median_abs_deviation

from ..._runtime.batches import map_batches
from ...networks import Networks
from ..runs import labels_from_boundaries
from ..series import centred_replicates
from .search import Search, Segmentation
from .support import supported_cuts

#: From the time × edge weights before and after each time to a score in their unit.
Score = Callable[[np.ndarray, np.ndarray], np.ndarray]

# Given enough subjects every ripple within a state is significant, so a peak must
# also stand out by this share of the one that stands out most.
_PROMINENCE_SHARE = 0.25
_DEVIATIONS_WITHOUT_REPLICATES = 4.0
_HITS_AT_ALPHA = 2
_FLIPS_PER_BATCH = 10


def segment_by_peaks(
    search: Search,
    series: np.ndarray,
    score: Score,
    window: int,
    settings: dict[str, Any],
) -> Segmentation:
    """Return the states between the peaks of the score of time × edge ``series``."""
    assert search.networks.times is not None
    scores = _scan(series, score, window)
    flags = np.zeros(len(scores), dtype=bool)
    times = search.networks.times[window:][: len(scores)]
    evidence = {"times": times, "score": scores, "flags": flags}
    if (search.n_states or 1 + search.evidence.changed) == 1:
        return replace(search.one_state(), settings=settings, evidence=evidence)
    margin = max(0, search.min_samples - window)
    inner = scores[margin : len(scores) - margin]
    padded = np.pad(inner, 1, constant_values=scores.min())
    peaks, shape = find_peaks(padded, distance=search.min_samples, prominence=0)
    order = np.argsort(-shape["prominences"], kind="stable")
    peaks, prominences = peaks[order], shape["prominences"][order]
    if search.n_states is None:
        level = _threshold(search, scores, score, window)
        kept = padded[peaks] > level
        kept &= prominences >= _PROMINENCE_SHARE * prominences.max(initial=0)
        peaks = peaks[kept] if kept.any() else peaks[:1]
        settings["level"] = level
        evidence["high"] = np.full(len(scores), level)
    elif len(peaks) < search.n_states - 1:
        raise ValueError(
            f"The networks change at only {len(peaks)} separate time(s), too few for "
            f'{search.n_states} states; lower n_states or use method="optimal".'
        )
    else:
        peaks = peaks[: search.n_states - 1]
    flags[peaks - 1 + margin] = True
    cuts = supported_cuts(search, np.flatnonzero(flags) + window, movable=False)
    labels = labels_from_boundaries(cuts, search.n_times)
    return Segmentation(labels, search.evidence.p_value, settings, evidence=evidence)


def _scan(series: np.ndarray, score: Score, window: int) -> np.ndarray:
    """Score the boundaries from ``window`` to the number of times less ``window``."""
    count = len(series) - window + 1
    sums = series[:count].copy()
    for lag in range(1, window):
        sums += series[lag : lag + count]
    return score(sums[:-window], sums[window:]) / window


def _threshold(search: Search, scores: np.ndarray, score: Score, window: int) -> float:
    if search.replicates is None:
        spread = median_abs_deviation(scores, scale="normal")
        return float(np.median(scores) + _DEVIATIONS_WITHOUT_REPLICATES * spread)
    residuals, unit = _residuals(search.replicates)
    n_batches = ceil(_HITS_AT_ALPHA / search.alpha / _FLIPS_PER_BATCH)
    shape = (n_batches, _FLIPS_PER_BATCH, len(residuals))
    flips = search.rng.choice(np.array([-1, 1], dtype=np.float32), shape)
    highest = partial(_highest_scores, residuals, score, window)
    null = map_batches(highest, flips, search.n_jobs)
    return unit * float(np.quantile(null, 1 - search.alpha))


def _residuals(replicates: Networks) -> tuple[np.ndarray, float]:
    """Return deviations from the group, and the unit that makes their sum its noise.

    Flips of the networks themselves would keep part of the strongest change, and hide
    the weaker ones.
    """
    values, unit = centred_replicates(replicates, replicates.matrices[0].shape[-1])
    values -= values.mean(axis=0)
    return values, unit / (len(values) * (len(values) - 1)) ** 0.5


def _highest_scores(
    residuals: np.ndarray, score: Score, window: int, flips: np.ndarray
) -> list[float]:
    sums = np.tensordot(flips, residuals, axes=1)
    return [_scan(series, score, window).max() for series in sums]
