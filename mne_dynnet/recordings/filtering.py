"""Filter and resample, without reaching across a cut or into a BAD span."""

from functools import lru_cache, partial
from itertools import pairwise

import mne
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt

from .._utils.spans import good_spans
from .formats import Data

Edges = tuple[float | None, float | None]

_ORDER = 4
# On short epochs, the filter as one matrix product is several times faster.
_LONGEST_AS_MATRIX = 1024
_PADDED_CYCLES = 10
_SAMPLES_AT_ONCE = 2**13
# Against aliasing: the corner as a share of the new rate, and the order.
_CORNER, _STEEP_ORDER = 0.42, 12


def limit_band(run: Data, edges: Edges) -> None:
    """Filter a loaded run in place, but not at an edge that it is filtered at."""
    low, high = edges
    low = low if low and low > run.info["highpass"] else None
    high = high if high and high < run.info["lowpass"] else None
    if not (low or high):
        return
    how = {"edges": (low, high), "sfreq": run.info["sfreq"]}
    if isinstance(run, mne.BaseEpochs):
        # Without picks, this is a view of the samples.
        _filter_trials(run.get_data(copy=False), **how)
    else:
        run.apply_function(partial(_filter_spans, spans=good_spans(run), **how), "all")


def bridge_breaks(raw: mne.io.BaseRaw) -> None:
    """Mark what is NaN as BAD, and replace all BAD spans by straight lines."""
    lost = np.zeros(raw.n_times, dtype=bool)
    for start in range(0, raw.n_times, _SAMPLES_AT_ONCE):
        block = slice(start, start + _SAMPLES_AT_ONCE)
        lost[block] = ~np.isfinite(raw[:, block][0]).all(axis=0)
    starts, stops = np.flatnonzero(np.diff(lost, prepend=0, append=0)).reshape(-1, 2).T
    seconds = np.array([starts, stops - starts]) / raw.info["sfreq"]
    raw.annotations.append(seconds[0] + raw.first_time, seconds[1], "BAD_nan")
    for (_, start), (stop, _) in pairwise([(0, 0), *good_spans(raw), (raw.n_times, 0)]):
        if 0 < stop - start < raw.n_times:
            ends = [
                start - 1 if start else stop,
                stop if stop < raw.n_times else start - 1,
            ]
            before, after = (raw[:, end][0][:, 0] for end in ends)
            raw[:, start:stop] = np.linspace(before, after, stop - start, axis=1)


def regrid(data: np.ndarray, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return trials at other times, which may be coarser and need not be samples."""
    sfreq, ratio = 1 / (old[1] - old[0]), (old[1] - old[0]) / (new[1] - new[0])
    if ratio < 0.99:
        data = _filter_rows(data, (None, _CORNER * ratio * sfreq), sfreq, _STEEP_ORDER)
    within = new.clip(old[0], old[-1])
    return np.stack([CubicSpline(old, trial, axis=-1)(within) for trial in data])


def _filter_spans(
    row: np.ndarray, *, spans: list[tuple[int, int]], edges: Edges, sfreq: float
) -> np.ndarray:
    for start, stop in spans:
        row[start:stop] = _filter_rows(row[start:stop], edges, sfreq)
    return row


def _filter_trials(data: np.ndarray, *, edges: Edges, sfreq: float) -> None:
    n_times = data.shape[-1]
    for trial in data:
        if n_times > _LONGEST_AS_MATRIX:
            trial[:] = _filter_rows(trial, edges, sfreq)
        else:
            trial[:] = trial @ _filter_matrix(n_times, edges, sfreq)


@lru_cache(maxsize=1)
def _filter_matrix(n_times: int, edges: Edges, sfreq: float) -> np.ndarray:
    return np.ascontiguousarray(_filter_rows(np.eye(n_times), edges, sfreq))


def _filter_rows(
    rows: np.ndarray, edges: Edges, sfreq: float, order: int = _ORDER
) -> np.ndarray:
    length = round(_PADDED_CYCLES * sfreq / min(filter(None, edges)))
    # Odd padding would pin every trial to its first and last sample.
    padding = {"padtype": "even", "padlen": min(rows.shape[-1] - 1, length)}
    return sosfiltfilt(_design(edges, sfreq, order), rows, **padding)


@lru_cache(maxsize=4)
def _design(edges: Edges, sfreq: float, order: int) -> np.ndarray:
    low, high = edges
    kind = "bandpass" if low and high else "highpass" if low else "lowpass"
    corners = [low, high] if low and high else low or high
    return butter(order, corners, kind, fs=sfreq, output="sos")
