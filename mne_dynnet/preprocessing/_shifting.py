"""Shift channels in time by fractions of a sample, within unbroken stretches."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import mne
import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from .._utils.spans import good_spans

_PADDING = 0.25  # seconds
# The FFT is several times faster on a few channels at once than on each alone.
_CHANNELS_AT_ONCE = 8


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
    sfreq, moved = inst.info["sfreq"], np.flatnonzero(delays.any(axis=1))
    picks = np.array([inst.ch_names.index(names[row]) for row in moved.tolist()])
    delays = delays[moved]
    if isinstance(inst, mne.BaseEpochs):
        trials = inst.get_data(copy=False)
        for pick, own in zip(picks, delays, strict=True):
            whole = np.isfinite(trials[:, pick]).all(axis=-1)
            rows = trials[whole, pick]
            _advance(rows, sfreq, freqs, own[None])
            trials[whole, pick] = rows
        return
    edges = np.r_[0, np.ravel(good_spans(inst)), inst.n_times].astype(int)
    shift = partial(_shift_stretches, edges=edges, sfreq=sfreq, freqs=freqs)
    # Only channels with equal padding go together, so that none affects another.
    paddings = _count_padding(delays, sfreq)
    for padding in np.unique(paddings):
        alike = np.flatnonzero(paddings == padding)
        for some in np.split(alike, range(0, len(alike), _CHANNELS_AT_ONCE)[1:]):
            options = {"delays": delays[some], "channel_wise": False}
            inst.apply_function(shift, picks[some], **options, verbose="error")


def _shift_stretches(
    data: np.ndarray,
    delays: np.ndarray,
    edges: np.ndarray,
    sfreq: float,
    freqs: np.ndarray,
) -> np.ndarray:
    """Shift channel × time data in place between the edges, and return them."""
    finite = np.isfinite(data)
    if not finite.all():
        if len(data) > 1:
            for row, own in zip(data, delays, strict=True):
                _shift_stretches(row[None], own[None], edges, sfreq, freqs)
            return data
        # A gap would spread over its whole stretch, so it ends one.
        edges = np.r_[edges, np.flatnonzero(np.diff(finite[0])) + 1]
    for start, stop in pairwise(np.unique(edges)):
        if finite[0, start]:
            _advance(data[:, start:stop], sfreq, freqs, delays)
    return data


def _advance(
    rows: np.ndarray, sfreq: float, freqs: np.ndarray, delays: np.ndarray
) -> None:
    """Apply phase ramps in place, with padding so that no end reaches the other.

    ``delays`` has a row for each of ``rows``, or one for all. Only the change is
    computed in single precision, so the samples keep their own.
    """
    n_times = rows.shape[-1]
    if n_times < 2:
        return
    # The line between the ends is shifted exactly, so drift leaves no step to ring.
    slope = ((rows[:, -1:] - rows[:, :1]) / (n_times - 1)).astype(np.float32)
    rest = np.subtract(rows, rows[:, :1], out=np.empty(rows.shape, np.float32))
    rest -= slope * np.arange(n_times, dtype=np.float32)
    n_pad = _count_padding(delays, sfreq).max()
    padded = np.pad(rest, ((0, 0), (n_pad, n_pad)), "reflect", reflect_type="odd")
    n_fft = next_fast_len(padded.shape[-1], real=True)
    spectra = rfft(padded, n_fft)
    spectra *= _ramps_less_one(rfftfreq(n_fft, 1 / sfreq), freqs, delays)
    change = irfft(spectra, n_fft, overwrite_x=True)[:, n_pad : n_pad + n_times]
    change += slope * (delays[:, :1] * sfreq).astype(np.float32)
    rows += change


def _count_padding(delays: np.ndarray, sfreq: float) -> np.ndarray:
    return np.round((_PADDING + abs(delays).max(axis=1)) * sfreq).astype(int)


def _ramps_less_one(
    grid: np.ndarray, freqs: np.ndarray, delays: np.ndarray
) -> np.ndarray:
    """Return the channel × frequency factors that give the change in a spectrum."""
    omega = (2 * np.pi * grid).astype(np.float32)
    phases = omega * delays[:, :1].astype(np.float32)
    for row in np.flatnonzero(np.ptp(delays, axis=1)):
        phases[row] = omega * np.interp(grid, freqs, delays[row])
    factors = np.empty(phases.shape, np.complex64)
    # This is many times faster than the complex exponential.
    factors.real, factors.imag = np.cos(phases) - 1, np.sin(phases)
    return factors
