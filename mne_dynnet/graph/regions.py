"""Strength of nodes and regions, and asymmetry between regions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import mne
import numpy as np
import xarray as xr

from .._utils.arguments import check_option
from ..sensors import SensorLayout, sensor_layout
from ..sensors.picks import pick_sensors
from ._reading import Sensors, read_stack
from ._stack import Stack

if TYPE_CHECKING:
    from .._utils.types import Graphs
    from ._stack import Nodes

# The head-coordinate axis and side of each region.
_HALVES = {"left": (0, -1), "right": (0, 1), "front": (1, 1), "back": (1, -1)}
# Sensors nearer than this to the dividing plane, in metres, are on neither side.
_MIDLINE = 0.01


def strength(networks: Graphs, *, direction: str = "out") -> np.ndarray | xr.DataArray:
    """Sum the weights of each node's edges.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights from row to column, in any form that
        :func:`to_xarray` takes. The diagonal is ignored.
    direction : "out" | "in"
        Whether to sum the edges that leave the node, or those that reach it.

    Returns
    -------
    strength : array, shape (n_nodes,) | xarray.DataArray
        In the unit of the weights; the last axis is ``node``.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> weights = np.array([[0, 0.5, 0.25], [0, 0, 1], [0, 0, 0]])
    >>> dn.graph.strength(weights)
    array([0.75, 1.  , 0.  ])
    >>> dn.graph.strength(weights, direction="in")
    array([0.  , 0.5 , 1.25])
    """
    check_option("direction", direction, ("out", "in"))
    stack = read_stack(networks)
    sums = [matrix.sum(axis=1 if direction == "out" else 0) for matrix in stack]
    return stack.label(sums, f"{direction}_strength", node=stack.names)


def scalp_regions(info: Sensors) -> dict[str, list[str]]:
    """Split the sensors into left and right, and into front and back.

    The planes are x = 0 and y = 0 in head coordinates: through the nose, and
    through the ears. A sensor within 1 cm of a plane is on neither side of it. Brain
    regions go by their hemisphere.

    Parameters
    ----------
    info : mne.Info | SensorLayout
        The sensors and their positions.

    Returns
    -------
    regions : dict of str to list of str
        The names in ``"left"``, ``"right"``, ``"front"`` and ``"back"``.

    Examples
    --------
    >>> import mne, mne_dynnet as dn
    >>> info = mne.create_info(["F3", "F4", "P3", "P4"], 256.0, "eeg")
    >>> info = dn.sensors.with_montage(info)
    >>> dn.graph.scalp_regions(info)["left"]
    ['F3', 'P3']
    """
    if isinstance(info, mne.Info):
        info = sensor_layout(mne.pick_info(info, pick_sensors(info), verbose="error"))
    elif not isinstance(info, SensorLayout):
        raise TypeError(f"info must be an mne.Info; got {type(info).__name__}.")
    return _halves(info)


def regional_strength(
    networks: Graphs,
    *,
    regions: Mapping[str, Nodes] | None = None,
    info: Sensors = None,
) -> xr.DataArray:
    """Average the weights among the nodes of each region.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights, in any form that :func:`to_xarray` takes.
    regions : dict of str to array-like | None
        The names, indices or Boolean mask of the nodes in each region. None takes
        :func:`scalp_regions`.
    info : mne.Info | SensorLayout | None
        Names and positions of the nodes, for networks that lack them.

    Returns
    -------
    strength : xarray.DataArray
        The mean over all pairs of distinct nodes, linked or not, in the unit of
        the weights. The last axis is ``region``.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> weights = np.kron(np.diag([2.0, 1.0]), np.ones((2, 2)))
    >>> regions = {"left": [0, 1], "right": [2, 3]}
    >>> dn.graph.regional_strength(weights, regions=regions).to_numpy()
    array([2., 1.])
    """
    stack = read_stack(networks, info)
    regions = _halves(stack.layout) if regions is None else regions
    means = _within_regions(stack, regions, average=True)
    return stack.label_always(means, "regional_strength", region=list(regions))


def asymmetry(
    networks: Graphs,
    *,
    between: Sequence[str] = ("left", "right"),
    regions: Mapping[str, Nodes] | None = None,
    published: bool = False,
    info: Sensors = None,
) -> float | xr.DataArray:
    """Contrast the weights within two regions, as (a - b) / (a + b).

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights, in any form that :func:`to_xarray` takes.
    between : pair of str
        The regions whose mean weights are a and b, such as ``("front", "back")``.
    regions : dict of str to array-like | None
        The names, indices or Boolean mask of the nodes in each region. None takes
        :func:`scalp_regions`.
    published : bool
        Whether to compute (a - b) / a on summed weights, as Antonakakis (2015)
        does. That has no lower bound and depends on the sizes of the regions.
    info : mne.Info | SensorLayout | None
        Names and positions of the nodes, for networks that lack them.

    Returns
    -------
    asymmetry : float | xarray.DataArray
        Positive if the first region is stronger; NaN if the denominator is zero.

    Examples
    --------
    >>> import numpy as np
    >>> weights = np.kron(np.diag([2.0, 1.0]), np.ones((2, 2)))
    >>> round(asymmetry(weights, regions={"left": [0, 1], "right": [2, 3]}), 3)
    0.333
    """
    stack = read_stack(networks, info)
    regions = _halves(stack.layout) if regions is None else regions
    if len(between) != 2 or between[0] == between[1]:
        raise ValueError(
            f"between must name two regions, like ('front', 'back'); got {between!r}."
        )
    for name in between:
        check_option("between", name, tuple(regions))
    pair = {name: regions[name] for name in between}
    first, second = _within_regions(stack, pair, average=not published).T
    scale = first if published else first + second
    index = (first - second) / np.where(scale > 0, scale, np.nan)
    return stack.label(index, "asymmetry")


def _halves(layout: SensorLayout | None) -> dict[str, list[str]]:
    if layout is None:
        raise ValueError(
            "The sensors have no positions to split them by; pass an info that has "
            "a montage, or list the nodes in regions."
        )
    offsets = layout.positions[:, :2].copy()
    if layout.brain_positions is not None:
        # A medial region lies near the midline, yet in one hemisphere.
        offsets[:, 0] = np.sign(layout.brain_positions[:, 0])
    return {
        region: [
            layout.names[node]
            for node in np.flatnonzero(side * offsets[:, axis] > _MIDLINE)
        ]
        for region, (axis, side) in _HALVES.items()
    }


def _within_regions(
    stack: Stack, regions: Mapping[str, Nodes], *, average: bool
) -> np.ndarray:
    """Return the mean or summed weight, as network x region."""
    members = [stack.find_nodes(regions[name], name, minimum=2) for name in regions]
    sums = np.array(stack.map(partial(_sum_blocks, members=members), 1))
    n_pairs = [len(nodes) * (len(nodes) - 1) for nodes in members]
    return sums / n_pairs if average else sums


def _sum_blocks(matrix: np.ndarray, members: list[np.ndarray]) -> list[float]:
    return [matrix[np.ix_(nodes, nodes)].sum() for nodes in members]
