"""Networks along labelled axes: apply a measure to each, and label the values."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from .._runtime.threads import map_threads
from ..limits import check_result_size
from ..sensors import SensorLayout
from ..sensors.names import find_node

#: Names, indices or a Boolean mask.
Nodes: TypeAlias = Collection[str] | Collection[int] | np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Stack:
    """Checked matrices, flattened over ``axes`` with the last axis fastest.

    ``views`` may be the caller's data; indexing gives a float64 copy with a zero
    diagonal. A ``plain`` stack is one bare matrix, whose values stay unlabelled.
    """

    views: list[np.ndarray]
    axes: dict[str, np.ndarray]
    names: list[str]
    layout: SensorLayout | None
    measure: str | None
    plain: bool

    def __len__(self) -> int:
        return len(self.views)

    def __getitem__(self, index: int) -> np.ndarray:
        # Adding zero turns -0.0, whose inverse is a negative length, into 0.0.
        matrix = np.add(self.views[index], 0.0, dtype=float, order="C")
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(self.__getitem__, range(len(self)))

    def map(self, measure: Callable[[np.ndarray], Any], n_jobs: int | None) -> list:
        """Apply a measure to each matrix, on threads."""
        if len(self) == 1:
            return [measure(self[0])]

        def apply(indices: np.ndarray) -> list:
            return [measure(self[index]) for index in indices]

        # A task per matrix would cost more than a small matrix does.
        shares = np.array_split(np.arange(len(self)), min(len(self), 256))
        return [value for part in map_threads(apply, shares, n_jobs) for value in part]

    def label(self, values: Any, name: str, **last_axes: Any) -> Any:
        """Label one value or array per matrix, unless the input was plain."""
        if not self.plain:
            return self.label_always(values, name, **last_axes)
        return np.asarray(values[0]) if last_axes else float(values[0])

    def label_always(self, values: Any, name: str, **last_axes: Any) -> xr.DataArray:
        """Label one value or array per matrix."""
        axes = {**self.axes, **last_axes}
        shaped = np.reshape(values, [len(labels) for labels in axes.values()])
        return xr.DataArray(shaped, coords=axes, dims=list(axes), name=name)

    def label_networks(self, matrices: Any) -> Any:
        """Label one matrix per matrix, so that it can be read again."""
        networks = self.label(matrices, "weight", source=self.names, target=self.names)
        if not self.plain:
            attrs = {"layout": self.layout, "measure": self.measure}
            networks.attrs = {k: v for k, v in attrs.items() if v is not None}
        return networks

    def check_copy_fits(self) -> None:
        """Refuse to return as many matrices again if memory cannot hold them."""
        check_result_size(
            8 * len(self) * len(self.names) ** 2,
            "pass fewer subjects at once, or use faverage, decim or picks",
        )

    def find_nodes(self, nodes: Any, label: object, minimum: int = 1) -> np.ndarray:
        """Return the sorted indices of nodes given by name, index or mask."""
        listed = np.ravel(list(nodes) if isinstance(nodes, set | frozenset) else nodes)
        if not all(isinstance(n, str | int) for n in listed.tolist()):
            raise TypeError(
                f"The set {label!r} must be names, indices or a Boolean mask, such as "
                f"the nodes of a rich club; got {nodes!r}."
            )
        if listed.dtype == bool:
            if len(listed) != len(self.names):
                raise ValueError(
                    f"The mask {label!r} has {len(listed)} values; give one for each "
                    f"of the {len(self.names)} nodes."
                )
            listed = np.flatnonzero(listed)
        indices = np.unique([find_node(self.names, node) for node in listed.tolist()])
        if len(indices) < minimum:
            raise ValueError(
                f"The set {label!r} has {len(indices)} nodes; give at least {minimum}, "
                "or leave it out."
            )
        return indices


def tidy(**columns: float | xr.DataArray) -> pd.DataFrame:
    """Return values that share their axes as a table, one row per position."""
    dataset = xr.Dataset(columns)
    if not dataset.sizes:
        return pd.DataFrame({name: [float(value)] for name, value in columns.items()})
    axes = dataset[next(iter(columns))].dims
    return dataset.to_dataframe(dim_order=axes).reset_index()
