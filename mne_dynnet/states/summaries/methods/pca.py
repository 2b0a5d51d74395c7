"""The key graph of Mutlu, Bernat and Aviyente (2012)."""

import numpy as np

from ...._utils.arguments import check_fraction
from ...series import centre, principal_axes


def summarize(series: np.ndarray, *, energy: float = 0.9) -> np.ndarray:
    """Project the mean of time × edge weights on the axes along which they vary."""
    axes = principal_axes(centre(series), check_fraction("energy", energy))
    mean = series.mean(axis=0)
    # A state that does not vary has no axes, and is its own summary.
    return axes @ (mean @ axes) if axes.size else mean
