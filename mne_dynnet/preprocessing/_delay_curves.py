"""Delays that depend on frequency, as behind a filter that differs between channels."""

import numpy as np

from ._delay_fit import VARIANCE_INFLATION, DelayFit, improve_lags
from ._delay_spectra import CrossSpectra

# A curve is linear between its knots, and constant below the lowest, in hertz.
_N_KNOTS, _LOWEST_KNOT = 4, 20.0
_N_STEPS = 3
# The F statistic by which a curve must fit better than a constant delay.
_LEAST_F = 10.0
# The seconds by which it must vary; muscle alone bends it by up to the second value.
_LEAST_VARIATION, _MUSCLE_VARIATION = 1e-3, 3e-3
# A filter is also evident if it leaves this share of the median channel's top power.
_ATTENUATION = 0.4


def fit_delay_curves(
    spectra: CrossSpectra, fit: DelayFit
) -> tuple[np.ndarray, np.ndarray]:
    """Return some frequencies, and the channel × frequency delays at them.

    A channel keeps its one delay unless the highest frequencies show a filter. The
    lowest knot is no evidence, since travelling alpha waves have a harmonic there.
    """
    freqs, omega = spectra.freqs, 2 * np.pi * spectra.freqs
    if np.count_nonzero(freqs >= _LOWEST_KNOT) <= VARIANCE_INFLATION * _N_KNOTS:
        return freqs[:1], fit.delays[:, None].copy()
    knots = np.linspace(max(freqs[0], _LOWEST_KNOT), freqs[-1], _N_KNOTS)
    hats = np.column_stack([np.interp(freqs, knots, one) for one in np.eye(_N_KNOTS)])
    design = omega[:, None] * hats
    n_free = len(freqs) / VARIANCE_INFLATION - _N_KNOTS
    least = np.where(fit.typical, _LEAST_VARIATION, _MUSCLE_VARIATION)
    attenuated = _find_attenuated(spectra.power) & fit.typical
    curves = constant = np.tile(fit.delays, (_N_KNOTS, 1))
    for _ in range(_N_STEPS):
        lags, _ = improve_lags(spectra.values, design @ np.nan_to_num(curves))
        bent, misfit = _regress(design, lags)
        gain = _regress(omega[:, None], lags)[1] - misfit
        is_better = gain / (_N_KNOTS - 1) > _LEAST_F * misfit / n_free
        is_filtered = attenuated | (is_better & (np.ptp(bent[1:], axis=0) > least))
        curves = np.where(is_filtered & np.isfinite(fit.delays), bent, constant)
    return knots, curves.T


def _regress(design: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the coefficients and the residual sum of squares of each channel."""
    coefficients = np.linalg.lstsq(design, lags, rcond=None)[0]
    return coefficients, np.square(lags - design @ coefficients).sum(axis=0)


def _find_attenuated(power: np.ndarray) -> np.ndarray:
    """Compare the top fifth of the frequencies with their middle third."""
    third, fifth = len(power) // 3, len(power) // 5
    with np.errstate(invalid="ignore"):  # flat channels
        ratios = power[-fifth:].mean(axis=0) / power[third:-third].mean(axis=0)
    return ratios < _ATTENUATION * np.nanmedian(ratios)
