"""The band's power and inter-trial coherence over time."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr

from .pooling import PooledRecordings
from .spectra import select
from .trials import BandTrials
from .windows import Wavelets, cycle_size, make_wavelets, transform

MEASURES = ("power", "itc", "itc_chance")
_MOST_CONDITIONS, _FEWEST_TRIALS = 4, 5
_MOST_TIMES = 200


def time_courses(
    pooled: PooledRecordings, conditions: Sequence[str] | None
) -> xr.DataArray:
    """Return measure × condition × subject × time, averaged over the nodes."""
    named = list(conditions or _shared_events(pooled))
    states, first = pooled.periods.states, pooled.first
    times = sliding_windows(first)[1]
    inside = (times >= states.times[0]) & (times <= states.times[-1])
    times = times[inside] if inside.any() else times
    each = pooled.each_subject(
        lambda own: np.mean([_courses(one, named or [None], times) for one in own], 0)
    )
    courses = np.array(each).transpose(2, 1, 0, 3)
    reference = reference_windows(pooled, times)
    courses[0] -= courses[0][..., reference].mean(axis=-1, keepdims=True)
    coords = {
        "measure": list(MEASURES),
        "condition": named or ["all trials"],
        "subject": list(pooled.subjects),
        "time": times,
    }
    return xr.DataArray(courses, coords, list(coords))


def reference_windows(pooled: PooledRecordings, times: np.ndarray) -> np.ndarray:
    """Mark the windows that end within the baseline, or all without one."""
    if not (span := pooled.periods.baseline_span):
        return np.ones(len(times), bool)
    first = pooled.first
    reach = cycle_size(first.times, first.band) * (first.times[1] - first.times[0])
    reference = (times >= span[0]) & (times <= span[1] - reach)
    reference[np.abs(times - span[0]).argmin()] = True
    return reference


def _shared_events(pooled: PooledRecordings) -> list[str]:
    counts = [Counter(one.events) for one in pooled.recordings.values()]
    names = sorted(set().union(*counts))
    enough = all(count[name] >= _FEWEST_TRIALS for count in counts for name in names)
    return names if enough and 1 < len(names) <= _MOST_CONDITIONS else []


def sliding_windows(recording: BandTrials) -> tuple[Wavelets, np.ndarray]:
    """Return sliding wavelets of two cycles, and the times of their centres."""
    times, (low, high) = recording.times, recording.band
    cycle = cycle_size(times, recording.band)
    size = min(
        max(2 * cycle, round(1 / (high - low) / (times[1] - times[0]))), len(times)
    )
    wavelets = make_wavelets(size, times[1] - times[0], recording.band)
    starts = np.arange(
        0, len(times) - size + 1, max(1, size // 6, len(times) // _MOST_TIMES)
    )
    return Wavelets(wavelets, starts), (times[starts] + times[starts + size - 1]) / 2


def _courses(
    recording: BandTrials, conditions: Sequence[str | None], times: np.ndarray
) -> np.ndarray:
    """Return condition × measure × time."""
    wavelets, centres = sliding_windows(recording)
    z = transform(recording.data, wavelets)
    sizes = np.maximum(np.abs(z), np.finfo(np.float32).tiny)
    # The mean of logarithms keeps a few artefacts from making the curve.
    decibels = 20 * np.log10(sizes).mean(axis=(0, 3))
    z *= 1 / sizes
    courses = []
    for condition in conditions:
        trials = select(recording, condition)
        itc = np.abs(z[:, trials].mean(axis=1)).mean(axis=(0, 2))
        chance = np.full(len(centres), np.sqrt(np.pi / 4 / len(trials)))
        own = decibels[trials].mean(axis=0), itc, chance
        courses.append([np.interp(times, centres, course) for course in own])
    return np.array(courses)
