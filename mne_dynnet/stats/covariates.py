"""Covariates and scores, from arrays or tables to the effect that is tested."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._runtime.logging import warn
from .._utils.errors import NotApplicableError
from .._utils.wording import enumerate_some
from .effects import Effect

#: One row per subject: numbers, or named columns of numbers or categories.
Covariates: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike


def two_sides(
    labels: Sequence[str],
    subjects: Sequence[pd.Index],
    paired: bool,
    covariates: Sequence[Covariates] | None,
) -> tuple[Effect, np.ndarray]:
    """Return the difference of two sides, and the subjects that it keeps."""
    if isinstance(labels, str) or len(labels) != 2:
        raise ValueError(
            f"labels must be two names, one for each side; got {labels!r}."
        )
    first, second = map(str, labels)
    if first == second:
        first, second = f"{first} (first)", f"{second} (second)"
    columns = {} if covariates is None else encode(_join_sides(covariates, subjects))
    if paired:
        effect = Effect(
            tuple(map(str, subjects[0])),
            within=((first, second),),
            covariates={n: c.reshape(2, -1, c.shape[1]) for n, c in columns.items()},
        )
    else:
        groups = (first,) * len(subjects[0]) + (second,) * len(subjects[1])
        own = [*subjects[0], *subjects[1]]
        effect = Effect(
            tuple(f"{one} of {group}" for one, group in zip(own, groups, strict=True)),
            groups,
            covariates={name: values[None] for name, values in columns.items()},
        )
    effect, kept = _complete(effect)
    if not paired and len(effect.names) < 2:
        raise NotApplicableError(
            "No subject of one group has all the covariates; use fewer."
        )
    if cancelled := [name for name in columns if name not in effect.adjusted_for]:
        warn(
            f"The test is not adjusted for {', '.join(cancelled)}: what is the same "
            "on both sides of a pair cancels in their difference."
        )
    return effect, kept


def relation_to(
    scores: ArrayLike, subjects: pd.Index, covariates: Covariates | None
) -> tuple[Effect, np.ndarray]:
    """Return the relation to a score, and the subjects that it keeps."""
    table = as_table(scores, subjects, "scores")
    name = "score" if table.columns[0] == "covariate 1" else table.columns[0]
    numbers = _as_numbers(table.iloc[:, 0], name)
    if table.shape[1] != 1 or numbers is None:
        raise ValueError(
            "scores must be one number per subject; compare categories as groups."
        )
    columns = {} if covariates is None else encode(as_table(covariates, subjects))
    return _complete(
        Effect(
            tuple(map(str, subjects)),
            score=name,
            scores=numbers,
            covariates={name: values[None] for name, values in columns.items()},
        )
    )


def as_table(
    values: Covariates, subjects: pd.Index, what: str = "covariates"
) -> pd.DataFrame:
    """Return named columns in the order of the subjects."""
    if not isinstance(values, Mapping) and np.ndim(values) not in (1, 2):
        raise ValueError(f"{what} must hold values, one row per subject: {values!r}.")
    table = pd.DataFrame(values)
    if len(table) != len(subjects):
        raise ValueError(
            f"There are {len(table)} rows of {what} for {len(subjects)} subjects; give "
            "one row per subject."
        )
    named = not subjects.equals(pd.RangeIndex(len(subjects)))
    if named and subjects.is_unique and set(table.index) == set(subjects):
        table = table.loc[subjects]
    elif named and not table.index.equals(pd.RangeIndex(len(table))):
        _check_same_subjects(table.index, subjects, what)
    names = [c if isinstance(c, str) else f"covariate {c + 1}" for c in table.columns]
    return table.set_axis(names, axis=1).reset_index(drop=True)


def encode(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return row × column numbers for each covariate; NaN marks a missing value."""
    encoded: dict[str, np.ndarray] = {}
    for label, column in table.items():
        name, known = str(label), column.dropna()
        if known.nunique() < 2:
            found = (
                "has no value" if known.empty else f"is {known.iloc[0]} for everyone"
            )
            raise NotApplicableError(f"The covariate {name} {found}; leave it out.")
        if (numbers := _as_numbers(column, name)) is not None:
            encoded[name] = numbers[:, None]
        elif known.nunique() > max(2, len(known) // 2):
            raise NotApplicableError(
                f"The covariate {name} is text, such as {known.iloc[0]!r}, with "
                f"{known.nunique()} categories in {len(known)} rows; give numbers, or "
                "merge the categories."
            )
        else:
            levels = pd.get_dummies(known.astype(str), drop_first=True, dtype=float)
            encoded[name] = levels.reindex(column.index).to_numpy()
    return encoded


def is_known(effect: Effect) -> np.ndarray:
    """Mark the subjects who have the score and every covariate that enters."""
    known = np.ones(len(effect.subjects), dtype=bool)
    if effect.scores is not None:
        known &= ~np.isnan(effect.scores)
    for values in effect.covariates.values():
        known &= ~np.isnan(values).any(axis=(0, 2))
    return known


def without_cancelled(effect: Effect) -> Effect:
    """Drop the covariates that cancel within subjects, lest they cost any."""
    if not effect.paired:
        return effect
    varying = {
        name: values
        for name, values in effect.covariates.items()
        if (np.ptp(values, axis=0) > 0).any()
    }
    return replace(effect, covariates=varying)


def _check_same_subjects(rows: pd.Index, subjects: pd.Index, what: str) -> None:
    """Refuse rows that name only some of the subjects: their order would be wrong."""
    lacking, others = subjects[~subjects.isin(rows)], rows[~rows.isin(subjects)]
    if len(others) and 0 < len(lacking) < len(subjects):
        raise ValueError(
            f"The {what} lack {enumerate_some(list(map(str, lacking)))} and have "
            f"{enumerate_some(list(map(str, others)))} instead; give the subjects of "
            "the values, or an array in their order."
        )


def _complete(effect: Effect) -> tuple[Effect, np.ndarray]:
    effect = without_cancelled(effect)
    known = is_known(effect)
    if not known.any():
        raise NotApplicableError(
            "No subject has all the covariates and the score; use fewer."
        )
    if not known.all():
        absent = [effect.subjects[index] for index in np.flatnonzero(~known)]
        warn(f"Left out for a missing value: subject {enumerate_some(absent, 20)}.")
    kept = np.flatnonzero(known)
    return effect.keep(kept), kept


def _join_sides(
    covariates: Sequence[Covariates], subjects: Sequence[pd.Index]
) -> pd.DataFrame:
    if isinstance(covariates, pd.DataFrame | Mapping) or len(covariates) != 2:
        raise ValueError(
            "covariates must be a pair: one array or table for each side, with a row "
            "per subject."
        )
    first, second = map(as_table, covariates, subjects)
    if set(first.columns) != set(second.columns):
        raise ValueError(
            f"The sides have different covariates ({', '.join(first.columns)} and "
            f"{', '.join(second.columns)}); give both the same columns."
        )
    joined = pd.concat([first.astype(object), second.astype(object)], ignore_index=True)
    return joined.astype(dict.fromkeys(first.select_dtypes("category"), "category"))


def _as_numbers(column: pd.Series, name: str) -> np.ndarray | None:
    """Return the numbers of a column, or None if it holds categories."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    text = column[column.notna().to_numpy() & ~np.isfinite(numbers)]
    if text.empty:
        return numbers
    if np.isnan(numbers).all():
        return None
    raise ValueError(
        f"{name} holds numbers, but also {text.iloc[0]!r}; mark a missing value with "
        "NaN."
    )
