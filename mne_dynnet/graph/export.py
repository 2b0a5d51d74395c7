"""Networks as xarray, pandas and NetworkX objects."""

from __future__ import annotations

from dataclasses import replace
from math import prod
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from ..limits import check_result_size
from ..networks.symmetry import is_directed
from ._reading import Sensors, read_stack

if TYPE_CHECKING:
    import networkx

    from .._utils.types import Graphs

_EDGE_COLUMNS = ["source", "target", "weight"]


def to_xarray(networks: Graphs, *, info: Sensors = None) -> xr.DataArray:
    """Label networks, so that they can be selected, averaged and measured.

    Parameters
    ----------
    networks : networks
        What every function of this module takes: a connectivity container; key
        graphs; a :class:`Threshold`; an array of node × node [× time [× subject]];
        a DataArray with the axes ``source`` and ``target``; or a list of these,
        one per subject. Rows are sources and columns targets.
    info : mne.Info | SensorLayout | None
        Names and positions of the nodes, for networks that lack them.

    Returns
    -------
    weights : xarray.DataArray
        Those of the axes ``subject``, ``freq`` (Hz), ``time`` (s) and ``state``
        that the input has, then ``source`` and ``target``. The diagonal is zero,
        and sensor positions are in ``attrs["layout"]``.

    Examples
    --------
    >>> import numpy as np
    >>> to_xarray([np.ones((3, 3)), np.ones((3, 3))]).dims
    ('subject', 'source', 'target')
    """
    stack = replace(read_stack(networks, info, signed=True), plain=False)
    stack.check_copy_fits()
    return stack.label_networks(list(stack))


def to_data_frame(networks: Graphs, *, info: Sensors = None) -> pd.DataFrame:
    """List the nonzero edges of networks in a table.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        In any form that :func:`to_xarray` takes.
    info : mne.Info | SensorLayout | None
        Names of the nodes, for networks that lack them.

    Returns
    -------
    edges : pandas.DataFrame
        A column per axis of the input, then ``source``, ``target`` and ``weight``.
        An undirected edge has a row for each direction. Labels are categories,
        which remember the nodes that have no edge.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> dn.graph.to_data_frame(np.array([[0, 0.5], [0.25, 0]]))
      source target  weight
    0      0      1    0.50
    1      1      0    0.25
    """
    array = to_xarray(networks, info=info)
    where = np.nonzero(array.to_numpy())
    labels = {axis: array[axis].to_numpy() for axis in array.dims}
    columns = {
        axis: pd.Categorical.from_codes(codes, labels[axis])
        if labels[axis].dtype.kind in "UO"
        else labels[axis][codes]
        for axis, codes in zip(array.dims, where, strict=True)
    }
    return pd.DataFrame({**columns, "weight": array.to_numpy()[where]})


def from_data_frame(edges: pd.DataFrame, *, directed: bool = True) -> xr.DataArray:
    """Build networks from a table of edges.

    Parameters
    ----------
    edges : pandas.DataFrame
        The columns ``source``, ``target`` and ``weight``. Any other column, such
        as ``subject``, becomes an axis. Edges that are not listed are zero.
    directed : bool
        If False, each row stands for both directions.

    Returns
    -------
    weights : xarray.DataArray
        With ``source`` and ``target`` as its last axes.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = pd.DataFrame({"source": ["Fz"], "target": ["Pz"], "weight": [0.7]})
    >>> from_data_frame(edges, directed=False).to_numpy()
    array([[0. , 0.7],
           [0.7, 0. ]])
    """
    if missing := [column for column in _EDGE_COLUMNS if column not in edges]:
        raise ValueError(f"The table lacks the columns {missing}; add or rename them.")
    if edges.isna().any(axis=None):
        raise ValueError("The table has empty cells; drop or fill in those rows.")
    nodes = _labels(edges["source"]).union(_labels(edges["target"]), sort=False)
    if not directed:
        reverse = edges.rename(columns={"source": "target", "target": "source"})
        edges = pd.concat([edges, reverse]).drop_duplicates()
    axes = {name: _labels(edges[name]) for name in edges if name not in _EDGE_COLUMNS}
    axes.update(source=nodes, target=nodes)
    if edges.duplicated(list(axes)).any():
        raise ValueError(
            "The table gives an edge more than once; keep one row for it, or add a "
            "column that tells the networks apart."
        )
    shape = [len(labels) for labels in axes.values()]
    check_result_size(8 * prod(shape), "drop the columns that are no axis")
    weights = np.zeros(shape)
    where = tuple(labels.get_indexer(edges[name]) for name, labels in axes.items())
    weights[where] = edges["weight"]
    coords = {name: np.array(labels.tolist()) for name, labels in axes.items()}
    return xr.DataArray(weights, coords=coords, dims=list(axes), name="weight")


def to_networkx(network: Graphs, *, info: Sensors = None) -> networkx.Graph:
    """Convert one network to a NetworkX graph.

    Parameters
    ----------
    network : array, shape (n_nodes, n_nodes) | networks
        One network, in any form that :func:`to_xarray` takes. Several are
        refused rather than averaged.
    info : mne.Info | SensorLayout | None
        Names and positions of the nodes, for networks that lack them.

    Returns
    -------
    graph : networkx.Graph | networkx.DiGraph
        Directed unless the network is symmetric. Nodes are channel names, with
        ``pos`` (on the flat head) and ``position`` (head coordinates, m) if known.
        Edges have ``weight`` and, if that is positive, its inverse ``length``.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> graph = dn.graph.to_networkx(np.array([[0, 0.5], [0.5, 0]]))
    >>> graph.is_directed(), graph.number_of_edges()
    (False, 1)
    """
    try:
        import networkx
    except ImportError as error:
        raise ImportError(
            "to_networkx needs NetworkX; pip install networkx."
        ) from error
    stack = read_stack(network, info, signed=True)
    if len(stack) > 1:
        sizes = {axis: len(labels) for axis, labels in stack.axes.items()}
        raise ValueError(
            f"A graph holds one network, but there are {len(stack)} ({sizes}); select "
            "or average one from dn.graph.to_xarray(networks)."
        )
    matrix, names, layout = stack[0], stack.names, stack.layout
    graph = networkx.DiGraph() if is_directed(matrix) else networkx.Graph()
    graph.add_nodes_from(names)
    for row, column in np.argwhere(matrix):
        weight = float(matrix[row, column])
        length = {"length": 1 / weight} if weight > 0 else {}
        graph.add_edge(names[row], names[column], weight=weight, **length)
    if layout is not None:
        for key, points in ("pos", layout.positions_2d), ("position", layout.positions):
            by_name = dict(zip(names, map(tuple, points.tolist()), strict=True))
            networkx.set_node_attributes(graph, by_name, key)
    return graph


def _labels(column: pd.Series) -> pd.Index:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.categories
    labels = pd.Index(column.unique())
    return labels.sort_values() if labels.dtype.kind in "iuf" else labels
