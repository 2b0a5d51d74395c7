"""Edge weights over time, in the forms that the methods share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._runtime.logging import warn
from ..networks import Networks, read_networks
from ..networks.cautions import without_copies
from ..sensors.names import find_node
from ..stats.sign_flips import fewest_replicates
from .runs import labels_from_boundaries

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Networks as AnyNetworks

#: A change below this share of the weights is single-precision rounding.
ROUNDING = 1e-5


def read_timed(
    networks: AnyNetworks, times: ArrayLike | None, *, same_times: bool = True
) -> Networks:
    """Read networks that must have a time axis in seconds."""
    stack = read_networks(networks, times=times, same_times=same_times)
    if min(matrices.shape[-1] for matrices in stack.matrices) < 2:
        raise ValueError(
            "The networks have a single time point; compute them over time, with "
            'over="epochs" for phase locking or a window for coupling.'
        )
    if stack.times is None:
        raise ValueError("An array has no time axis of its own; give times in seconds.")
    if len(stack.edges[0]) == 0:
        raise ValueError("The networks hold no edge between two different nodes.")
    return stack


def read_companion(companion: AnyNetworks, networks: Networks, name: str) -> Networks:
    """Read other networks over the same times, with the nodes of ``networks``."""
    other = read_networks(companion)
    if other.times is None:
        other = read_networks(companion, times=networks.times)
    if not networks.has_times(other.times):
        raise ValueError(f"{name} must have the same times as the networks.")
    nodes = np.array([find_node(other.names, node) for node in networks.names])
    return other.select_nodes(nodes).with_edges_of(networks)


def choose_replicates(
    networks: Networks, replicates: AnyNetworks | None, alpha: float
) -> Networks | None:
    """Return what the tests flip, or None where no p-value could reach alpha."""
    chosen = networks
    if replicates is not None:
        chosen = without_copies(read_companion(replicates, networks, "replicates"))
    count, needed = len(chosen.matrices), fewest_replicates(alpha)
    if 1 < count < needed:
        warn(
            f"With {count} replicates no p-value can reach {alpha}, so nothing is "
            f"tested; give at least {needed} subjects, or networks of disjoint trial "
            "blocks as replicates."
        )
    return chosen if count >= needed else None


def time_step(times: np.ndarray) -> float:
    """Return the usual spacing of times, which may have gaps."""
    return float(np.median(np.diff(times)))


def count_samples(duration: float, step: float) -> int:
    """Return the fewest samples, one at least, that last ``duration`` seconds."""
    return max(1, int(np.ceil(duration / step - 1e-6)))


def group_mean(networks: Networks) -> np.ndarray:
    """Return time × edge weights, averaged over subjects."""
    total = networks.subject_series(0).astype(float, order="K")
    for subject in range(1, len(networks.matrices)):
        total += networks.subject_series(subject)
    return np.ascontiguousarray(total / len(networks.matrices))


def centre(series: np.ndarray) -> np.ndarray:
    """Subtract the mean over time, leaving a constant edge at exactly zero."""
    shifted = series - series[:1]
    return shifted - shifted.mean(axis=0)


def unit_rows(series: np.ndarray) -> np.ndarray:
    """Scale each row to length one, leaving a row of zeros as it is."""
    sizes = np.linalg.norm(series, axis=1, keepdims=True)
    return series / np.where(sizes > 0, sizes, 1)


def root_mean_square_deviation(series: np.ndarray) -> np.ndarray:
    """Return how far the edges are from their means over time, at each time."""
    return np.sqrt(np.mean(centre(series) ** 2, axis=1))


def bin_limits(n_times: int, n_bins: int) -> np.ndarray:
    """Return the limits of bins of nearly equal length."""
    return np.linspace(0, n_times, n_bins + 1).round().astype(int)


def centred_replicates(
    networks: Networks, n_bins: int, mixing: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """Return replicate × bin × edge deviations from each replicate's time mean.

    They are float32 and at most 1 in size, whatever their unit, which comes second.
    ``mixing`` holds time × time weights to apply first, each row summing to one.
    """
    n_times = networks.matrices[0].shape[-1]
    limits = bin_limits(n_times, n_bins)
    shape = (len(networks.matrices), n_bins, len(networks.edges[0]))
    binned = np.empty(shape, dtype=np.float32)
    bins = labels_from_boundaries(limits[1:-1], n_times)
    weights = mixing
    if n_bins < n_times:
        means = averaging_matrix(bins)
        weights = means if mixing is None else means @ mixing
    for replicate in range(len(binned)):
        series = networks.subject_series(replicate)
        series = series - series[:1]
        if weights is not None:
            series = weights.astype(series.dtype) @ series
        binned[replicate] = series - series.mean(axis=0)
    unit = float(max(binned.max(), -binned.min())) or 1.0
    binned /= unit
    return binned, unit


def averaging_matrix(labels: np.ndarray) -> np.ndarray:
    """Return label × time weights that take each label's mean."""
    members = labels == np.arange(labels.max() + 1)[:, None]
    return members / members.sum(axis=1, keepdims=True)


def principal_axes(series: np.ndarray, energy: float) -> np.ndarray:
    """Return edge × axis: the fewest leading axes that hold a share of the energy."""
    wide = series.shape[0] <= series.shape[1]
    values, vectors = np.linalg.eigh(series @ series.T if wide else series.T @ series)
    count = count_leading(values[::-1], energy)
    values, vectors = values[::-1][:count], vectors[:, ::-1][:, :count]
    return series.T @ (vectors / np.sqrt(values)) if wide else vectors


def count_leading(values: np.ndarray, energy: float) -> int:
    """Count the leading of falling eigenvalues that hold a share of their sum."""
    if values[0] <= 0:
        return 0
    totals = np.cumsum(np.maximum(values, 0), dtype=float)
    return int(np.searchsorted(totals, (energy - 1e-9) * totals[-1])) + 1
