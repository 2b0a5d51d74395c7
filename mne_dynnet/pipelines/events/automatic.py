"""The values that "auto" takes for the filter, the padding and the rate of networks."""

from collections.abc import Sequence

import numpy as np

from ... import limits
from ...estimators.capabilities import Band, Capabilities
from ...recordings.epoching import Span
from ...recordings.filtering import Edges
from ...recordings.mains import reaches_mains
from ...recordings.steps import AlignedRecording

# Theta and alpha networks change far more slowly than this rate resolves.
_NETWORK_RATE = 200.0
# At this multiple of the filter's edge, what is lost is down by over 60 dB.
_RATE_PER_EDGE = 5.0
_USUAL_LIMIT = (1.0, 40.0)
# Short windows mix in frequencies up to about this factor beyond the band.
_ROOM = 1.5


def choose_decim(decim: int | str, sfreq: float) -> int:
    """Return the number of samples from one network to the next."""
    return max(1, int(sfreq // _NETWORK_RATE)) if decim == "auto" else int(decim)


def choose_band_limit(
    asked: Edges | str | None, band: Band | None, sfreq: float
) -> Edges | None:
    """Return the filter's edges; automatic ones leave room around the band."""
    if isinstance(asked, tuple):
        low, high = asked
    elif asked is None or band is None:
        return None  # The estimator might need what a filter removes.
    else:
        low = min(_USUAL_LIMIT[0], band[0] / 2)
        high = max(_USUAL_LIMIT[1], _ROOM * band[1])
    return low or None, high if high and high < sfreq / 2 else None


def meets_mains(
    line_freq: float, band: Band | None, band_limit: Edges | None, sfreq: float
) -> bool:
    """Tell whether mains noise can enter the networks; any may, without a band."""
    highest = (band_limit and band_limit[1]) or sfreq / 2
    reach = (band[0] / _ROOM, band[1] * _ROOM) if band else (0.0, highest)
    return reaches_mains(reach, line_freq, sfreq)


def choose_thinning(
    able: Capabilities, band_limit: Edges | None, sfreq: float, decim: int
) -> int:
    """Return the largest step between samples that the filter makes harmless."""
    edge = band_limit and band_limit[1]
    if not (edge and able.can_thin):
        return 1
    widest = max(1, int(sfreq / (_RATE_PER_EDGE * edge)))
    return max(n for n in range(1, widest + 1) if decim % n == 0)


def choose_margin(
    able: Capabilities, recordings: Sequence[AlignedRecording], thinning: int
) -> tuple[Span, int]:
    """Return a cycle at each end, as far as all hold one, and the thinning it fits.

    The transform is circular, so thinning must leave the epoch's length as it is.
    """
    if able.crops or not (able.band and able.can_crop):
        return (0.0, 0.0), 1
    grid = recordings[0].grid
    spare = np.min([one.survey.spare for one in recordings], axis=0)
    room = (limits.MAX_EPOCH_SAMPLES - grid.n_times) // 2
    held = np.floor(spare * grid.sfreq + 1e-6).clip(0, room)
    cycle = np.ceil(grid.sfreq / able.band[0])
    fitted = cycle + -cycle % thinning + np.array([0, -grid.n_times % thinning])
    if (fitted > held).any():
        fitted, thinning = held.clip(max=cycle), 1
    before, after = (fitted / grid.sfreq).tolist()
    return (before, after), thinning
