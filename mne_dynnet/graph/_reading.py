"""Any network input as a `Stack` of finite, non-negative matrices."""

from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import Any, TypeAlias

import mne
import numpy as np
import xarray as xr

from .._utils.errors import NotApplicableError
from ..networks import Networks, read_networks
from ..networks.labelled import NODE_AXES, is_labelled, node_names, unwrap_threshold
from ..sensors import SensorLayout
from ..viz.selection import place_nodes
from ._stack import Stack

Sensors: TypeAlias = mne.Info | SensorLayout | None


def read_stack(value: Any, info: Sensors = None, *, signed: bool = False) -> Stack:
    """Check networks, and name and place their nodes by ``info`` if it is given."""
    value = _join_labelled(unwrap_threshold(value))
    if is_labelled(value):
        networks, axes = _read_any_axes(value)
    else:
        networks = read_networks(value)
        axes = _axis_labels(networks)
    stack = Stack(
        views=[
            matrices[:, :, freq, time]
            for matrices in networks.matrices
            for freq, time in np.ndindex(matrices.shape[2:])
        ],
        axes=axes,
        names=networks.names,
        layout=networks.layout,
        measure=networks.measure,
        plain=not axes and isinstance(value, np.ndarray | list | tuple),
    )
    if info is not None:
        names, layout = place_nodes(stack.names, info)
        stack = replace(stack, names=names, layout=layout, plain=False)
    if not signed:
        _check_signs(stack)
    return stack


def _join_labelled(value: Any) -> Any:
    """Join labelled subjects that agree; `read_networks` matches the others."""
    if isinstance(value, list | tuple) and value:
        subjects = [unwrap_threshold(subject) for subject in value]
        if all(map(is_labelled, subjects)) and len({s.dims for s in subjects}) == 1:
            with suppress(ValueError):
                return xr.concat(subjects, "subject", join="exact", coords="minimal")
    return value


def _read_any_axes(array: xr.DataArray) -> tuple[Networks, dict[str, np.ndarray]]:
    """Read all the matrices as one series, and return the axes to unfold it on."""
    names = node_names(array, "The network")
    array = array.transpose(..., *NODE_AXES)
    series = xr.DataArray(
        array.to_numpy().reshape(prod(array.shape[:-2]), *array.shape[-2:]),
        dims=("state", *NODE_AXES),
        coords=dict.fromkeys(NODE_AXES, names),
        attrs=array.attrs,
    )
    axes = {str(axis): array[axis].to_numpy() for axis in array.dims[:-2]}
    return read_networks(series), axes


def _axis_labels(networks: Networks) -> dict[str, np.ndarray]:
    n_freqs, n_times = networks.matrices[0].shape[2:]
    labels = {
        "subject": np.arange(len(networks.matrices)),
        "freq": np.arange(n_freqs) if networks.freqs is None else networks.freqs,
        "time": np.arange(n_times) if networks.times is None else networks.times,
        "state": np.arange(n_times),
    }
    return {axis: labels[axis] for axis in networks.axes}


def _check_signs(stack: Stack) -> None:
    for index, view in enumerate(stack.views):
        if view.min() < 0 and (matrix := stack[index]).min() < 0:
            row, column = np.argwhere(matrix < 0)[0]
            raise NotApplicableError(
                f"The weight from node {stack.names[row]} to {stack.names[column]} is "
                f"negative ({matrix[row, column]:.3g}), which graph measures cannot "
                "use; set such weights to zero with "
                "dn.graph.to_xarray(networks).clip(0), or take absolute values."
            )
