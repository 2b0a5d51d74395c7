"""The step that both pipelines share: planned pairs, and the values of links."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._utils.pairs import Pair
from ..links import Links
from ..links.pairs.ends import find_members
from ..report.page import Page
from ..report.planned import (
    add_planned,
    describe_planned,
    join_bands,
    planned_methods,
    planned_table,
)
from .engine import Run, Step


def check(run: Run[Any, Any]) -> None:
    """Refuse pairs where the links that they belong to are switched off."""
    options = run.options
    is_on = getattr(options, "links", True) and getattr(options, "has_states", True)
    if _pairs(run) and not is_on:
        raise ValueError(
            "pairs are tested together with the links, which are switched off by "
            "links=False or states=False; switch them on, or leave pairs out."
        )


def plan(run: Run[Any, Any]) -> None:
    """Refuse unknown channels and overlapping ends, before any long work."""
    if pairs := _pairs(run):
        recordings = list(run.recordings.values())
        recorded = {name for one in recordings for name in one.survey.names}
        names = list(recordings[0].repairs.names.values())
        find_members(pairs, names, sorted(recorded))


def compute(run: Run[Any, Any]) -> None:
    """Put each recording's variables of the design beside its values."""
    design = run.design.to_data_frame().set_index("recording", drop=False)
    design = design.drop(columns=["group"] * (not run.design.groups))

    def with_design(links: Links) -> Links:
        if links.values is None:
            return links
        labels = links.values.recordings["recording"]
        recordings = design.loc[labels].reset_index(drop=True)
        return replace(links, values=replace(links.values, recordings=recordings))

    by_band = {band: with_design(one) for band, one in _by_band(run.analysis).items()}
    if by_band:
        run.keep(links=by_band.get(None, by_band))
    elif _pairs(run):
        run.study.note("The planned pairs were not tested, since the links were not.")


def tables(analysis: Any) -> dict[str, pd.DataFrame]:
    """Return the planned tests, and the links' values by subject and by trial."""
    by_band = _by_band(analysis)
    values = {band: one.values for band, one in by_band.items() if one.values}
    joined = {
        "planned": planned_table(by_band).drop(columns="label", errors="ignore"),
        "planned_weights": join_bands(
            {k: v.region_weights for k, v in by_band.items()}
        ),
        "links_by_subject": join_bands(
            {k: v.subject_table() for k, v in values.items()}
        ),
        "links_by_trial": join_bands(
            {k: v.trial_table() for k, v in values.items() if v.trials is not None}
        ),
    }
    return {name: table for name, table in joined.items() if len(table)}


def summary(analysis: Any) -> dict[str, Any]:
    """Count the planned tests, and the significant ones."""
    by_band = _by_band(analysis)
    if not len(table := planned_table(by_band)):
        return {}
    found = (table["p_value"] <= next(iter(by_band.values())).alpha) & ~table["ocular"]
    return {"planned tests": f"{found.sum()} of {table['p_value'].count()} significant"}


def findings(analysis: Any) -> Iterator[str]:
    """Say what the planned tests gave, significant or not."""
    return describe_planned(_by_band(analysis))


def methods(analysis: Any) -> Iterator[str]:
    """Describe the planned tests."""
    return planned_methods(_by_band(analysis))


def section(page: Page, analysis: Any) -> None:
    """Add the figure and the table of the planned tests."""
    add_planned(page, _by_band(analysis))


def _pairs(run: Run[Any, Any]) -> Sequence[Pair] | None:
    """Return the planned pairs; networks from files have no such option."""
    return getattr(run.options, "pairs", None)


def _by_band(analysis: Any) -> dict[str | None, Links]:
    """Return the links of each band; the one band of an event study has no name."""
    links = getattr(analysis, "links", None)
    return {None: links} if isinstance(links, Links) else dict(links or {})


STEP: Step[Any, Any] = Step(
    check=check,
    plan=plan,
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    methods=methods,
    section=section,
)
