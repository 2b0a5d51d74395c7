"""The key graph of Mutlu and Aviyente (2013)."""

import numpy as np

from ...._utils.arguments import check_fraction
from ...series import centre, principal_axes

# A residual below this share of the signal is rounding, and must not take all weight.
_SMALLEST_RESIDUAL = 1e-6


def summarize(
    series: np.ndarray, *, energy: float = 0.9, center: bool = False
) -> np.ndarray:
    """Average the signal part of time × edge weights by its ratio to the residual."""
    offset = series.mean(axis=0) if center else 0.0
    deviations = centre(series) if center else series
    axes = principal_axes(deviations, check_fraction("energy", energy))
    signal = offset + deviations @ axes @ axes.T
    sizes = np.linalg.norm(signal, axis=1)
    if not sizes.any():
        return series.mean(axis=0)
    residuals = np.linalg.norm(series - signal, axis=1)
    ratios = sizes / np.maximum(residuals, _SMALLEST_RESIDUAL * sizes.max())
    return np.average(signal, axis=0, weights=ratios)
