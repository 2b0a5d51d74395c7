"""The relative power of each node in the standard bands."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ....connectivity.bands import describe, describe_named
from ....report.page import Page
from ....time_frequency.band_power import POWER_BANDS
from ...engine import Measurements, Step
from ...filtered_bands import note_filtered_bands
from ..arrays import by_band
from ..maps import add_effects, add_group_maps, add_median_maps
from ..recording import measure_power
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import value_table
from ..wording import (
    any_significant,
    name_power_band,
)


def plan(run: RestingRun) -> None:
    """Choose the bands that the rate and the shortest trial can hold.

    These bands and those of the networks are held against the recordings' own filters.
    """
    recordings, kept = list(run.recordings.values()), {}
    sfreq = recordings[0].grid.sfreq
    seconds = min(one.survey.n_times / one.survey.sfreq for one in recordings)
    for name, (low, high) in POWER_BANDS.items():
        if high > sfreq / 2:
            run.study.note(
                f"Skipped {name} power ({describe((low, high))}): a rate of {sfreq:g} "
                f"Hz cannot hold {high:g} Hz."
            )
        elif seconds * min(low, high - low) < 1:
            run.study.note(
                f"Skipped {name} power ({describe((low, high))}): epochs of "
                f"{seconds:.2g} s are too short for it."
            )
        else:
            kept[name] = (low, high)
    run.record(power_bands=kept)
    coupled = [band for edges in run.bands.values() for band in edges]
    note_filtered_bands(run.study, run.recordings, [*coupled, *kept.values()])


def measurements(run: RestingRun) -> Measurements:
    """Ask for the power in these bands."""
    return {"power": partial(measure_power, bands=run.settings.power_bands)}


def compute(run: RestingRun) -> None:
    """Keep the power, and make each band's map a family of tests."""
    run.keep(power=run.stack(run.measured_parts("power")))
    for band, values in by_band(run.analysis.power).items():
        run.families.append((f"{band} power", "power", values))


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return a row for each recording, band and node."""
    return {"power": value_table(analysis, analysis.power, "relative_power")}


def cautions(analysis: RestingAnalysis) -> Iterator[str]:
    """Say where a difference in the networks' weight comes with one in power."""
    bands = settings_of(analysis).bands
    heavier = {
        band
        for one in analysis.comparisons.get("mean_weight", [])
        for band, passed in zip(one.names, one.significant, strict=True)
        if passed
    }
    stronger = [
        name_power_band(analysis, name)
        for name, (low, high) in settings_of(analysis).power_bands.items()
        if any_significant(analysis, f"{name} power")
        and any(a < high and low < b for band in heavier for a, b in bands[band])
    ]
    if stronger:
        yield (
            f"Power also differs in {', '.join(stronger)}. A stronger rhythm "
            "is measured with less noise, which alone raises its coupling."
        )


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Name the bands."""
    limits = settings_of(analysis).power_bands.items()
    bands = ", ".join(describe_named(name, band) for name, band in limits)
    yield f"Relative power in {bands} was taken from Welch spectra."


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the maps of relative power."""
    page.section("Relative power")
    page.text(
        "Each band's share of a node's power. The shares add up to one, so a rise in "
        "one band lowers the others."
    )
    if not analysis.comparisons:
        add_median_maps(
            page, analysis, analysis.power, "Relative power", name_power_band
        )
    for band, edges in settings_of(analysis).power_bands.items():
        title, family = f"Relative {band} power, {describe(edges)}", f"{band} power"
        label = f"Share of {describe_named(band, edges)}"
        with page.folded(
            f"{title}: not significant", not any_significant(analysis, family)
        ):
            add_group_maps(page, analysis, family, title, label)
        add_effects(page, analysis, family, title, label)


STEP: Step[RestingRun, RestingAnalysis] = Step(
    plan=plan,
    measurements=measurements,
    compute=compute,
    tables=tables,
    cautions=cautions,
    methods=methods,
    section=section,
)
