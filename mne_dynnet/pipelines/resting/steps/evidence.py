"""Whether each band holds any coupling, and how reliable its networks are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from ....design.design import EVERYONE
from ....report.page import Page
from ...engine import Step
from ..averages import average_groups
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..wording import (
    REPEATS,
    at_chance,
    name_band,
    name_bands,
    unsure,
)

_CHANCE_LEVEL = 0.05
_USABLE_RELIABILITY = 0.7
# Below this the forecast would be a multiple of hundreds, and mostly noise.
_LEAST_TO_FORECAST = 0.02


def compute(run: RestingRun) -> None:
    """Tabulate the evidence of each recording and band, and of each group and band."""
    measured, durations = run.measured_parts("networks"), run.settings.durations
    halves = run.stack({label: one["halves"] for label, one in measured.items()})
    evidence = pd.DataFrame(
        {
            "recording": label,
            "band": band,
            "p_value": measured[label]["p_values"][index],
            "reliability": _correlate_edges(*own[:, index]),
            "seconds": measured[label]["seconds"][index],
            "harmonics": measured[label]["harmonics"][index],
        }
        for label, own in zip(run.parts.labels, halves.to_numpy(), strict=True)
        for index, band in enumerate(durations)
    )
    evidence["harmonics"] &= evidence["p_value"] <= _CHANCE_LEVEL
    groups = pd.concat(
        _judge_band(run, evidence, halves.sel(band=band), seconds)
        for band, seconds in durations.items()
    )
    run.keep(evidence=evidence, group_evidence=groups.reset_index(drop=True))
    if absent := at_chance(run.analysis):
        run.study.note(
            f"The networks are at chance in {name_bands(run.analysis, absent)}, so no "
            "hubs or communities were sought there."
        )


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return both tables."""
    return {"evidence": analysis.evidence, "group_evidence": analysis.group_evidence}


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Name the bands that are above chance."""
    if not settings_of(analysis).n_surrogates:
        return {}
    bands = [row.band for row in _overall(analysis) if not row.at_chance]
    return {"above chance": name_bands(analysis, bands) or "no band"}


def cautions(analysis: RestingAnalysis) -> Iterator[str]:
    """Yield what else could have put a band above chance, or makes it unsure."""
    rows = [row for row in _overall(analysis) if not row.at_chance]
    if rows and settings_of(analysis).sees_leakage:
        yield (
            "This estimator is high wherever two nodes pick up one source, so leakage "
            "alone puts it above chance, and can make its hubs and communities. "
            "--estimator ciplv ignores leakage."
        )
    if rows and settings_of(analysis).method == "envelope_correlation":
        yield (
            "Orthogonalising two nodes does not remove a third source that leaks into "
            "both, and that can exceed chance. --estimator ciplv is safer."
        )
    sharp = [
        f"{row.n_harmonics} of {row.n_above_chance} in {name_band(analysis, row.band)}"
        for row in rows
        if row.n_harmonics
    ]
    if sharp:
        yield (
            f"In some recordings above chance ({', '.join(sharp)}), the fast signal "
            "itself repeats with the slow wave. That is what the harmonics of one "
            "sharp waveform do, or a heartbeat; it is no sign of two coupled rhythms."
        )
    if noisy := [row.band for row in rows if row.reliability < REPEATS]:
        yield (
            f"The halves of a recording agree poorly in {name_bands(analysis, noisy)}, "
            "so single recordings' edges and graph measures are mostly noise there."
        )


def methods(analysis: RestingAnalysis) -> list[str]:
    """Describe the surrogate test and the reliability."""
    return [] if analysis.evidence.empty else [_describe_evidence(analysis)]


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add how chance was measured, and the evidence of each group and recording."""
    if analysis.evidence.empty:
        return
    page.section("Evidence")
    page.text(_describe_evidence(analysis))
    groups = [
        row for row in analysis.group_evidence.itertuples() if row.group != EVERYONE
    ]
    if groups:
        page.table(
            _tabulate(analysis, groups), "Each group", max_rows=None, folded=True
        )
    page.table(analysis.evidence, "Each recording", max_rows=None, folded=True)


def state_evidence(analysis: RestingAnalysis) -> str:
    """Say which bands hold any coupling."""
    if not settings_of(analysis).n_surrogates:
        return (
            "The networks were not tested against chance, and noise has networks, hubs "
            "and communities too."
        )
    absent = at_chance(analysis)
    present = [band for band in analysis.bands if band not in absent]
    if not present:
        return (
            "The networks are at chance in every band: these data show no coupling, so "
            "no hubs or communities are reported."
        )
    text = f"The networks exceed chance in {name_bands(analysis, present)}."
    groups, doubted = analysis._design.cells, unsure(analysis)
    if noisy := [b for b in present if all((b, g) in doubted for g in groups)]:
        text += (
            f" But no group's network repeats between the halves of the data in "
            f"{name_bands(analysis, noisy)}, so hubs and communities there are no "
            "findings."
        )
    if absent:
        text += (
            f" The networks are at chance in {name_bands(analysis, absent)}, where no "
            "hubs or communities are reported."
        )
    return text


