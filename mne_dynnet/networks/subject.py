"""One subject's input, of whatever kind, as full matrices."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from ..sensors import SensorLayout
from .containers import is_container, read_container
from .labelled import (
    NODE_AXES,
    coordinate,
    is_labelled,
    known_axes,
    node_names,
    unwrap_threshold,
)
from .stack import Networks
from .symmetry import (
    is_directed,
    is_half_matrix,
    linked_pairs,
    mirror,
)
from .values import real_array


def read_subject(value: Any, label: str) -> Networks:
    """Read a container, a plain or labelled array, or a result with ``weights``."""
    value = unwrap_threshold(value)
    if is_container(value):
        network = read_container(value, label)
    elif is_labelled(value):
        network = _from_labelled(value, label)
    elif hasattr(value, "weights") and hasattr(value, "names"):
        network = replace(
            _from_array(np.moveaxis(value.weights, 0, -1), label, complete=False),
            names=list(value.names),
            layout=getattr(value, "layout", None),
            measure=getattr(value, "measure", None),
            axes=("state",),
        )
    else:
        network = _from_array(value, label)
    _check_finite(network, label)
    return replace(network, directed=is_directed(network.matrices[0]))


def _from_array(value: Any, label: str, *, complete: bool = True) -> Networks:
    labels = getattr(value, "columns", None)  # a DataFrame names its nodes
    if labels is not None and labels.is_unique and set(value.index) == set(labels):
        value = value.loc[labels]
    array = real_array(value, label)
    if array.ndim not in (2, 3) or array.shape[0] != array.shape[1]:
        raise ValueError(
            f"{label} must be square, node × node or node × node × time; got shape "
            f"{array.shape}."
        )
    n_nodes = len(array)
    if n_nodes < 2 or array.size == 0:
        raise ValueError(f"{label} needs two nodes and a time; got {array.shape}.")
    matrices = array.reshape(n_nodes, n_nodes, 1, -1)
    if complete and is_half_matrix(matrices):
        matrices = mirror(matrices, linked_pairs(matrices), None)
    return Networks(
        matrices=[matrices],
        names=[str(name) for name in (range(n_nodes) if labels is None else labels)],
        subject_times=None,
        freqs=None,
        directed=False,
        measured=np.ones((n_nodes, n_nodes), dtype=bool),
        layout=None,
        axes=("time",) if array.ndim == 3 else (),
        measure=None,
    )


def _from_labelled(array: Any, label: str) -> Networks:
    names, axes = node_names(array, label), known_axes(array, label)
    values = array.transpose(*NODE_AXES, *axes, ...).to_numpy()
    series = values.reshape(len(names), len(names), prod(values.shape[2:]))
    network = _from_array(series, label, complete=False)
    shape = (len(names), len(names), array.sizes.get("freq", 1), -1)
    # Whole numbers count the time points of an array that came without times.
    times, layout = coordinate(array, "time", "f"), array.attrs.get("layout")
    return replace(
        network,
        matrices=[network.matrices[0].reshape(shape)],
        names=names,
        subject_times=None if times is None else [times],
        freqs=coordinate(array, "freq", "iuf"),
        layout=layout.pick(names) if isinstance(layout, SensorLayout) else None,
        axes=axes,
        measure=array.attrs.get("measure"),
    )


def _check_finite(network: Networks, label: str) -> None:
    matrices = network.matrices[0]
    if np.isfinite(matrices).all():
        return
    row, column, _, time = np.argwhere(~np.isfinite(matrices))[0]
    timed = "time" in network.axes and matrices.shape[-1] > 1
    when = f" at time index {time}" if timed else ""
    raise ValueError(
        f"{label} holds NaN or infinity, first between nodes {network.names[row]} and "
        f"{network.names[column]}{when}; drop those nodes or fill in the values."
    )
