"""Divide each recording into its conditions, or say that they are pooled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...._utils.wording import counted, enumerate_some, suggest
from ....design.design import name_part
from ....recordings.conditions import annotations_of
from ...engine import Step
from ..durations import MIN_SECONDS, leave_out_conditions
from ..result import RestingAnalysis
from ..run import RestingRun

_MOST_LISTED = 12
_POOLED = "which were pooled"


def plan(run: RestingRun) -> None:
    """Refuse unknown conditions, and leave out those that a recording hardly has."""
    tables = {label: annotations_of(one) for label, one in run.recordings.items()}
    if not run.conditions:
        _note_pooling(run, tables)
        return
    _check_known(run, pd.concat(tables.values()))
    reasons = {}
    for label, table in tables.items():
        seconds = table.groupby("condition")["duration"].sum()
        for condition in run.conditions:
            if reason := _describe_lack(seconds.get(condition)):
                reasons[name_part(label, condition)] = reason
    design = run.design.restrict(run.recordings)
    parts = design.divide(run.conditions, dict.fromkeys(tables, run.conditions))
    leave_out_conditions(run.study, reasons, parts)
    labels = (name_part(label, one) for label in tables for one in run.conditions)
    run.go_on_with_parts([label for label in labels if label not in reasons])


def compute(run: RestingRun) -> None:
    """Say which tests the conditions allow, and who is left out of them."""
    if not run.conditions:
        return
    for note in run.parts.notes:
        run.study.note(note)
    complete = {run.parts.subjects[index] for index in run.parts.having()}
    if partial := [
        who for who in dict.fromkeys(run.parts.subjects) if who not in complete
    ]:
        run.study.note(
            "Subjects who lack a condition enter only the comparisons between "
            f"conditions that they have: {enumerate_some(partial)}."
        )


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Count the subjects who have each condition."""
    if not analysis.conditions:
        return {}
    sizes = analysis.recordings.groupby("condition")["subject"].nunique()
    listed = (f"{name} ({sizes.get(name, 0)})" for name in analysis.conditions)
    return {"conditions": ", ".join(listed)}


def cautions(analysis: RestingAnalysis) -> list[str]:
    """Bring the note on pooled annotations to the first screen."""
    return [text for text in analysis.warnings["message"] if _POOLED in text]


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Say how the recordings were divided."""
    if analysis.conditions:
        yield (
            f"Each recording was divided into the conditions "
            f"{', '.join(analysis.conditions)} by its annotations or events, and "
            "condition was a within-subject factor. The conditions shared their "
            "recording's cleaning, but were screened for gross artefacts, filtered "
            "and cut into segments separately."
        )


def _check_known(run: RestingRun, annotations: pd.DataFrame) -> None:
    kinds = sorted(set(annotations["description"]))
    for condition in run.conditions:
        if condition in set(annotations["condition"]):
            continue
        listed = enumerate_some(list(map(repr, kinds)), _MOST_LISTED)
        cure = f"choose among {listed}." if kinds else "none has lasting annotations."
        raise ValueError(
            f"No recording has the condition {condition!r}; "
            f"{suggest(condition, kinds) or cure}"
        )


def _describe_lack(seconds: float | None) -> str | None:
    if seconds is None:
        return "It has no such annotation or event."
    if seconds >= MIN_SECONDS:
        return None
    return (
        f"It lasts {seconds:.3g} s in all, and {MIN_SECONDS:g} s are needed"
        f"{'; give the annotations a duration' * bool(seconds < 1)}."
    )


def _note_pooling(run: RestingRun, tables: Mapping[str, pd.DataFrame]) -> None:
    kinds = [set(table["description"]) for table in tables.values()]
    if mixed := [own for own in kinds if len(own) > 1]:
        listed = enumerate_some(list(map(repr, sorted(set().union(*mixed)))))
        run.study.note(
            f"In {counted(len(mixed), 'recording')}, there are several kinds of "
            f"annotation or event ({listed}), {_POOLED}. To compare them, name them in "
            "conditions (--conditions)."
        )


STEP: Step[RestingRun, RestingAnalysis] = Step(
    plan=plan, compute=compute, summary=summary, cautions=cautions, methods=methods
)
