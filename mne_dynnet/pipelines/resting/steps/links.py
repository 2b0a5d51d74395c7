"""The sites that are coupled in each band, and those that differ between conditions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from ...._runtime.logging import warn
from ...._runtime.threads import map_threads
from ...._utils.errors import NotApplicableError
from ....connectivity.bands import BANDS, Band, describe_named
from ....design.design import name_part
from ....design.effects import effects_within_recordings
from ....estimators.capabilities.named_bands import USUAL_SINGLE_BANDS
from ....links import Links
from ....links.resting import resting_links
from ....links.segments import (
    SegmentSpectra,
    cut_segments,
    reduce_segments,
)
from ....report import resting_links as report
from ....report.page import Page
from ....stats.sign_flips import fewest_replicates
from ...engine import Measurements, Step
from ...options.resting import count_permutations
from ..recording import PreparedRecording
from ..result import RestingAnalysis
from ..run import RestingRun
from ..tables import join_tables

# The replicates of a study of few subjects.
_BLOCKS = 24


def plan(run: RestingRun) -> None:
    """Choose the bands; a link lies within one, so pairs of bands are taken apart."""
    if not run.options.links:
        return
    if all(len(edges) == 1 for edges in run.bands.values()):
        bands = {name: band for name, (band,) in run.bands.items()}
    elif run.options.bands is None:
        bands = {name: BANDS[name] for name in USUAL_SINGLE_BANDS}
    else:
        names = {band: name for name, band in BANDS.items()}
        listed = sorted({band for edges in run.bands.values() for band in edges})
        bands = {names.get(band, "{:g}-{:g}".format(*band)): band for band in listed}
    run.record(link_bands=bands)


def measurements(run: RestingRun) -> Measurements:
    """Ask for the cross-spectra, in halves or, with few subjects, in blocks."""
    if not run.options.links:
        return {}
    is_few = len(set(run.design.subjects)) < fewest_replicates(run.options.alpha)
    return {
        "cross-spectra": partial(
            _measure_spectra,
            bands=run.settings.link_bands,
            most_blocks=-(-_BLOCKS // len(run.design.labels)) if is_few else 2,
        )
    }


def compute(run: RestingRun) -> None:
    """Find each band's links, with every effect of the design."""
    measured, links = run.measured("cross-spectra"), {}
    for name, band in run.settings.link_bands.items():
        spectra = {
            k: measured[k][name] for k in run.design.labels if name in measured[k]
        }
        if not spectra:
            continue
        about = describe_named(name, band)
        with run.study.if_applicable("links", about):
            links[name] = _find_links(run, spectra, about)
            for note in links[name].notes:
                run.study.note(note)
    run.keep(links=links)


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return the links, those of each contrast, and the tests of links and power."""
    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for band, links in analysis.links.items():
        own = {"links": links.table, "power_tests": links.power_tests}
        own |= {f"links_{name}": one.table for name, one in links.contrasts.items()}
        if effects := [one.to_data_frame() for one in links.effects.values()]:
            own["link_effects"] = pd.concat(effects).rename(columns={"channel": "link"})
        for file, table in own.items():
            parts.setdefault(file, {})[band] = table.drop(
                columns="state", errors="ignore"
            )
    return {
        file: join_tables(own, "band", how=lambda table: table)
        for file, own in parts.items()
    }


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Name each band's links."""
    return {
        f"links in {describe_named(name, links.band)}": report.list_links(links)
        for name, links in analysis.links.items()
    }


def cautions(analysis: RestingAnalysis) -> Iterator[str]:
    """Say what a link does not show."""
    return report.caution_links(analysis.links)


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the segments and the tests."""
    return report.link_methods(analysis.links)


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the tables and the effects; the overview has the figure."""
    if analysis.links:
        report.add_links(page, analysis.links)


def _find_links(
    run: RestingRun, spectra: Mapping[str, SegmentSpectra], about: str
) -> Links:
    held = [
        name_part(label, condition if run.conditions else "")
        for label, one in spectra.items()
        for condition in one.conditions
    ]
    if len(set(run.parts.labels) - set(held)):
        try:
            parts = run.parts.restrict(held)
        except ValueError as error:
            raise NotApplicableError(str(error)) from error
    else:
        parts = run.parts
    return run.study.call(
        "links",
        resting_links,
        spectra,
        about=about,
        owners=run.design.owners,
        effects=effects_within_recordings(parts),
        conditions=run.conditions or None,
        pairs=run.options.pairs,
        n_bands=len(run.settings.link_bands),
        alpha=run.options.alpha,
        n_permutations=count_permutations(run.options.alpha),
    )


def _measure_spectra(
    prepared: PreparedRecording,
    *,
    bands: Mapping[str, Band],
    most_blocks: int,
    n_jobs: int,
) -> dict[str, SegmentSpectra]:
    """Return the spectra in each band that the recording's segments allow."""
    segments, repairs = cut_segments(prepared.conditions()), prepared.recording.repairs
    if segments is None:
        return {}
    interpolated = [repairs.names[name] for name in repairs.interpolated]

    def reduce(name: str) -> SegmentSpectra | None:
        try:
            return reduce_segments(
                segments,
                bands[name],
                interpolated=interpolated,
                most_blocks=most_blocks,
            )
        except NotApplicableError as error:
            warn(
                f"Left out of the links in {describe_named(name, bands[name])}: {error}"
            )
            return None

    # One thread for each band keeps the rounding the same for any n_jobs.
    spectra = zip(bands, map_threads(reduce, bands, n_jobs), strict=True)
    return {name: one for name, one in spectra if one is not None}


STEP: Step[RestingRun, RestingAnalysis] = Step(
    plan=plan,
    measurements=measurements,
    compute=compute,
    tables=tables,
    summary=summary,
    findings=lambda analysis: report.describe_links(analysis.links),
    cautions=cautions,
    methods=methods,
    section=section,
)
