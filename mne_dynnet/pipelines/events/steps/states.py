"""The states of the group's networks, and when each recording passes through them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....report.cells import format_value
from ....report.page import Page
from ....states import (
    NetworkStates,
    find_states,
    subject_states,
)
from ....states.given import read_with_states
from ....states.segmentation.find import check_state_options
from ....stats.sign_flips import fewest_replicates
from ....viz import plot_similarity
from ....viz.subject_onsets import plot_subject_onsets
from ...engine import Measurements, Step
from ...options.events import EventOptions
from ...options.states import StateOptions
from ..result import EventAnalysis
from ..run import EventRun
from ..settings import settings_of
from ..trials import (
    MIN_BLOCK_TRIALS,
    count_blocks,
    count_trials,
    measure_blocks,
)

_MILLISECONDS = ("onset", "duration", "onset_low", "onset_high")
_STATE_METHODS = {
    "optimal": "exact least-squares segmentation of the mean network",
    "distance": "the distance between consecutive networks (Mutlu et al., 2012)",
    "subspace": "the angle between consecutive networks in their leading subspace "
    "(Mutlu and Aviyente, 2013)",
    "tensor": "spectral clustering of time points after a Tucker decomposition "
    "(Mahyari and Aviyente, 2014)",
}
_PUBLISHED_RULES = {
    "distance": "The distance between successive networks. A time is flagged at "
    "{threshold:g} standard deviations from the mean of the {window:g} s before it.",
    "subspace": "The cosine of the angle between successive networks in their leading "
    "subspace. A time is flagged at {threshold:g} standard deviations below the mean "
    "of the {window:g} s before it.",
}


def plan(run: EventRun[StateOptions]) -> None:
    """Refuse boundaries and options that do not fit the networks' times."""
    times, boundaries = run.times, run.options.boundaries
    if (np.diff([times[0], *(boundaries or ()), times[-1] + 1e-9]) <= 0).any():
        raise ValueError(
            f"The boundaries {boundaries} must increase between {times[0]:g} and "
            f"{times[-1]:g} s."
        )
    if run.options.states is not None:
        check_state_options(**run.options.states, times=times)
    run.record(boundaries=boundaries)


def measurements(run: EventRun[EventOptions]) -> Measurements:
    """Ask for blocks of trials as the replicates, if the subjects are too few."""
    options = run.options
    if not (options.has_states and run.has_few_subjects):
        return {}
    n_blocks = count_blocks(
        map(count_trials, run.recordings.values()), options.n_blocks
    )
    if n_blocks < fewest_replicates(options.alpha):
        return {}
    settings = {"estimator": run.estimator, "centered": run.centered}
    return {
        "trial blocks": partial(measure_blocks, n_blocks=options.n_blocks, **settings)
    }


def compute(run: EventRun[StateOptions]) -> None:
    """Find the states, or take those that were given."""
    options, study = run.options, run.study
    if not options.has_states:
        return
    if run.recordings and run.has_few_subjects:
        _take_blocks_as_replicates(run)
    if options.states is None:
        _, states = read_with_states(run.subject_networks, options.boundaries or [])
    else:
        states = study.call(
            "states",
            find_states,
            run.subject_networks,
            replicates=run.block_networks,
            **options.test_options | options.states,
        )
    own = study.call(
        "subject states",
        subject_states,
        run.recording_networks,
        states,
        subjects=list(run.values),
    )
    run.keep(states=states, subject_states=own)


def tables(analysis: EventAnalysis) -> dict[str, pd.DataFrame]:
    """Return the group's states, and each recording's."""
    found = {}
    if analysis.states is not None:
        found["states"] = analysis.states.to_data_frame()
    if analysis.subject_states is not None:
        found["subject_states"] = analysis.subject_states
    return found


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """Return the states' own facts."""
    return {} if analysis.states is None else analysis.states.summary()


def findings(analysis: EventAnalysis) -> Iterator[str]:
    """Say how many states there are, and whether that is evidence of change."""
    states, settings = analysis.states, settings_of(analysis)
    if states is None:
        yield "States were switched off; the networks are in result.h5."
        return
    test = (
        "no test for change was made"
        if states.p_value is None
        else f"test for any change: p = {states.p_value:.3g}"
    )
    if states.n_states > 1:
        count = f"The network passes through {states.n_states} states ({test})."
        yield " ".join(filter(None, [count, _state_caution(settings.states)]))
    elif (states.p_value or 1) <= settings.alpha:
        yield f"The network changes ({test}), but no boundary was placed."
    else:
        yield f"The network stays in one state throughout ({test})."


