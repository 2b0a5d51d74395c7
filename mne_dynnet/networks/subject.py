"""One subject's input, of whatever kind, as full matrices."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from ..sensors import SensorLayout
from .containers import container_end_zones, container_layout, is_container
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
    triangle_is_used,
)

# mne-connectivity stores one direction of these; the other is offset - value.
_ANTISYMMETRIC_OFFSETS = {"imcoh": 0.0, "phase-slope-index": 0.0, "dpli": 1.0}
_DIRECTED_METHODS = ("gc", "gc_tr")


def read_subject(value: Any, label: str) -> Networks:
    """Read a container, a plain or labelled array, or a result with ``weights``."""
    value = unwrap_threshold(value)
    if is_container(value):
        network = _from_container(value, label)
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
    array = _real_array(value, label)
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


def _from_container(container: Any, label: str) -> Networks:
    matrices, measured = _dense_matrices(container, label)
    method, dims = container.method, container.dims
    unfilled = _ANTISYMMETRIC_OFFSETS.get(str(method))
    live = np.ones(len(matrices), dtype=bool)
    if isinstance(container.indices, tuple):
        if method not in _DIRECTED_METHODS:
            matrices = mirror(matrices, measured, unfilled)
            measured = measured | measured.T
    elif container.indices != "symmetric" and not triangle_is_used(matrices, "upper"):
        linked = linked_pairs(matrices)
        if container.indices is None or is_half_matrix(matrices):
            matrices = mirror(matrices, np.tri(len(matrices), dtype=bool), unfilled)
            # mne-connectivity leaves zeros for the channels that were marked bad.
            live = (linked | linked.T).any(axis=1) | ~linked.any()
    times = np.array(container.times, dtype=float) if "times" in dims else None
    network = Networks(
        matrices=[matrices],
        names=[str(name) for name in container.names],
        subject_times=None if times is None else [times],
        freqs=np.array(container.freqs, dtype=float) if "freqs" in dims else None,
        directed=False,
        measured=measured,
        layout=container_layout(container),
        axes=tuple(axis for axis in ("freq", "time") if f"{axis}s" in dims),
        measure=None if method is None else str(method),
        n_epochs=(container.attrs.get("n_epochs_used"),),
        end_zones=container_end_zones(container),
        circular=container.attrs.get("spec_method") == "rid_rihaczek",
    )
    return network.select_nodes(np.flatnonzero(live))


def _dense_matrices(container: Any, label: str) -> tuple[np.ndarray, np.ndarray]:
    """Return node × node × frequency × time values and the pairs that are given."""
    n_nodes, indices = int(container.n_nodes), container.indices
    listed = isinstance(indices, tuple)
    if listed and any(np.ndim(node) for node in indices[0]):
        raise ValueError(
            f"{label} is multivariate connectivity, which has no single edges; use a "
            "bivariate method."
        )
    data = _real_array(container.get_data("raveled" if listed else "dense"), label)
    if container.is_epoched:
        data = data.mean(axis=0)
    sizes = dict(zip(container.dims, container.shape, strict=True))
    shape = (n_nodes, n_nodes, sizes.get("freqs", 1), sizes.get("times", 1))
    if not listed:
        return data.reshape(shape), np.ones(shape[:2], dtype=bool)
    pairs = tuple(np.asarray(side, dtype=int) for side in indices)
    matrices, measured = np.zeros(shape, data.dtype), np.zeros(shape[:2], dtype=bool)
    matrices[pairs], measured[pairs] = data.reshape(-1, *shape[2:]), True
    return matrices, measured


def _real_array(value: Any, label: str) -> np.ndarray:
    if hasattr(value, "info"):
        from mne import Info

        if isinstance(value.info, Info):
            raise TypeError(
                f"{label} is a recording; compute phase_connectivity or "
                "pac_connectivity first."
            )
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError as error:
        raise ValueError(
            f"{label} has rows of unequal length; give a square matrix."
        ) from error
    if array.dtype.kind == "c":
        raise TypeError(f"{label} is complex; take its absolute value first.")
    if array.dtype.kind not in "biuf":
        raise TypeError(
            f"{label} must be a connectivity container or a numeric array; got "
            f"{type(value).__name__}."
        )
    return array if array.dtype in (np.float32, np.float64) else array.astype(float)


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