def add_evidence_table(page: Page, analysis: RestingAnalysis) -> None:
    """Add each band's evidence in all recordings."""
    if rows := list(_overall(analysis)):
        several = len(rows) > 1 and settings_of(analysis).n_surrogates
        level = f"A band needs p ≤ 0.05 / {len(rows)}. " if several else ""
        page.table(
            _tabulate(analysis, rows).drop(columns="group"),
            f"{level}Reliability correlates the networks of the two halves of the "
            "median recording, or of everyone's average. With the length needed, two "
            "recordings of one subject would correlate at 0.7.",
        )


def _judge_band(
    run: RestingRun, evidence: pd.DataFrame, halves: xr.DataArray, seconds: float
) -> pd.DataFrame:
    """Return a row for all recordings, and one for each group.

    Fisher's method joins the recordings' p-values. Everyone's must pass the level
    divided by the number of bands, and a group's must then pass the level itself.
    """
    design, band = run.parts, halves["band"].item()
    table = evidence[evidence["band"] == band]
    # One recording cannot do better than to exceed all of its surrogates.
    best = _combine_p_values([1 / (run.settings.n_surrogates + 1)] * len(table))
    level = max(_CHANCE_LEVEL / run.analysis.networks.sizes["band"], best)
    all_at_chance = _combine_p_values(table["p_value"]) > level
    first, second = (
        average_groups(halves.sel(half=half), design, run.settings.average)
        for half in (0, 1)
    )
    members = {name: table.iloc[own] for name, own in design.cells.items()}
    rows = []
    for group, own in ({EVERYONE: table} | members).items():
        p_value, reliability = (
            _combine_p_values(own["p_value"]),
            own["reliability"].median(),
        )
        at_chance = all_at_chance or p_value > _CHANCE_LEVEL
        rows.append(
            {
                "band": band,
                "group": group,
                "n_recordings": len(own),
                "n_above_chance": int((own["p_value"] <= _CHANCE_LEVEL).sum()),
                "n_harmonics": int(own["harmonics"].sum()),
                "p_value": p_value,
                "at_chance": at_chance,
                "reliability": reliability,
                "group_reliability": _correlate_edges(
                    first[group].data, second[group].data
                ),
                "seconds": seconds,
                "seconds_needed": np.nan
                if at_chance
                else _seconds_needed(reliability, seconds),
            }
        )
    return pd.DataFrame(rows)


def _correlate_edges(first: np.ndarray, second: np.ndarray) -> float:
    """Correlate the edges of two networks; NaN if either has no spread."""
    edges = np.array([first, second], float)[:, ~np.eye(len(first), dtype=bool)]
    if edges.shape[1] < 3 or not (np.ptp(edges, axis=1) > 0).all():
        return np.nan
    return float(np.corrcoef(edges)[0, 1])


def _seconds_needed(reliability: float, seconds: float) -> float:
    """Return the length of two recordings that would agree at a usable level.

    This is the Spearman–Brown formula, from the two halves of ``seconds``.
    """
    if not reliability >= _LEAST_TO_FORECAST:
        return np.nan
    odds = _USABLE_RELIABILITY / (1 - _USABLE_RELIABILITY)
    return seconds / 2 * odds * (1 - reliability) / reliability


def _combine_p_values(p_values: pd.Series | Sequence[float]) -> float:
    if len(p_values) == 1:  # rounding must not lift 0.05 over the level
        return float(np.asarray(p_values)[0])
    return float(stats.combine_pvalues(p_values).pvalue)


def _overall(analysis: RestingAnalysis) -> Iterator[Any]:
    """Yield each band's evidence in all recordings."""
    rows = analysis.group_evidence.itertuples()
    return (row for row in rows if row.group == EVERYONE)


def _describe_evidence(analysis: RestingAnalysis) -> str:
    """Return the sentences of the methods paragraph."""
    text = "Reliability is the correlation between the networks of two halves."
    if not (count := settings_of(analysis).n_surrogates):
        return text
    return (
        f"Each recording's mean and strongest edges were tested against up to {count} "
        f"surrogates ({settings_of(analysis).null}). Fisher's method joined the "
        "recordings, at 0.05 divided by the number of bands; hubs and communities were "
        f"sought only above that. {text}"
    )


def _tabulate(analysis: RestingAnalysis, rows: list[Any]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "band": name_band(analysis, row.band),
            "group": row.group,
            "above chance": not row.at_chance,
            "recordings": f"{row.n_above_chance} of {row.n_recordings}",
            "p": "< 0.001" if row.p_value < 0.001 else f"{row.p_value:.3f}",
            "reliability": round(row.reliability, 2) + 0.0,
            "group reliability": round(row.group_reliability, 2) + 0.0,
            "data used": _length(row.seconds),
            "data needed": _forecast(row),
        }
        for row in rows
    )
    if np.isnan(rows[0].p_value):
        table = table.drop(columns=["above chance", "recordings", "p"])
    return table.drop(columns=["group reliability"] * (rows[0].n_recordings == 1))


def _forecast(row: Any) -> str:
    if np.isnan(row.seconds_needed):
        return "cannot tell"
    return (
        "no more" if row.seconds_needed <= row.seconds else _length(row.seconds_needed)
    )


def _length(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute,
    tables=tables,
    summary=summary,
    cautions=cautions,
    methods=methods,
    section=section,
)
