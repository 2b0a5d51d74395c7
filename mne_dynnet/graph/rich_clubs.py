"""Hubs that hold more weight among themselves than their degrees explain."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from .._runtime.logging import verbose, warn
from .._utils.arguments import RandomState, check_count, check_fraction
from ..io import Result
from ..sensors import SensorLayout
from ..stats.adjustment import adjust_p_values
from ..stats.permutation import p_from_hits
from ._draws import Repeat, analyze_each
from ._edges import Edges
from ._reading import Sensors, read_stack
from ._stack import Stack
from .nulls import keep_degrees, warn_if_complete

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._utils.types import Graphs

# Coefficients closer than this are the same weights summed in another order.
_TIE = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class RichClub(Result):
    """The weighted rich-club curve, and the club that it shows, if any.

    Attributes
    ----------
    coefficient : array, shape (n_levels,)
        At index k, the weight of the E edges among nodes of degree above k, over
        that of the network's E strongest edges. NaN where E is zero.
    null_mean : array, shape (n_levels,)
        The mean coefficient of the nulls that have such edges.
    p_values : array, shape (n_levels,)
        One-sided, and adjusted over levels by Benjamini-Yekutieli.
    level : int | None
        The first significant peak of ``normalized``, or failing that the first peak
        among its significant levels alone. None if there is no club.
    degrees : array, shape (n_nodes,)
        In- plus out-degree; for an undirected network, the number of neighbours.
    alpha : float
        The false discovery rate.
    n_nulls : int
        The number of random networks.
    names : list of str
        The nodes.
    layout : SensorLayout | None
        Their positions.
    """

    coefficient: np.ndarray
    null_mean: np.ndarray
    p_values: np.ndarray
    level: int | None
    degrees: np.ndarray
    alpha: float
    n_nulls: int
    names: list[str]
    layout: SensorLayout | None

    @property
    def levels(self) -> np.ndarray:
        """The degree k that the nodes exceed at each point of the curve."""
        return np.arange(len(self.coefficient))

    @property
    def normalized(self) -> np.ndarray:
        """The coefficient over its mean in the nulls."""
        return self.coefficient / self.null_mean

    @property
    def members(self) -> np.ndarray:
        """For each node, whether it is in the club."""
        return self.degrees > (np.inf if self.level is None else self.level)

    @property
    def nodes(self) -> list[str]:
        """The names of the members."""
        return [self.names[node] for node in np.flatnonzero(self.members)]

    def summary(self) -> dict[str, object]:
        """Return the main facts, by name."""
        if self.level is None:
            return {"club": "none", "nulls": self.n_nulls}
        return {
            "club": f"{len(self.nodes)} of {len(self.names)} nodes",
            "degree": f"above {self.level}",
            "normalized coefficient": f"{self.normalized[self.level]:.2f}",
            "adjusted p": f"{self.p_values[self.level]:.2g}",
            "nulls": self.n_nulls,
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per level, with its coefficients and adjusted p-value."""
        return pd.DataFrame(
            {
                "level": self.levels,
                "n_nodes": (self.degrees > self.levels[:, np.newaxis]).sum(axis=1),
                "coefficient": self.coefficient,
                "null_mean": self.null_mean,
                "normalized": self.normalized,
                "p_value": self.p_values,
                "significant": self.p_values <= self.alpha,
            }
        )

    def plot(self, *, axes: Sequence[Axes] | None = None, show: bool = True) -> Figure:
        """Draw the rich-club curve, and the members on a map of degree.

        Parameters
        ----------
        axes : sequence of two matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The curve and the map.
        """
        from ..viz.rich_club import plot_rich_club

        return plot_rich_club(
            self.to_data_frame(),
            self.level,
            self.degrees,
            self.layout,
            self.names,
            axes=axes,
            show=show,
        )


