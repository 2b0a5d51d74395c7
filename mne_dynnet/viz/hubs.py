"""Several sets of hubs, and the edges within each, on one head."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection

from ..sensors.names import find_node
from .scalp import draw_head, draw_nodes
from .selection import mean_network
from .style import category_color, finish, make_axes, plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Info

    from .._utils.types import Axes, Graphs
    from ..sensors import SensorLayout

_LEGIBLE_EDGES = 100


def plot_hubs(
    network: Graphs,
    nodes: Mapping[str, Collection[str] | Collection[int]],
    info: Info | SensorLayout | None = None,
    *,
    axes: Axes = None,
    show: bool = True,
) -> Figure:
    """Draw sets of nodes and the edges within each, one colour for each set.

    A node in several sets has a ring for each. The two directions of an edge are one
    line, and a set shows its strongest 100 lines at most.

    Parameters
    ----------
    network : Threshold | container | ndarray, shape (n_nodes, n_nodes)
        Averaged over any subjects, frequencies and times.
    nodes : dict of str to list
        The names or indices in each set, such as the ``nodes`` of a rich club.
    info : mne.Info | SensorLayout | None
        Sensor positions. Containers from this package carry their own.
    axes : Axes | None
        Where to draw.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> weights = np.random.default_rng(0).random((8, 8))
    >>> figure = dn.viz.plot_hubs(weights, {"a": [0, 1, 2], "b": [2, 5]}, show=False)
    """
    if not isinstance(nodes, Mapping) or not nodes:
        raise TypeError("nodes must be a dict such as {'rich club': club.nodes}.")
    matrix, networks = mean_network(network, info, None, None)
    sets = {
        name: np.unique([find_node(networks.names, node) for node in own]).astype(int)
        for name, own in nodes.items()
    }
    figure, (panel,) = make_axes(axes, size=(5.0, 5.0))
    positions = draw_head(panel, networks.layout, networks.names)
    draw_nodes(panel, positions)
    diameter = float(np.clip(50 / np.sqrt(len(matrix)), 3, 7))
    for index, (name, members) in enumerate(sets.items()):
        pairs = _linked_pairs(np.abs(matrix) + np.abs(matrix.T), members)
        drawn, color = pairs[:_LEGIBLE_EDGES], category_color(index)
        lines = LineCollection(
            list(positions[drawn]), colors=color, linewidths=0.8, alpha=0.6
        )
        lines.set_zorder(5 - len(members) / len(matrix))  # the smaller set on top
        panel.add_collection(lines, autolim=False)
        part = f"strongest {len(drawn)} of " if len(drawn) < len(pairs) else ""
        counts = f"{len(members)} nodes, {part}{len(pairs):,} linked pairs"
        panel.plot(
            *positions[members].T,
            "o",
            color=color,
            markerfacecolor="none" if index else color,
            markersize=diameter * (1 + 0.7 * index),
            label=f"{plain_text(name)}: {counts if len(members) else 'none'}",
            zorder=7,
            clip_on=not len(members),  # an empty line's box would upset the layout
        )
    panel.legend(frameon=False, fontsize=8, loc="upper center", bbox_to_anchor=(0.5, 0))
    return finish(figure, show)


def _linked_pairs(weights: np.ndarray, members: np.ndarray) -> np.ndarray:
    """List the pairs of members that have an edge, the strongest first."""
    pairs = members[np.argwhere(np.triu(weights[np.ix_(members, members)]))]
    return pairs[np.argsort(-weights[tuple(pairs.T)], kind="stable")]
