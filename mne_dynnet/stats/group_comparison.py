"""The result of comparing two groups at every sensor."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..io import Result
from .adjustment import CORRECTIONS, adjust_p_values
from .effect_map import EffectMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Info

    from .._utils.types import ManyAxes
    from ..sensors import SensorLayout


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison(Result):
    """Two groups compared at every sensor, by :func:`compare_groups`.

    Attributes
    ----------
    names : list of str
        The sensors.
    labels : tuple of str
        The two groups.
    paired : bool
        Whether the groups hold the same subjects.
    means, counts : ndarray, shape (2, n_sensors)
        Each group's mean, adjusted for any covariates, and
        the number of subjects in it.
    tests : list of str
        The test run at each sensor: ``"mann_whitney"``, ``"wilcoxon"``,
        ``"pooled_t"``, ``"welch_t"``, ``"paired_t"``, ``"linear_model"`` with
        covariates, or ``"none"``.
    statistic : ndarray, shape (n_sensors,)
        U of the first group, the smaller signed-rank sum, or t.
    effect : ndarray, shape (n_sensors,)
        The rank-biserial correlation, from -1 to 1; positive where the first
        group is higher.
    p_values, p_corrected : ndarray, shape (n_sensors,)
        Two-sided p-values, before and after the correction across sensors.
    correction : str | None
        That correction.
    alpha : float
        The level for ``p_corrected``.
    model : EffectMap | None
        The difference of the means with its confidence interval and Cohen's d, and
        the subjects' values.
    """

    names: list[str]
    labels: tuple[str, str]
    paired: bool
    means: np.ndarray
    counts: np.ndarray
    tests: list[str]
    statistic: np.ndarray
    effect: np.ndarray
    p_values: np.ndarray
    p_corrected: np.ndarray
    correction: str | None
    alpha: float
    model: EffectMap | None = None

    @property
    def significant(self) -> np.ndarray:
        """Whether each sensor's corrected p-value is at most ``alpha``."""
        return self.p_corrected <= self.alpha

    def summary(self) -> dict[str, object]:
        """Return the groups, the tests run and the number of significant sensors."""
        sizes = zip(self.labels, self.counts.max(axis=1), strict=True)
        return {
            "groups": " against ".join(f"{label} ({n})" for label, n in sizes),
            "tests": ", ".join(f"{n} {t}" for t, n in Counter(self.tests).items()),
            "significant": self._verdict(),
        } | ({"adjusted for": self._covariates} if self._covariates else {})

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row for each sensor."""
        frame = pd.DataFrame(
            {
                "channel": self.names,
                "first": self.labels[0],
                "second": self.labels[1],
                "n_first": self.counts[0],
                "n_second": self.counts[1],
                "mean_first": self.means[0],
                "mean_second": self.means[1],
                "test": self.tests,
                "statistic": self.statistic,
                "effect": self.effect,
                "p_value": self.p_values,
                "p_corrected": self.p_corrected,
                "significant": self.significant,
            }
        )
        if self.model is None:
            return frame
        return frame.assign(
            difference=self.model.estimate,
            ci_low=self.model.interval[0],
            ci_high=self.model.interval[1],
            cohens_d=self.model.effect_size,
        )

    def plot(
        self,
        info: Info | SensorLayout | None = None,
        *,
        measure: str = "Mean",
        axes: ManyAxes = None,
        show: bool = True,
    ) -> Figure:
        """Map both groups' means and their difference, marking significant sensors.

        Parameters
        ----------
        info : mne.Info | SensorLayout | None
            The sensors' positions. Without them, sensors are drawn on a circle.
        measure : str
            The name and unit of the values, for the colour bar.
        axes : sequence of three Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The three maps.
        """
        from ..viz.group_maps import plot_group_maps

        return plot_group_maps(
            self.means,
            self.significant,
            self.names,
            info,
            labels=self.labels,
            measure=f"{measure}\nadjusted for {self._covariates}"
            if self._covariates
            else measure,
            verdict=self._verdict(),
            axes=axes,
            show=show,
        )

    @property
    def _covariates(self) -> str:
        return ", ".join(self.model.effect.adjusted_for) if self.model else ""

    def _verdict(self) -> str:
        return (
            f"{self.significant.sum()} of {len(self.names)} at "
            f"p ≤ {self.alpha:g}, {CORRECTIONS[self.correction]}"
        )


def too_small_for_ranks(one: GroupComparison) -> bool:
    """Tell whether not even perfectly separated groups could pass a rank test."""
    if "linear_model" in one.tests:
        return False
    first, second = one.counts.max(axis=1).tolist()
    n_orders = 2**first if one.paired else math.comb(first + second, first)
    best = adjust_p_values(np.full(len(one.names), 2 / n_orders), one.correction)
    return bool(best.min() > one.alpha)
