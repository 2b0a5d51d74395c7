"""Nodes that are both clustered and close to the rest, relative to chance."""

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
from ..stats.permutation import permutation_p
from ._draws import Repeat, analyze_each
from ._edges import Edges
from ._reading import Sensors, read_stack
from ._sparse_paths import Routes
from ._stack import Stack
from .nulls import keep_degrees, keep_out_strengths, warn_if_complete

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._utils.types import Graphs

# Paths are summed in single precision.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class SmallWorld(Result):
    """Each node's efficiency relative to random networks.

    Attributes
    ----------
    gamma : array, shape (n_nodes,)
        Local efficiency over its mean in the nulls; NaN where that mean is zero.
    lambda_ : array, shape (n_nodes,)
        The same for nodal efficiency.
    ratio : array, shape (n_nodes,)
        ``gamma * lambda_``, or ``gamma / lambda_`` if ``published``.
    cutoff : float
        The mean of ``ratio`` plus one standard deviation.
    network_ratio : float
        The ratio of the whole network, from the mean efficiencies.
    published : bool
        Whether the ratio is the quotient.
    n_nulls : int
        The number of random networks.
    names : list of str
        The nodes.
    layout : SensorLayout | None
        Their positions.
    p_values : array, shape (n_nodes,) | None
        Of ``gamma`` above 1, adjusted over nodes by Benjamini-Hochberg; NaN where
        the ratio is. None in results of the first release.
    alpha : float | None
        The level that members must reach, or None if they need not.
    """

    gamma: np.ndarray
    lambda_: np.ndarray
    ratio: np.ndarray
    cutoff: float
    network_ratio: float
    published: bool
    n_nulls: int
    names: list[str]
    layout: SensorLayout | None
    p_values: np.ndarray | None = None
    alpha: float | None = None

    @property
    def members(self) -> np.ndarray:
        """For each node, whether its ratio exceeds the cutoff and is significant."""
        high = (self.ratio > self.cutoff) & ~np.isclose(self.ratio, self.cutoff, 1e-9)
        if self.alpha is None or self.p_values is None:
            return high
        return high & (self.p_values <= self.alpha)

    @property
    def nodes(self) -> list[str]:
        """The names of the small-world nodes."""
        return [self.names[node] for node in np.flatnonzero(self.members)]

    def summary(self) -> dict[str, object]:
        """Return the main facts, by name."""
        return {
            "small-world nodes": f"{len(self.nodes)} of {len(self.names)}",
            "test": "none" if self.alpha is None else f"corrected p ≤ {self.alpha:g}",
            "network ratio": f"{self.network_ratio:.2f}",
            "nulls": self.n_nulls,
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per node, with its ratios, p-value and membership."""
        return pd.DataFrame(
            {
                "node": self.names,
                "gamma": self.gamma,
                "lambda": self.lambda_,
                "ratio": self.ratio,
                "member": self.members,
                "p_corrected": np.nan if self.p_values is None else self.p_values,
            }
        )

    def plot(self, *, axes: Sequence[Axes] | None = None, show: bool = True) -> Figure:
        """Draw each node's two ratios, and the small-world nodes on the scalp.

        Parameters
        ----------
        axes : sequence of two matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            A scatter plot and a map.
        """
        from ..viz.small_world import plot_small_world

        return plot_small_world(
            self.to_data_frame(),
            self.layout,
            formula="γ / λ" if self.published else "γ · λ",
            alpha=self.alpha,
            axes=axes,
            show=show,
        )


@verbose
def small_world(
    networks: Graphs,
    *,
    n_nulls: int = 1000,
    alpha: float | None = 0.05,
    published: bool = False,
    info: Sensors = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> SmallWorld | xr.DataArray:
    """Find the nodes whose efficiency stands out against random networks.

    The nulls of a directed network shuffle each row, and those of an undirected
    one keep the degrees. Members lie a standard deviation above the mean over nodes,
    and have a significantly higher local efficiency than in the nulls.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Thresholded, non-negative weights, in any form that :func:`to_xarray`
        takes.
    n_nulls : int
        The number of random networks.
    alpha : float | None
        The false discovery rate over nodes. None asks only for the standard
        deviation, which about one node in seven reaches in noise.
    published : bool
        Whether to follow Antonakakis (2015): divide the local ratio by the nodal
        one, which rewards long paths, and ignore ``alpha``.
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
    small_world : SmallWorld | xarray.DataArray
        The result, or for several networks a labelled array of results.

    Examples
    --------
    >>> import numpy as np
    >>> lattice = sum(np.roll(np.eye(40), step, axis=1) for step in (-2, -1, 1, 2))
    >>> small_world(lattice, n_nulls=100, random_state=0).network_ratio > 5
    True
    """
    check_count("n_nulls", n_nulls)
    alpha = None if published or alpha is None else check_fraction("alpha", alpha)
    if alpha is not None and n_nulls * alpha < 1:
        warn(
            f"With {n_nulls} nulls a lone node cannot be significant at {alpha}; "
            f"n_nulls must be at least {np.ceil(1 / alpha):.0f}, and 1000 is advised."
        )
    stack = read_stack(networks, info)
    analyze = partial(_analyze, stack=stack, published=published, alpha=alpha)
    return analyze_each(
        stack,
        analyze,
        n_nulls,
        random_state=random_state,
        n_jobs=n_jobs,
        description="Small-world nulls",
    )


def _analyze(
    matrix: np.ndarray,
    repeat: Repeat,
    *,
    stack: Stack,
    published: bool,
    alpha: float | None,
) -> SmallWorld:
    edges = Edges.from_matrix(matrix)
    warn_if_complete(edges, "small-world analysis")
    observed = _efficiencies(edges)
    nulls = repeat(partial(_null_efficiencies, edges))
    expected = nulls.mean(axis=0)
    combine = _divide if published else np.multiply
    gamma, lambda_ = _divide(observed, expected)
    ratio = combine(gamma, lambda_)
    known = ratio[np.isfinite(ratio)]
    p_values = _corrected_p_values(np.vstack([observed[0], nulls[:, 0]]))
    overall = _divide(observed.mean(axis=1), expected.mean(axis=1))
    return SmallWorld(
        gamma=gamma,
        lambda_=lambda_,
        ratio=ratio,
        cutoff=float(known.mean() + known.std(ddof=1)) if known.size > 1 else np.nan,
        network_ratio=float(combine(*overall)),
        published=bool(published),
        n_nulls=len(nulls),
        names=stack.names,
        layout=stack.layout,
        p_values=np.where(np.isnan(ratio), np.nan, p_values),
        alpha=alpha,
    )


def _corrected_p_values(local: np.ndarray) -> np.ndarray:
    """Test the first row of network × node efficiencies against the other rows.

    The nodes pool their null z-scores, which resolves the small p-values that the
    correction needs. The first row takes part in the scaling, as every null does.
    """
    # The root draws in the long tail of nodes with few neighbours.
    roots = np.sqrt(local)
    varies = roots.std(axis=0) > _ROUNDING * roots.max(axis=0)
    roots = roots[:, varies]
    scores = (roots - roots.mean(axis=0)) / roots.std(axis=0)
    p_values = np.ones(len(varies))
    p_values[varies] = adjust_p_values(permutation_p(scores[1:], scores[0]), "bh")
    return p_values


def _efficiencies(edges: Edges) -> np.ndarray:
    routes = Routes.from_edges(edges)
    return np.array([routes.local_efficiencies(), routes.nodal_efficiencies()])


def _null_efficiencies(edges: Edges, rng: np.random.Generator) -> np.ndarray:
    draw = keep_out_strengths if edges.directed else keep_degrees
    return _efficiencies(draw(edges, rng))


def _divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return numerator / np.where(denominator > 0, denominator, np.nan)