def methods(analysis: EventAnalysis) -> Iterator[str]:
    """Describe how the states were found and tested."""
    states, options = analysis.states, settings_of(analysis).states
    if states is None:
        return
    if options is None:
        yield "The boundaries of the states were fixed ahead."
        return
    form = ", with the published settings" if options.get("published") else ""
    count = options.get("n_states", "auto")
    number = "" if count == "auto" else f", their number fixed at {count}"
    length = f" of at least {1000 * states.min_duration:g} ms"
    if not 0 < states.min_duration <= states.durations.min() + 1e-9:
        length = ""
    yield f"States{length} were found by {_STATE_METHODS[states.method]}{form}{number}."
    if states.p_value is not None:
        blocks = states.n_replicates > len(analysis.connectivity)
        unit = "blocks of trials" if blocks else "subjects"
        yield (
            "Whether the networks change at all was tested by sign flips of "
            f"{states.n_replicates} {unit}."
        )
        fixed = options.get("published") or options.get("threshold", "auto") != "auto"
        if (
            count == "auto"
            and not fixed
            and states.evidence
            and options.get("strict", True)
        ):
            yield "Each boundary was kept only if sign flips confirmed it by itself."


def section(page: Page, analysis: EventAnalysis) -> None:
    """Add the states, the evidence for them, and each recording's onsets."""
    states, own = analysis.states, analysis.subject_states
    page.section("Networks" if states is None else "States")
    if states is not None:
        caption = "The states."
        if states.boundary_intervals is not None:
            caption += " Low and high bound the onset's 95% bootstrap interval."
        page.table(_in_milliseconds(states.to_data_frame()), caption, file="states.tsv")
        if states.settings:
            page.text(f"The method ran with {format_value(states.settings)}.")
        add_evidence(page, states)
    page.figure(
        plot_similarity(analysis.connectivity, states, show=False),
        "How alike the group's networks are at any two times. A stable state is a red "
        "square on the diagonal.",
    )
    several = len(analysis.connectivity) > 1
    if states is None or own is None or states.n_states == 1 or not several:
        return
    page.figure(
        plot_subject_onsets(own, states),
        "When each recording passes through the group's states. Dashed lines are the "
        "group's boundaries.",
    )
    page.table(
        _in_milliseconds(own),
        "Each recording's onsets and durations",
        max_rows=400,
        file="subject_states.tsv",
        folded=True,
    )


def add_evidence(page: Page, states: NetworkStates) -> None:
    """Add the method's own evidence, if the states hold any."""
    if states.evidence:
        folded = "What each further state explains" * (states.method == "optimal")
        page.figure(
            states.plot_evidence(show=False), _describe_evidence(states), folded=folded
        )


def _take_blocks_as_replicates(run: EventRun[StateOptions]) -> None:
    needed = fewest_replicates(run.options.alpha)
    blocks = [one for own in run.measured("trial blocks").values() for one in own]
    if not blocks:
        run.study.note(
            f"Nothing was tested: that needs {needed} subjects, or {needed} blocks of "
            f"{MIN_BLOCK_TRIALS} trials. Any states found may be noise."
        )
        return
    run.study.note(
        f"With under {needed} subjects, the tests use {len(blocks)} blocks of trials "
        "as replicates: they speak for these subjects only, not for a population."
    )
    run.block_networks = [one["network"] for one in blocks]


def _state_caution(options: dict[str, Any] | None) -> str | None:
    """Say so if the number of states is no evidence of change."""
    if options is None:
        return "Their boundaries were given."
    if options.get("n_states", "auto") != "auto":
        return "Their number was given."
    if options.get("published"):
        return "The published rule is uncalibrated, and finds states in noise too."
    return None


def _describe_evidence(states: NetworkStates) -> str:
    if states.method == "optimal":
        return (
            "The share of the group network's variance over time that the best fit "
            "explains, for each number of states. It rises in noise too."
        )
    if states.method == "tensor":
        return (
            "The matrix that was clustered, which mixes the likeness of the reduced "
            "networks with their nearness in time (weight {time_weight:g}), and its "
            "eigenvalues. Squares mark the states."
        ).format(**states.settings)
    if states.settings["threshold"] != "auto":
        rule = _PUBLISHED_RULES[states.method].format(**states.settings)
        return f"{rule} A run of flags starts one state."
    caption = "How far the networks of the {window:g} s before and after a time differ."
    if "high" in states.evidence:
        caption += " A prominent peak above the threshold is a candidate boundary."
    return caption.format(**states.settings)


def _in_milliseconds(table: pd.DataFrame) -> pd.DataFrame:
    names = [name for name in _MILLISECONDS if name in table]
    scaled = table.assign(**{name: (1000 * table[name]).round() + 0 for name in names})
    return scaled.rename(columns={name: f"{name} (ms)" for name in names})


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
