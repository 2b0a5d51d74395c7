"""Name the rows of the planned tests, for figures and reports."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from ..result import Links


def label_rows(links: Links, band: str | None = None) -> pd.DataFrame:
    """Return the planned tests of all effects, with a ``label`` of pair and state."""
    table = pd.concat([links.planned, *links.planned_effects.values()])
    labels = table["node_1"] + "–" + table["node_2"]
    if links.states.n_states > 1:
        labels += ", state " + table["state"].astype(str)
    if band:
        labels += f", {band}"
    return table.assign(label=labels).reset_index(drop=True)
