"""Whether an effect on a graph measure is more than one on the networks' mean weight.

Efficiency and strength are proportional to the weights, and thresholds ignore their
scale, so a measure is scaled with its network and need not be computed again.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ....report.page import Page
from ...engine import Step
from ..result import RestingAnalysis
from ..run import RestingRun
from ..wording import name_band, name_measure, node_measures

_SCALED = "once the networks are scaled to the same mean weight"


def compute(run: RestingRun) -> None:
    """Repeat every test of efficiency and strength on the scaled networks."""
    tests = {
        family: run.parts.compare(
            values / _relative_weights(run.analysis, family),
            random_state=run.study.seed_for(family),
            **run.options.test_for(kind),
        )
        for family, kind, values in run.families
        if family.endswith(("_efficiency", "_strength"))
    }
    run.keep(scaled_tests={family: own for family, own in tests.items() if own})


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return each test before and after scaling."""
    parts = [
        pd.DataFrame(
            {
                "family": family,
                "effect": _as_map(one).effect.title,
                "item": one.names,
                "p_corrected": one.p_corrected,
                "p_corrected_scaled": scaled.p_corrected,
                "estimate": _as_map(one).estimate,
                "estimate_scaled": _as_map(scaled).estimate,
                "significant": one.significant,
                "beyond_mean_weight": _remains(one, scaled),
            }
        )
        for family in analysis.scaled_tests
        for one, scaled in _before_and_after(analysis, family)
    ]
    return {"scaled_tests": pd.concat(parts, ignore_index=True)} if parts else {}


def findings(analysis: RestingAnalysis) -> Iterator[str]:
    """Name the effects on the efficiency of whole networks that scaling removes."""
    for family in ("global_efficiency", "local_efficiency"):
        for one, scaled in _before_and_after(analysis, family):
            for index in np.flatnonzero(one.significant & ~scaled.significant):
                band = one.names[index]
                yield (
                    f"{_as_map(one).effect.title} is significant for "
                    f"{name_measure(family)} in {name_band(analysis, band)}, but that "
                    "may be a difference in mean weight alone: the two correlate at "
                    f"r = {_correlate(analysis, family, band):.2f}, and p = "
                    f"{scaled.p_corrected[index]:.2g} {_SCALED}."
                )


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the scaling."""
    if analysis.scaled_tests:
        yield (
            "Efficiency and strength grow with a network's weights, so their tests "
            "were repeated after scaling every network to the same mean weight."
        )


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the significant effects on graph measures, before and after scaling."""
    if not analysis.scaled_tests:
        return
    table = tables(analysis)["scaled_tests"]
    if not table["significant"].any():
        return
    page.section("Beyond mean weight")
    page.text(
        "A network whose edges are all stronger has a higher efficiency and strength, "
        "although it is organised in the same way. An effect that remains "
        f"{_SCALED} concerns their organisation. One that does not may be a difference "
        "in mean weight alone."
    )
    wholes = table[table["family"].isin(analysis.network_measures["measure"].data)]
    if len(found := wholes[wholes["significant"]]):
        rows = [
            {
                "measure": name_measure(row.family),
                "band": name_band(analysis, row.item),
                "effect": row.effect,
                "r with mean weight": round(
                    _correlate(analysis, row.family, row.item), 2
                ),
                "corrected p": row.p_corrected,
                "after scaling": row.p_corrected_scaled,
                "remains": row.beyond_mean_weight,
            }
            for row in found.itertuples()
        ]
        page.table(
            pd.DataFrame(rows),
            "Significant measures of the whole networks; r is over all recordings.",
            max_rows=None,
            file="scaled_tests.tsv",
        )
    if rows := list(_count_nodes(analysis)):
        page.table(pd.DataFrame(rows), "Significant nodes.", max_rows=None)


def judge_scaling(analysis: RestingAnalysis, family: str, one: Any) -> tuple[bool, str]:
    """Tell whether a significant result is lost by scaling, and say what remains."""
    for before, scaled in _before_and_after(analysis, family):
        if before is not one:
            continue
        remains = _remains(one, scaled)
        is_whole = family in analysis.network_measures["measure"].data
        if np.array_equal(remains, one.significant):
            return False, f" It remains {_SCALED}."
        if remains.any():
            bands = (name_band(analysis, b) for b in np.array(one.names)[remains])
            where = (
                f"in {', '.join(bands)}" if is_whole else f"at {remains.sum()} of them"
            )
            return False, f" It remains {where} {_SCALED}."
        p_value = f" (p = {scaled.p_corrected[one.significant].min():.2g})"
        if (scaled.significant & one.significant).any():
            return True, f" It reverses {_SCALED}."
        return True, (
            f" It is not significant {_SCALED}{p_value * is_whole}, so it may be a "
            "difference in mean weight alone."
        )
    return False, ""


def _relative_weights(analysis: RestingAnalysis, family: str) -> xr.DataArray:
    """Return the mean weights in a family's bands, over the median recording's."""
    weights = analysis.network_measures.sel(measure="mean_weight", drop=True)
    if band := family.rpartition(" ")[0]:
        weights = weights.sel(band=band, drop=True)
    weights = weights.where(weights > 0)
    return weights / weights.median("recording")


def _before_and_after(
    analysis: RestingAnalysis, family: str
) -> Iterator[tuple[Any, Any]]:
    scaled = analysis.scaled_tests.get(family, {}).values()
    by_title = {_as_map(one).effect.title: one for one in scaled}
    others = analysis.effects.get(family, {}).values()
    for one in [*analysis.comparisons.get(family, []), *others] if by_title else ():
        yield one, by_title[_as_map(one).effect.title]


def _as_map(result: Any) -> Any:
    return getattr(result, "model", result)


def _remains(one: Any, scaled: Any) -> np.ndarray:
    """Mark what is significant before and after scaling, with the same sign."""
    agree = _as_map(one).estimate * _as_map(scaled).estimate > 0
    return one.significant & scaled.significant & agree


def _correlate(analysis: RestingAnalysis, measure: str, band: str) -> float:
    values = analysis.network_measures.sel(band=band).to_pandas()
    return values[measure].corr(values["mean_weight"])


def _count_nodes(analysis: RestingAnalysis) -> Iterator[dict[str, Any]]:
    for measure, title in node_measures(analysis).items():
        for band in analysis.bands:
            for one, scaled in _before_and_after(analysis, f"{band} {measure}"):
                if one.significant.any():
                    yield {
                        "measure": title.lower(),
                        "band": name_band(analysis, band),
                        "effect": _as_map(one).effect.title,
                        "significant": int(one.significant.sum()),
                        "remain after scaling": int(_remains(one, scaled).sum()),
                    }


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute, tables=tables, findings=findings, methods=methods, section=section
)
