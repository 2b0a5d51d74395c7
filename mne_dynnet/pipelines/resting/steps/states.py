"""The states that recur in the recordings' windows, and who differs in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...._utils.wording import counted
from ....design.design import name_part
from ....recordings.conditions import annotations_of
from ....recordings.steps import AlignedRecording
from ....report.effects import add_effect
from ....report.page import Page
from ....states.recurring.annotations import (
    divide_by_condition,
    join_adjoining,
    occupancy_by_annotation,
)
from ....states.recurring.compare import compare_states
from ....states.recurring.find import find_recurring_states
from ....states.recurring.result import (
    LEAST_PERSISTENCE,
    LEAST_REPLICATION,
    RecurringStates,
)
from ....stats.effect_map import EffectMap
from ....viz.recurring import plot_states_against_annotations, plot_transitions
from ...engine import Measurements, Step
from ..recording import measure_windows
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import join_tables
from ..wording import name_band

_MOST_ANNOTATIONS = 6
_STATISTICS = {
    "occupancy": "Occupancy of state {}",
    "dwell_time": "Dwell time in state {} (s)",
    "switching_rate": "Switches per second",
    "transition": "Transition from state {} to {}",
}


def check(run: RestingRun) -> None:
    """Refuse a band that is not analysed."""
    run.check_band("The states' band", (_state_options(run) or {}).get("band"))


def plan(run: RestingRun) -> None:
    """Take the band that was asked for, else alpha, else the first."""
    if (asked := _state_options(run)) is not None:
        check(run)  # The data may have ruled out some bands.
        usual = "alpha" if "alpha" in run.bands else next(iter(run.bands))
        run.record(state_band=asked.get("band") or usual)


def measurements(run: RestingRun) -> Measurements:
    """Ask for the band's network in each window."""
    if (asked := _state_options(run)) is None:
        return {}
    return {
        "windows": partial(
            measure_windows,
            estimator=run.estimator,
            edges=run.bands[run.settings.state_band],
            window=asked.get("window"),
            step=asked.get("step"),
            random_state=run.recording_seed,
        )
    }


