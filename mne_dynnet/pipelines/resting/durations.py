"""The seconds of each band that all recordings hold."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._utils.errors import NotApplicableError
from ...connectivity.bands import describe_named
from ...design import Design
from ...estimators.capabilities import Bands
from ...study import Study
from ..replicates import leave_out_short
from .recording import UsableData

#: Twenty cycles of the middle of the delta band, and a few windows of a spectrum.
MIN_SECONDS = 10.0
# Cropping a whole study to one aborted recording would waste the others.
_LEAST_SHARE = 0.5
_NOTED_SHARE = 0.8
# Among fewer recordings, one with more bias would sway a rank test.
_FEWEST_TO_SPARE = 8


def agree_durations(
    study: Study,
    measured: Mapping[str, UsableData],
    bands: Bands,
    asked: float | None,
    design: Design,
) -> tuple[dict[str, float], list[str]]:
    """Return the seconds to use in each band, and the recordings that have them.

    The same amount of data gives every recording the same bias. A band that most
    recordings cannot hold is skipped. If the design is divided into conditions, these
    take the place of the recordings, and the shortest condition sets what is usual.
    """
    if not measured:
        study.check_failures(0)
    named = {name: describe_named(name, *edges) for name, edges in bands.items()}
    found = pd.DataFrame(
        {label: one["screened"] for label, one in measured.items()}, dtype=object
    ).T
    seconds = found.map(lambda cell: 0.0 if isinstance(cell, str) else cell)
    usual = seconds.median()
    if design.part_conditions is not None and seconds.any(axis=None):
        condition_of = dict(zip(design.labels, design.part_conditions, strict=True))
        usual = seconds[seconds.any(axis=1)].groupby(condition_of).median().min()
    if usual.any():
        for band in usual.index[usual == 0]:
            study.note(
                f"Skipped {named[band]}: {found[band][seconds[band] == 0].iloc[0]}"
            )
        usual = usual[usual > 0]
    kept, short = [], {}
    for name, own in found[usual.index].iterrows():
        faults = (_fault(named[b], own[b], usual[b], asked) for b in usual.index)
        if fault := next(filter(None, faults), None):
            short[str(name)] = fault
        else:
            kept.append(str(name))
    if design.wholes is None:
        leave_out_short(study, "durations", short, kept, design)
    else:
        leave_out_conditions(study, short, design)
    if not kept:
        study.check_failures(0)
    if asked:
        return dict.fromkeys(map(str, usual.index), float(asked)), kept
    whole = {label: one["unscreened"] for label, one in measured.items()}
    return {
        str(band): _shortest(study, named[band], seconds.loc[kept, band], whole)
        for band in usual.index
    }, kept


def leave_out_conditions(
    study: Study, reasons: Mapping[str, str], parts: Design
) -> None:
    """Note the conditions of recordings that have too little data.

    A recording that keeps none fails, and a condition that none keeps is refused.
    """
    table = parts.to_data_frame().assign(
        reason=lambda own: own["recording"].map(reasons)
    )
    for condition, own in table.groupby("condition", sort=False):
        if own["reason"].notna().all():
            label, reason = own[["whole_recording", "reason"]].iloc[0]
            raise NotApplicableError(
                f"No recording has enough data of the condition {condition!r}. "
                f"{label}: {reason}"
            )
    for label, own in table.groupby("whole_recording", sort=False):
        if own["reason"].notna().all():
            reason = own["reason"].iloc[0]
            study.fail(str(label), "conditions", f"No condition is usable. {reason}")
            continue
        for condition, reason in own[["condition", "reason"]].dropna().to_numpy():
            study.note(
                f"The condition {condition!r} was left out. {reason}", str(label)
            )


def _shortest(
    study: Study, band: str, seconds: pd.Series, whole: Mapping[str, Any]
) -> float:
    """Return the least seconds, but let no one recording's artefacts crop the rest."""
    worst, least = str(seconds.idxmin()), seconds.min()
    if len(seconds) >= _FEWEST_TO_SPARE:
        seconds = seconds.where(seconds.index != worst, whole[worst][seconds.name])
    shortest = float(seconds.min())
    if least < shortest:
        study.note(
            f"Artefacts leave {worst} less data than the others, and so more bias; the "
            "evidence table has the seconds, and duration (--duration) crops all alike."
        )
    if shortest < _NOTED_SHARE * seconds.median():
        study.note(
            f"{seconds.idxmin()} limits every recording to {shortest:.3g} s in {band}, "
            f"of the usual {seconds.median():.3g} s."
        )
    return shortest


def _fault(
    band: str, own: float | str, usual: float, asked: float | None
) -> str | None:
    if isinstance(own, str):
        return own
    has = f"It has {own:.4g} s of usable data for {band}"
    if asked is not None and own < asked:
        return f"{has}, too short for a duration of {asked:g} s; ask for less."
    if asked is None and own < _LEAST_SHARE * usual:
        return (
            f"{has}, too short beside the usual {usual:.4g} s; leave it out, or crop "
            "all recordings that far with duration (--duration)."
        )
    return None
