"""A scan for links over time and frequency, which does not depend on the states."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....connectivity.bands import Band, describe
from ....links.scan.run import scan_trials
from ....links.subjects import smallest_group
from ....report.link_scan import add_scan, describe_scan, scan_methods
from ....report.page import Page
from ...engine import Measurements, Step
from ...filtered_bands import note_filtered_bands
from ...options.events import EventOptions
from ..result import EventAnalysis
from ..run import EventRun
from ..settings import settings_of
from .links import reduce_to_band

_FREQUENCIES = (4.0, 30.0)
# Windows mix in higher frequencies, so the scan stays below this share of the rate.
_HIGHEST_SHARE = 0.4


def plan(run: EventRun[EventOptions]) -> None:
    """Say where a filter or the sampling rate limits the scan."""
    if not _is_asked(run):
        return
    low, high = band = _choose_band(run)
    if low >= high:
        raise ValueError(
            f"The scan covers {describe(_FREQUENCIES)}, of which band_limit and the "
            "sampling rate leave nothing; widen band_limit, or switch the scan off."
        )
    if band != _FREQUENCIES:
        run.study.note(
            f"The scan covers only {describe(band)}, because of band_limit or the "
            "sampling rate."
        )
    note_filtered_bands(run.study, run.recordings, [band])


def measurements(run: EventRun[EventOptions]) -> Measurements:
    """Ask for each recording's trials, at a rate that fits the scan."""
    if not _is_asked(run):
        return {}
    return {"scan trials": partial(reduce_to_band, band=_choose_band(run))}


def compute(run: EventRun[EventOptions]) -> None:
    """Scan all trials, and the differences between two conditions or two groups."""
    options, design, trials = run.options, run.design, run.measured("scan trials")
    if not trials or None in trials.values():
        return
    with run.study.if_applicable("scan"):
        scan = run.study.call(
            "scan",
            scan_trials,
            {label: trials[label] for label in design.labels},
            _analysed_times(run),
            owners=design.owners,
            baseline=(options.key_graphs or {}).get("baseline"),
            conditions=design.conditions,
            groups=_two_groups(run),
            power=options.power,
            **options.test_options,
        )
        run.keep(scan=scan)
        for note in scan.notes:
            run.study.note(note)


def tables(analysis: EventAnalysis) -> dict[str, pd.DataFrame]:
    """Return the links of the scan, and those of each contrast."""
    if (scan := analysis.scan) is None:
        return {}
    return {"scan": scan.to_data_frame()} | {
        f"scan_{name}": one.to_data_frame() for name, one in scan.contrasts.items()
    }


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """Name the links."""
    return {"scan": analysis.scan.summary()["links"]} if analysis.scan else {}


def findings(analysis: EventAnalysis) -> list[str]:
    """Say what the scan found, and what of that the states miss."""
    return describe_scan(analysis.scan, analysis.links) if analysis.scan else []


def methods(analysis: EventAnalysis) -> list[str]:
    """Describe the scan."""
    return [scan_methods(analysis.scan)] if analysis.scan else []


def section(page: Page, analysis: EventAnalysis) -> None:
    """Add the maps and the tables."""
    if analysis.scan:
        add_scan(page, analysis.scan)


def _is_asked(run: EventRun[Any]) -> bool:
    """Networks that were computed elsewhere have no trials, and no such option."""
    return isinstance(run.options, EventOptions) and run.options.scan


def _choose_band(run: EventRun[EventOptions]) -> Band:
    settings = settings_of(run.analysis)
    low, high = settings.band_limit or (None, None)
    sfreq = next(iter(run.recordings.values())).grid.sfreq
    highest = min(_FREQUENCIES[1], _HIGHEST_SHARE * sfreq)
    return max(_FREQUENCIES[0], low or 0), min(highest, high or highest)


def _analysed_times(run: EventRun[EventOptions]) -> np.ndarray:
    """Return every sample but the padding, so that ``decim`` moves no cell."""
    grid = next(iter(run.recordings.values())).grid
    n_padded = round((settings_of(run.analysis).margin or 0) * grid.sfreq)
    return grid.times()[n_padded : grid.n_times - n_padded]


def _two_groups(run: EventRun[EventOptions]) -> dict[str, str] | None:
    """Return each subject's group, if the design is a plain comparison of two."""
    design = run.design
    groups, smallest = None, smallest_group(run.options.alpha)
    if (
        len(design.names) == 2
        and not (design.paired or design.covariates or design.sessions)
        and min(design.sizes.values()) >= smallest
    ):
        groups = dict(zip(design.subjects, design.groups or (), strict=True))
    tested = {"conditions", *["groups"] * bool(groups)}
    if others := [e.title for name, e in design.effects.items() if name not in tested]:
        run.study.note(
            f"The scan does not test {'; '.join(others)}. It compares two conditions, "
            f"or two independent groups of at least {smallest} subjects "
            "without covariates."
        )
    return groups


STEP: Step[EventRun, EventAnalysis] = Step(
    plan=plan,
    measurements=measurements,
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    methods=methods,
    section=section,
)
