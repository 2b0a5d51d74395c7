"""Gaps between the data records of discontinuous EDF+ and BDF+.

MNE puts the records end to end, but leaves the annotations at their clock times.
"""

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.wording import counted
from .edf_file import EdfFile

GAP = "EDGE gap"


def close_gaps(raw: mne.io.BaseRaw, file: EdfFile) -> None:
    """Mark each gap as a cut, and move the file's annotations to their samples."""
    if not file.is_discontinuous or GAP in raw.annotations.description:
        return
    starts, stated = file.read_clock()
    if not len(gaps := _find_gaps(starts, file)):
        return
    marks = raw.annotations
    # A Raw that a user has read may have lost annotations, or gained others.
    held, in_file = _identify(marks), _identify(stated)
    is_held = np.isin(in_file, held)
    is_past_end = stated.onset > raw.last_samp / raw.info["sfreq"]
    if (is_held | is_past_end | (stated.onset < raw.first_time)).all():
        is_held[:] = True
    is_own = np.isin(held, in_file)
    marks.delete(np.flatnonzero(is_own))
    moved = _move_to_samples(stated[is_held], starts, file)
    n_lost = is_held.sum() - len(moved)
    moved.append(gaps * file.record_seconds, 0.0, GAP)
    moved.crop(raw.first_time, raw.first_time + raw.duration, verbose="error")
    marks.append(moved.onset, moved.duration, moved.description)
    warn(
        f"The EDF+D file has {counted(len(gaps), 'gap')}; each is a cut, and the "
        "file's annotations were moved to their samples."
        + f" Dropped {n_lost} that fell where there are no data." * bool(n_lost)
        + " Other annotations were left where they are." * (not is_own.all())
    )


def place_events(events: mne.Annotations, file: EdfFile) -> mne.Annotations:
    """Return the events of a separate table at their samples.

    Such a table may count stored seconds or clock time. It counts the latter if it
    repeats the file's own onsets after a gap, or runs past the stored data.
    """
    if not file.is_discontinuous:
        return events
    starts, stated = file.read_clock()
    if not len(gaps := _find_gaps(starts, file)):
        return events
    stored = _move_to_samples(stated, starts, file)
    late = events.onset[events.onset >= gaps[0] * file.record_seconds].round(3)
    n_by_clock, n_stored = (
        np.isin(late, marks.onset.round(3)).sum() for marks in (stated, stored)
    )
    overruns = (late > len(starts) * file.record_seconds).any()
    if overruns or n_by_clock > max(n_stored, len(late) / 2):
        warn(
            "The onsets in events.tsv count the gaps, and were moved to their samples."
        )
        return _move_to_samples(events, starts, file)
    if n_stored < len(late):
        warn("The onsets in events.tsv were taken to count stored data, without gaps.")
    return events


def _find_gaps(starts: np.ndarray, file: EdfFile) -> np.ndarray:
    """Return the records that do not begin where the one before ends."""
    jumps = np.diff(starts) - file.record_seconds
    if (np.diff(starts) <= 0).any():
        raise ValueError("the records of this EDF+D file are not in order of time")
    return 1 + np.flatnonzero(np.abs(jumps) > _half_sample(file))


def _move_to_samples(
    marks: mne.Annotations, starts: np.ndarray, file: EdfFile
) -> mne.Annotations:
    """Turn clock times into stored seconds, and drop what lies wholly in a gap."""
    seconds = file.record_seconds
    times = np.array([marks.onset, marks.onset + marks.duration])
    records = np.searchsorted(starts, times + _half_sample(file), "right").clip(1) - 1
    within = times - starts[records]
    onsets, ends = records * seconds + within.clip(max=seconds)
    moved = marks.copy()
    moved.onset, moved.duration = onsets, (ends - onsets).clip(0)
    # A span that begins in a gap keeps the part of it that was recorded.
    return moved[(within[0] < seconds) | (ends > onsets)]


def _half_sample(file: EdfFile) -> float:
    return file.record_seconds / max(one.n_samples for one in file.channels) / 2


def _identify(marks: mne.Annotations) -> np.ndarray:
    rows = zip(marks.onset.round(6), marks.description, strict=True)
    return np.array([f"{onset + 0.0:.6f} {text}" for onset, text in rows], dtype=str)
