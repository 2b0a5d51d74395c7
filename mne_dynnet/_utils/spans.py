"""The unbroken stretches of continuous data, whatever a format calls its breaks."""

import re

import mne
import numpy as np

# EEGLAB's and MNE's boundaries, and BrainVision's restarts.
_CUT = re.compile(r"^EDGE|(?i:^edge$|(^|/|bad |edge )boundary(/|$)|^new seg|^dc corr)")


def is_cut(description: str) -> bool:
    """Tell whether an annotation marks a jump in time."""
    return bool(_CUT.search(description))


def find_breaks(marks: mne.Annotations) -> np.ndarray:
    """Tell which annotations are cuts or BAD spans.

    An instant called ``bad_outcome`` or ``edge_left`` is an event.
    """
    rows = zip(marks.description, marks.duration, strict=True)
    found = [
        is_cut(text) or (text.upper() if duration else text).startswith("BAD")
        for text, duration in rows
    ]
    return np.array(found, dtype=bool)


def good_spans(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Return the first and the past-last sample of each stretch between breaks."""
    marks = raw.annotations
    onsets = marks.onset - raw.first_time
    # EEGLAB gives a cut the duration of the data that are no longer there.
    lengths = np.where([is_cut(text) for text in marks.description], 0, marks.duration)
    gaps = np.column_stack([onsets, onsets + lengths])[find_breaks(marks)]
    gaps = np.clip(np.round(gaps * raw.info["sfreq"]), 0, raw.n_times).astype(int)
    spans, start = [], 0
    for first, last in [*sorted(gaps.tolist()), (raw.n_times, raw.n_times)]:
        if first > start:
            spans.append((start, int(first)))
        start = max(start, int(last))
    return spans
