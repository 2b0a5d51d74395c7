"""Remove the coupling that trial-to-trial variation of the evoked response adds.

A response whose gain or latency varies leaves a multiple of its own cross-spectrum in
that of the residuals. The multiple is its relative variance. Components can vary
separately, so the response is cut into consecutive parts, each with its own variance.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import lsq_linear

from .leakage import Leakage
from .responses import Responses
from .spectra import Spectra
from .trials import BandTrials
from .windows import Wavelets, Windows, transform

# The largest relative variance for a noisy average, and for a clear one.
# Jitter alone gives a relative variance of three when it halves the average.
_RELIABILITIES, _LARGEST_VARIANCES = (0.5, 0.9), (1.0, 3.0)
_MOST_PARTS = 4
_SMOOTHING = 0.1
# Reliabilities, and the shrinkage of the fit that is undone at each. It is undone in
# full for a clear average, and not for a noisy one, where that would amplify noise.
_SHRINKAGES = (0.5, 0.75, 1.0), (1.0, 0.75, 1.0)


@dataclass(frozen=True)
class Variation:
    """How the evoked response varies within a state, or within its reference."""

    #: Part × time envelopes, which sum to one.
    envelopes: np.ndarray
    #: Part × part relative covariances.
    covariances: np.ndarray
    #: The same, drawn towards one value wherever the state's long windows cannot tell
    #: the parts apart. Time courses need these, because their windows can.
    smoothed: np.ndarray

    def factors(
        self, responses: Responses, wavelets: Wavelets, smoothed: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return two node × … × window × frequency factors of its cross-spectrum."""
        first, second = responses.halves
        mixed = (self.smoothed if smoothed else self.covariances) @ self.envelopes
        return (
            _coefficients(first[:, None] * self.envelopes[:, None], wavelets),
            _coefficients(second[:, None] * mixed[:, None], wavelets),
        )


def fit_variation(
    spectra: Spectra,
    recording: BandTrials,
    responses: Responses,
    windows: list[Windows],
    weights: np.ndarray,
    leakage: Leakage | None,
    n_trials: int,
) -> dict[tuple[int, int], Variation]:
    """Return the variation for each side and state that has nonzero ``weights``."""
    prepared, stacks = [], []
    for state, both in enumerate(windows):
        sides = np.flatnonzero(weights[:, state].any(axis=1)).tolist()
        if not sides:
            continue
        envelopes, templates, noise = [], [], []
        for side in sides:
            wavelets = _weighted_wavelets(spectra, both, side, state)
            # The reference is seldom one stretch of time, so it is not cut.
            most = 1 if side else _MOST_PARTS
            envelopes.append(_envelopes(recording.times, both.part, wavelets, most))
            own, error = _templates(responses, envelopes[-1], wavelets)
            templates.append((-1) ** side * own)
            noise.append(error)
        cross = spectra.cross[:, :, state].mean(axis=1)
        stacks.append(np.concatenate([cross[:1] - cross[1:], noise, *templates]))
        prepared.append((state, sides, envelopes, cross, [*map(len, templates)]))
    fitted = {}
    for (state, sides, envelopes, cross, counts), stack in zip(
        prepared, _beyond_leakage(stacks, leakage), strict=True
    ):
        laid = windows[state].state
        variances = _fit(
            cross,
            stack,
            counts,
            weights[:, state].max(axis=0) * ~recording.interpolated,
            n_trials * max(1, len(laid.starts) * laid.shapes.shape[1] / 2),
        )
        for side, parts, own in zip(sides, envelopes, variances, strict=True):
            same = np.eye(len(parts), dtype=bool)
            matrices = (np.where(same, one[: len(parts)], one[-1]) for one in own)
            fitted[side, state] = Variation(parts, *matrices)
    return fitted


def without_variation(
    spectra: Spectra,
    responses: Responses,
    windows: list[Windows],
    fitted: dict[tuple[int, int], Variation],
) -> Spectra:
    """Return the spectra less what the fitted variation adds to them."""
    cross = spectra.cross.copy()
    for (side, state), variation in fitted.items():
        wavelets = _weighted_wavelets(spectra, windows[state], side, state)
        own = cross[side, :, state]
        own -= _cross_spectrum(*variation.factors(responses, wavelets))
        if len(own) > 1:
            # The noise of the average is shared by all runs, and would pass for an
            # effect that they agree on. So each run gets its jackknife pseudo-value.
            variance = variation.covariances.mean(axis=1) @ variation.envelopes
            scaled = _coefficients(responses.halves.sum(axis=0) * variance, wavelets)
            for run, deviation in zip(own, responses.deviations, strict=True):
                run -= _cross_spectrum(scaled, _coefficients(deviation, wavelets))
    removed = np.einsum("...nn->...n", spectra.cross) - np.einsum("...nn->...n", cross)
    return replace(spectra, cross=cross, varying=removed.real.mean(axis=1))


