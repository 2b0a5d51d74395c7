"""One checked matrix per subject, from any network input."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._utils.errors import NotApplicableError
from ..networks import Networks, read_networks
from ..networks.cautions import caution_frequency_average
from ..networks.windows import time_window
from ..sensors import SensorLayout
from .adjacency import checked_adjacency, linked_nodes, standard_order
from .signals import read_signals


@dataclass(frozen=True, eq=False)
class SubjectGraphs:
    """Subjects' networks and signals, with their nodes in a standard order.

    ``order`` lists the caller's nodes in that order. ``names`` and ``layout`` keep the
    caller's order, and ``labels`` name the networks in messages.
    """

    weights: np.ndarray
    signals: list[np.ndarray] | None
    labels: list[str]
    order: np.ndarray
    names: list[str]
    layout: SensorLayout | None
    measure: str | None


def read_cohort(
    networks: Any,
    signals: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
) -> SubjectGraphs:
    """Average each subject's network over frequencies and a window of time."""
    networks = list(networks) if isinstance(networks, Iterator) else networks
    whole = tmin is None and tmax is None
    stack = read_networks(networks, same_times=not whole)
    caution_frequency_average(stack)
    window = slice(None) if whole else time_window(stack.times, tmin, tmax)
    means = [m[..., window].mean(axis=(2, 3), dtype=float) for m in stack.matrices]
    rows = None if signals is None else read_signals(signals, networks, stack)
    labels = [f"Network {index}" for index in range(len(means))]
    return make_cohort(stack, means, rows, labels if means[1:] else ["The network"])


def make_cohort(
    stack: Networks,
    matrices: Sequence[np.ndarray],
    signals: list[np.ndarray] | None,
    labels: list[str],
) -> SubjectGraphs:
    """Check matrices over the nodes of ``stack``, and their signals."""
    weights = np.array(list(map(checked_adjacency, matrices, labels)))
    order = standard_order(weights.mean(axis=0), np.array(stack.names))
    if signals is not None:
        for matrix, rows, label in zip(weights, signals, labels, strict=True):
            _check_signals_differ(rows[linked_nodes(matrix)], label)
        signals = [rows[order] for rows in signals]
    weights = weights[:, order[:, None], order]
    return SubjectGraphs(
        weights, signals, labels, order, stack.names, stack.layout, stack.measure
    )


def _check_signals_differ(signals: np.ndarray, label: str) -> None:
    if np.ptp(signals, axis=0).max() <= 1e-12 * np.abs(signals).max():
        raise NotApplicableError(
            f"{label} has the same signal on every node; call find_communities "
            "without signals to cluster the network alone."
        )
