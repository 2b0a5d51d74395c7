"""Build and read the containers of mne-connectivity.

Their constructors and indexing will change in its next major release, so no other
module imports these classes or uses their attributes.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..sensors import SensorLayout
from .stack import Networks
from .symmetry import is_half_matrix, linked_pairs, mirror, triangle_is_used
from .values import real_array

if TYPE_CHECKING:
    from mne_connectivity.base import BaseConnectivity

    Container: TypeAlias = BaseConnectivity
else:  # Importing mne-connectivity is slow, so it waits until a container is built.
    Container = Any

# mne-connectivity stores one direction of these; the other is offset - value.
_ANTISYMMETRIC_OFFSETS = {"imcoh": 0.0, "phase-slope-index": 0.0, "dpli": 1.0}
_DIRECTED_METHODS = ("gc", "gc_tr")
#: The names of the classes that result files can hold.
CONTAINER_KINDS = tuple(
    f"{epoch}{axes}Connectivity"
    for epoch in ("", "Epoch")
    for axes in ("", "Spectral", "Temporal", "SpectroTemporal")
)


def is_container(value: Any) -> bool:
    """Tell whether a value is an mne-connectivity container, without importing it."""
    return hasattr(value, "n_nodes") and hasattr(value, "get_data")


def make_container(
    data: np.ndarray,
    *,
    names: Sequence[str],
    freqs: Any,
    times: Any,
    method: str,
    layout: SensorLayout | None,
    indices: tuple[Any, Any] | None = None,
    spec_method: str | None = None,
    n_epochs_used: int | None = None,
    **settings: Any,
) -> Container:
    """Wrap node × node × frequency × time data, or pair × frequency × time data.

    A setting that ``save`` would alter or refuse, such as a list, is stored as JSON.
    """
    from mne_connectivity import SpectroTemporalConnectivity

    attrs = {name: _storable(value) for name, value in settings.items()}
    if layout is not None:
        attrs |= layout_attrs(layout)
    pairs = indices and tuple([int(node) for node in side] for side in indices)
    return SpectroTemporalConnectivity(
        data.reshape(-1, len(freqs), len(times)),
        freqs=[float(freq) for freq in freqs],
        times=np.asarray(times, dtype=float),
        n_nodes=len(names),
        names=list(names),
        indices=pairs or "all",
        method=method,
        spec_method=spec_method,
        n_epochs_used=n_epochs_used,
        **attrs,
    )


def make_temporal_container(
    matrices: np.ndarray, *, names: Sequence[str], times: np.ndarray
) -> Container:
    """Wrap node × node × time data that have no frequency."""
    from mne_connectivity import TemporalConnectivity

    return TemporalConnectivity(
        matrices.reshape(-1, len(times)), times=times, n_nodes=len(names), names=names
    )


def load_container(path: Path) -> Container:
    """Read a file that a container's ``save`` wrote."""
    from mne_connectivity import read_connectivity

    return read_connectivity(path)


def read_container(container: Container, label: str) -> Networks:
    """Return full matrices, whichever pairs or triangle the container stores."""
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
    times = container_times(container) if "times" in dims else None
    network = Networks(
        matrices=[matrices],
        names=container_names(container),
        subject_times=None if times is None else [times],
        freqs=np.array(container.freqs, dtype=float) if "freqs" in dims else None,
        directed=False,
        measured=measured,
        layout=container_layout(container),
        axes=tuple(axis for axis in ("freq", "time") if f"{axis}s" in dims),
        measure=None if method is None else str(method),
        n_epochs=(container.attrs.get("n_epochs_used"),),
        end_zones=_end_zones(container),
        circular=container.attrs.get("spec_method") == "rid_rihaczek",
    )
    return network.select_nodes(np.flatnonzero(live))


def _dense_matrices(container: Container, label: str) -> tuple[np.ndarray, np.ndarray]:
    """Return node × node × frequency × time values and the pairs that are given."""
    n_nodes, indices = int(container.n_nodes), container.indices
    listed = isinstance(indices, tuple)
    if listed and any(np.ndim(node) for node in indices[0]):
        raise ValueError(
            f"{label} is multivariate connectivity, which has no single edges; use a "
            "bivariate method."
        )
    data = real_array(container.get_data("raveled" if listed else "dense"), label)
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


