"""The communities of each state."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from .... import communities
from ....report.page import Page
from ...engine import Measurements, Step
from ...options.events import EventOptions
from ...options.states import StateOptions
from ..result import EventAnalysis
from ..run import EventRun
from ..settings import settings_of
from ..trials import (
    PreparedTrials,
)


def measurements(run: EventRun[EventOptions]) -> Measurements:
    """Ask for each recording's evoked response, which GraFiCA takes as its signals."""
    if run.options.communities is None:
        return {}
    return {"evoked responses": partial(_average_trials)}


def compute(run: EventRun[StateOptions]) -> None:
    """Partition each recording's networks, and join the partitions."""
    if run.options.communities is None:
        return
    with run.study.if_applicable("communities"):
        found = run.study.call(
            "communities",
            communities.state_communities,
            run.recording_networks,
            run.analysis.states,
            signals=list(run.measured("evoked responses").values()) or None,
            **run.options.communities,
        )
        run.keep(communities=found)


def tables(analysis: EventAnalysis) -> dict[str, pd.DataFrame]:
    """Return each channel's community in each state."""
    found = analysis.communities
    return {} if found is None else {"communities": found.to_data_frame()}


def methods(analysis: EventAnalysis) -> Iterator[str]:
    """Name the method."""
    if analysis.communities is None:
        return
    method = "GraFiCA (Ortiz-Bouza and Aviyente, 2022) with trial averages"
    if settings_of(analysis).estimator is None:
        method = "spectral clustering"
    yield (
        f"Each state's communities were found by {method}, and joined across subjects "
        "by spectral consensus."
    )


def section(page: Page, analysis: EventAnalysis) -> None:
    """Add the heads, the choice of the number of communities, and their channels."""
    if (found := analysis.communities) is None:
        return
    page.section("Communities")
    page.figure(found.plot(show=False), "The communities of each state.")
    for state, one in enumerate(found.communities):
        if one.stability is not None:
            page.figure(
                one.plot_stability(show=False),
                f"State {state}: how much the subjects' partitions differ, for each "
                "number of communities. The least variation chooses the number.",
                folded=f"The number of communities in state {state}",
            )
    channels = found.to_data_frame().groupby(["state", "community"])["channel"]
    page.table(
        channels.agg(", ".join).reset_index(name="channels"),
        "The channels of each community",
        max_rows=None,
        file="communities.tsv",
        folded=True,
    )


def _average_trials(trials: PreparedTrials) -> np.ndarray:
    times, (first, last) = trials.epochs.times, trials.recording.grid.times()[[0, -1]]
    average = trials.epochs.get_data(copy=False).mean(axis=0)
    return average[:, (first - 1e-9 < times) & (times < last + 1e-9)]


STEP: Step[EventRun, EventAnalysis] = Step(
    measurements=measurements,
    compute=compute,
    tables=tables,
    methods=methods,
    section=section,
)
