"""Tell when mains noise lies in a frequency band that is to be analysed."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np
from scipy.signal import welch

from .._runtime.logging import warn

_SECONDS, _N_TRIALS = 20.0, 20
# The spectrum beside the peak, in steps of its resolution.
_FLANKS = np.array([-5, -4, -3, 3, 4, 5])
_TIMES_THE_FLANKS = 4.0


def warn_of_mains(inst: object, bands: Iterable[Sequence[float]]) -> None:
    """Warn if a band holds a peak at ``info["line_freq"]`` or one of its harmonics.

    The spectrum is consulted because MNE does not record a notch filter.
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        return
    if not (line_freq := inst.info["line_freq"]):
        return
    harmonics = np.arange(line_freq, inst.info["sfreq"] / 2, line_freq)
    reached = {f for low, high in bands for f in harmonics if low <= f <= high}
    if reached and (peaks := _find_peaks(inst, sorted(reached))):
        warn(
            f"The data hold mains noise at {' and '.join(f'{f:g}' for f in peaks)} Hz, "
            "within the analysed frequencies, where it passes for power and coupling; "
            "apply a notch filter first, or choose another band."
        )


def _find_peaks(
    inst: mne.io.BaseRaw | mne.BaseEpochs, candidates: list[float]
) -> list[float]:
    """Return the frequencies that stand out in the median channel's spectrum."""
    sfreq = inst.info["sfreq"]
    if isinstance(inst, mne.io.BaseRaw):
        data = inst.get_data(stop=min(inst.n_times, round(_SECONDS * sfreq)))[None]
    else:
        data = inst[:_N_TRIALS].get_data(verbose="error")
    if not data.size:
        return []
    length = min(data.shape[-1], round(sfreq))
    freqs, power = welch(np.nan_to_num(data), sfreq, nperseg=length)
    power, peaks = power.mean(axis=0), []
    for frequency in candidates:
        at = np.abs(freqs - frequency).argmin()
        beside = np.median(power[:, (at + _FLANKS).clip(0, len(freqs) - 1)], axis=1)
        if np.mean(power[:, at] > _TIMES_THE_FLANKS * beside) >= 0.5:
            peaks.append(frequency)
    return peaks
