"""The forms that the tidy tables of a resting analysis take."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import product
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import binomtest

if TYPE_CHECKING:
    from .result import RestingAnalysis

_OWN_TABLE = methodcaller("to_data_frame")


def measure_table(analysis: RestingAnalysis, values: xr.DataArray) -> pd.DataFrame:
    """Return a column for each measure, beside the recording's subject and group."""
    axes = [axis for axis in values.dims if axis != "measure"]
    table = values.to_dataset("measure").to_dataframe(dim_order=axes).reset_index()
    columns = ["recording", "subject", "group"]
    design = analysis.recordings[columns + ["condition"] * bool(analysis.conditions)]
    return design.merge(table, on="recording")


def value_table(
    analysis: RestingAnalysis, values: xr.DataArray, name: str
) -> pd.DataFrame:
    """Return such a table for a single measure."""
    return measure_table(analysis, values.expand_dims(measure=[name]))


def asymmetry_table(analysis: RestingAnalysis) -> pd.DataFrame:
    """Count the subjects of each group who are stronger on either side."""
    rows = []
    for group, values in analysis.by_group(analysis.network_measures).items():
        for measure, band in product(values["measure"].data, analysis.bands):
            if not measure.endswith("_asymmetry"):
                continue
            own = values.sel(measure=measure, band=band).to_numpy()
            first, second = int((own > 0).sum()), int((own < 0).sum())
            p_value = (
                binomtest(first, first + second).pvalue if first + second else np.nan
            )
            rows.append((band, group, *measure.split("_")[:2], first, second, p_value))
    columns = ["band", "group", "first", "second", "n_first", "n_second", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def join_tables(
    results: Mapping[Any, Any],
    *labels: str,
    how: Callable[[Any], pd.DataFrame] = _OWN_TABLE,
) -> pd.DataFrame:
    """Join the results' own tables, with their keys in the first columns."""
    if not results:
        return pd.DataFrame()
    tables = {key: how(result) for key, result in results.items()}
    joined = pd.concat(tables, names=[*labels, None])
    return joined.reset_index(list(labels)).reset_index(drop=True)