def container_parts(container: Container) -> dict[str, Any]:
    """Return the ``kind``, ``data`` and ``attrs`` that define a container."""
    attrs = dict(container.attrs)
    attrs["names"] = attrs.pop("node_names")
    for axis in ("freqs", "times"):
        if axis in container.dims:
            attrs[axis] = np.asarray(container.coords[axis])
    data = container.get_data("raveled")
    return {"kind": type(container).__name__, "data": data, "attrs": attrs}


def has_all_pairs(container: Container) -> bool:
    """Tell whether the first axis of the values runs over a full matrix."""
    is_full = isinstance(container.indices, str) and container.indices == "all"
    return is_full and not container.is_epoched


def build_container(kind: str, data: np.ndarray, attrs: dict[str, Any]) -> Container:
    """Return the container that `container_parts` took apart."""
    import mne_connectivity

    return getattr(mne_connectivity, kind)(data=data, **attrs)


def change_values(
    container: Container, change: Callable[[np.ndarray], np.ndarray]
) -> None:
    """Replace the values by what a function makes of them, in place."""
    container.xarray.data = change(container.xarray.data)


def average_containers(containers: Iterable[Container]) -> Container:
    """Return the mean of containers, with the first one's attributes, or of arrays."""
    remaining, count = iter(containers), 1
    mean = next(remaining)
    total = _stored_values(mean)
    for one in remaining:  # A generator need not hold all of them at once.
        total, count = total + _stored_values(one), count + 1
    if isinstance(mean, np.ndarray):
        return total / count
    if count > 1:
        mean = deepcopy(mean)
        mean.xarray.values = total / count
    return mean


def _stored_values(container: Container) -> np.ndarray:
    return container if isinstance(container, np.ndarray) else container.xarray.values


def dense_values(container: Container) -> np.ndarray:
    """Return the values with two node axes in place of the axis of pairs."""
    return container.get_data("dense")


def container_names(container: Container) -> list[str]:
    """Return the names of the nodes."""
    return [str(name) for name in container.names]


def container_times(container: Container) -> np.ndarray:
    """Return the times in seconds."""
    return np.array(container.times, dtype=float)


def get_attributes(network: object) -> dict[str, Any]:
    """Return the attributes of a container or labelled array; others have none."""
    return dict(getattr(network, "attrs", {}))


def set_attributes(container: Container, **attributes: Any) -> None:
    """Add attributes to a container, in place."""
    container.attrs.update(attributes)


def set_layout(container: Container, layout: SensorLayout) -> None:
    """Store sensor positions in a container, in place."""
    set_attributes(container, **layout_attrs(layout))


def layout_attrs(layout: SensorLayout) -> dict[str, Any]:
    """Return the attributes from which `container_layout` reads a layout."""
    attrs: dict[str, Any] = {
        "sensor_positions": layout.positions,
        "sensor_positions_2d": layout.positions_2d,
        "head_sphere": layout.sphere,
    }
    if layout.of_regions:
        attrs |= {"brain_positions": layout.brain_positions, "brain_view": layout.view}
    return attrs


def container_layout(container: Container) -> SensorLayout | None:
    """Return the positions that `make_container` stored, if any."""
    attrs = container.attrs
    if attrs.get("sensor_positions") is None:
        return None
    in_brain = attrs.get("brain_positions")
    return SensorLayout(
        container_names(container),
        np.array(attrs["sensor_positions"], dtype=float),
        np.array(attrs["sensor_positions_2d"], dtype=float),
        np.array(attrs["head_sphere"], dtype=float),
        None if in_brain is None else np.array(in_brain, dtype=float),
        str(attrs.get("brain_view", "scalp")),
    )


def _end_zones(container: Container) -> tuple[float, ...] | None:
    """Return the epoch's limits and the reach of their bias, if they were stored."""
    stored = container.attrs.get("end_zones")
    return tuple(json.loads(stored)) if isinstance(stored, str) else None


def _storable(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return json.dumps(value, default=lambda item: np.asarray(item).tolist())
