"""Any input of phase_connectivity as trials, and the transform that suits them."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import BaseTFR

from ..._runtime.logging import logger
from ...time_frequency._morlet import Morlet
from ...time_frequency._rihaczek import Rihaczek
from ...time_frequency._smoothing import make_smoothing
from ...time_frequency._source_estimates import caution_magnitudes
from ...time_frequency._transform import Transform, check_freqs
from ...time_frequency._trials import TrialReader, check_own_axes, open_trials
from .axes import check_freqs_fit, read_cycles
from .phases import open_coefficients
from .windows import PIECE_SECONDS, open_windows, place_windows

# An epoch too long to transform whole keeps this much around tmin and tmax.
_MARGIN_CYCLES = 10
_TRIALS_INSPECTED = 10


def read_freqs(freqs: Any, source: Any) -> np.ndarray:
    """Return the frequencies that were asked for, or those of an EpochsTFR."""
    if freqs is None and not isinstance(source, BaseTFR):
        raise TypeError("Give freqs in hertz, such as range(4, 9) for theta.")
    return check_freqs(source.freqs if freqs is None else freqs, np.inf)


def open_input(
    source: Any,
    picks: Any,
    array_axes: tuple[float | None, Any, float | None],
    over: str,
    window: float | None,
    step: float | None,
    tmin: float | None,
    tmax: float | None,
    lowest: float,
) -> TrialReader:
    """Open trials or windows; ``array_axes`` is (sfreq, names, tstart)."""
    if step is not None and window is None:
        raise ValueError("step spaces sliding windows; give window as well.")
    if isinstance(source, mne.io.BaseRaw):
        check_own_axes(source, *array_axes)
        if over != "times":
            raise TypeError(
                'This is a continuous recording; use over="times", or cut it into '
                "trials with mne.Epochs."
            )
        if window is None:
            window = step = PIECE_SECONDS
        step = window / 2 if step is None else step
        return open_windows(
            source, picks, *place_windows(source, window, step, tmin, tmax)
        )
    if window is not None:
        raise ValueError(
            "window cuts up a Raw; for trials leave it out, and choose their times "
            "with tmin and tmax."
        )
    if isinstance(source, BaseTFR):
        check_own_axes(source, *array_axes)
        return open_coefficients(source, picks)

    low, high = -np.inf if tmin is None else tmin, np.inf if tmax is None else tmax
    margin = _MARGIN_CYCLES / lowest if lowest else np.inf
    trials = open_trials(source, picks, *array_axes, (low - margin, high + margin))
    if trials.info is None:
        caution_magnitudes(trials.read(slice(0, _TRIALS_INSPECTED)))
        limits = [limit for limit in (tmin, tmax) if limit is not None]
        if limits and array_axes[2] is None and not trials.times[0]:
            _caution_start(min(limits))
    return trials


def _caution_start(earliest: float) -> None:
    cure = "give the time of an array's first sample as tstart, such as stcs[0].tmin."
    if earliest < 0:
        raise ValueError(
            f"These trials start at 0 s, so tmin and tmax cannot be negative; {cure}"
        )
    logger.info(f"tmin and tmax count from the trials' first sample; otherwise {cure}")


def choose_transform(
    trials: TrialReader,
    freqs: np.ndarray,
    used: np.ndarray,
    mode: str,
    kernel: str,
    sigma: float,
    n_cycles: Any,
) -> tuple[Transform, dict[str, Any], float]:
    """Return the transform, its settings, and the seconds that a trial's ends reach."""
    kept = check_freqs(freqs, trials.sfreq)[used]
    check_freqs_fit(kept, trials)
    if mode == "cwt_morlet":
        cycles = read_cycles(n_cycles, freqs, used, trials)
        morlet = Morlet(len(trials.times), trials.sfreq, kept, cycles)
        return morlet, {"n_cycles": cycles}, np.max(cycles / (np.pi * kept))
    smoothing = make_smoothing(kernel, sigma, len(trials.times))
    settings = {"kernel": kernel, "sigma": None if kernel == "toolbox" else sigma}
    return Rihaczek(smoothing, trials.sfreq, kept), settings, 1 / kept.min()
