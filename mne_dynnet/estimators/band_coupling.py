"""Coupling within one band of continuous data, as a transformer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._utils.arguments import check_option
from ..connectivity._coupling.engine import check_bands
from ..connectivity._coupling.segments import check_instance, open_recording
from ..connectivity._coupling.settings import Settings
from ..connectivity._locking.windows import caution_projectors
from ..connectivity._within_band.measures import MEASURES, measure_band
from ..connectivity._within_band.signals import BandSignals, band_settings, filter_band
from ..connectivity.bands import Band, BandLike, centre, read_band
from ..limits import check_result_size
from ..networks import make_container
from .base import ConnectivityEstimator

if TYPE_CHECKING:
    from mne_connectivity import SpectroTemporalConnectivity

    from .._utils.types import Picks, Signals


class BandCoupling(ConnectivityEstimator):
    """Turn Raw or Epochs into networks of coupling within one band.

    It is registered as ``"ciplv"``, ``"envelope_correlation"`` and ``"phase_mi"``. The
    data are filtered and trimmed as in :func:`~mne_dynnet.pac_connectivity`, and their
    samples are pooled.

    Parameters
    ----------
    band : tuple of float | str
        (low, high) in Hz, or a name such as ``"alpha"``.
    method : "ciplv" | "envelope_correlation" | "plv" | "mi"
        The corrected imaginary PLV, or the correlation of orthogonalised envelopes
        from :func:`mne_connectivity.envelope_correlation`, which both ignore zero
        lags; or the PLV or the mutual information of the phases, which are high
        between sensors that pick up the same source.
    n_bins, window, step, picks, n_jobs
        As in :func:`~mne_dynnet.pac_connectivity`.

    Notes
    -----
    Every method is above zero by chance, and more so on less data: compare
    recordings or windows of equal length.

    Examples
    --------
    >>> import mne, numpy as np
    >>> noise = np.random.default_rng(0).normal(size=(3, 6000))
    >>> raw = mne.io.RawArray(noise, mne.create_info(3, 100, "eeg"))
    >>> BandCoupling("alpha", window=10, step=10).transform(raw).times
    [15.0, 25.0, 35.0, 45.0]
    """

    def __init__(
        self,
        band: BandLike = (8.0, 15.0),
        *,
        method: str = "ciplv",
        n_bins: int = 8,
        window: float | None = None,
        step: float | None = None,
        picks: Picks = None,
        n_jobs: int | None = None,
    ) -> None:
        self.band = band
        self.method = method
        self.n_bins = n_bins
        self.window = window
        self.step = step
        self.picks = picks
        self.n_jobs = n_jobs

    def estimate(self, inst: Signals) -> SpectroTemporalConnectivity:
        """Compute the coupling of one recording.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The recording.

        Returns
        -------
        con : mne_connectivity.SpectroTemporalConnectivity
            Channel × channel × 1 × time, symmetric with a zero diagonal.
        """
        return band_network(read_signals(self, inst), self.method)


def read_settings(estimator: BandCoupling, inst: Signals) -> tuple[Band, Settings]:
    """Check an estimator's parameters against a recording."""
    check_option("method", estimator.method, MEASURES)
    check_instance(inst)
    band = read_band("band", estimator.band)
    check_bands([(band, None)], inst.info)
    options = estimator.method, estimator.n_bins, estimator.window, estimator.step
    return band, band_settings(band, inst.info["sfreq"], *options)


def read_signals(estimator: BandCoupling, inst: Signals) -> BandSignals:
    """Return the analytic signals that an estimator measures."""
    band, settings = read_settings(estimator, inst)
    caution_projectors(inst.info)
    recording = open_recording(inst, estimator.picks)
    if len(recording.picks) < 2:
        raise ValueError("Coupling needs at least two good channels; widen picks.")
    return filter_band(recording, band, settings, estimator.n_jobs)


def band_network(signals: BandSignals, method: str) -> SpectroTemporalConnectivity:
    """Measure analytic signals, and wrap the result with its settings."""
    recording, sampling, settings = (
        signals.recording,
        signals.sampling,
        signals.settings,
    )
    check_result_size(
        4 * len(recording.picks) ** 2 * len(sampling.times),
        "use a longer step or fewer picks",
    )
    return make_container(
        measure_band(signals, method),
        names=recording.names,
        freqs=[centre(signals.band)],
        times=sampling.times,
        method=method,
        layout=recording.layout,
        spec_method="hilbert",
        n_epochs_used=recording.n_trials,
        band=signals.band,
        duration=sampling.cells.shape[-1] / signals.rate,
        window=settings.window,
        step=settings.step,
        n_bins=settings.n_bins if method == "mi" else None,
    )
