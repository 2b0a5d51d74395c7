"""Read tables of links alike, whichever version has stored them."""

import numpy as np
import pandas as pd


def with_marks(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of links with ``ocular`` and ``change``, which old ones lack."""
    if "ocular" in table:
        return table
    change = np.where(table["strength"] < 0, "weaker", "stronger")
    return table.assign(ocular=False, change=change)
