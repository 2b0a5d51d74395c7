"""Independent components whose amplitudes mark them as artefacts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._runtime.logging import logger, verbose, warn
from .._utils.arguments import check_fraction, check_positive
from ..io import Result
from ..sensors import SensorLayout, sensor_layout, with_montage
from ._samples import good_blocks
from ._statistics import STATISTICS, describe_segments, share_outliers

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from mne.preprocessing import ICA

    from .._utils.types import Axes, Signals

SEGMENT_SECONDS = 5.0
_FEWEST_SAMPLES = 32


@dataclass(frozen=True, eq=False, repr=False)
class ArtifactComponents(Result):
    """Which independent components look like artefacts, and why.

    Attributes
    ----------
    fractions : ndarray, shape (n_components, 3)
        The share of segments in which kurtosis, skewness and Rényi entropy are
        outliers.
    limit : float
        A component is an artefact if any of its shares exceeds this.
    n_segments : int
        The number of segments.
    patterns : ndarray, shape (n_components, n_channels)
        Each component's map over the channels, in arbitrary units.
    names : list of str
        Channel names.
    layout : SensorLayout | None
        Sensor positions, if known.
    """

    fractions: np.ndarray
    limit: float
    n_segments: int
    patterns: np.ndarray
    names: list[str]
    layout: SensorLayout | None

    @property
    def exclude(self) -> list[int]:
        """The artefact components, ready for ``ica.exclude``."""
        return np.flatnonzero(self.fractions.max(axis=1) > self.limit).tolist()

    @property
    def n_components(self) -> int:
        """The number of components examined."""
        return len(self.fractions)

    def summary(self) -> dict[str, object]:
        """Return the facts that the text and notebook displays show."""
        return {
            "components": self.n_components,
            "artefacts": ", ".join(map(str, self.exclude)) or "none",
            "segments": self.n_segments,
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per component, with its shares of outlying segments."""
        import pandas as pd

        components = np.arange(self.n_components)
        return pd.DataFrame(
            {
                "component": components,
                **dict(zip(STATISTICS, self.fractions.T, strict=True)),
                "artifact": np.isin(components, self.exclude),
            }
        )

    def plot(self, *, axes: Axes = None, show: bool = True) -> Figure:
        """Draw each component's shares against the limit, and the artefacts' maps.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw the shares alone. None makes a figure with the maps too.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz.artifact_components import plot_artifact_components

        labels = [name.capitalize() for name in STATISTICS]
        return plot_artifact_components(
            dict(zip(labels, self.fractions.T, strict=True)),
            self.limit,
            {component: self.patterns[component] for component in self.exclude},
            self.layout,
            self.names,
            axes=axes,
            show=show,
        )


@verbose
def find_artifact_components(
    ica: ICA,
    inst: Signals,
    *,
    segment: float = SEGMENT_SECONDS,
    threshold: float = 2.0,
    fraction: float = 0.2,
    min_kurtosis: float | None = 5.0,
    verbose: bool | str | int | None = None,
) -> ArtifactComponents:
    """Flag components with outlying kurtosis, skewness or Rényi entropy.

    Blinks and heartbeats are brief and large, so their components stand out from the
    nearly Gaussian ones of the brain. No EOG or ECG channel is needed.
    :doc:`/methods/meg_preprocessing` has the rule and its limits.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A fitted decomposition, which is not changed.
    inst : mne.io.Raw | mne.Epochs
        The data, filtered as for the fit. Epochs, or the spans between BAD
        annotations, are laid end to end.
    segment : float
        Seconds over which each statistic is computed.
    threshold : float
        A segment is an outlier if its z-score, over all components and segments,
        lies beyond this.
    fraction : float
        A component is flagged if one statistic is an outlier in over this share of
        the segments.
    min_kurtosis : float | None
        Only segments with more excess kurtosis than this can be outliers, which
        spares rhythms that wax and wane. None gives the purely relative rule.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    artifacts : ArtifactComponents
        Remove them with ``ica.apply(raw, exclude=artifacts.exclude)``.

    Examples
    --------
    >>> import mne, mne_dynnet as dn
    >>> raw = dn.simulation.simulate_resting(1, n_sensors=64, random_state=0).raws[0]
    >>> ica = mne.preprocessing.ICA(20, method="infomax", rng=0)
    >>> ica = ica.fit(raw.filter(1, None))
    >>> len(dn.preprocessing.find_artifact_components(ica, raw).exclude)
    2
    """
    check_positive("segment", segment)
    check_positive("threshold", threshold)
    check_fraction("fraction", fraction)
    if min_kurtosis is not None:
        check_positive("min_kurtosis", min_kurtosis)
    _check_inputs(ica, inst, threshold)
    segments = _cut_segments(ica.get_sources(inst), segment)
    artifacts = ArtifactComponents(
        share_outliers(describe_segments(segments), threshold, min_kurtosis),
        float(fraction),
        segments.shape[1],
        ica.get_components().T,
        list(ica.ch_names),
        sensor_layout(with_montage(ica.info)),
    )
    logger.info(f"Artefact components: {artifacts.summary()['artefacts']}")
    return artifacts


def _check_inputs(ica: Any, inst: Any, threshold: float) -> None:
    if not isinstance(ica, mne.preprocessing.ICA) or ica.current_fit == "unfitted":
        raise TypeError(
            "ica must be a fitted mne.preprocessing.ICA; call its fit first."
        )
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            f"inst must be an mne.io.Raw or Epochs; got {type(inst).__name__}."
        )
    # One component among n cannot lie over √(n − 1) deviations from their mean.
    if ica.n_components_ - 1 <= threshold**2:
        warn(
            f"Among {ica.n_components_} components an artefact can hardly stand out "
            f"by {threshold:g} standard deviations; fit 15 or more."
        )


def _cut_segments(sources: Any, seconds: float) -> np.ndarray:
    """Return component × segment × sample activations."""
    sfreq = sources.info["sfreq"]
    width = round(seconds * sfreq)
    if width < _FEWEST_SAMPLES:
        raise ValueError(
            f"A segment of {seconds:g} s holds too few samples for a histogram; use "
            f"{_FEWEST_SAMPLES / sfreq:.3g} s or more."
        )
    data = np.hstack([np.empty((len(sources.ch_names), 0)), *good_blocks(sources)])
    n_segments = data.shape[1] // width
    if n_segments < 2:
        raise ValueError(
            f"{data.shape[1] / sfreq:.3g} s of good data are under two segments of "
            f"{seconds:g} s; use more data or a shorter segment."
        )
    if not np.isfinite(data).all():
        raise ValueError("The data hold NaN or infinity; annotate those spans as BAD.")
    return data[:, : n_segments * width].reshape(len(data), n_segments, width)
