"""Shift channels in time by fractions of a sample, within unbroken stretches."""

from collections.abc import Sequence
from itertools import pairwise

import mne
import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from .._utils.spans import good_spans

_PADDING = 0.25  # seconds


def shift_channels(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    names: Sequence[str],
    freqs: np.ndarray,
    delays: np.ndarray,
) -> None:
    """Remove delays from loaded data in place.

    ``delays`` is channel × frequency. It is interpolated between ``freqs``, and is
    constant beyond them.
    """
    sfreq, own = inst.info["sfreq"], dict(zip(names, delays, strict=True))
    picks = [inst.ch_names.index(name) for name in names if own[name].any()]
    if not picks:
        return
    is_raw = isinstance(inst, mne.io.BaseRaw)
    edges = np.ravel(good_spans(inst) if is_raw else [])

    def shift(data: np.ndarray, ch_name: str) -> np.ndarray:
        # A gap would spread over its whole stretch, so it ends one.
        gaps = np.flatnonzero(np.diff(np.isfinite(data)) if is_raw else []) + 1
        cuts = np.unique(np.r_[0, edges, gaps, data.shape[-1]]).astype(int)
        for start, stop in pairwise(cuts):
            stretch = data[..., start:stop]
            whole = np.isfinite(stretch).all(axis=-1)
            if stop - start > 1 and whole.any():
                stretch[whole] = _advance(stretch[whole], sfreq, freqs, own[ch_name])
        return data

    if is_raw:
        inst.apply_function(shift, picks, verbose="error")
    else:  # apply_function would take one epoch at a time
        trials = inst.get_data(copy=False)
        for pick in picks:
            shift(trials[:, pick], inst.ch_names[pick])


def _advance(
    rows: np.ndarray, sfreq: float, freqs: np.ndarray, delays: np.ndarray
) -> np.ndarray:
    """Apply a phase ramp to padded rows, so that one end never reaches the other."""
    n_times = rows.shape[-1]
    # The line between the ends is shifted exactly, so drift leaves no step to ring.
    slope = (rows[:, -1:] - rows[:, :1]) / (n_times - 1)
    line = rows[:, :1] + slope * np.arange(n_times)
    n_pad = round((_PADDING + abs(delays).max()) * sfreq)
    padded = np.pad(
        rows - line, ((0, 0), (n_pad, n_pad)), "reflect", reflect_type="odd"
    )
    n_fft = next_fast_len(padded.shape[-1], real=True)
    grid = rfftfreq(n_fft, 1 / sfreq)
    ramp = np.exp(2j * np.pi * grid * np.interp(grid, freqs, delays))
    shifted = irfft(rfft(padded, n_fft) * ramp, n_fft)[:, n_pad : n_pad + n_times]
    return shifted + line + slope * delays[0] * sfreq
