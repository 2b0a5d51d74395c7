"""Split and join the labelled arrays of a resting analysis."""

from collections.abc import Mapping

import xarray as xr


def by_band(values: xr.DataArray) -> dict[str, xr.DataArray]:
    """Split values along their ``band`` axis."""
    return {str(b): values.sel(band=b, drop=True) for b in values["band"].to_numpy()}


def stack(arrays: Mapping[str, xr.DataArray], axis: str) -> xr.DataArray:
    """Join like arrays along a new first axis, with the first one's attributes."""
    first = next(iter(arrays.values()))
    axes = {axis: list(arrays), **{dim: first[dim].to_numpy() for dim in first.dims}}
    values = [one.to_numpy() for one in arrays.values()]
    return xr.DataArray(values, axes, list(axes), attrs=first.attrs)
