"""Each band's share of a sensor's power."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq
from scipy.signal import get_window

from .._utils.arguments import check_positive
from .._utils.errors import NotApplicableError
from .._utils.spans import good_spans
from ..sensors.picks import pick_sensors
from .mains_noise import warn_of_mains

if TYPE_CHECKING:
    from .._utils.types import Picks

POWER_BANDS = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 15.0),
    "beta": (15.0, 30.0),
    "gamma": (30.0, 60.0),
}
# So few stay in the processor's cache, however long the recording is.
_WINDOWS_AT_ONCE = 32


def relative_band_power(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    bands: Mapping[str, tuple[float, float]] | None = None,
    *,
    window: float = 2.0,
    picks: Picks = None,
) -> pd.DataFrame:
    """Divide each band's power by the power over the whole range of the bands.

    Spectra are Welch's, with Hann windows that overlap by half. Spans annotated
    ``BAD`` and bad channels are left out, and no window reaches across a cut.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording. The spectra of epochs are averaged.
    bands : dict | None
        Each band's name and its limits in Hz; the upper limit belongs to the next
        band. None is delta 1–4, theta 4–8, alpha 8–15, beta 15–30 and gamma 30–60.
    window : float
        The length of the windows in seconds, at most that of the data.
    picks : str | array-like | slice | None
        The channels, as in MNE, all of one type.

    Returns
    -------
    power : pandas.DataFrame, shape (n_channels, n_bands)
        Shares between 0 and 1. Each row sums to 1 if the bands leave no gaps and do
        not overlap.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 10 * np.arange(2000) / 200)
    >>> info = mne.create_info(["Oz"], 200.0, "eeg")
    >>> raw = mne.io.RawArray(tone[None], info, verbose=False)
    >>> relative_band_power(raw).round(2)
    band     delta  theta  alpha  beta  gamma
    channel
    Oz         0.0    0.0    1.0   0.0    0.0
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be Raw or Epochs; got {type(inst).__name__}.")
    bands = POWER_BANDS if bands is None else bands
    sfreq = inst.info["sfreq"]
    length = min(round(check_positive("window", window) * sfreq), len(inst.times))
    limits = _check_bands(bands, sfreq, max(length, 1))
    warn_of_mains(inst, limits)
    picks = pick_sensors(inst.info, picks)
    names = [inst.ch_names[pick] for pick in picks]
    freqs = rfftfreq(length, 1 / sfreq).round(9)
    freqs = freqs[freqs <= limits.max()]
    density = np.array(
        [_welch(spans, length)[: len(freqs)] for spans in _read(inst, picks, length)]
    )
    limits = np.vstack([limits, [limits.min(), limits.max()]])
    power = density @ ((freqs >= limits[:, :1]) & (freqs < limits[:, 1:])).T
    return pd.DataFrame(
        power[:, :-1] / power[:, -1:],
        index=pd.Index(names, name="channel"),
        columns=pd.Index(list(bands), name="band"),
    )


def _check_bands(bands: Any, sfreq: float, length: int) -> np.ndarray:
    if not isinstance(bands, Mapping) or not bands:
        raise TypeError(f"bands must be a dict like {{'alpha': (8, 15)}}; got {bands}.")
    for name, band in bands.items():
        if np.shape(band) != (2,) or not 0 < band[0] < band[1]:
            raise ValueError(f"Band {name!r} must be (low, high) in Hz; got {band}.")
        if band[1] > sfreq / 2:
            raise NotApplicableError(
                f"Band {name!r} reaches {band[1]:g} Hz, past the Nyquist frequency of "
                f"{sfreq / 2:g} Hz; pass bands that end below it."
            )
        finest = min(band[0], band[1] - band[0])
        if length + 1 < sfreq / finest:
            raise NotApplicableError(
                f"Band {name!r} needs windows of {1 / finest:.3g} s, but they last "
                f"{length / sfreq:.3g} s; use longer data and windows, or other bands."
            )
    return np.array(list(bands.values()), dtype=float)


def _read(
    inst: mne.io.BaseRaw | mne.BaseEpochs, picks: np.ndarray, length: int
) -> Iterator[list[np.ndarray]]:
    """Yield each channel's checked good spans, as trial × time."""
    signals: Iterable[np.ndarray]
    if isinstance(inst, mne.BaseEpochs):
        data = inst.get_data(picks, verbose="error")
        signals, spans = data.swapaxes(0, 1), [(0, data.shape[-1])] if len(data) else []
    elif inst.preload:
        signals, spans = (inst[pick][0] for pick in picks), good_spans(inst)
    else:
        signals = inst.get_data(picks, verbose="error")[:, np.newaxis]
        spans = good_spans(inst)
    # A single sample has no spectrum.
    spans = [(start, stop) for start, stop in spans if stop - start > 1]
    if sum(stop - start for start, stop in spans) < length:
        raise NotApplicableError(
            "Less than one window of good data is left; check the BAD annotations and "
            "dropped epochs, or shorten window."
        )
    for pick, signal in zip(picks, signals, strict=True):
        parts = [signal[:, start:stop] for start, stop in spans]
        with np.errstate(invalid="ignore"):
            extent = np.max([np.ptp(part, axis=-1).max() for part in parts])
        if not 0 < extent < np.inf:
            fault = "is flat" if extent == 0 else "holds NaN or infinity"
            raise ValueError(
                f'Channel {inst.ch_names[pick]} {fault}; add it to info["bads"].'
            )
        yield parts


def _welch(spans: list[np.ndarray], length: int) -> np.ndarray:
    """Return MNE's Welch spectrum but for a factor, with fewer copies."""
    total = np.zeros(length // 2 + 1)
    for span in spans:
        width = min(length, span.shape[-1])
        step = length - length // 2
        windows = sliding_window_view(span, width, axis=-1)[:, ::step]
        taper = get_window("hann", width)
        power = np.zeros(len(total))
        for start in range(0, windows.shape[1], _WINDOWS_AT_ONCE):
            some = windows[:, start : start + _WINDOWS_AT_ONCE]
            centred = some - some.mean(axis=-1, keepdims=True)
            centred *= taper
            spectra = rfft(centred, length).reshape(-1, len(total)).view(float)
            power += np.einsum("wf,wf->f", spectra, spectra).reshape(-1, 2).sum(axis=1)
        power /= windows.shape[0] * windows.shape[1] * (taper @ taper)
        total += power * (width + step * (windows.shape[1] - 1))
    return total