@verbose
def rich_club(
    networks: Graphs,
    *,
    n_nulls: int = 1000,
    alpha: float = 0.05,
    info: Sensors = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> RichClub | xr.DataArray:
    """Test whether the best-connected nodes share unusually strong edges.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Thresholded, non-negative weights, in any form that :func:`to_xarray`
        takes. The coefficient compares weights, so binary networks have no club.
    n_nulls : int
        The number of random networks with the same degrees.
    alpha : float
        The false discovery rate over levels of degree.
    info : mne.Info | SensorLayout | None
        Names and positions of the nodes, for networks that lack them.
    random_state : None | int | numpy.random.Generator
        Seed of the nulls.
    n_jobs : int | None
        Number of threads. None uses every core.
    verbose : bool | str | int | None
        MNE's logging level; False hides the progress bar.

    Returns
    -------
    rich_club : RichClub | xarray.DataArray
        The result, or for several networks a labelled array of results.

    Examples
    --------
    >>> import numpy as np
    >>> weights = 0.5 * np.roll(np.eye(40), 1, axis=1)  # a weak ring
    >>> weights[:8, :8] = 1 + np.random.default_rng(0).random((8, 8))  # a strong core
    >>> rich_club(weights, random_state=0).nodes
    ['0', '1', '2', '3', '4', '5', '6', '7']
    """
    check_count("n_nulls", n_nulls)
    check_fraction("alpha", alpha)
    stack = read_stack(networks, info)
    analyze = partial(_analyze, stack=stack, n_nulls=n_nulls, alpha=alpha)
    return analyze_each(
        stack,
        analyze,
        n_nulls,
        random_state=random_state,
        n_jobs=n_jobs,
        description="Rich-club nulls",
    )


def _analyze(
    matrix: np.ndarray, repeat: Repeat, *, stack: Stack, n_nulls: int, alpha: float
) -> RichClub:
    edges = Edges.from_matrix(matrix)
    degrees = edges.degrees()
    strongest = np.concatenate([[np.nan], np.sort(edges.weights)[::-1].cumsum()])
    observed = _coefficients(edges, degrees, strongest)
    _warn_if_powerless(edges, np.isfinite(observed).sum(), n_nulls, alpha)
    nulls = repeat(partial(_null_coefficients, edges, degrees, strongest))
    n_defined = np.isfinite(nulls).sum(axis=0)
    null_mean = np.nansum(nulls, axis=0) / np.where(n_defined, n_defined, np.nan)
    p_values = p_from_hits((nulls >= observed - _TIE).sum(axis=0), n_defined)
    p_values = adjust_p_values(np.where(np.isnan(observed), np.nan, p_values), "by")
    return RichClub(
        coefficient=observed,
        null_mean=null_mean,
        p_values=p_values,
        level=_club_level(observed / null_mean, p_values <= alpha),
        degrees=degrees,
        alpha=alpha,
        n_nulls=n_nulls,
        names=stack.names,
        layout=stack.layout,
    )


def _coefficients(
    edges: Edges, degrees: np.ndarray, strongest: np.ndarray
) -> np.ndarray:
    """Return the curve, given the summed weight of the E strongest edges."""
    last_levels = np.minimum(degrees[edges.sources], degrees[edges.targets]) - 1
    counts, weights = (
        np.bincount(last_levels, values, degrees.max())[::-1].cumsum()[::-1]
        for values in (None, edges.weights)
    )
    return weights / strongest[counts]


def _null_coefficients(
    edges: Edges, degrees: np.ndarray, strongest: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    return _coefficients(keep_degrees(edges, rng), degrees, strongest)


def _club_level(normalized: np.ndarray, significant: np.ndarray) -> int | None:
    level = _first_peak(normalized, significant)
    if level is None:
        # The last levels hold few nodes, and a chance rise there must not hide a club.
        return _first_peak(np.where(significant, normalized, np.nan), significant)
    return level


def _first_peak(normalized: np.ndarray, significant: np.ndarray) -> int | None:
    """Return the first significant local maximum in a run of values above 1."""
    curve = np.pad(np.nan_to_num(normalized), 1)
    for level in np.flatnonzero(significant):
        before, here, after = curve[level : level + 3]
        # Between the degrees that occur the curve is flat, and may rise again.
        ahead = curve[level + 2 :]
        following = ahead[np.argmax(np.abs(ahead - here) > _TIE)]
        is_peak = here > before + _TIE and here > following
        if is_peak and min(here, max(before, after)) > 1 + _TIE:
            return int(level)
    return None


def _warn_if_powerless(edges: Edges, n_levels: int, n_nulls: int, alpha: float) -> None:
    warn_if_complete(edges, "rich-club test")
    if len(edges.weights) in (0, edges.n_possible):
        return
    needed = np.sum(1 / np.arange(1, n_levels + 1)) / alpha
    if np.ptp(edges.weights) == 0:
        warn(
            "All edges have the same weight, so the weighted rich-club coefficient "
            "is 1 at every level; pass the weights rather than a binary network."
        )
    elif n_nulls + 1 < needed:
        warn(
            f"With {n_nulls} nulls no level can be significant at {alpha}; n_nulls "
            f"must be at least {np.ceil(needed):.0f}, and 1000 is advised."
        )
