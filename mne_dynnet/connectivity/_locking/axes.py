"""Read the frequencies, times and pairs that a caller asks for."""

from numbers import Integral
from typing import Any

import numpy as np

from ..._runtime.logging import warn
from ..._utils.arguments import check_count, check_positive
from ..._utils.errors import NotApplicableError
from ...time_frequency._trials import TrialReader

_FEWEST_DEFAULT_CYCLES = 3.0


def read_bands(
    freqs: np.ndarray, fmin: Any, fmax: Any, faverage: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return which frequencies are in a band, and output x used weights."""
    lows = np.atleast_1d(np.array(0 if fmin is None else fmin, float))
    highs = np.atleast_1d(np.array(np.inf if fmax is None else fmax, float))
    if lows.ndim != 1 or lows.shape != highs.shape or not lows.size:
        raise ValueError("fmin and fmax must list one edge each for every band.")
    inside = (freqs >= lows[:, None] - 1e-9) & (freqs <= highs[:, None] + 1e-9)
    for low, high, members in zip(lows, highs, inside, strict=True):
        if not members.any():
            raise ValueError(
                f"None of freqs lies between {low:g} and {high:g} Hz; add some, or "
                "change fmin and fmax."
            )
    used = inside.any(axis=0)
    weights = inside[:, used] if faverage else np.eye(used.sum())
    return used, weights / weights.sum(axis=1, keepdims=True)


def check_freqs_fit(freqs: np.ndarray, trials: TrialReader) -> None:
    """Refuse frequencies at which the trials have no phase."""
    duration = len(trials.times) / trials.sfreq
    if (lowest := freqs.min()) * duration < 1 - 1e-9:
        raise NotApplicableError(
            f"{lowest:g} Hz is too low for {_plural(trials)} of {duration:.3g} s, "
            f"which hold less than one cycle; use longer {_plural(trials)} or freqs "
            f"from {1 / duration:.3g} Hz."
        )
    if 2 * freqs.max() == trials.sfreq:
        raise NotApplicableError(
            f"{trials.sfreq / 2:g} Hz is the Nyquist frequency, which has no phase; "
            "keep freqs below it."
        )


def _plural(trials: TrialReader) -> str:
    return "epochs" if trials.onsets is None else "windows"


def read_cycles(
    n_cycles: Any, freqs: np.ndarray, used: np.ndarray, trials: TrialReader
) -> np.ndarray:
    """Return the cycles of the wavelet at each frequency that is used."""
    if n_cycles is None:
        n_cycles = np.maximum(freqs / 2, _FEWEST_DEFAULT_CYCLES)
    given = [check_positive("n_cycles", value) for value in np.ravel(n_cycles)]
    if len(given) not in (1, len(freqs)):
        raise ValueError(
            f"n_cycles must be one number or one for each of the {len(freqs)} freqs."
        )
    cycles, freqs = np.broadcast_to(given, freqs.shape)[used], freqs[used]
    duration, longest = len(trials.times) / trials.sfreq, np.argmax(cycles / freqs)
    if cycles[longest] / freqs[longest] > duration * (1 + 1e-9):
        warn(
            f"A wavelet of {cycles[longest]:g} cycles at {freqs[longest]:g} Hz is "
            f"longer than the {_plural(trials)} ({duration:.3g} s), so their edges "
            f"affect every time; lower n_cycles or use longer {_plural(trials)}."
        )
    return cycles


def read_samples(
    tmin: float | None, tmax: float | None, decim: int, trials: TrialReader
) -> np.ndarray:
    """Return the numbers of the samples to keep; limits round to the nearest one."""
    times, slack = trials.times, 0.5 / trials.sfreq
    low = times[0] if tmin is None else float(tmin)
    high = times[-1] if tmax is None else float(tmax)
    samples = np.flatnonzero((times >= low - slack) & (times < high + slack))
    if low > high or not len(samples):
        raise ValueError(
            f"No sample lies between tmin={low:g} and tmax={high:g} s; choose times "
            f"from {times[0]:g} to {times[-1]:g} s."
        )
    return samples[:: check_count("decim", decim)].astype(np.int64)


def read_indices(indices: Any, trials: TrialReader) -> np.ndarray:
    """Return 2 x pair node numbers, from channel names or positions in the input."""
    try:
        sides = [np.array(side, object, ndmin=1).tolist() for side in indices]
    except (TypeError, ValueError):
        sides = []
    if len(sides) != 2 or not 0 < len(sides[0]) == len(sides[1]):
        raise ValueError(
            "indices must be two lists of equal length, the seeds and their targets."
        )
    nodes: dict[Any, int] = {name: node for node, name in enumerate(trials.names)}
    nodes |= {channel: node for node, channel in enumerate(trials.channels.tolist())}
    for channel in sides[0] + sides[1]:
        if not isinstance(channel, Integral | str) or channel not in nodes:
            raise ValueError(
                f"indices lists {channel!r}, which is no good, picked channel; give "
                "names, or positions in the input's list of channels."
            )
    return np.array([[nodes[channel] for channel in side] for side in sides])
