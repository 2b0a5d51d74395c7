"""The tests of power that a result holds, in one form for tables and reports."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from ..stats import EffectMap
    from ..stats.effects import Effect
    from .result import Links

_COLUMNS = ["effect", "contrast", "measure", "state", "node", "estimate"]
_COLUMNS += ["ci_low", "ci_high", "p_corrected", "significant"]
_RELATIVE_MEASURES = {
    "baseline": "change from baseline",
    "rest": "change from the rest of the epoch",
    "none": "power relative to the recording's mean",
}


class PowerComparison(NamedTuple):
    """One effect on power, at every node and in every state."""

    name: str
    title: str
    measure: str
    #: None where only the estimates and the corrected p-values were kept.
    effect: Effect | None
    table: pd.DataFrame


def power_measure(links: Links) -> str:
    """Name the quantity that is compared between conditions or groups."""
    if links.power == "direct":
        return "absolute power"
    return _RELATIVE_MEASURES[links.reference]


def power_comparisons(links: Links) -> Iterator[PowerComparison]:
    """Yield the contrast and every effect of the design, once each."""
    contrasts = links.contrasts
    if links.compared and not links.activity_effects:
        contrasts = {"contrast": links}
    for name, one in contrasts.items():
        if name not in links.activity_effects:
            title, measure = str(one.compared), power_measure(one)
            yield PowerComparison(name, title, measure, None, _from_activity(one))
    for name, maps in links.activity_effects.items():
        effect = next(iter(maps.values())).effect
        measure = power_measure(contrasts.get(name, links))
        yield PowerComparison(name, effect.title, measure, effect, _from_maps(maps))


def power_table(links: Links) -> pd.DataFrame:
    """Return what `Links.power_tests` describes."""
    tables = [
        one.table.assign(effect=one.name, contrast=one.title, measure=one.measure)
        for one in power_comparisons(links)
    ]
    if not tables:
        return pd.DataFrame(columns=_COLUMNS)
    return pd.concat(tables, ignore_index=True)[_COLUMNS]


def _from_maps(maps: Mapping[int, EffectMap]) -> pd.DataFrame:
    tables = [one.to_data_frame().assign(state=state) for state, one in maps.items()]
    return pd.concat(tables, ignore_index=True).rename(columns={"channel": "node"})


def _from_activity(links: Links) -> pd.DataFrame:
    states = np.flatnonzero(np.array(links.roles) != "baseline")
    p_values = links.activity_p_values[states].ravel()
    return pd.DataFrame(
        {
            "state": states.repeat(len(links.names)),
            "node": links.names * len(states),
            "estimate": links.activity[states].ravel(),
            "ci_low": np.nan,
            "ci_high": np.nan,
            "p_corrected": p_values,
            "significant": p_values <= links.alpha,
        }
    )
