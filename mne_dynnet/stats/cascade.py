"""Choose the test by testing its assumptions first (Antonakakis, 2015)."""

import numpy as np
from scipy import special, stats

from .rank_tests import TwoSampleTest, rank_test

_PRETEST_LEVEL = 0.05
_MIN_NORMALITY_SAMPLE = 5


def cascade_test(first: np.ndarray, second: np.ndarray, paired: bool) -> TwoSampleTest:
    """Run a t-test if the samples look normal, else the rank test."""
    samples = [first - second] if paired else [first, second]
    if not all(looks_normal(sample) for sample in samples):
        return rank_test(first, second, paired)
    if paired:
        return TwoSampleTest("paired_t", *stats.ttest_rel(first, second))
    pooled = _variances_look_equal(first, second)
    result = stats.ttest_ind(first, second, equal_var=pooled)
    return TwoSampleTest("pooled_t" if pooled else "welch_t", *result)


def looks_normal(sample: np.ndarray) -> bool:
    """Tell whether Lilliefors's test accepts the sample; too few values fail."""
    n = sample.size
    spread = sample.std(ddof=1)
    if n < _MIN_NORMALITY_SAMPLE or spread <= 1e-12 * np.abs(sample).max():
        return False
    expected = special.ndtr(np.sort(sample - sample.mean()) / spread)
    steps = np.arange(n + 1) / n
    distance = max((steps[1:] - expected).max(), (expected - steps[:-1]).max())
    return _lilliefors_tail(distance, n) >= _PRETEST_LEVEL


def _lilliefors_tail(distance: float, n: int) -> float:
    """Approximate the p-value where it is under 0.1 (Dallal and Wilkinson, 1986)."""
    if n > 100:
        distance, n = distance * (n / 100) ** 0.49, 100
    scaled = distance * np.sqrt(n + 2.78019)
    offset = -0.122119 + 0.974598 / np.sqrt(n) + 1.67997 / n
    return float(np.exp(-7.01256 * scaled**2 + 2.99587 * scaled + offset))


def _variances_look_equal(first: np.ndarray, second: np.ndarray) -> bool:
    ratio = first.var(ddof=1) / second.var(ddof=1)
    below = special.fdtr(first.size - 1, second.size - 1, ratio)
    return bool(2 * min(below, 1 - below) >= _PRETEST_LEVEL)
