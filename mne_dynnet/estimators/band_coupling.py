"""Coupling within one band of continuous data, as a transformer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..connectivity.bands import BandLike
from .band_signals import band_network, read_signals
from .base import ConnectivityEstimator
from .capabilities.band_coupling import BandCouplingCapabilities

if TYPE_CHECKING:
    from .._utils.types import Picks, Signals
    from ..networks.containers import Container


class BandCoupling(ConnectivityEstimator):
    """Turn Raw or Epochs into networks of coupling within one band.

    It is registered as ``"ciplv"``, ``"envelope_correlation"`` and ``"phase_mi"``. The
    data are filtered and trimmed as in :func:`~mne_dynnet.pac_connectivity`, and their
    samples are pooled.

    Parameters
    ----------
    band : tuple of float | str
        (low, high) in Hz, or a name such as ``"alpha"`` (8–15) or ``"mu"`` (8–13).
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

    _capabilities_class = BandCouplingCapabilities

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

    def estimate(self, inst: Signals) -> Container:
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