def compute(run: RestingRun) -> None:
    """Find the states, and test each effect of the design on their use."""
    options, measured = run.options, run.measured("windows")
    windows = {
        k: one for k in run.design.labels if (one := measured.get(k)) is not None
    }
    if not windows:
        return
    asked = (_state_options(run) or {}).items()
    with run.study.if_applicable("states"):
        states = run.study.call(
            "states",
            find_recurring_states,
            windows,
            alpha=options.alpha,
            random_state=options.random_state,
            **{name: value for name, value in asked if name in ("n_states", "of")},
        )
        annotations = _list_annotations({k: run.recordings[k] for k in windows})
        tested = states
        if run.conditions:
            tested = divide_by_condition(states, annotations, name_part)
        seed = run.study.seed_for("states")
        effects = compare_states(
            tested, run.parts, alpha=options.alpha, random_state=seed
        )
        run.keep(states=states, state_effects=effects, annotations=annotations)


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return the sequence of states, each recording's statistics, and their tests."""
    if (states := analysis.states) is None:
        return {}
    tests = join_tables(analysis.state_effects, "name")
    return {
        "states": states.to_data_frame(),
        "state_statistics": states.statistics().reset_index(),
        "state_annotations": _occupancy(analysis),
        "state_tests": tests.rename(columns={"channel": "item"}),
    }


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Count the states."""
    if (states := analysis.states) is None:
        return {}
    count = states.n_states if states.significant else "none"
    return {"recurring states": f"{count} in {_name_state_band(analysis)}"}


def findings(analysis: RestingAnalysis) -> Iterator[str]:
    """Say whether there are states, and what differs in them."""
    if analysis.states is not None:
        text = describe_states(analysis.states, analysis.state_effects)
        band = _name_state_band(analysis)
        if analysis.states.significant and len(occupancy := _occupancy(analysis)):
            text += f" {_describe_commonest(occupancy)}"
        yield f"In {band}, {text[0].lower()}{text[1:]}"


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Name the band, and describe the model."""
    if analysis.states is not None:
        yield f"States were sought in {_name_state_band(analysis)}."
        yield states_methods(analysis.states)
    if analysis.conditions and analysis.state_effects:
        yield (
            "The states were fitted to all conditions together, and their statistics "
            "were compared on the same number of windows from each condition."
        )


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the states, if they were sought."""
    if analysis.states is not None:
        band = _name_state_band(analysis)
        add_states(page, analysis, band, analysis.states)


def add_states(
    page: Page, analysis: RestingAnalysis, band: str, states: RecurringStates
) -> None:
    """Add the section on one band's states, and the effects on their statistics."""
    effects = analysis.state_effects
    page.section(f"Recurring states: {band}")
    page.text(describe_states(states, effects))
    if states.n_states == 1:
        return
    with page.folded("The states that were asked for", when=not states.significant):
        shown = (
            "edges that differ most" if states.efficiency_change is None else "change"
        )
        page.figure(
            states.plot(show=False),
            f"Each state's {shown} from the mean of all windows, and each recording's "
            "sequence; white is time that was left out. The heads describe the states "
            "and test nothing. Blinks, muscle or a loose sensor can make a state too, "
            "so look at where its edges lie.",
        )
        if len(occupancy := _occupancy(analysis)):
            page.figure(
                plot_states_against_annotations(
                    states, analysis.annotations, _mean_occupancy(occupancy)
                ),
                "The states against the annotations, which were not used to fit them. "
                "Left: each recording's states, above a thin strip of its annotations. "
                "Right: the share of each annotation's windows in each state, averaged "
                "over the recordings.",
            )
        page.explorer(states.explore())
        page.table(_medians(states), "Medians over the recordings that visit a state.")
        if states.n_states > 2:
            page.figure(plot_transitions(states), "The switches of all recordings.")
    for result in effects.values():
        verdict = f"{result.effect.title}: not significant"
        with page.folded(verdict, when=not result.significant.any()):
            _add_effect(page, result)
    table = states.statistics().reset_index()
    page.table(table, "Each recording's statistics", max_rows=None, folded=True)


def describe_states(states: RecurringStates, effects: Mapping[str, EffectMap]) -> str:
    """Say whether there are states, how far to trust them, and what differs."""
    test = f"persistence {states.persistence:.2f}, p = {states.p_value:.3g}"
    windows = f"windows of {states.window:g} s"
    if not states.significant:
        faint = states.p_value <= states.alpha
        return (
            f"No recurring states: no pattern outlasts the {windows} "
            f"{'by enough to follow it' if faint else 'by more than chance'} ({test}). "
            "States that are weak, or last under three windows, would be missed."
        )
    if states.n_states == 1:
        return f"The networks change slowly ({test}), but are described as one state."
    text = f"The {windows} fall into {states.n_states} recurring states ({test})."
    overlap = states.replication[states.n_states]
    if overlap >= LEAST_REPLICATION:
        text += f" Two halves of the data find them alike (overlap {overlap:.2f})."
    else:
        text += (
            f" Two halves of the data find different ones (overlap {overlap:.2f}, "
            f"where {LEAST_REPLICATION:g} is wanted), so another sample may too."
        )
    for result in effects.values():
        found = [
            _name(one).lower() for one in np.array(result.names)[result.significant]
        ]
        text += f" Their use, {result.effect.title}: "
        text += (
            f"significant for {', '.join(found)}." if found else "nothing significant."
        )
    return text


