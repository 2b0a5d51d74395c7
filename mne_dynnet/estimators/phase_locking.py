"""Phase locking as a transformer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .. import connectivity
from .base import ConnectivityEstimator
from .capabilities.phase_locking import PhaseLockingCapabilities

if TYPE_CHECKING:
    from .._utils.types import Picks, Signals
    from ..networks.containers import Container


class PhaseLocking(ConnectivityEstimator):
    """Turn Epochs or Raw into networks of phase locking.

    It is registered as ``"rid_plv"`` and, with Morlet wavelets, as ``"morlet_plv"``.

    Parameters
    ----------
    freqs : array-like
        Frequencies in Hz; the default is the theta band, 4–8 Hz.
    method, mode, sigma, kernel, n_cycles, detrend, over, window, step
        As in :func:`~mne_dynnet.phase_connectivity`.
    picks, indices, fmin, fmax, tmin, tmax, decim, sfreq, tstart, n_jobs
        As in :func:`~mne_dynnet.phase_connectivity`.
    faverage : bool
        Average over each band's frequencies. It is on by default here.

    Examples
    --------
    >>> import mne, numpy as np
    >>> noise = np.random.default_rng(0).normal(size=(40, 5, 128))
    >>> epochs = mne.EpochsArray(noise, mne.create_info(5, 128, "eeg"))
    >>> networks = PhaseLocking(decim=4).transform([epochs[:20], epochs[20:]])
    >>> [con.get_data("dense").shape for con in networks]
    [(5, 5, 1, 32), (5, 5, 1, 32)]
    """

    _capabilities_class = PhaseLockingCapabilities

    def __init__(
        self,
        freqs: ArrayLike = (4.0, 5.0, 6.0, 7.0, 8.0),
        *,
        method: str | Sequence[str] = "plv",
        mode: str = "rid_rihaczek",
        sigma: float = 150.0,
        kernel: str = "choi_williams",
        n_cycles: ArrayLike | None = None,
        detrend: int | None = 1,
        over: str = "epochs",
        window: float | None = None,
        step: float | None = None,
        picks: Picks = None,
        indices: tuple[ArrayLike, ArrayLike] | None = None,
        fmin: ArrayLike | None = None,
        fmax: ArrayLike | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
        decim: int = 1,
        faverage: bool = True,
        sfreq: float | None = None,
        tstart: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.freqs = freqs
        self.method = method
        self.mode = mode
        self.sigma = sigma
        self.kernel = kernel
        self.n_cycles = n_cycles
        self.detrend = detrend
        self.over = over
        self.window = window
        self.step = step
        self.picks = picks
        self.indices = indices
        self.fmin = fmin
        self.fmax = fmax
        self.tmin = tmin
        self.tmax = tmax
        self.decim = decim
        self.faverage = faverage
        self.sfreq = sfreq
        self.tstart = tstart
        self.n_jobs = n_jobs

    def estimate(self, inst: Signals | ArrayLike) -> Container | list[Container]:
        """Compute the phase locking of one recording.

        Parameters
        ----------
        inst : mne.Epochs | mne.io.Raw | ndarray
            The recording.

        Returns
        -------
        con : mne_connectivity.SpectroTemporalConnectivity | list
            The network, or one for each of a list of methods.
        """
        return connectivity.phase_connectivity(inst, **self.get_params(deep=False))
