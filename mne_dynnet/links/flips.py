"""A sign-flip permutation test of many means, corrected by the maximum statistic."""

from dataclasses import dataclass

import numpy as np

from ..stats.permutation import max_statistic_p

_CHUNK = 4096


@dataclass(frozen=True)
class Tested:
    """The means of some values, with their standard errors and p-values."""

    mean: np.ndarray
    #: What each mean is divided by, to be compared with the others.
    scale: np.ndarray
    #: The mean's standard error.
    error: np.ndarray
    #: Corrected for all the values.
    p_values: np.ndarray


def mean_weights(n: int, first: np.ndarray | None) -> np.ndarray:
    """Return the weights of a mean, or of the first group less the other."""
    if first is None:
        return np.full(n, 1 / n, np.float32)
    return np.where(first, 1 / first.sum(), -1 / (~first).sum()).astype(np.float32)


def max_test(
    values: np.ndarray, flips: np.ndarray, first: np.ndarray | None = None
) -> Tested:
    """Test the mean of replicate × ... × item values against zero, by sign flips.

    The median size over the items is added to each one's own, which favours large
    effects over their faint but steady echoes. No flip changes these sizes.
    ``first`` marks a group to compare with the others.
    """
    draws = flips * mean_weights(len(values), first)
    if first is not None:
        draws, values = _between_groups(draws, values, first)
    weights = draws[0] ** 2 / np.sum(draws[0] ** 2)
    sizes = np.sqrt(np.einsum("r,r...,r...->...", weights, values, values))
    scale = sizes + np.median(sizes, axis=-1, keepdims=True)
    scale[scale == 0] = np.inf
    flat, divisors = values.reshape(len(values), -1), scale.ravel()
    maxima, tested = [], np.flatnonzero(np.isfinite(divisors))
    for some in np.array_split(tested, len(tested) // _CHUNK + 1):
        scores = draws @ (flat[:, some] / divisors[some])
        maxima.append(np.abs(scores, out=scores).max(axis=1, initial=0))
    mean = np.tensordot(draws[0], values, 1)
    p_values = max_statistic_p(np.column_stack(maxima), np.abs(mean) / scale)
    variances = np.maximum(sizes**2 - values.mean(axis=0) ** 2, 0)
    error = np.sqrt(variances * np.sum(draws[0] ** 2))
    return Tested(mean, scale, error, p_values)


def _between_groups(
    draws: np.ndarray, values: np.ndarray, first: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return draws and residuals whose flips are the null (Hemerik et al., 2020).

    Each group counts towards the common mean by its precision over all items. Draws
    ignore that mean, and vary as much as the observed one.
    """
    noise = [values[side].var(axis=0, ddof=1).mean() or 1.0 for side in (first, ~first)]
    variances = np.where(first, *noise)
    shares = (1 / variances / np.sum(1 / variances)).astype(np.float32)
    draws = draws - draws.sum(axis=1, keepdims=True) * shares
    spreads = np.sqrt(draws**2 @ variances)[:, None]
    draws *= spreads[0] / np.maximum(spreads, 1e-3 * spreads[0])
    return draws, values - np.tensordot(shares, values, 1)
