"""Adjust p-values for the number of tests."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import false_discovery_control

from .._utils.arguments import check_option

CORRECTIONS = {
    "by": "Benjamini–Yekutieli",
    "bh": "Benjamini–Hochberg",
    "bonferroni": "Bonferroni",
    None: "uncorrected",
}


def adjust_p_values(p_values: ArrayLike, method: str | None = "by") -> np.ndarray:
    """Adjust p-values so that they can be compared with the level directly.

    Parameters
    ----------
    p_values : array-like
        One family of tests, of any shape. NaN marks a test that was not run; it
        is kept and not counted.
    method : "by" | "bh" | "bonferroni" | None
        Benjamini–Yekutieli controls the false discovery rate under any
        dependence, Benjamini–Hochberg under positive dependence. Bonferroni
        controls the chance of any false alarm. None changes nothing.

    Returns
    -------
    adjusted : ndarray
        The adjusted p-values, in the shape given.

    Examples
    --------
    >>> adjust_p_values([0.01, 0.2], "bonferroni")
    array([0.02, 0.4 ])
    """
    check_option("method", method, tuple(CORRECTIONS))
    adjusted = np.array(p_values, dtype=float)
    tested = ~np.isnan(adjusted)
    family = adjusted[tested]
    if np.any((family < 0) | (family > 1)):
        raise ValueError("p_values must lie between 0 and 1; pass NaN for no test.")
    if method == "bonferroni":
        adjusted[tested] = np.minimum(family * family.size, 1.0)
    elif method is not None and family.size:
        adjusted[tested] = false_discovery_control(family, method=method)
    return adjusted
