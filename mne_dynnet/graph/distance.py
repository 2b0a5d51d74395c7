"""Edge weight against the distance between sensors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial.distance import cdist

from .._utils.arguments import check_count
from .._utils.errors import NotApplicableError
from ..io import Result
from ._reading import Sensors, read_stack
from ._stack import Stack, tidy

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._utils.types import Graphs


@dataclass(frozen=True, eq=False, repr=False)
class DistanceProfile(Result):
    """The weights of edges, binned by the distance that they span.

    Counts are of nonzero matrix entries, so an undirected edge counts twice.

    Attributes
    ----------
    bin_edges : array, shape (n_bins + 1,)
        In cm. A bin holds its lower edge, and the last one its upper edge too.
    mean_weight : xarray.DataArray
        Mean nonzero weight, NaN in empty bins. The last axis is ``distance``.
    counts : xarray.DataArray
        The number of edges in each of those bins.
    weight_edges : array, shape (n_bins + 1,)
        Bins from zero to the largest weight in any of the networks.
    weight_counts : xarray.DataArray
        The number of edges in each of those. The last axis is ``weight``.
    measure : str | None
        The connectivity method, which gives the weights their unit.
    """

    bin_edges: np.ndarray
    mean_weight: xr.DataArray
    counts: xr.DataArray
    weight_edges: np.ndarray
    weight_counts: xr.DataArray
    measure: str | None

    def summary(self) -> dict[str, object]:
        """Return the main facts, by name."""
        n_bins = len(self.bin_edges) - 1
        return {
            "networks": self.counts.size // n_bins,
            "bins": f"{n_bins}, from 0 to {self.bin_edges[-1]:.1f} cm",
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per network and bin, with ``distance`` its centre in cm."""
        return tidy(mean_weight=self.mean_weight, n_edges=self.counts)

    def plot(self, *, axes: Sequence[Axes] | None = None, show: bool = True) -> Figure:
        """Draw mean weight by network and distance, and the two histograms.

        Parameters
        ----------
        axes : sequence of three matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            A heat map, or a curve for one network, and the histograms of distance
            and weight over all networks.
        """
        from ..viz.distance import plot_distance_profile

        n_bins = len(self.bin_edges) - 1
        varied = {
            str(axis): self.counts[axis].to_numpy()
            for axis in self.counts.dims[:-1]
            if self.counts.sizes[axis] > 1
        }
        return plot_distance_profile(
            self.mean_weight.to_numpy().reshape(-1, n_bins),
            (self.counts.to_numpy().reshape(-1, n_bins), self.bin_edges),
            (self.weight_counts.to_numpy().reshape(-1, n_bins), self.weight_edges),
            rows=varied,
            measure=self.measure,
            axes=axes,
            show=show,
        )


def distance_profile(
    networks: Graphs, *, info: Sensors = None, n_bins: int = 50
) -> DistanceProfile:
    """Average the nonzero weights in bins of straight-line sensor distance.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights, in any form that :func:`to_xarray` takes.
    info : mne.Info | SensorLayout | None
        Names and positions of the nodes, for networks that lack them.
    n_bins : int
        The number of equal bins from zero to the largest distance.

    Returns
    -------
    profile : DistanceProfile
        Mean weights and counts for each network.

    Examples
    --------
    >>> import mne, numpy as np, mne_dynnet as dn
    >>> info = mne.create_info(["F3", "F4", "P3", "P4"], 256.0, "eeg")
    >>> info = dn.sensors.with_montage(info)
    >>> profile = dn.graph.distance_profile(np.ones((4, 4)), info=info, n_bins=5)
    >>> profile.mean_weight.dims, int(profile.counts.sum())
    (('distance',), 12)
    """
    check_count("n_bins", n_bins)
    stack = read_stack(networks, info)
    distances = _distances(stack)
    bin_edges = np.linspace(0, distances.max(), n_bins + 1)
    bins = np.digitize(distances, bin_edges[1:-1])
    largest = max(matrix.max() for matrix in stack)
    weight_edges = np.linspace(0, largest or 1, n_bins + 1)
    sums, counts, weight_counts = [], [], []
    for matrix in stack:
        linked = matrix > 0
        sums.append(np.bincount(bins[linked], matrix[linked], n_bins))
        counts.append(np.bincount(bins[linked], minlength=n_bins))
        weight_counts.append(np.histogram(matrix[linked], weight_edges)[0])
    means = np.divide(sums, np.where(counts, counts, np.nan))
    centres = _centres(bin_edges)
    return DistanceProfile(
        bin_edges=bin_edges,
        mean_weight=stack.label_always(means, "mean_weight", distance=centres),
        counts=stack.label_always(counts, "n_edges", distance=centres),
        weight_edges=weight_edges,
        weight_counts=stack.label_always(
            weight_counts, "n_edges", weight=_centres(weight_edges)
        ),
        measure=stack.measure,
    )


def _distances(stack: Stack) -> np.ndarray:
    """Return the distance between every two sensors, in cm."""
    if stack.layout is None:
        raise NotApplicableError(
            "Distances need sensor positions; pass an info that has a montage."
        )
    if not stack.layout.placed.all():
        unplaced = np.array(stack.layout.names)[~stack.layout.placed]
        raise NotApplicableError(
            f"Distances need positions, which {', '.join(unplaced)} lack; leave them "
            "out, or pass an info that places them."
        )
    return 100 * cdist(stack.layout.positions, stack.layout.positions)


def _centres(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2
