"""The states of Mutlu, Bernat and Aviyente (2012): jumps in each node's edges."""

from functools import partial

import numpy as np

from ...._utils.arguments import check_positive
from ....networks import Networks
from ..flags import running_limits, segment_by_flags, window_samples
from ..peaks import segment_by_peaks
from ..search import Search, Segmentation

PUBLISHED = {"threshold": 2.0}


def segment(
    search: Search, *, threshold: float | str = "auto", window: float = 0.05
) -> Segmentation:
    """Start a state where the distance between successive networks stands out."""
    delta = window_samples(search, check_positive("window", window))
    distance = partial(_distance, _edges_by_node(search.networks))
    series, settings = search.series, {"threshold": threshold, "window": window}
    if threshold == "auto":
        return segment_by_peaks(search, series, distance, delta, settings)
    limit = check_positive('threshold, unless "auto",', threshold)
    score = distance(series[:-1], series[1:])
    low, high = running_limits(score, delta, limit)
    flags = (score <= low) | (score >= high)
    evidence = {"score": score, "low": low, "high": high, "flags": flags}
    return segment_by_flags(search, evidence, settings)


def _edges_by_node(networks: Networks) -> list[np.ndarray]:
    """Return the edges in each row of the matrix, for the rows that have any."""
    count = len(networks.edges[0])
    places = networks.to_matrices(np.arange(count), fill=-1).astype(int)
    return [row[row >= 0] for row in places if row.max() >= 0]


def _distance(
    edges_by_node: list[np.ndarray], before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """Return the mean over nodes of the largest change among a node's edges."""
    changes = np.ascontiguousarray(np.abs(after - before).T)
    return np.mean([changes[edges].max(axis=0) for edges in edges_by_node], axis=0)
