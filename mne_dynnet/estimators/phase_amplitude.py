"""Phase-amplitude coupling as a transformer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .. import connectivity
from .._utils.arguments import RandomState
from .base import ConnectivityEstimator
from .capabilities.phase_amplitude import PhaseAmplitudeCapabilities

if TYPE_CHECKING:
    from .._utils.types import Picks, Signals
    from ..connectivity.bands import BandLike
    from ..networks.containers import Container


class PhaseAmplitudeCoupling(ConnectivityEstimator):
    """Turn Epochs or Raw into directed networks of phase-amplitude coupling.

    It is registered as ``"mi_pac"``.

    Parameters
    ----------
    phase_band : tuple of float | str
        The slow band, as (low, high) in Hz or by a name such as ``"theta"`` (4–8 Hz);
        :func:`~mne_dynnet.pac_connectivity` lists them.
    amplitude_bands : tuple of float | str | list
        One fast band or several.
    method, n_bins, over, window, step, decim, n_surrogates
        As in :func:`~mne_dynnet.pac_connectivity`.
    random_state, picks, n_jobs
        As in :func:`~mne_dynnet.pac_connectivity`.

    Examples
    --------
    >>> import mne, numpy as np
    >>> noise = np.random.default_rng(0).normal(size=(3, 12000))
    >>> raw = mne.io.RawArray(noise, mne.create_info(3, 200, "eeg"))
    >>> PhaseAmplitudeCoupling("theta", "gamma1").transform(raw).get_data("dense").shape
    (3, 3, 1, 1)
    """

    _capabilities_class = PhaseAmplitudeCapabilities

    def __init__(
        self,
        phase_band: BandLike = (4.0, 8.0),
        amplitude_bands: BandLike | Sequence[BandLike] = (30.0, 45.0),
        *,
        method: str = "mi",
        n_bins: int = 8,
        over: str = "times",
        window: float | None = None,
        step: float | None = None,
        decim: int | str = "auto",
        n_surrogates: int = 0,
        random_state: RandomState = None,
        picks: Picks = None,
        n_jobs: int | None = None,
    ) -> None:
        self.phase_band = phase_band
        self.amplitude_bands = amplitude_bands
        self.method = method
        self.n_bins = n_bins
        self.over = over
        self.window = window
        self.step = step
        self.decim = decim
        self.n_surrogates = n_surrogates
        self.random_state = random_state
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
            The network: rows give the phase and columns the amplitude.
        """
        return connectivity.pac_connectivity(inst, **self.get_params(deep=False))
