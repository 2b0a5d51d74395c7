"""Small-world nodes, the rich club, and what attacks on them cost."""

from collections.abc import Set
from dataclasses import replace
from typing import Any

import xarray as xr

from ... import graph
from ..._utils.arguments import spawn_seeds
from ...design.design import EVERYONE
from ...study import Stage
from .averages import average_groups
from .cohort import Cohort, stack
from .graphs import Densities

# The conditions of one attack, in the order in which they label it.
_CONDITION = ["set", "scope", "fraction", "damage"]
_MIN_SET = 2
_BY_GROUP = ("small_worlds", "rich_clubs", "attacks", "attack_tests")


def choose_hub_band(cohort: Cohort, coupled: Set[tuple[str, str]]) -> str | list[str]:
    """Return what was asked for, or else the first band that is above chance."""
    asked, bands = cohort.settings.hub_band, cohort.networks["band"].data.tolist()
    if asked:
        return asked if isinstance(asked, str) else cohort.settings.hub_bands
    return next((band for band in bands if (band, EVERYONE) in coupled), bands[0])


def study_hubs(
    cohort: Cohort,
    hub_band: str | list[str],
    densities: Densities,
    coupled: Set[tuple[str, str]],
) -> dict[str, Any]:
    """Return the result's fields: by group, or for a list by band and group."""
    several = not isinstance(hub_band, str)
    fields: dict[str, Any] = {name: {} for name in _BY_GROUP}
    losses = []
    for band in hub_band if several else [str(hub_band)]:
        found, own = _study_band(cohort, band, densities[band], coupled)
        for name, results in found.items():
            fields[name] |= {k if several else k[1]: one for k, one in results.items()}
        if own is not None:
            labels = [f"{band}, " * several + one for one in own["attack"].data]
            losses.append(own.assign_coords(attack=labels))
    return fields | {"attack_losses": xr.concat(losses, "attack") if losses else None}


def _study_band(
    cohort: Cohort, band: str, density: float | str, coupled: Set[tuple[str, str]]
) -> tuple[dict[str, dict[tuple[str, str], Any]], xr.DataArray | None]:
    settings, networks = cohort.settings, cohort.networks.sel(band=band, drop=True)
    means = {
        (band, group): mean
        for group, mean in average_groups(
            networks, cohort.design, settings.average
        ).items()
        if settings.n_nulls and (band, group) in coupled
    }
    options = settings.pick("n_nulls", "alpha", "published")
    hubs = cohort.run("hubs", _find_hubs, means, density=density, **options)
    found: dict[str, dict[tuple[str, str], Any]] = {name: {} for name in _BY_GROUP}
    for key, own in hubs.items():
        found["rich_clubs"][key], found["small_worlds"][key] = own.values()
    if not settings.n_attacks:
        return found, None
    for group, subjects in cohort.design.split(networks).items():
        key = band, group
        if key not in hubs:
            continue
        if not _hub_sets(hubs[key]):
            cohort.study.note("Skipped attacks: it has no hubs.", " of ".join(key))
            continue
        sets = _hub_sets(_targets(hubs[key]))
        options = {"sets": sets, "density": density, "n_attacks": settings.n_attacks}
        found["attacks"] |= cohort.run("attacks", _attack, {key: means[key]}, **options)
        if len(sets) == 2:
            found["attack_tests"] |= cohort.run(
                "the comparison of attacks",
                _compare_attacks,
                {key: subjects},
                hubs=_targets(hubs[key]),
                density=density,
                n_attacks=settings.n_subject_attacks,
                alpha=settings.test_for("attacks")["alpha"],
            )
    # Each group's own hubs differ in number and place even without any effect, so
    # only sets that were found without the labels allow a valid test between groups.
    common = hubs.get((band, EVERYONE))
    sets = _hub_sets(_targets(common)) if common else {}
    if not (sets and cohort.design.effects):
        return found, None
    options = {"sets": sets, "density": density, "seed": settings.random_state}
    options["n_attacks"] = settings.n_subject_attacks
    stage = Stage("attacks on recordings", _mean_losses, options, seeded=True)
    return found, stack(cohort.run_recordings(stage, networks), "recording")


def _find_hubs(
    network: xr.DataArray,
    *,
    density: float | str,
    published: bool,
    seed: int,
    **options: Any,
) -> dict[str, Any]:
    """Return the two kinds of hub of one group network, after thresholding."""
    sparse = graph.threshold(network, density=density)
    first, second = spawn_seeds(seed, 2)
    return {
        "rich club": graph.rich_club(sparse, random_state=second, **options),
        "small world": graph.small_world(
            sparse, published=published, random_state=first, **options
        ),
    }


def _hub_sets(hubs: dict[str, Any]) -> dict[str, list[str]]:
    """Return the sets of nodes that are large enough to hold an edge."""
    return {name: one.nodes for name, one in hubs.items() if len(one.nodes) >= _MIN_SET}


def _targets(hubs: dict[str, Any]) -> dict[str, Any]:
    """Where no small-world nodes pass, attack the nearest thing under its own name."""
    if "small world" in _hub_sets(hubs):
        return hubs
    untested = replace(hubs["small world"], alpha=None)
    return {"rich club": hubs["rich club"], "highest small-world ratio": untested}


def _attack(
    network: xr.DataArray,
    *,
    sets: dict[str, list[str]],
    density: float | str,
    seed: int,
    **options: Any,
) -> Any:
    sparse = graph.threshold(network, density=density)
    return graph.attack(sparse, sets, random_state=seed, **options)


def _compare_attacks(
    networks: xr.DataArray, *, density: float | str, seed: int, **options: Any
) -> Any:
    sparse = graph.threshold(networks, density=density, n_jobs=options["n_jobs"])
    return graph.compare_attacks(sparse, random_state=seed, **options)


def _mean_losses(network: xr.DataArray, **options: Any) -> xr.DataArray:
    """Return the mean percentage of efficiency lost in each condition."""
    table = _attack(network, **options).to_data_frame()
    labels = [
        f"{name}, {scope}, {fraction:.0%} hit, {damage:.0%} cut"
        for name, scope, fraction, damage in table[_CONDITION].itertuples(index=False)
    ]
    return xr.DataArray(table["loss"].to_numpy(), {"attack": labels}, ["attack"])
