"""The metadata of trials, in a form that a result file can hold."""

import pandas as pd
from pandas.api.types import infer_dtype

#: The columns with a trial's place among all events or epochs, and its event's name.
TRIAL, EVENT = "_trial", "_event"
_NUMBERS = ("integer", "floating", "mixed-integer-float", "boolean", "decimal")


def trial_metadata(events: pd.DataFrame) -> pd.DataFrame:
    """Return the metadata of some rows of ``list_events``, as numbers or as text."""
    columns = {
        str(name): _storable(column)
        for name, column in events.items()
        if not str(name).startswith("_") and column.notna().any()
    }
    own = {TRIAL: events.index.to_series(), EVENT: events["_kind"]}
    return pd.DataFrame(own | columns).reset_index(drop=True)


def _storable(column: pd.Series) -> pd.Series:
    column = column.astype(object)
    is_known = column.notna()
    if infer_dtype(column[is_known]) not in _NUMBERS:
        return column.map(str).where(is_known)
    numbers = column.infer_objects()
    if numbers.dtype == object:
        return column[is_known].astype(float).reindex(column.index)
    return numbers
