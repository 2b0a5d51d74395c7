"""Recurring states against the annotations of their recordings."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from .result import RecurringStates

#: Stands for the windows that no annotation covers.
UNANNOTATED = "other time"
_ROUNDING = 1e-6


def join_adjoining(annotations: pd.DataFrame) -> pd.DataFrame:
    """Make one annotation of those of a kind that adjoin or overlap."""
    rows: list[list] = []
    for description, own in annotations.groupby("description", sort=False):
        end = -np.inf
        for onset, duration in (
            own[["onset", "duration"]].sort_values("onset").to_numpy()
        ):
            if onset > end + _ROUNDING:
                rows.append([onset, 0.0, description])
            end = max(end, onset + duration)
            rows[-1][1] = end - rows[-1][0]
    table = pd.DataFrame(rows, columns=["onset", "duration", "description"])
    table = table.astype({"onset": float, "duration": float, "description": str})
    return table.sort_values("onset", ignore_index=True)


def occupancy_by_annotation(
    states: RecurringStates, annotations: pd.DataFrame
) -> pd.DataFrame:
    """Return each state's share of the windows, by recording and kind of annotation."""
    rows = []
    for recording, description, windows in _find_windows(states, annotations):
        counts = np.bincount(states.labels[windows], minlength=states.n_states)
        rows += [
            (recording, description, state, count, count / len(windows))
            for state, count in enumerate(counts)
        ]
    columns = ["recording", "description", "state", "n_windows", "occupancy"]
    return pd.DataFrame(rows, columns=columns)


def divide_by_condition(
    states: RecurringStates, annotations: pd.DataFrame, name: Callable[[str, str], str]
) -> RecurringStates:
    """Make each condition of a recording a recording, called by ``name`` of the two.

    All keep equally many windows, since dwell times grow with the time that is seen.
    These are spread over the condition in as many runs as the shortest one has, because
    the start of a longer condition would stand for an earlier part of the recording.
    """
    parts = {
        name(recording, description): windows
        for recording, description, windows in _find_windows(states, annotations)
        if description != UNANNOTATED
    }
    shortest = min(parts.values(), key=len)
    n_kept, n_runs = len(shortest), 1 + int(np.sum(np.diff(shortest) > 1))
    kept = np.concatenate([_spread(own, n_kept, n_runs) for own in parts.values()])
    follows = states.follows[kept] & (np.diff(kept, prepend=-2) == 1)
    follows[::n_kept] = False
    return replace(
        states,
        recordings=list(parts),
        owners=np.arange(len(parts)).repeat(n_kept),
        times=states.times[kept],
        labels=states.labels[kept],
        follows=follows,
    )


def _spread(windows: np.ndarray, n_kept: int, n_runs: int) -> np.ndarray:
    """Keep so many windows, from the middles of equal sections."""
    places = np.arange(n_kept)
    shares = (places * n_runs // n_kept + 0.5) / n_runs
    return windows[places + (shares * (len(windows) - n_kept)).astype(int)]


def _find_windows(
    states: RecurringStates, annotations: pd.DataFrame
) -> Iterator[tuple[str, str, np.ndarray]]:
    """Yield the windows whose middle lies in each recording's kinds of annotation."""
    by_recording = dict(iter(annotations.groupby("recording")))
    for index, recording in enumerate(states.recordings):
        windows = np.flatnonzero(states.owners == index)
        times, covered = states.times[windows], np.zeros(len(windows), bool)
        table = by_recording.get(recording, annotations[:0])
        for description, own in table.groupby("description", sort=False):
            onsets = own["onset"].to_numpy()
            last = np.searchsorted(onsets, times, "right") - 1
            inside = (last >= 0) & (times < (onsets + own["duration"].to_numpy())[last])
            covered |= inside
            if inside.any():
                yield recording, str(description), windows[inside]
        if not covered.all():
            yield recording, UNANNOTATED, windows[~covered]
