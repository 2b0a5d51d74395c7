"""One network for a group, which no single subject can shape."""

import numpy as np
import xarray as xr

from ...design import Design
from ...design.design import EVERYONE


def average_groups(
    networks: xr.DataArray, design: Design, average: str
) -> dict[str, xr.DataArray]:
    """Average one band's networks for each group, and then for all recordings."""
    split = design.split(networks)
    split.setdefault(EVERYONE, networks)
    return {group: _average(own, average) for group, own in split.items()}


def level(networks: xr.DataArray) -> xr.DataArray:
    """Scale each network of a stack to the median network's mean weight."""
    between = ~np.eye(networks.sizes["source"], dtype=bool)
    sizes = networks.to_numpy()[:, between].mean(axis=1)
    factors = np.divide(np.median(sizes), sizes, np.ones_like(sizes), where=sizes > 0)
    return networks.copy(data=networks.to_numpy() * factors[:, np.newaxis, np.newaxis])


def _average(networks: xr.DataArray, average: str) -> xr.DataArray:
    """``"robust"`` is each edge's mean over the middle half of the levelled stack."""
    mean = networks.mean(networks.dims[0], keep_attrs=True)
    if average == "mean":
        return mean
    n_cut = (len(networks) + 1) // 4
    ordered = np.sort(level(networks).to_numpy(), axis=0)
    return mean.copy(data=ordered[n_cut : len(ordered) - n_cut].mean(axis=0))
