"""The graph measures of one recording's thresholded networks."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ... import graph
from ...sensors import SensorLayout
from .arrays import stack

_ASYMMETRIES = (("left", "right"), ("front", "back"))


def measure_graphs(
    networks: xr.DataArray,
    *,
    densities: Mapping[str, float | str],
    published: bool,
    n_jobs: int,
) -> list[xr.DataArray]:
    """Return the measure × band values of the nodes, and of the whole networks."""
    measured = [
        _measure(networks.sel(band=[band]), density, published=published, n_jobs=n_jobs)
        for band, density in densities.items()
    ]
    return [
        xr.concat([stack(one, "measure") for one in parts], "band").drop_attrs()
        for parts in zip(*measured, strict=True)
    ]


def _measure(
    networks: xr.DataArray, density: float | str, *, published: bool, n_jobs: int | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Threshold band × source × target networks, and measure nodes and wholes."""
    sparse = graph.threshold(networks, density=density, n_jobs=n_jobs)
    nodes = {
        "nodal_efficiency": graph.nodal_efficiency(sparse, n_jobs=n_jobs),
        "local_efficiency": graph.local_efficiency(sparse, n_jobs=n_jobs),
        "out_strength": graph.strength(sparse, direction="out"),
        "in_strength": graph.strength(sparse, direction="in"),
    }
    n_others = networks.sizes["target"] - 1
    return nodes, {
        "mean_weight": graph.strength(networks).mean(axis=-1) / n_others,
        "density": sparse.density,
        "global_efficiency": nodes["nodal_efficiency"].mean(axis=-1),
        "local_efficiency": nodes["local_efficiency"].mean(axis=-1),
        **_regional_measures(sparse, networks.attrs.get("layout"), published),
    }


def _regional_measures(
    sparse: graph.Threshold, layout: SensorLayout | None, published: bool
) -> dict[str, Any]:
    halves = {} if layout is None else graph.scalp_regions(layout)
    measures = {}
    for sides in _ASYMMETRIES:
        regions = {side: halves.get(side, []) for side in sides}
        if min(map(len, regions.values())) < 2:
            continue
        strengths = graph.regional_strength(sparse, regions=regions)
        for side in sides:
            measures[f"{side}_strength"] = strengths.sel(region=side)
        measures[f"{'_'.join(sides)}_asymmetry"] = graph.asymmetry(
            sparse, between=sides, regions=regions, published=published
        )
    return measures
