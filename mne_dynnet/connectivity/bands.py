"""Frequency bands for coupling: their names, their filters and what they can hold."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime.logging import warn
from .._utils.arguments import check_positive
from .._utils.errors import NotApplicableError

Band = tuple[float, float]
BandLike = str | Sequence[float]

BANDS: dict[str, Band] = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 15.0),
    "mu": (8.0, 13.0),
    "beta": (15.0, 30.0),
    "gamma1": (30.0, 45.0),
    "gamma2": (45.0, 80.0),
}
_STANDARD = ("delta-beta", "delta-gamma1", "theta-beta", "theta-gamma1", "beta-gamma2")
_BUTTERWORTH_ORDER = 3


def standard_band_pairs(sfreq: float | None = None) -> dict[str, tuple[Band, Band]]:
    """List the five standard band pairs, or those a sampling rate can hold.

    Parameters
    ----------
    sfreq : float | None
        Sampling rate in Hz. Pairs whose amplitude band reaches half of it are
        left out. None lists all five.

    Returns
    -------
    pairs : dict
        For each name, the phase band and the amplitude band as (low, high) in Hz.

    Examples
    --------
    >>> standard_band_pairs()["theta-gamma1"]
    ((4.0, 8.0), (30.0, 45.0))
    >>> list(standard_band_pairs(160))
    ['delta-beta', 'delta-gamma1', 'theta-beta', 'theta-gamma1']
    """
    pairs = {name: read_pair_name(name) for name in _STANDARD}
    if sfreq is None:
        return pairs
    check_positive("sfreq", sfreq)
    return {name: pair for name, pair in pairs.items() if pair[1][1] < sfreq / 2}


def read_pair_name(name: str) -> tuple[Band, Band]:
    """Turn a name such as ``"delta-beta"`` into its two bands."""
    if not isinstance(name, str) or name.count("-") != 1:
        raise ValueError(
            f"A band pair is named like 'delta-beta', got {name!r}; give other pairs "
            "as a dict of name: (phase_band, amplitude_band)."
        )
    slow, fast = name.split("-")
    return read_band("phase band", slow), read_band("amplitude band", fast)


def read_band(argument: str, band: BandLike) -> Band:
    """Turn a band's name or edges into (low, high) in Hz."""
    if isinstance(band, str):
        if band not in BANDS:
            known = ", ".join(describe_named(repr(n), b) for n, b in BANDS.items())
            raise ValueError(f"{argument} must be one of {known}; got {band!r}.")
        return BANDS[band]
    try:
        low, high = (float(edge) for edge in band)
    except (TypeError, ValueError):
        low = high = np.nan
    if not 0 < low < high < np.inf:
        raise ValueError(
            f"{argument} must be (low, high) in Hz with 0 < low < high, or a name "
            f"such as 'theta' (4–8 Hz), got {band!r}."
        )
    return low, high


def read_bands(argument: str, bands: BandLike | Sequence[BandLike]) -> list[Band]:
    """Turn one band or several into a list of (low, high) in Hz."""
    items = list(bands) if np.iterable(bands) and not isinstance(bands, str) else []
    if items and all(np.iterable(item) for item in items):
        return [read_band(argument, item) for item in items]  # type: ignore[arg-type]
    return [read_band(argument, items or bands)]  # type: ignore[arg-type]


def describe(band: Band) -> str:
    """Write a band as ``"4–8 Hz"``."""
    return f"{band[0]:g}–{band[1]:g} Hz"


def describe_named(name: str, *bands: Band) -> str:
    """Write a band, or a pair of bands, as ``"alpha (8–15 Hz)"``."""
    return f"{name} ({' and '.join(map(describe, bands))})" if bands else name


def list_bands() -> str:
    """List the named bands with their limits."""
    return ", ".join(describe_named(*item) for item in BANDS.items())


def centre(band: Band) -> float:
    """Return the middle of a band in Hz."""
    return (band[0] + band[1]) / 2


def filter_gain(band: Band, freqs: ArrayLike, sfreq: float) -> NDArray[np.float64]:
    """Return the gain of a third-order Butterworth band-pass run forth and back."""
    freqs = np.asarray(freqs, float)
    inside = (freqs > 0) & (freqs < sfreq / 2)
    warped = np.tan(np.pi * np.where(inside, freqs, band[0]) / sfreq)
    low, high = np.tan(np.pi * np.array(band) / sfreq)
    detuning = (warped**2 - low * high) / (warped * (high - low))
    return inside / (1 + (detuning**2) ** _BUTTERWORTH_ORDER)


def modulation_depth(band: Band, frequency: float, sfreq: float = 1017.25) -> float:
    """Return the share of a mid-band tone's modulation that the band's filter keeps."""
    offsets = np.array([-frequency, 0.0, frequency])
    below, carrier, above = filter_gain(band, centre(band) + offsets, sfreq)
    return float((below + above) / (2 * carrier))


def check_band_fits(band: Band, sfreq: float) -> None:
    """Refuse a band that reaches the Nyquist frequency."""
    if band[1] < sfreq / 2:
        return
    fitting = [describe_named(n, b) for n, b in BANDS.items() if b[1] < sfreq / 2]
    message = (
        f"A sampling rate of {sfreq:g} Hz cannot hold the band {describe(band)}; "
        f"choose a band that ends below {sfreq / 2:g} Hz"
    )
    if fitting:
        message += f", such as {', '.join(fitting)}"
    if pairs := standard_band_pairs(sfreq):
        message += f" (standard pairs that fit: {', '.join(pairs)})"
    raise NotApplicableError(f"{message}.")


def check_pair(slow: Band, fast: Band) -> None:
    """Refuse swapped bands, and warn if the fast one cannot carry the modulation."""
    if fast[1] <= slow[1]:
        raise ValueError(
            f"The amplitude band ({describe(fast)}) must lie above the phase band "
            f"({describe(slow)}); give the slow band first."
        )
    if fast[0] < slow[1]:
        warn(
            f"The amplitude band ({describe(fast)}) overlaps the phase band "
            f"({describe(slow)}), so one rhythm can appear coupled to itself; start "
            f"the amplitude band at {slow[1]:g} Hz or above."
        )
    needed = 2 * centre(slow)
    narrow = fast[1] - fast[0] < needed * (1 - 1e-9)
    if narrow and (slow, fast) not in standard_band_pairs().values():
        warn(
            f"The amplitude band {describe(fast)} is too narrow to carry a modulation "
            f"at {centre(slow):g} Hz, so coupling will be underestimated; widen it to "
            f"at least {needed:g} Hz."
        )