def _envelopes(
    times: np.ndarray, part: float, wavelets: Wavelets, most: int
) -> np.ndarray:
    """Return overlapping parts of about ``part`` seconds or more, over all times."""
    start, stop = times[wavelets.span]
    count = int(np.clip(round((stop - start) / part), 1, most))
    centres = start + (stop - start) * (np.arange(count) + 0.5) / count
    return np.array([np.interp(times, centres, row) for row in np.eye(count)], "f")


def _templates(
    responses: Responses, envelopes: np.ndarray, wavelets: Wavelets
) -> tuple[np.ndarray, np.ndarray]:
    """Return terms that sum to the response's cross-spectrum, and noise like its error.

    There is a term for each part, and a last one for all products of different parts.
    Two halves of the trials share no noise, so their product has no bias.
    """
    first, second = (
        np.array([_coefficients(half * one, wavelets) for one in envelopes])
        for half in responses.halves
    )
    terms = list(map(_cross_spectrum, first, second))
    first, second = first.sum(axis=0), second.sum(axis=0)
    if len(terms) > 1:
        terms.append(_cross_spectrum(first, second) - sum(terms))
    return np.array(terms), _cross_spectrum(first + second, first - second) / 2


def _beyond_leakage(
    stacks: list[np.ndarray], leakage: Leakage | None
) -> list[np.ndarray]:
    """Remove leakage from the real parts, of all stacks at once for speed."""
    if not stacks:
        return []
    joined = np.concatenate(stacks)
    joined.real = 0 if leakage is None else leakage.remove(joined.real)
    return np.split(joined, np.cumsum([*map(len, stacks[:-1])], dtype=int))


def _fit(
    cross: np.ndarray,
    stack: np.ndarray,
    counts: list[int],
    weights: np.ndarray,
    n_samples: float,
) -> list[np.ndarray]:
    """Fit the templates to the imaginary part and the real part beyond leakage.

    ``stack`` holds the change, each side's noise, and ``counts`` templates for each
    side. Return each side's coefficients, as they are and smoothed.
    """
    scales = np.sqrt(np.outer(weights, weights))
    np.fill_diagonal(scales, 0)
    stack *= scales
    rows = stack.reshape(len(stack), -1).view(np.float32)
    gram = (rows @ rows.T).astype(float)
    ends = 1 + len(counts) + np.cumsum([0, *counts])
    limits = []
    for side, own in enumerate(map(slice, ends[:-1], ends[1:])):
        # Absolute values keep components of opposite lags from cancelling.
        size = max(np.abs(gram[own, own]).sum(), np.finfo(np.float32).tiny)
        # Noise in a regressor shrinks its coefficient, unless it only rescales it.
        shared = gram[own, 1 + side]
        rescaling = shared @ np.linalg.pinv(gram[own, own], 1e-5, True) @ shared
        reliability = 1 - (gram[1 + side, 1 + side] - rescaling) / size
        cap = np.interp(reliability, _RELIABILITIES, _LARGEST_VARIANCES)
        shrinkage = np.interp(reliability, *_SHRINKAGES)
        # A floor at zero would bias the variance of a response that does not vary, so
        # it lies a standard error lower.
        products = (stack[own].sum(axis=0) * scales) @ cross
        spread = np.einsum("sij,sji->", products, products).real / n_samples
        error = np.sqrt(max(spread, 0), dtype=float) / size / shrinkage
        limits += [(-min(error, cap), cap, shrinkage)] * counts[side]
    *bounds, shrinkages = np.transpose(limits)
    # Least squares needs only a square root of the Gram matrix.
    used = np.r_[0, ends[0] : ends[-1]]
    values, vectors = np.linalg.eigh(gram[np.ix_(used, used)])
    root = (vectors * np.sqrt(np.maximum(values, 0) / (values.max() or 1.0))).T
    design = root[:, 1:] * shrinkages
    spreads = block_diag(*(np.eye(count) - 1 / count for count in counts))
    spreads *= np.sqrt(np.abs(design.T @ design).sum())
    target = np.r_[root[:, 0], np.zeros(len(spreads))]
    fits = [
        lsq_linear(np.vstack([design, weight * spreads]), target, bounds, "bvls").x
        for weight in (0, _SMOOTHING)
    ]
    return np.split(np.array(fits, np.float32), ends[1:-1] - ends[0], axis=1)


def _weighted_wavelets(
    spectra: Spectra, laid: Windows, side: int, state: int
) -> Wavelets:
    """Return wavelets that give cross-spectra in the units of ``spectra``."""
    wavelets = laid.reference if side else laid.state
    assert wavelets is not None
    return replace(
        wavelets, gains=np.sqrt(spectra.window_weights[side, state], dtype="f")
    )


def _coefficients(signals: np.ndarray, wavelets: Wavelets) -> np.ndarray:
    """Return node × … × window × frequency coefficients of … × node × time."""
    return transform(signals.reshape(-1, *signals.shape[-2:]), wavelets)


def _cross_spectrum(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the Hermitian part of the product of two sets of coefficients."""
    product = first.reshape(len(first), -1) @ second.reshape(len(first), -1).conj().T
    return (product + product.conj().T) / 2
