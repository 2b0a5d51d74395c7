"""The result of testing one effect at every sensor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..io import Result
from .adjustment import CORRECTIONS
from .effects import Effect

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Info

    from .._utils.types import Axes, ManyAxes
    from ..sensors import SensorLayout


@dataclass(frozen=True, eq=False, repr=False)
class EffectMap(Result):
    """An effect of the linear model at every sensor, as from :func:`correlate`.

    Attributes
    ----------
    effect : object
        What was tested: its ``title``, ``subjects`` and ``describe()``.
    names : list of str
        The sensors, or other items.
    values : ndarray, shape (n_cells, n_subjects, n_sensors)
        The subjects' values in each condition, less what the covariates explain.
    estimate : ndarray, shape (n_sensors,)
        The slope or the difference. With three or more levels, their spread.
    interval : ndarray, shape (2, n_sensors)
        Its 95% confidence interval, uncorrected; NaN for a spread.
    effect_size : ndarray, shape (n_sensors,)
        The partial correlation, Cohen's d, or for a spread partial η².
    statistic : ndarray, shape (n_sensors,)
        Robust t, or F for a spread.
    p_values, p_corrected : ndarray, shape (n_sensors,)
        Two-sided p-values, before and after the correction across sensors.
    correction : str | None
        That correction.
    alpha : float
        The level for ``p_corrected``.
    """

    effect: Effect
    names: list[str]
    values: np.ndarray
    estimate: np.ndarray
    interval: np.ndarray
    effect_size: np.ndarray
    statistic: np.ndarray
    p_values: np.ndarray
    p_corrected: np.ndarray
    correction: str | None
    alpha: float

    @property
    def significant(self) -> np.ndarray:
        """Whether each sensor's corrected p-value is at most ``alpha``."""
        return self.p_corrected <= self.alpha

    def summary(self) -> dict[str, object]:
        """Return the effect and the number of significant sensors."""
        correction = CORRECTIONS.get(self.correction, "largest statistic")
        found = f"{self.significant.sum()} of {len(self.names)} at p ≤ {self.alpha:g}"
        return self.effect.summary() | {"significant": f"{found}, {correction}"}

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row for each sensor."""
        return pd.DataFrame(
            {
                "channel": self.names,
                "effect": self.effect.title,
                "n": (~np.isnan(self.values[0])).sum(axis=0),
                "estimate": self.estimate,
                "ci_low": self.interval[0],
                "ci_high": self.interval[1],
                "effect_size": self.effect_size,
                "effect_size_kind": self.effect.units[2],
                "statistic": self.statistic,
                "p_value": self.p_values,
                "p_corrected": self.p_corrected,
                "significant": self.significant,
            }
        )

    def plot(
        self,
        info: Info | SensorLayout | None = None,
        *,
        measure: str = "Value",
        axes: ManyAxes = None,
        show: bool = True,
    ) -> Figure:
        """Map the effect size, beside the subjects at the sensor with the least p.

        Parameters
        ----------
        info : mne.Info | SensorLayout | None
            The sensors' positions. Without them, sensors are drawn on a circle.
        measure : str
            The name and unit of the values.
        axes : sequence of two Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The map and the subjects.
        """
        from ..viz.effects import plot_effect_map

        return plot_effect_map(self, info, measure, axes, show)

    def plot_subjects(
        self,
        name: str | None = None,
        *,
        measure: str = "Value",
        axes: Axes = None,
        show: bool = True,
    ) -> Figure:
        """Draw every subject's value at one sensor, by score or by group.

        Parameters
        ----------
        name : str | None
            The sensor. None takes the one with the least p.
        measure : str
            The name and unit of the values.
        axes : Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The subjects.
        """
        from ..viz.effects import plot_item

        return plot_item(self, name, measure, axes, show)
