"""The cleaning of a resting recording, in one call."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import joblib
import mne
import numpy as np

from .._runtime.logging import logger, verbose
from .._runtime.threads import count_threads
from .._utils.arguments import RandomState, check_option, check_positive, spawn_seeds
from ..io import Result
from ..sensors.picks import pick_sensors
from ._decomposition import (
    check_components,
    fit_ica,
    remove_components,
    training_epochs,
)
from ._operators import find_obstacle
from ._samples import check_samples
from .artifacts import ArtifactComponents, find_artifact_components
from .planar import NEIGHBOR_RADIUS, apply_pending_projectors, convert_in_place

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from .._utils.types import Axes, Picks

USUAL_VARIANCE = 0.95
_BREAKS = ("bad", "edge", "boundary")
# The notch and its transition bands must end below the Nyquist frequency.
_NOTCH_MARGIN = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class PreprocessingRecord(Result):
    """What :func:`preprocess_resting` did to a recording.

    Attributes
    ----------
    line_freq : float | None
        The frequency in Hz that was notched, with its harmonics.
    artifacts : ArtifactComponents | None
        The components examined and removed; None without ICA.
    planar : bool
        Whether the sensors became planar gradients.
    """

    line_freq: float | None
    artifacts: ArtifactComponents | None
    planar: bool

    def summary(self) -> dict[str, object]:
        """Return the facts that the text and notebook displays show."""
        found = self.artifacts
        removed = found and f"{len(found.exclude)} of {found.n_components}"
        return {
            "notch": "none" if self.line_freq is None else f"{self.line_freq:g} Hz",
            "components removed": removed or "no ICA",
            "planar gradients": "yes" if self.planar else "no",
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row, so that the records of a cohort can be stacked."""
        import pandas as pd

        found = self.artifacts
        row = {
            "line_freq": np.nan if self.line_freq is None else self.line_freq,
            "n_components": found.n_components if found else 0,
            "n_removed": len(found.exclude) if found else 0,
            "planar": self.planar,
        }
        return pd.DataFrame([row])

    def plot(self, *, axes: Axes = None, show: bool = True) -> Figure:
        """Draw the components, as :meth:`ArtifactComponents.plot` does.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        if self.artifacts is None:
            raise ValueError("There are no components to draw; use ica=True.")
        return self.artifacts.plot(axes=axes, show=show)


@verbose
def preprocess_resting(
    raw: mne.io.BaseRaw,
    *,
    line_freq: float | str | None = "auto",
    ica: bool = True,
    n_components: float = USUAL_VARIANCE,
    planar: bool | str = "auto",
    picks: Picks = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> tuple[mne.io.BaseRaw, PreprocessingRecord]:
    """Notch the line noise, remove artefact components and take planar gradients.

    :doc:`/methods/meg_preprocessing` describes each step.

    Parameters
    ----------
    raw : mne.io.Raw
        MEG or EEG. Spans annotated as BAD are neither filtered nor learnt from.
    line_freq : float | "auto" | None
        The mains frequency in Hz, notched with its harmonics. ``"auto"`` takes
        ``raw.info["line_freq"]``. If that is unset, or with None, there is no notch.
    ica : bool
        Whether to run extended Infomax and remove the components that
        :func:`find_artifact_components` flags.
    n_components : float | int
        The share of variance that enters the ICA, in 15 principal components or
        more; or their number. The rank of the data caps both. The rest of the data
        is kept as it is.
    planar : bool | "auto"
        Whether to end with :func:`planar_gradients`. ``"auto"`` does so for a dense
        array of axial Magnes, CTF or KIT sensors.
    picks : str | array-like | None
        Channels of one type, as in MNE. None takes the data channels.
    random_state : int | numpy.random.Generator | None
        Seed of the ICA.
    n_jobs : int | None
        Threads for the notch filter. None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    clean : mne.io.Raw
        A cleaned copy, of the good picked channels only.
    record : PreprocessingRecord
        What was done.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> raw = dn.simulation.simulate_resting(1, random_state=0).raws[0]
    >>> clean, record = dn.preprocessing.preprocess_resting(raw, random_state=0)
    >>> len(record.artifacts.exclude), record.planar
    (2, True)
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"raw must be an mne.io.Raw; got {type(raw).__name__}.")
    check_option("ica", ica, (True, False))
    check_components(n_components)
    count_threads(n_jobs)
    options = line_freq, ica, n_components, planar, picks, random_state, n_jobs
    clean = raw.copy()
    return clean, clean_in_place(clean, *options)