def states_methods(states: RecurringStates) -> str:
    """Return the sentences of the methods paragraph."""
    what = "edges" if states.efficiency_change is None else "nodal efficiencies"
    text = (
        f"Networks were estimated in windows of {states.window:g} s, {states.step:g} s "
        f"apart, clear of cuts and artefacts. Their {what} were centred and scaled "
        "within each recording, and reduced to principal axes. More than one state "
        "required the largest root-mean-square autocorrelation of any pattern, two to "
        f"four windows apart, to reach {LEAST_PERSISTENCE:g} and to exceed that of "
        f"windows shuffled within recordings (p ≤ {states.alpha:g})."
    )
    if states.n_states > 1:
        text += (
            f" {counted(states.n_states, 'Gaussian state')} with one covariance were "
            "fitted to all recordings, blind to groups, with a penalty on each switch."
        )
    if len(states.replication) > 1:
        text += (
            " Their number was the largest at which two halves of the data found the "
            f"same states (Dice overlap ≥ {LEAST_REPLICATION:g}), or else that with "
            "the best overlap."
        )
    return text


def _name_state_band(analysis: RestingAnalysis) -> str:
    return name_band(analysis, settings_of(analysis).state_band)


def _state_options(run: RestingRun) -> Mapping[str, Any] | None:
    asked = run.options.states
    return asked if isinstance(asked, Mapping) else {} if asked else None


def _list_annotations(recordings: Mapping[str, AlignedRecording]) -> pd.DataFrame:
    """Return the recordings' stays in the conditions, or else their annotations."""
    tables = {}
    for label, recording in recordings.items():
        table = annotations_of(recording)
        if recording.reading.conditions:
            table = table.assign(description=table["condition"]).query(
                "condition != ''"
            )
        tables[label] = join_adjoining(table)
    joined = pd.concat(tables, names=["recording", None]).reset_index("recording")
    return joined.reset_index(drop=True)


def _occupancy(analysis: RestingAnalysis) -> pd.DataFrame:
    """Return the states' shares of each annotation, if there are several of both."""
    states = analysis.states
    if states is None or states.n_states == 1 or analysis.annotations.empty:
        return pd.DataFrame()
    table = occupancy_by_annotation(states, analysis.annotations)
    return table if table["description"].nunique() > 1 else pd.DataFrame()


def _mean_occupancy(occupancy: pd.DataFrame) -> pd.DataFrame:
    """Return annotation × state means over recordings, of the commonest annotations."""
    counts = occupancy.groupby("description", sort=False)["n_windows"].sum()
    shown = counts.index[counts.index.isin(counts.nlargest(_MOST_ANNOTATIONS).index)]
    means = occupancy.pivot_table("occupancy", "description", "state")
    return means.loc[shown]


def _describe_commonest(occupancy: pd.DataFrame) -> str:
    listed = [
        f"state {own.idxmax()} in {description} ({own.max():.0%} of the windows)"
        for description, own in _mean_occupancy(occupancy).iterrows()
    ]
    return f"The commonest is {', '.join(listed)}."


def _medians(states: RecurringStates) -> pd.DataFrame:
    visited = states.occupancy > 0
    return pd.DataFrame(
        {
            "state": range(states.n_states),
            "recordings": visited.sum(axis=0),
            "occupancy": pd.DataFrame(states.occupancy).where(visited).median(),
            "dwell time (s)": pd.DataFrame(states.dwell_times).median(),
        }
    )


def _add_effect(page: Page, result: EffectMap) -> None:
    if np.isfinite(result.p_values).any():
        named = replace(result, names=[_name(column) for column in result.names])
        shown = named.names[np.lexsort((-abs(named.statistic), named.p_values))[0]]
        add_effect(page, "Use of the states", named, None, measure=shown, nodes=False)


def _name(column: str) -> str:
    kind = column.rstrip("_0123456789")
    return _STATISTICS[kind].format(*column.removeprefix(kind).split("_")[1:])


STEP: Step[RestingRun, RestingAnalysis] = Step(
    check=check,
    plan=plan,
    measurements=measurements,
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    methods=methods,
    section=section,
)
