"""The conditions within a resting recording: its annotations, or its epochs' events."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from .._utils.spans import find_breaks, good_spans
from .formats import Data
from .trials import Event, describe, match

if TYPE_CHECKING:
    from .steps import AlignedRecording

# Shorter annotations mark events, and not what the subject was doing meanwhile.
_SHORTEST_LASTING = 1.0
# Rounding can make annotations that adjoin overlap by about a sample.
_TOLERATED_SAMPLES = 1.5
_COLUMNS = {"onset": float, "duration": float, "description": str, "condition": int}


def list_annotations(runs: Sequence[Data], conditions: Sequence[Event]) -> pd.DataFrame:
    """Return the annotations of continuous runs that last, or that mark a condition.

    Onsets are in seconds from the start of the joined runs. ``condition`` is an index
    into ``conditions``, or -1.
    """
    rows: list[tuple] = []
    start = 0.0
    for run in runs:
        marks = run.annotations[~find_breaks(run.annotations)]
        onsets = marks.onset - run.first_time + start
        rows += zip(onsets, marks.duration, map(str, marks.description), strict=True)
        start += run.duration
    table = pd.DataFrame(rows, columns=["onset", "duration", "description"])
    table = table.assign(condition=-1).astype(_COLUMNS)
    kinds = pd.DataFrame({"_kind": table["description"], "_code": ""})
    table["condition"] = assign_conditions(kinds, conditions, "Annotations")
    table = table[(table["condition"] >= 0) | (table["duration"] >= _SHORTEST_LASTING)]
    sfreq = min(run.info["sfreq"] for run in runs)
    _check_no_overlap(table, conditions, _TOLERATED_SAMPLES / sfreq)
    return table.reset_index(drop=True)


def assign_conditions(
    events: pd.DataFrame, conditions: Sequence[Event], what: str
) -> np.ndarray:
    """Return the index of each event's condition, or -1 if it belongs to none."""
    indices = np.full(len(events), -1)
    for index, condition in enumerate(conditions if len(events) else ()):
        chosen = match(events, condition)
        if (both := np.flatnonzero(chosen & (indices >= 0))).size:
            other = describe(conditions[indices[both[0]]])
            raise ValueError(
                f"{what} of {events['_kind'].iloc[both[0]]!r} belong to both "
                f"conditions {other!r} and {describe(condition)!r}; choose conditions "
                "that exclude each other."
            )
        indices[chosen] = index
    return indices


def annotations_of(recording: AlignedRecording) -> pd.DataFrame:
    """Return the lasting annotations of a recording, or a row for each of its epochs.

    Epochs are laid end to end. ``condition`` is a name, or empty outside the conditions
    that are analysed in this recording.
    """
    survey, grid = recording.survey, recording.grid
    if survey.trials is None:
        assert survey.annotations is not None
        table = survey.annotations
    else:
        length = len(grid.times((0.0, 0.0))) / grid.sfreq
        table = pd.DataFrame(
            {
                "onset": length * np.arange(len(survey.trials)),
                "duration": length,
                "description": survey.trials["kind"].to_numpy(),
                "condition": survey.trials["condition"].to_numpy(),
            }
        )
    names = [describe(condition) for condition in recording.reading.conditions]
    names = [name if name not in recording.unused_conditions else "" for name in names]
    return table.assign(condition=np.array([*names, ""])[table["condition"].to_numpy()])


def conditions_of(recording: AlignedRecording) -> list[str]:
    """Return the conditions that are analysed in a recording, in the study's order."""
    present = set(annotations_of(recording)["condition"])
    return [
        name for name in map(describe, recording.reading.conditions) if name in present
    ]


def separate_conditions(raw: mne.io.BaseRaw, recording: AlignedRecording) -> None:
    """Mark the time outside the conditions as BAD, and cut where one meets another."""
    labels = _label_samples(raw, recording)
    _mark_bad(raw.annotations, raw, labels < 0, "BAD_no_condition")
    meets = (np.diff(labels) != 0) & (labels[:-1] >= 0) & (labels[1:] >= 0)
    onsets = raw.first_time + (1 + np.flatnonzero(meets)) / raw.info["sfreq"]
    raw.annotations.append(onsets, 0 * onsets, ["BAD boundary"] * len(onsets))


def split_conditions(
    inst: Data, recording: AlignedRecording
) -> Iterator[tuple[str, Data]]:
    """Yield each condition with its data; without conditions, "" with all the data.

    Continuous data are not copied: all other time is marked as BAD.
    """
    if not recording.reading.conditions:
        yield "", inst
    elif isinstance(inst, mne.BaseEpochs):
        of_epochs = annotations_of(recording)["condition"].to_numpy()
        for name in conditions_of(recording):
            yield name, inst[np.flatnonzero(of_epochs == name)]
    else:
        labels = _label_samples(inst, recording)
        for index, name in enumerate(conditions_of(recording)):
            yield name, _without(inst, labels != index)


def spread_subsets(inst: Data, share: float) -> Iterator[Data]:
    """Yield ever more evenly spaced epochs or stretches, from this share of them up."""
    spans = None if isinstance(inst, mne.BaseEpochs) else good_spans(inst)
    total = len(inst if spans is None else spans)
    for count in range(max(1, int(share * total)), total):
        kept = ((np.arange(count) + 0.5) * total / count).astype(int)
        if spans is None:
            yield inst[kept]
            continue
        others = np.ones(inst.n_times, bool)
        for index in kept:
            others[slice(*spans[index])] = False
        yield _without(inst, others)


def _without(raw: mne.io.BaseRaw, mask: np.ndarray) -> mne.io.BaseRaw:
    """Return a recording that shares the samples, with some of them marked as BAD."""
    marks = raw.annotations.copy()
    _mark_bad(marks, raw, mask, "BAD_left_out")
    if marks.orig_time is None:  # MNE then adds the first time itself.
        marks.onset -= raw.first_time
    return copy(raw).set_annotations(marks, emit_warning=False)


def _label_samples(raw: mne.io.BaseRaw, recording: AlignedRecording) -> np.ndarray:
    """Return each sample's index into `conditions_of`, or -1."""
    labels, table = np.full(raw.n_times, -1, np.int16), annotations_of(recording)
    for index, name in enumerate(conditions_of(recording)):
        own = table[table["condition"] == name]
        seconds = np.c_[own["onset"], own["onset"] + own["duration"]]
        for start, stop in np.round(seconds * raw.info["sfreq"]).astype(int).clip(0):
            labels[start:stop] = index
    return labels


def _mark_bad(
    marks: mne.Annotations, raw: mne.io.BaseRaw, mask: np.ndarray, description: str
) -> None:
    limits = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts, stops = limits.reshape(-1, 2).T / raw.info["sfreq"]
    marks.append(raw.first_time + starts, stops - starts, [description] * len(starts))


def _check_no_overlap(
    table: pd.DataFrame, conditions: Sequence[Event], tolerance: float
) -> None:
    ends = np.full(len(conditions), -np.inf)
    own = table[table["condition"] >= 0].sort_values("onset")
    for onset, duration, index in own[["onset", "duration", "condition"]].itertuples(
        index=False
    ):
        overlaps = np.minimum(ends, onset + duration) - onset
        overlaps[index] = 0
        if overlaps.max() > tolerance:
            raise ValueError(
                f"The conditions {describe(conditions[overlaps.argmax()])!r} and "
                f"{describe(conditions[index])!r} overlap for {overlaps.max():.3g} s "
                f"from {onset:g} s; correct the annotations, or choose conditions that "
                "exclude each other."
            )
        ends[index] = max(ends[index], onset + duration)
