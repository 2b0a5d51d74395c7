"""Decide whether estimated delays are the amplifier's, and large enough to remove."""

import numpy as np

from ._delay_fit import DelayFit, correlate, fit_slopes, remove_lags, take_step
from ._delay_spectra import CrossSpectra

# A delay is clear if it exceeds these seconds by so many standard errors. Recordings
# without delays have estimates of up to about that size.
_SMALLEST_DELAY, _CLEAR_ERRORS, _SUSPECT_ERRORS = 0.5e-3, 5.0, 3.0
# Sources are blurred on the scalp, so they put no electrode this far from the next.
# The second value holds for a pair that is strong enough to affect many electrodes.
_ABRUPT_DELAY, _VERY_ABRUPT_DELAY = 1.5e-3, 3.5e-3
_N_STEPS = 3


def are_suspected(fit: DelayFit) -> bool:
    """Tell whether a first estimate calls for a fit to all the data."""
    return (
        _count_above(fit, np.maximum(_SMALLEST_DELAY, _SUSPECT_ERRORS * fit.errors)) > 0
    )


def are_clear(spectra: CrossSpectra, fit: DelayFit) -> bool:
    """Tell whether there are delays that neither noise nor two sources can explain."""
    if not (n_clear := _count_above(fit, _SMALLEST_DELAY + _CLEAR_ERRORS * fit.errors)):
        return False
    # One late channel also fills just two components, but unlike a source it is abrupt.
    if _is_abrupt(spectra, fit, _ABRUPT_DELAY if n_clear <= 2 else _VERY_ABRUPT_DELAY):
        return True
    rest = _fit_without_pair(spectra, fit.typical)
    return _count_above(rest, _SMALLEST_DELAY + _SUSPECT_ERRORS * rest.errors) > 0


def _count_above(fit: DelayFit, limits: np.ndarray) -> int:
    return int(np.sum(fit.typical & (abs(fit.delays) > limits)))


def _is_abrupt(spectra: CrossSpectra, fit: DelayFit, seconds: float) -> bool:
    """Compare each delay with the mean of those of the channels that predict it."""
    delays = np.nan_to_num(fit.delays)
    lags = np.outer(2 * np.pi * spectra.freqs, delays)
    correlation = correlate(remove_lags(spectra.values, lags))
    hessian = np.linalg.inv(correlation) * correlation - np.eye(len(delays))
    abrupt = abs(hessian @ delays) > seconds * hessian.diagonal()
    return bool(np.any(abrupt & fit.typical))


def _fit_without_pair(spectra: CrossSpectra, typical: np.ndarray) -> DelayFit:
    """Fit the delays again, without the two spatial components that lag the most.

    Two sources with a broadband lag fill just those, whereas delays act on all sources.
    """
    omega, delays = 2 * np.pi * spectra.freqs, np.zeros(len(typical))
    for _ in range(_N_STEPS):
        lags = np.outer(omega, delays)
        values = remove_lags(spectra.values, lags)
        correlation = correlate(values)
        whitener = np.linalg.inv(np.linalg.cholesky(correlation))
        lagged = whitener @ values.imag @ whitener.T
        _, components = np.linalg.eigh((lagged @ lagged.swapaxes(1, 2)).sum(axis=0))
        filters = whitener.T @ components[:, :-2]
        precision = filters @ filters.T
        projector = precision @ correlation
        hessian = precision * correlation - projector * projector.T
        delays, errors = fit_slopes(omega, lags + take_step(values, precision, hessian))
    return DelayFit(delays - np.median(delays), errors, typical)
