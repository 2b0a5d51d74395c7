"""Warnings about what an estimate of locking leaves out or may be mistaken for."""

import numpy as np

from ..._runtime.logging import warn
from ..._utils.errors import NotApplicableError

_SMALLEST_SAFE_SIGMA = 30.0
_MOST_LISTED = 8
_WIDEST_STEP = 2.0


def report_flat_trials(
    usable: np.ndarray, names: list[str], n_needed: int, unit: str
) -> dict[str, list[int]]:
    """Warn of flat trials, and return them for each channel that has any."""
    flat = {
        names[channel]: np.flatnonzero(~usable[:, channel]).tolist()
        for channel in np.flatnonzero(~usable.all(axis=0))
    }
    if not flat:
        return flat
    shared = usable.T.astype(np.float32) @ usable.astype(np.float32)
    np.fill_diagonal(shared, np.inf)
    if not (shared[np.isfinite(shared)] >= n_needed).any():
        raise NotApplicableError(
            "The data are flat, so no two channels have phases to compare; check the "
            "recording and picks."
        )
    listed = [f"{name} ({len(trials)})" for name, trials in flat.items()]
    if len(listed) > _MOST_LISTED:
        listed[_MOST_LISTED:] = [f"{len(listed) - _MOST_LISTED} more channels"]
    fate = "are left out of their channel's pairs"
    if unit == "window":
        fate = "give zeros or are left out, so annotate them as BAD"
    message = (
        f"Flat {unit}s have no phase and {fate}: "
        f"{', '.join(listed)}, of {len(usable)} {unit}s"
    )
    if shared.min() < n_needed:
        message += (
            f"; pairs with too few {unit}s left are zero, so mark such channels bad"
        )
    warn(f"{message}.")
    return flat


def caution_rihaczek(methods: list[str], sigma: float | None, share: float) -> None:
    """Warn if an uncentred measure mostly shows that channels have power together."""
    uncentred = [method for method in methods if method in ("plv", "ppc")]
    if not uncentred or "plv_centered" in methods:
        return
    if sigma is not None and sigma < _SMALLEST_SAFE_SIGMA:
        warn(
            f"With sigma={sigma:g}, Rihaczek {uncentred[0]} is high for any two "
            "channels that have power at the same time; use a sigma of at least "
            f'{_SMALLEST_SAFE_SIGMA:g} or method="plv_centered".'
        )
    elif share > 0.5:
        warn(
            f"In {share:.0%} of the strong edges, Rihaczek {uncentred[0]} mostly "
            "reflects each channel's own mean phase, as when channels merely burst or "
            'respond together; use method="plv_centered" to remove that.'
        )


def caution_band_edges(freqs: np.ndarray) -> None:
    """Warn if the frequencies to average look like the two edges of a band."""
    if len(freqs) == 2 and np.ptp(freqs) > _WIDEST_STEP:
        low, high = sorted(freqs)
        warn(
            f"freqs lists frequencies, so only {low:g} and {high:g} Hz are averaged; "
            f"for the band between them, use np.arange({low:g}, {high + 1:g})."
        )