def clean_in_place(
    raw: mne.io.BaseRaw,
    line_freq: float | str | None,
    ica: bool,
    n_components: float,
    planar: bool | str,
    picks: Picks,
    random_state: RandomState,
    n_jobs: int | None,
) -> PreprocessingRecord:
    """Do what `preprocess_resting` does, to the recording itself."""
    (seed,) = spawn_seeds(random_state, 1)
    picks = pick_sensors(raw.info, picks)
    if ica and raw.get_channel_types(picks[:1])[0] in ("misc", "dipole"):
        raise ValueError("MNE's ICA takes sensor data, not sources; use ica=False.")
    notched = _choose_line_freq(line_freq, raw.info)
    planar = choose_planar(planar, mne.pick_info(raw.info, picks))
    # MNE's steps would each log a page, and warn of what is deliberate here.
    with mne.use_log_level("error"):
        apply_pending_projectors(raw.load_data())
        if not np.array_equal(picks, range(len(raw.ch_names))):
            raw.pick(picks)
        check_samples(raw)
        if notched is not None:
            _notch(raw, notched, n_jobs)
    artifacts = _remove_artifacts(raw, n_components, seed) if ica else None
    if planar:
        convert_in_place(raw, "least_squares", "pca", NEIGHBOR_RADIUS)
    record = PreprocessingRecord(notched, artifacts, planar)
    logger.info(repr(record))
    return record


def _choose_line_freq(line_freq: float | str | None, info: Any) -> float | None:
    highest = info["sfreq"] / 2 - _NOTCH_MARGIN
    if isinstance(line_freq, str):
        check_option("line_freq, unless a number or None,", line_freq, ("auto",))
        stored = info["line_freq"]
        return float(stored) if stored and _NOTCH_MARGIN < stored < highest else None
    if line_freq is None:
        return None
    if not _NOTCH_MARGIN < check_positive("line_freq", line_freq) < highest:
        raise ValueError(
            f"A sampling rate of {info['sfreq']:g} Hz cannot hold a notch at "
            f"{line_freq:g} Hz; give the mains frequency, or None for no notch."
        )
    return float(line_freq)


def choose_planar(planar: bool | str, info: mne.Info) -> bool:
    """Tell whether to take planar gradients of these sensors."""
    check_option("planar", planar, ("auto", True, False))
    obstacle = find_obstacle(info, NEIGHBOR_RADIUS)
    if planar == "auto":
        return obstacle is None
    if planar and obstacle:
        raise ValueError(obstacle)
    return bool(planar)


def _notch(raw: Any, line_freq: float, n_jobs: int | None) -> None:
    harmonics = np.arange(line_freq, raw.info["sfreq"] / 2 - _NOTCH_MARGIN, line_freq)
    with joblib.parallel_config("threading"):
        raw.notch_filter(
            harmonics,
            "all",
            notch_widths=1.0,
            skip_by_annotation=_BREAKS,
            n_jobs=count_threads(n_jobs),
        )


def _remove_artifacts(raw: Any, n_components: float, seed: int) -> ArtifactComponents:
    with mne.use_log_level("error"):
        training = training_epochs(raw)
        ica = fit_ica(training, n_components, seed)
    artifacts = find_artifact_components(ica, training)
    if artifacts.exclude:
        with mne.use_log_level("error"):
            remove_components(raw, ica, artifacts.exclude)
    return artifacts
