"""Any network input, of one subject or many, as one `Networks`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._runtime.logging import warn
from ..sensors.names import canonical_name
from .labelled import is_labelled, unwrap_threshold
from .stack import Networks, same_axis
from .subject import read_subject


def read_networks(
    networks: Any, *, times: Any = None, same_times: bool = True
) -> Networks:
    """Check networks and match their subjects by channel name.

    ``networks`` is a container, an array of node × node [× time [× subject]], a
    DataArray with the axes ``source`` and ``target`` and any of ``subject``, ``freq``
    and ``time`` or ``state``, a threshold, a result with ``weights`` per state, or a
    list of these, one per subject. With ``same_times=False`` the subjects may differ
    in length.
    """
    if isinstance(networks, Networks):
        return networks
    values = split_subjects(networks)
    if values is None:
        subjects = [read_subject(networks, "The network")]
    else:
        subjects = [read_subject(v, f"Network {i}") for i, v in enumerate(values)]
    if times is not None:
        subjects = [
            replace(s, subject_times=[np.array(times, float)]) for s in subjects
        ]
    for index, subject in enumerate(subjects):
        _check_times(subject)
        _check_comparable(subject, subjects[0], index, same_times)
    subjects = _common_nodes(subjects)
    first = subjects[0]
    subject_times = [s.times for s in subjects if s.times is not None]
    return replace(
        first,
        matrices=[subject.matrices[0] for subject in subjects],
        subject_times=subject_times or None,
        n_epochs=tuple(subject.n_epochs[0] for subject in subjects),
        directed=any(subject.directed for subject in subjects),
        measured=np.all([subject.measured for subject in subjects], axis=0),
        layout=next((s.layout for s in subjects if s.layout is not None), None),
        axes=first.axes if values is None else ("subject", *first.axes),
    )


def split_subjects(networks: Any) -> list[Any] | None:
    """Return one input per subject, or None where there is no subject axis."""
    networks = unwrap_threshold(networks)
    if is_labelled(networks) and "subject" in networks.dims:
        networks = list(networks.transpose("subject", ...))
    if isinstance(networks, np.ndarray) and networks.ndim == 4:
        networks = list(np.moveaxis(networks, -1, 0))
    if isinstance(networks, Iterator) and not hasattr(networks, "info"):  # not Epochs
        networks = list(networks)
    if not isinstance(networks, list | tuple):
        return None
    if len(networks) == 0:
        raise ValueError("The list of networks is empty; give at least one.")
    return None if _is_row(networks[0]) else list(networks)


def _is_row(value: Any) -> bool:
    """Tell a row of a matrix written as nested lists from a subject's network."""
    if isinstance(value, list | tuple):
        return all(np.isscalar(item) for item in value)
    return isinstance(value, np.ndarray) and value.ndim == 1


def _check_times(subject: Networks) -> None:
    times, n_times = subject.times, subject.matrices[0].shape[-1]
    if times is None:
        return
    if times.shape != (n_times,):
        raise ValueError(
            f"times has shape {times.shape}, but the networks have {n_times} time "
            "points; give one time in seconds for each."
        )
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise ValueError("times must be finite and increasing.")


def _check_comparable(
    subject: Networks, first: Networks, index: int, same_times: bool
) -> None:
    same_length = subject.matrices[0].shape[-1] == first.matrices[0].shape[-1]
    if same_times and not (same_length and first.has_times(subject.times)):
        raise ValueError(
            f"The times of network {index} ({_describe_times(subject)}) differ from "
            f"those of network 0 ({_describe_times(first)}); crop and resample all "
            "subjects alike."
        )
    same_count = subject.matrices[0].shape[2] == first.matrices[0].shape[2]
    if not (same_count and same_axis(subject.freqs, first.freqs, 1e-6)):
        raise ValueError(
            f"The frequencies of network {index} ({subject.freqs}) differ from those "
            f"of network 0 ({first.freqs}); compute all subjects alike."
        )
    if subject.measure != first.measure:
        raise ValueError(
            f"Network {index} holds {subject.measure} and network 0 {first.measure}; "
            "give one measure at a time."
        )


def _describe_times(subject: Networks) -> str:
    count, times = subject.matrices[0].shape[-1], subject.times
    span = "" if times is None else f" from {times[0]:g} to {times[-1]:g} s"
    return f"{count} points{span}"


def _common_nodes(subjects: list[Networks]) -> list[Networks]:
    if all(subject.names == subjects[0].names for subject in subjects):
        return subjects
    if all(s.names == [str(i) for i in range(len(s.names))] for s in subjects):
        sizes = sorted({len(subject.names) for subject in subjects})
        raise ValueError(
            f"The networks differ in their number of nodes ({sizes}); without channel "
            "names they cannot be matched."
        )
    rows = [_rows_by_name(subject.names) for subject in subjects]
    common = [key for key in rows[0] if all(key in other for other in rows)]
    if len(common) < 2:
        raise ValueError(
            "The subjects share fewer than two channels; give them the same names."
        )
    dropped = {
        key: subject.names[row]
        for subject, by_name in zip(subjects, rows, strict=True)
        for key, row in by_name.items()
        if key not in common
    }
    if dropped:
        warn(
            f"Left out the channels that some subjects lack: "
            f"{', '.join(dropped.values())}; interpolate them to keep them."
        )
    return [
        subject.select_nodes(np.array([by_name[key] for key in common]))
        for subject, by_name in zip(subjects, rows, strict=True)
    ]


def _rows_by_name(names: list[str]) -> dict[str, int]:
    keys = [canonical_name(name) for name in names]
    unique = keys if len(set(keys)) == len(keys) else names
    return {key: row for row, key in enumerate(unique)}
