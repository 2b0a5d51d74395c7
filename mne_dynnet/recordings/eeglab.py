"""EEGLAB datasets, with the events and rejection marks of their epochs."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from pymatreader import read_mat

from .._runtime.logging import warn
from .._utils.spans import is_cut

#: The metadata column with an epoch's name and the other events in it, as tags.
HELD_EVENTS = "_held"

_METHODS = ("manual", "thresh", "const", "jp", "kurt", "freq", "global")
_MARKS = [f"{source}rej{method}" for source in ("", "ica") for method in _METHODS]
# ERPLAB's upper eight flags are the user's own.
_ARTIFACT_FLAGS = 0xFF


def read_eeglab(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Read a dataset, continuous or epoched."""
    fields = _read_fields(path)
    if fields.get("trials", 1) <= 1:
        return mne.io.read_raw_eeglab(path)
    epochs = mne.read_epochs_eeglab(path)
    _apply_fields(epochs, fields)
    return epochs


def restore_epoch_fields(epochs: mne.BaseEpochs, path: Path) -> None:
    """Name and reject Epochs that MNE has read from ``path`` as the file says."""
    fields = _read_fields(path)
    if fields.get("trials") == len(epochs.drop_log):
        _apply_fields(epochs, fields)


def _read_fields(path: Path) -> dict[str, Any]:
    content = read_mat(path, variable_names=["EEG", "trials", "epoch", "reject"])
    while "EEG" in content:
        content = content["EEG"]
    return {
        key: content[key] for key in ("trials", "epoch", "reject") if key in content
    }


def _apply_fields(epochs: mne.BaseEpochs, fields: dict[str, Any]) -> None:
    n_stored = len(epochs.drop_log)
    marked = _find_marked(fields.get("reject"), n_stored)
    kinds, latencies, flags = (
        _by_epoch(fields.get("epoch"), f"event{name}", n_stored)
        for name in ("type", "latency", "flag")
    )
    for index, own in enumerate(flags):
        if own and len(own) == len(latencies[index]):
            flag = own[np.abs(latencies[index]).argmin()]
            marked[index] |= (
                not isinstance(flag, str) and int(flag) & _ARTIFACT_FLAGS > 0
            )
    kinds = [list(map(str, kinds[index])) for index in epochs.selection]
    seconds = [np.divide(latencies[index], 1000) for index in epochs.selection]
    names = {code: name for name, code in epochs.event_id.items()}
    # MNE joins all of an epoch's events; any other name was given by the user.
    as_read = [names.get(code) for code in epochs.events[:, 2]] == [
        *map("/".join, kinds)
    ]
    if as_read and any(len(own) > 1 for own in kinds):
        if list(map(len, kinds)) == list(map(len, seconds)):
            _name_by_time_zero(epochs, kinds, seconds)
        else:
            warn("The file has no event latencies, so epochs are named by all events.")
    _drop_marked(epochs, marked[epochs.selection])


def _by_epoch(table: Any, field: str, n_epochs: int) -> list[list[Any]]:
    """Return a field of ``EEG.epoch`` as a list of each epoch's events."""
    if isinstance(table, list):  # MATLAB 7.3 files may come as a list of epochs.
        table = {field: [row.get(field, []) for row in table]}
    cells = table.get(field, []) if isinstance(table, dict) else []
    if len(cells) != n_epochs:
        return [[]] * n_epochs
    return [np.ravel(np.array(cell, dtype=object)).tolist() for cell in cells]


def _name_by_time_zero(
    epochs: mne.BaseEpochs, kinds: list[list[str]], seconds: list[np.ndarray]
) -> None:
    sfreq = epochs.info["sfreq"]
    locking = [
        [
            kind
            for kind, time in zip(own, np.abs(times), strict=True)
            # A boundary stays in the name, which is how the epoch is known to be cut.
            if time < np.abs(times).min() + 0.5 / sfreq or is_cut(kind)
        ]
        for own, times in zip(kinds, seconds, strict=True)
    ]
    names = ["/".join(dict.fromkeys(own)) for own in locking]
    if n_off := sum(np.abs(times).min() > 1.5 / sfreq for times in seconds):
        warn(
            f"{n_off} of {len(names)} epochs have no event at time zero, and were "
            "named by the nearest one."
        )
    distinct = list(dict.fromkeys(names))
    # An invented code would be mistaken for the number of another event.
    numbered = all(name.removesuffix(".0").isdecimal() for name in distinct)
    epochs.event_id = {
        name: int(float(name)) if numbered else code
        for code, name in enumerate(distinct, start=1)
    }
    epochs.events[:, 2] = [epochs.event_id[name] for name in names]
    # MNE gives each epoch the sample of its first event.
    epochs.events[:, 0] -= [round(times[0] * sfreq) for times in seconds]
    if epochs.metadata is None:
        ever_locking = set().union(*locking)
        held = [
            "/".join([name, *(kind for kind in own if kind not in ever_locking)])
            for name, own in zip(names, kinds, strict=True)
        ]
        latencies = pd.DataFrame(map(_first_latencies, kinds, seconds))
        with mne.use_log_level("warning"):
            epochs.metadata = latencies.assign(**{HELD_EVENTS: held})


def _first_latencies(kinds: list[str], seconds: np.ndarray) -> dict[str, float]:
    """Return each kind's first latency from time zero on, else its last before."""
    order = np.lexsort([np.abs(seconds), seconds.round(3) < 0])
    return {kinds[index]: seconds[index] for index in order[::-1]}


def _find_marked(reject: Any, n_epochs: int) -> np.ndarray:
    marked = np.zeros(n_epochs, dtype=bool)
    for field in _MARKS if isinstance(reject, dict) else ():
        marks = np.ravel(reject.get(field, [])).astype(bool)
        if len(marks) == n_epochs:
            marked |= marks
        elif marks.any():
            warn(
                f"The rejection marks in {field} were ignored, since they are for "
                f"{len(marks)} epochs and the file has {n_epochs}."
            )
    return marked


def _drop_marked(epochs: mne.BaseEpochs, marked: np.ndarray) -> None:
    if marked.all():
        raise ValueError("all its epochs are marked for rejection in EEGLAB or ERPLAB")
    if marked.any():
        warn(
            f"Left out {marked.sum()} of {len(marked)} epochs, which are marked for "
            "rejection in EEGLAB or ERPLAB."
        )
        epochs.drop(marked, reason="marked for rejection", verbose="error")
