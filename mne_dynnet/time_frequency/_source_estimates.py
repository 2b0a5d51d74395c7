"""Source estimates and their label time courses, which must keep their sign."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._runtime.logging import warn

_CURE = 'apply the inverse with pick_ori="normal"'
# Magnitudes vary by about half their size; a recorder's offset is far larger.
_LARGEST_OFFSET = 20


def read_estimates(
    estimates: Sequence[Any], sfreq: float | None
) -> tuple[list[np.ndarray], float, float]:
    """Return each trial's source x time data, the sampling rate and the first time."""
    timings = {(estimate.sfreq, estimate.tmin) for estimate in estimates}
    own, start = timings.pop()
    if timings or not np.isclose(sfreq or own, own):
        raise ValueError(
            "The source estimates differ in their times or from sfreq; crop and "
            "resample them alike, and leave sfreq out."
        )
    data = [estimate.data for estimate in estimates]
    if data[0].ndim == 3:
        raise TypeError(
            f"Vector source estimates have three phases at each source; {_CURE}, or "
            'keep one direction with stc.project("normal", src)[0].'
        )
    if _is_unsigned(data):
        raise ValueError(
            "The source estimates are magnitudes, which have lost their phase; "
            f'{_CURE}, or in a volume with pick_ori="vector" and then stc.project.'
        )
    return data, own, start


def caution_magnitudes(data: Sequence[np.ndarray] | np.ndarray) -> None:
    """Warn of plain arrays that look like the time courses of magnitudes."""
    if _is_unsigned(data) and np.isfinite(data[0]).all():
        offsets, spreads = data[0].mean(axis=1), data[0].std(axis=1)
        if np.all(offsets < _LARGEST_OFFSET * spreads):
            warn(
                "The data are never negative, like the magnitudes of sources, which "
                f"have lost their phase; if they are, {_CURE}."
            )


def _is_unsigned(data: Sequence[np.ndarray] | np.ndarray) -> bool:
    is_real = data[0].dtype.kind != "c" and data[0].size > 0
    return is_real and all(trial.min() >= 0 for trial in data) and bool(data[0].any())
