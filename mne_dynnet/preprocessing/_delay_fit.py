"""Fit each channel's delay to cross-spectra.

Volume conduction makes the cross-spectral matrix real. The fit looks for the phases
that make it so again, by Newton's method on the Gaussian likelihood. This compares each
channel with its best linear prediction from all the others, which is mostly its
neighbours, and gives a single strong source little weight.
"""

from dataclasses import dataclass

import numpy as np

from ._delay_spectra import CrossSpectra

# Added to the diagonal of the correlation matrix, which may be singular.
_LOADING = 0.3
# A channel with less information than this shares too little signal with the others.
_LEAST_INFORMATION, _TIMES_CHANCE = 0.05, 4.0
# Keeps the steps finite, since a delay that all channels share cannot be seen.
_DAMPING = 1e-3
_MOST_STEPS, _TOLERANCE = 12, 2e-5
# The seconds at which cross-correlations are searched for a first guess.
_LAG_STEP, _LONGEST_LAG = 2e-3, 30e-3
# Cauchy's loss at 95% efficiency, and the SD of a normal distribution in MADs.
_CAUCHY, _MADS_PER_SD = 2.385, 1.4826
# Neighbouring frequencies of a Hann taper are correlated.
VARIANCE_INFLATION = 2.0
# Muscle and loose electrodes have lags of their own. Such a channel has this many times
# the median's ratio of high to low frequencies, or its amplitude is off by this factor.
_MUSCLE_RATIO, _AMPLITUDE_RATIO = 2.0, 4.0
# Its delay is believed only if so many other channels have it, within these seconds.
_FEWEST_ALIKE, _SAME_DELAY = 2, 1e-3


@dataclass(frozen=True, eq=False)
class DelayFit:
    """Seconds by channel, with NaN where a channel shares no signal with the others."""

    delays: np.ndarray
    errors: np.ndarray
    #: Which channels have the amplitude and the spectrum of EEG.
    typical: np.ndarray


def fit_delays(spectra: CrossSpectra, *, converge: bool = True) -> DelayFit:
    """Return the delays about their median; without ``converge``, after one step."""
    values, omega = spectra.values, 2 * np.pi * spectra.freqs
    delays = _guess_delays(values, omega)
    for _ in range(_MOST_STEPS if converge else 1):
        lags, information = improve_lags(values, np.outer(omega, delays))
        before, (delays, errors) = delays, fit_slopes(omega, lags)
        if np.all(abs(delays - before) < np.maximum(_TOLERANCE, errors / 4)):
            break
    n_samples = spectra.seconds * np.ptp(spectra.freqs)
    chance = len(delays) / n_samples / (1 + _LOADING) ** 2
    unknown = information < _LEAST_INFORMATION + _TIMES_CHANCE * chance
    typical = _find_typical(spectra) & ~unknown
    n_alike = (abs(delays[:, None] - delays[~unknown]) < _SAME_DELAY).sum(axis=1) - 1
    unknown |= ~typical & (n_alike < _FEWEST_ALIKE)
    if not unknown.all():
        delays -= np.median(delays[~unknown])
    delays[unknown] = errors[unknown] = np.nan
    return DelayFit(delays, errors, typical)


def _find_typical(spectra: CrossSpectra) -> np.ndarray:
    power = spectra.power
    third = len(power) // 3
    with np.errstate(divide="ignore", invalid="ignore"):  # flat channels
        tilts = np.nan_to_num(power[-third:].sum(axis=0) / power[:third].sum(axis=0))
        sizes = abs(np.log(spectra.amplitudes / np.median(spectra.amplitudes)))
    return (tilts < _MUSCLE_RATIO * np.median(tilts)) & (
        sizes < np.log(_AMPLITUDE_RATIO)
    )


def improve_lags(values: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return better frequency × channel phase lags, and each channel's information."""
    values = remove_lags(values, lags)
    correlation = correlate(values)
    precision = np.linalg.inv(correlation)
    hessian = precision * correlation - np.eye(len(precision))
    return lags + take_step(values, precision, hessian), hessian.diagonal()


def remove_lags(values: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Return the cross-spectra of the channels after they were advanced by the lags."""
    if not lags.any():
        return values
    turn = np.exp(1j * lags).astype(np.complex64)
    return values * turn[:, :, None] * turn.conj()[:, None]


def correlate(values: np.ndarray) -> np.ndarray:
    """Return the channels' correlations at zero lag, with diagonal loading."""
    return values.real.mean(axis=0) + _LOADING * np.eye(values.shape[1])


def take_step(
    values: np.ndarray, precision: np.ndarray, hessian: np.ndarray
) -> np.ndarray:
    """Return Newton's step in the phase lags, as frequency × channel."""
    gradient = np.einsum("fij,ij->if", values.imag, precision.astype(np.float32))
    step = np.linalg.solve(hessian + _DAMPING * np.eye(len(hessian)), gradient)
    return (step - np.median(step, axis=0)).T


def _guess_delays(values: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """Fit the peaks of all cross-correlations, by least absolute deviations.

    Newton's method alone would take a delay of half a cycle for a change of sign.
    """
    n_steps, n_channels = round(_LONGEST_LAG / _LAG_STEP), values.shape[1]
    grid = _LAG_STEP * np.arange(-n_steps, n_steps + 1)
    pairs = np.triu_indices(n_channels, 1)
    waves = np.exp(1j * np.outer(omega, grid)).astype(np.complex64) / len(omega)
    correlations = abs((values[:, *pairs].T @ waves).real)
    lags, strengths = np.zeros((2, n_channels, n_channels))
    lags[pairs] = grid[correlations.argmax(axis=1)]
    strengths[pairs] = correlations.max(axis=1) ** 4
    lags, strengths = lags - lags.T, strengths + strengths.T
    delays, weights = np.zeros(n_channels), strengths
    for _ in range(_MOST_STEPS):
        laplacian = np.diag(weights.sum(axis=1) + 1e-9) - weights
        before, delays = (
            delays,
            np.linalg.solve(laplacian, (weights * lags).sum(axis=1)),
        )
        if abs(delays - before).max() < _LAG_STEP / 4:
            break
        misfits = abs(lags - np.subtract.outer(delays, delays))
        weights = strengths / np.maximum(misfits / _LAG_STEP, 0.5)
    delays = _LAG_STEP * np.round((delays - np.median(delays)) / _LAG_STEP)
    if not delays.any():
        return delays
    # Peaks that strong sources have made fit the other signals worse than no delays.
    guessed, plain = (
        np.linalg.slogdet(correlate(one))[1]
        for one in (remove_lags(values, np.outer(omega, delays)), values)
    )
    return delays * (guessed < plain)


def fit_slopes(omega: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Regress lag on angular frequency, robustly, so that one rhythm has no say."""
    slopes = np.median(lags / omega[:, None], axis=0)
    for _ in range(2):
        residuals = lags - np.outer(omega, slopes)
        scatter = _MADS_PER_SD * np.median(abs(residuals), axis=0) + 1e-12
        weights = 1 / (1 + (residuals / (_CAUCHY * scatter)) ** 2)
        leverage = omega**2 @ weights
        slopes = omega @ (weights * lags) / leverage
    return slopes, scatter * np.sqrt(VARIANCE_INFLATION / leverage)
