"""Keep the strongest edges, as many as pay for themselves in efficiency."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from .._utils.arguments import check_fraction, check_option
from ..io import Result
from ._edges import Edges
from ._paths import growing_efficiency
from ._reading import Sensors, read_stack
from ._stack import tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._utils.types import Graphs

DENSITY_RULES = ("shared", "own", "auto")

_COSTS = np.arange(1, 101) / 100
# Scores closer than this differ by rounding alone, and the sparser network wins.
_TIE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Threshold(Result):
    """Networks reduced to their strongest edges.

    Every function of :mod:`mne_dynnet.graph` takes it in place of a network.

    Attributes
    ----------
    weights : array, shape (n_nodes, n_nodes) | xarray.DataArray
        The original weights of the edges kept, and zero elsewhere.
    cost : float | xarray.DataArray
        The fraction of all possible edges chosen for each network.
    density : float | xarray.DataArray
        The fraction really kept. It differs from ``cost`` by rounding to whole
        edges, and because edges of equal weight stay or go together.
    costs : array, shape (n_costs,)
        The fractions tried.
    efficiency : array, shape (n_costs,) | xarray.DataArray
        Global efficiency at each cost, with the largest weight scaled to 1.
    binary : bool
        Whether ``efficiency`` counted every edge as 1.
    """

    weights: np.ndarray | xr.DataArray
    cost: float | xr.DataArray
    density: float | xr.DataArray
    costs: np.ndarray
    efficiency: np.ndarray | xr.DataArray
    binary: bool

    def summary(self) -> dict[str, object]:
        """Return the main facts, by name."""
        density = np.ravel(self.density)
        spread = f" ({density.min():.1%} to {density.max():.1%})"
        return {
            "networks": density.size,
            "nodes": self.weights.shape[-1],
            "density": f"{density.mean():.1%}" + (spread if density.size > 1 else ""),
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per network, with its ``cost`` and ``density``."""
        return tidy(cost=self.cost, density=self.density)

    def plot(self, *, axes: Axes | None = None, show: bool = True) -> Figure:
        """Draw efficiency and efficiency minus cost, and mark the cost chosen.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            For several networks, their mean curves and range.
        """
        from ..viz.cost_efficiency import plot_cost_efficiency

        curves = np.asarray(self.efficiency).reshape(-1, len(self.costs))
        return plot_cost_efficiency(
            self.costs,
            curves,
            np.ravel(self.cost),
            binary=self.binary,
            axes=axes,
            show=show,
        )


def threshold(
    networks: Graphs,
    *,
    density: float | str = "auto",
    binary: bool = False,
    info: Sensors = None,
    n_jobs: int | None = None,
) -> Threshold:
    """Keep the strongest edges of each network.

    This is no significance test, and networks of unequal density differ in most
    graph measures for that reason alone: to compare networks, give them one.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights, in any form that :func:`to_xarray` takes.
    density : "shared" | "own" | "auto" | float
        The fraction of all possible edges to keep, or a rule that takes the fraction,
        from 0.01 to 1, that maximises global efficiency minus that fraction.
        ``"shared"`` takes one for all networks from their mean curve, and ``"own"``
        one for each, as Antonakakis (2015) does; both count every edge as 1.
        ``"auto"`` takes one for each from the weights over their largest, so a few
        strong edges drive it to 0.01.
    binary : bool
        Whether every edge counts as 1 with ``"auto"`` or a number too. The original
        weights are returned either way.
    info : mne.Info | SensorLayout | None
        Names and positions of the nodes, for networks that lack them.
    n_jobs : int | None
        Threads that share the networks. None uses every core.

    Returns
    -------
    threshold : Threshold
        The sparse ``weights``, their ``density`` and the efficiency curve.

    Examples
    --------
    >>> import numpy as np
    >>> weights = np.random.default_rng(0).random((21, 21))
    >>> int(np.count_nonzero(threshold(weights, density=0.1).weights))
    42
    """
    check_density(density)
    costs = _COSTS.copy() if isinstance(density, str) else np.array([float(density)])
    binary = bool(binary) or density in ("shared", "own")
    stack = read_stack(networks, info)
    stack.check_copy_fits()
    scans = stack.map(partial(_scan, costs=costs, binary=binary), n_jobs)
    curves, scores, densities, weakest = np.swapaxes(scans, 0, 1)
    if density == "shared":
        scores[:] = scores.mean(axis=0)
    best = np.argmax(scores >= scores.max(axis=1, keepdims=True) - _TIE, axis=1)
    chosen = np.arange(len(stack)), best
    weights = list(map(_keep_from, stack, weakest[chosen]))
    return Threshold(
        weights=stack.label_networks(weights),
        cost=stack.label(costs[best], "cost"),
        density=stack.label(densities[chosen], "density"),
        costs=costs,
        efficiency=stack.label(curves, "efficiency", cost=costs),
        binary=binary,
    )


def check_density(density: float | str) -> None:
    """Refuse what is neither a rule nor a fraction."""
    if isinstance(density, str):
        check_option("density", density, DENSITY_RULES)
    else:
        check_fraction("density", density)


def _scan(matrix: np.ndarray, costs: np.ndarray, binary: bool) -> np.ndarray:
    """Return the efficiency, score, density and weakest weight at each cost."""
    edges = Edges.from_matrix(matrix)
    if not len(edges.weights):
        return np.outer([0, -1, 0, 0], costs)
    edges = edges.take(np.argsort(-edges.weights))
    # The allowance makes a half round up although costs are inexact in binary.
    wanted = np.floor(costs * edges.n_possible + 0.5 + 1e-9).astype(int)
    weakest = edges.weights[wanted.clip(1, len(edges.weights)) - 1]
    kept = np.searchsorted(-edges.weights, -weakest, side="right")
    scaled = np.ones_like(edges.weights) if binary else edges.weights / edges.weights[0]
    curve = growing_efficiency(
        edges.sources, edges.targets, scaled, kept, edges.n_nodes, edges.directed
    )
    # Edges that come in through a tie are paid for too.
    scores = curve - costs - (kept - wanted).clip(0) / edges.n_possible
    return np.array([curve, scores, kept / edges.n_possible, weakest])


def _keep_from(matrix: np.ndarray, weakest: float) -> np.ndarray:
    edges = Edges.from_matrix(matrix)
    return edges.take(edges.weights >= weakest).to_matrix()
