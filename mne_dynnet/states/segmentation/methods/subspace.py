"""The states of Mutlu and Aviyente (2013): turns within the principal subspace."""

import numpy as np

from ...._utils.arguments import check_fraction, check_positive
from ...series import centre, principal_axes, unit_rows
from ..flags import running_limits, segment_by_flags, window_samples
from ..peaks import segment_by_peaks
from ..search import Search, Segmentation

PUBLISHED = {"threshold": 3.0}


def segment(
    search: Search,
    *,
    threshold: float | str = "auto",
    window: float = 0.05,
    center: bool = True,
    energy: float = 0.9,
) -> Segmentation:
    """Start a state where the network moves sharply within the subspace."""
    delta = window_samples(search, check_positive("window", window))
    series = centre(search.series) if center else search.series
    points = series @ principal_axes(series, check_fraction("energy", energy))
    settings = {
        "threshold": threshold,
        "window": window,
        "center": bool(center),
        "energy": energy,
        "n_axes": points.shape[1],
    }
    if threshold == "auto":
        return segment_by_peaks(search, points, _step_length, delta, settings)
    limit = check_positive('threshold, unless "auto",', threshold)
    directions = unit_rows(points)
    cosines = np.einsum("te,te->t", directions[:-1], directions[1:])
    low, _ = running_limits(cosines, delta, limit)
    evidence = {"score": cosines, "low": low, "flags": cosines < low}
    return segment_by_flags(search, evidence, settings)


def _step_length(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    # The angle alone swings most where the network is near its mean, and is all noise.
    return np.linalg.norm(after - before, axis=1)
