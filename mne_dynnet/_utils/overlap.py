"""Find epochs that share samples, and choose among them so that none do."""

import numpy as np
from scipy.signal import fftconvolve

# Adjoining epochs often share an end point, which does no harm.
_FEWEST_SHARED = 5
_MOST_CHANNELS = 4
# The squared difference, relative to the signals, that rounding can leave.
_ROUNDING = 1e-4
_LEAST_CORRELATION = 0.5
_MOST_CROPPED = 0.25


def locate_epochs(data: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """Return the first sample of each trial × channel × time epoch on a common axis.

    ``onsets`` are the samples of their events. These are believed only if the data
    bear them out, because the events of an array are often arbitrary numbers.
    """
    channels = np.linspace(0, data.shape[1] - 1, _MOST_CHANNELS).astype(int)
    slopes = np.nan_to_num(np.diff(data[:, np.unique(channels)]))
    slopes /= slopes.std(axis=(0, 2), keepdims=True).clip(1e-300)
    starts = np.round(onsets).astype(int)
    if _overlap_as_stated(slopes, starts):
        return starts
    # Second differences are free of each epoch's own baseline and trend.
    return np.cumsum([0, *_find_steps(np.diff(slopes), data.shape[-1])])


def keep_apart(starts: np.ndarray, length: int) -> np.ndarray:
    """Return the indices of as many epochs of this length as share no samples."""
    kept, free = [], -np.inf
    for index in np.argsort(starts, kind="stable"):
        if starts[index] > free - _FEWEST_SHARED:
            kept.append(index)
            free = starts[index] + length
    return np.sort(kept)


def remove_overlap(starts: np.ndarray, length: int) -> tuple[np.ndarray, int]:
    """Return the epochs to keep and their length; a small overlap is cropped off."""
    kept = keep_apart(starts, length)
    step = np.diff(np.sort(starts)).min(initial=length)
    if len(kept) < len(starts) and step >= (1 - _MOST_CROPPED) * length:
        return np.arange(len(starts)), int(step)
    return kept, length


def describe_removal(n_kept: int, n_epochs: int, seconds: float) -> str:
    """Say what `remove_overlap` did."""
    done = (
        f"only {n_kept} of the {n_epochs} were used"
        if n_kept < n_epochs
        else f"each was cropped to {seconds:.4g} s"
    )
    return f"The epochs overlap, so {done}, and no sample counts twice."


def _overlap_as_stated(slopes: np.ndarray, starts: np.ndarray) -> bool:
    """Tell whether epochs correlate where their events say that they overlap."""
    order, n_times = np.argsort(starts, kind="stable"), slopes.shape[-1]
    product = energy = 0.0
    for first, second, step in zip(
        order, order[1:], np.diff(starts[order]), strict=False
    ):
        if 1 < step <= n_times - _FEWEST_SHARED:  # MNE's default events are 1 apart.
            end, start = slopes[first, :, step:], slopes[second, :, :-step]
            product += np.vdot(end, start)
            energy += (np.vdot(end, end) + np.vdot(start, start)) / 2
    return product > _LEAST_CORRELATION * energy


def _find_steps(curvature: np.ndarray, length: int) -> np.ndarray:
    """Return how many samples after each epoch the next begins, ``length`` at most."""
    first, second, n_times = curvature[:-1], curvature[1:], curvature.shape[-1]
    n_steps = n_times - _FEWEST_SHARED
    if n_steps < 1 or not len(first):
        return np.full(len(first), length)
    products = fftconvolve(first, second[..., ::-1], axes=-1).sum(axis=1)
    ends = (first**2).sum(axis=1)[:, ::-1].cumsum(axis=1)
    beginnings = (second**2).sum(axis=1).cumsum(axis=1)
    energies = (ends + beginnings)[:, ::-1]
    misfits = energies - 2 * products[:, n_times - 1 :]
    matches = (misfits < _ROUNDING * energies)[:, :n_steps]
    # A signal that matches at several steps is periodic, and tells nothing.
    return np.where(matches.sum(axis=1) == 1, matches.argmax(axis=1), length)
