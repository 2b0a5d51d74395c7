"""Each state's change in power, and the sites that are coupled beyond it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ...._runtime.logging import warn
from ...._utils.errors import NotApplicableError
from ...._utils.link_table import with_marks
from ....estimators.capabilities import capabilities_of
from ....links.eog import add_eog_of_recording
from ....links.find import links_from_trials
from ....links.trials import BandTrials, band_trials
from ....recordings.trials import describe as describe_event
from ....report.links import add_links, describe_links, link_methods
from ....report.page import Page
from ...engine import Measurements, Step
from ...options.events import EventOptions
from ..result import EventAnalysis
from ..run import EventRun
from ..trials import (
    PreparedTrials,
)


def measurements(run: EventRun[EventOptions]) -> Measurements:
    """Ask for each recording's trials, reduced to the band."""
    band = capabilities_of(run.estimator).band
    if not (run.options.links and run.options.has_states and band):
        return {}
    return {"link trials": partial(reduce_to_band, band=band)}


def compute(run: EventRun[EventOptions]) -> None:
    """Find the links of each state, with every effect of the design."""
    options, design, states = run.options, run.design, run.analysis.states
    trials = run.measured("link trials")
    if states is None or not trials or None in trials.values():
        return
    with run.study.if_applicable("links"):
        links = run.study.call(
            "links",
            links_from_trials,
            {label: trials[label] for label in design.labels},
            states,
            baseline=(options.key_graphs or {}).get("baseline"),
            effects=design.effects,
            owners=design.owners,
            conditions=design.conditions,
            power=options.power,
            pairs=options.pairs,
            **options.test_options,
        )
        used = {label: trials[label] for label in design.labels}
        run.keep(links=links, channels=_list_interpolated(run.analysis.channels, used))
        for note in links.notes:
            run.study.note(note)
        is_untimed = not (links.table["ocular"].all() or options.scan)
        if is_untimed and options.states is not None and states.n_states == 1:
            run.study.note(
                "A link was found but no boundary, so its timing is unknown. Rihaczek "
                "PLV misses steady rhythms that lock without a burst; scan=True "
                "(--scan) or morlet_plv (--estimator) can time them."
            )


def tables(analysis: EventAnalysis) -> dict[str, pd.DataFrame]:
    """Return the links, and those of each effect."""
    if (links := analysis.links) is None:
        return {}
    effects = (links.effects | links.contrasts).items()
    return {"links": links.to_data_frame()} | {
        f"links_{name}": one.to_data_frame() for name, one in effects
    }


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """Name the links."""
    facts = analysis.links.summary() if analysis.links else {}
    return {key: facts[key] for key in ("links", "ocular links") if key in facts}


def findings(analysis: EventAnalysis) -> list[str]:
    """Say what was found in links and power."""
    return describe_links(analysis.links) if analysis.links else []


def cautions(analysis: EventAnalysis) -> Iterator[str]:
    """Say what a link does not show."""
    if (links := analysis.links) is None:
        return
    tables = [with_marks(one.table) for one in (links, *links.contrasts.values())]
    if not all(table["ocular"].all() for table in tables):
        artefacts = "Muscle activity can produce one"
        if not links.ocular_evidence:
            artefacts = "Muscle activity and eye movements can produce one"
        yield (
            "A link has no direction, and a third site may drive both of its ends. "
            f"{artefacts}, as can delays between channels that were not corrected."
        )


def methods(analysis: EventAnalysis) -> list[str]:
    """Describe the test."""
    return [link_methods(analysis.links)] if analysis.links else []


def section(page: Page, analysis: EventAnalysis) -> None:
    """Add the tables, the contrast and the effects."""
    if analysis.links:
        add_links(page, analysis.links)


def _list_interpolated(
    channels: pd.DataFrame, trials: Mapping[str, BandTrials]
) -> pd.DataFrame:
    """Add to the table of repairs the channels that were interpolated for links."""
    rows = [
        (label, name, "spatially inconsistent", "interpolated for links")
        for label, one in trials.items()
        for name in one.inconsistent
    ]
    if not rows:
        return channels
    added = pd.DataFrame(rows, columns=["subject", "channel", "reason", "action"])
    return pd.concat([channels, added.astype(str)], ignore_index=True)


def reduce_to_band(
    trials: PreparedTrials, *, band: tuple[float, float]
) -> BandTrials | None:
    """Return what links need of the epochs, if they allow any."""
    recording, epochs = trials.recording, trials.epochs
    names, asked = recording.repairs.names, recording.reading.trials
    interpolated = [names[name] for name in recording.repairs.interpolated]
    try:
        reduced = band_trials(epochs, band, csd=trials.csd, interpolated=interpolated)
    except NotApplicableError as error:
        warn(f"Links were left out: {error}")
        return None
    reduced = add_eog_of_recording(reduced, recording)
    reduced = replace(reduced, metadata=recording.survey.metadata)
    if not (asked and asked.conditions) or recording.survey.trials is None:
        return reduced
    # Links take conditions as tags. Kinds stay apart, as each has its own response.
    tags = [*(f"{describe_event(one)}/" for one in asked.conditions), ""]
    rows = zip(recording.survey.trials["condition"], epochs.events[:, 2], strict=True)
    return replace(reduced, events=[f"{tags[side]}#{kind}" for side, kind in rows])


STEP: Step[EventRun, EventAnalysis] = Step(
    measurements=measurements,
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    cautions=cautions,
    methods=methods,
    section=section,
)
