"""A design from a file, a DataFrame, a dict or a list."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .._runtime.logging import warn
from ..recordings import bids
from ..recordings.recording import Recording
from .cells import Grid, clean_cell, read_grids
from .columns import Row, find_rows, plain
from .design import Design
from .levels import are_levels, read_levels
from .matching import loose_name, match_rows
from .pairing import check_same_people, choose_columns
from .variables import MISSING, Value, label_key, read_categories, read_variable, unify

#: What the pipelines take as ``groups``.
Table: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | Mapping[Any, Any] | Iterable[object]
)


def read_design(
    groups: Table | None,
    recordings: Sequence[Recording],
    *,
    column: str | None = None,
    covariates: str | Sequence[str] | None = None,
    score: str | None = None,
    conditions: Sequence[str] | None = None,
    alpha: float = 0.05,
) -> Design:
    """Find the subject, group, session, covariates and score of each recording.

    Parameters
    ----------
    groups : path-like | DataFrame | Series | dict | list | None
        A table (TSV, CSV or xlsx) with a file or subject column; a dict from
        recording to group, or from group to recordings; or one group per recording,
        in order. A table with both a file and a subject column needs no groups.
    recordings : list of Recording
        Each must have a row. Rows for other recordings are ignored.
    column : str | None
        The heading of the group column, if it is not a usual one.
    covariates, score
        Headings of the table, which with them needs no group column.
    conditions : pair of str | None
        The names of two kinds of trials.
    alpha : float
        Effects that were not asked for are left out if they cannot reach it.

    Returns
    -------
    design : Design
        Paired if every subject is in every group.
    """
    variables = _list_variables(covariates, score, column)
    labels = tuple(recording.label for recording in recordings)
    pair = _read_conditions(conditions)
    if variables and not isinstance(groups, str | os.PathLike | pd.DataFrame):
        raise ValueError(
            f"The columns {', '.join(variables)} need the subjects' table; give it "
            "with --groups (in Python, as groups=, a path or a DataFrame)."
        )
    if groups is None:
        subjects = tuple(recording.subject for recording in recordings)
        return Design(labels, subjects, conditions=pair, alpha=alpha)
    source, matches, guessed = _match(groups, recordings, column, variables)
    rows = [own[0] for own in matches]
    subjects = _subjects(recordings, rows, source)
    heading, visit = choose_columns(rows, subjects, source)
    names = None
    if heading is not None and not (variables and _is_uniform(rows, heading)):
        names = _groups(recordings, matches, heading, source)
        check_same_people(recordings, rows, subjects, names, heading, source)
    if guessed and not "".join(names or ()).isascii():
        warn(
            f"{source} is not Unicode and was read as Windows-1252; if the groups are "
            f"not {', '.join(sorted(set(names or ())))}, save it as UTF-8."
        )
    levels = read_levels(groups) if covariates is not None else {}
    levels.pop(plain(score or ""), None)  # A score may be a rating with named steps.
    values = {
        name: _variable(name, recordings, matches, source, levels.get(plain(name)))
        for name in variables
    }
    scores = None if score is None else _check_score(score, values.pop(score), source)
    sessions = _sessions(recordings, matches, subjects, visit)
    design = Design(
        labels, subjects, names, sessions, pair, values, score, scores, alpha
    )
    _ = design.effects  # A covariate that hides an effect is named before long work.
    return design


def _list_variables(
    covariates: str | Sequence[str] | None, score: str | None, column: str | None
) -> list[str]:
    names = [covariates] if isinstance(covariates, str) else covariates
    variables = [*([] if names is None else names), *([] if score is None else [score])]
    if isinstance(names, pd.DataFrame) or not all(
        isinstance(n, str) for n in variables
    ):
        raise TypeError("covariates and score must be headings of the subjects' table.")
    headings = [plain(name) for name in (*variables, column or "")]
    for name in variables:
        if headings.count(plain(name)) > 1:
            raise ValueError(
                f"The column {name} is named twice; it can be a covariate, the score "
                "or the groups, but only one of them."
            )
    return variables


def _read_conditions(conditions: Sequence[str] | None) -> tuple[str, str] | None:
    if conditions is None:
        return None
    names = [] if isinstance(conditions, str) else [str(name) for name in conditions]
    if len(names) != 2 or names[0] == names[1]:
        raise ValueError(f"conditions must be two different names; got {conditions!r}.")
    return names[0], names[1]


def _match(
    groups: Table,
    recordings: Sequence[Recording],
    column: str | None,
    variables: list[str],
) -> tuple[str, list[list[Row]], bool]:
    """Return the table's name, each recording's rows, and if its text was guessed."""
    source, guessed = "The group table", False
    if isinstance(groups, str | os.PathLike):
        path = Path(groups).expanduser()
        source = f"The group table {path.name}"
        grids, guessed = read_grids(path)
        rows = find_rows(grids, column, variables, source)
    elif hasattr(groups, "columns"):
        rows = find_rows([_frame_grid(groups)], column, variables, source)
    elif isinstance(groups, Mapping) or _is_keyed_series(groups):
        rows = _mapping_rows(groups)
    else:
        return source, [[row] for row in _list_rows(groups, len(recordings))], False
    return source, match_rows(rows, recordings, source), guessed


def _frame_grid(frame: Any) -> Grid:
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    rows = [frame.columns, *frame.itertuples(index=False)]
    return [[clean_cell(cell) for cell in row] for row in rows]


def _is_keyed_series(groups: Any) -> bool:
    """Tell a Series indexed by subject from a column taken out of a table."""
    if not hasattr(groups, "iloc"):
        return False
    return groups.index.name is not None or groups.index.dtype.kind not in "iu"


def _mapping_rows(mapping: Any) -> list[Row]:
    pairs = []
    for key, value in mapping.items():
        if isinstance(value, Iterable) and not isinstance(value, str):
            pairs += [(member, key) for member in value]
        else:
            pairs.append((key, value))
    return [
        Row(
            f"entry {number}",
            {"file": clean_cell(name)},
            {"group": clean_cell(group)},
            {},
        )
        for number, (name, group) in enumerate(pairs, start=1)
    ]


def _list_rows(groups: Any, n_recordings: int) -> list[Row]:
    if not isinstance(groups, Iterable):
        raise TypeError(
            "groups must be the path of a table, a DataFrame, a dict or a list, not "
            f"{type(groups).__name__}."
        )
    rows = [
        Row(f"entry {number}", {}, {"group": clean_cell(group)}, {})
        for number, group in enumerate(groups, start=1)
    ]
    if len(rows) != n_recordings:
        raise ValueError(
            f"There are {len(rows)} groups for {n_recordings} recordings; give one "
            "for each, or a table."
        )
    return rows


def _is_uniform(rows: list[Row], heading: str) -> bool:
    return len({label_key(row.groups[heading]) for row in rows}) == 1


def _groups(
    recordings: Sequence[Recording], matches: list[list[Row]], heading: str, source: str
) -> tuple[str, ...]:
    groups = []
    for recording, (row, *others) in zip(recordings, matches, strict=True):
        group = row.groups[heading]
        if group.casefold() in MISSING:
            raise ValueError(
                f"{source} gives no group for {recording.label} ({row.place}); fill "
                "it in or leave that recording out."
            )
        for other in others:
            if label_key(other.groups[heading]) != label_key(group):
                raise ValueError(
                    f"{source} puts {recording.label} in both {group!r} ({row.place}) "
                    f"and {other.groups[heading]!r} ({other.place}); give each "
                    "recording one row, with a 'file' or 'session' column."
                )
        groups.append(group)
    return unify(groups, label_key)


def _variable(
    name: str,
    recordings: Sequence[Recording],
    matches: list[list[Row]],
    source: str,
    levels: list[str] | None,
) -> tuple[Value, ...]:
    rows = [row for own in matches for row in own]
    cells, places = [row.variables[name] for row in rows], [row.place for row in rows]
    if levels and are_levels(name, cells, levels):
        read = read_categories(cells)
    else:
        read = read_variable(name, cells, places, source)
    value_at = dict(zip(places, read, strict=True))
    values = []
    for recording, own in zip(recordings, matches, strict=True):
        known = {value_at[r.place]: r for r in own if value_at[r.place] is not None}
        if len(known) > 1:
            both = [f"{r.variables[name]!r} ({r.place})" for r in known.values()]
            raise ValueError(
                f"{source} has both {both[0]} and {both[1]} as {name} of "
                f"{recording.label}; give each recording one row."
            )
        values.append(next(iter(known), None))
    return tuple(values)


def _check_score(
    name: str, values: tuple[Value, ...], source: str
) -> tuple[Value, ...]:
    known = [value for value in values if value is not None]
    if not known or isinstance(known[0], str):
        found = f"text such as {known[0]!r}" if known else "no value"
        raise ValueError(
            f"{source} has {found} for the score {name}; a score needs numbers, and "
            "categories are compared with --group-column."
        )
    return values


def _sessions(
    recordings: Sequence[Recording],
    matches: list[list[Row]],
    subjects: tuple[str, ...],
    visit: str | None,
) -> tuple[str, ...] | None:
    """Return the first column, or else the BIDS session, that varies in a subject."""
    columns = (
        [[row.cells.get("ses", "") for row in rows] for rows in matches],
        [[row.cells.get("visit", "") for row in rows] for rows in matches],
        [[row.groups.get(visit or "", "") for row in rows] for rows in matches],
        [[bids.entities(p).get("ses", "") for p in one.paths] for one in recordings],
    )
    for column in columns:
        known = [
            {
                cell.removeprefix("ses-")
                for cell in own
                if cell.casefold() not in MISSING
            }
            for own in column
        ]
        sessions = unify(
            [min(own) if len(own) == 1 else "" for own in known], label_key
        )
        if len(set(zip(subjects, sessions, strict=True))) > len(set(subjects)):
            return sessions
    return None


def _subjects(
    recordings: Sequence[Recording], rows: list[Row], source: str
) -> tuple[str, ...]:
    subjects = [_subject(*pair, source) for pair in zip(recordings, rows, strict=True)]
    # Without a column of files the ids name the files, and 1.edf is not 01.edf.
    if {"file", "subject"} <= rows[0].cells.keys():
        return unify(subjects, loose_name)
    return unify(subjects, lambda name: name.casefold().removeprefix("sub-"))


def _subject(recording: Recording, row: Row, source: str) -> str:
    """Return the table's subject, spelled as in BIDS where the file is."""
    stated = row.cells.get("subject")
    if stated is None:
        return recording.subject
    if stated.casefold() in MISSING - {"na"}:
        raise ValueError(
            f"{source} gives no subject for {recording.label} ({row.place}); fill it "
            "in, as it decides whether the tests are paired."
        )
    same = loose_name(stated) == loose_name(recording.subject)
    return recording.subject if same and recording.subject[:4] == "sub-" else stated
