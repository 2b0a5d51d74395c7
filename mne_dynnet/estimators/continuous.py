"""Any estimator on resting data: whole, in parts, and against surrogates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import mne
import numpy as np
from sklearn.base import BaseEstimator, clone

from .._utils.arguments import RandomState, check_count, make_rng
from ..connectivity._coupling import sampling
from ..connectivity._coupling.segments import outline_recording
from ..connectivity._locking.windows import PIECE_SECONDS, cut_epochs, place_windows
from ..connectivity._within_band.surrogates import draw_networks
from ..networks import read_networks
from ..stats.sign_flips import largest_z_p
from .band_coupling import BandCoupling, band_network, read_settings, read_signals
from .phase_locking import PhaseLocking

if TYPE_CHECKING:
    from .._utils.types import Network, Signals

_NULLS = {
    "ciplv": "random blocks reversed in time in all channels at once, which turns "
    "lags round and keeps leakage",
    "envelope_correlation": "each envelope mirrored in time against those "
    "orthogonalised to it, which keeps bursts and leakage, though a bursting source "
    "that leaks into both can pass",
}


def usable_seconds(estimator: BaseEstimator, inst: Signals) -> float:
    """Return the seconds of data that a whole network would rest on."""
    if isinstance(estimator, BandCoupling):
        settings = read_settings(estimator, inst)
        return sampling.usable_seconds(outline_recording(inst), *settings)
    if isinstance(inst, mne.BaseEpochs):
        return len(inst) * len(inst.times) / inst.info["sfreq"]
    starts, width = place_windows(inst, PIECE_SECONDS, PIECE_SECONDS)
    return len(starts) * width / inst.info["sfreq"]


def whole_network(
    estimator: BaseEstimator,
    inst: Signals,
    *,
    start: float = 0.0,
    duration: float | None = None,
) -> Network:
    """Return the network of ``duration`` usable seconds from the usable ``start``."""
    estimator = _without_windows(estimator)
    if isinstance(estimator, BandCoupling):
        signals = read_signals(estimator, inst).part(start, duration)
        return band_network(signals, estimator.method)
    return estimator.transform(_pieces(inst, start, duration))


def coupling_p_value(
    estimator: BaseEstimator,
    inst: Signals,
    *,
    duration: float | None = None,
    n_surrogates: int = 99,
    random_state: RandomState = None,
) -> float:
    """Test that there is any coupling, spread over the edges or in a few.

    The statistic is the larger z-score of the mean edge and of the mean of the
    strongest edges, as many as there are nodes.
    """
    check_count("n_surrogates", n_surrogates)
    estimator, rng = _without_windows(estimator), make_rng(random_state)
    if isinstance(estimator, BandCoupling):
        signals = read_signals(estimator, inst).part(0, duration)
        networks = draw_networks(signals, estimator.method, n_surrogates, rng)
    else:
        networks = _draw_pieces(
            estimator, _pieces(inst, 0, duration), n_surrogates, rng
        )
    return largest_z_p(np.array([_strengths(network) for network in networks]))


def describe_null(estimator: BaseEstimator) -> str:
    """Say what the surrogates of `coupling_p_value` are."""
    if isinstance(estimator, BandCoupling):
        return _NULLS.get(estimator.method, "each channel shifted in time on its own")
    if _is_lagged(estimator):
        return (
            "random epochs reversed in time, which turns lags round and keeps leakage"
        )
    return "each channel's epochs put in a random order of their own"


def sees_leakage(estimator: BaseEstimator) -> bool:
    """Tell whether leakage alone can put an estimator above its surrogates."""
    if isinstance(estimator, BandCoupling):
        return estimator.method not in _NULLS
    return not _is_lagged(estimator)


def _is_lagged(estimator: BaseEstimator) -> bool:
    """Tell locking that reversal can test: that of wavelets, summed over epochs."""
    wanted = {"method": "ciplv", "mode": "cwt_morlet", "over": "epochs"}
    return all(estimator.get_params().get(key) == one for key, one in wanted.items())


def _without_windows(estimator: BaseEstimator) -> BaseEstimator:
    unset = dict.fromkeys({"window", "step"} & set(estimator.get_params()))
    is_ours = isinstance(estimator, BandCoupling | PhaseLocking)
    return clone(estimator).set_params(**unset) if is_ours else estimator


def _pieces(inst: Signals, start: float, duration: float | None) -> mne.BaseEpochs:
    """Return Epochs, since most estimators take nothing else."""
    if isinstance(inst, mne.io.BaseRaw):
        inst = cut_epochs(inst, *place_windows(inst, PIECE_SECONDS, PIECE_SECONDS))
    each = len(inst.times) / inst.info["sfreq"]
    first = int(start / each + 1e-9)
    return inst[
        first : None if duration is None else first + int(duration / each + 1e-9)
    ]


def _draw_pieces(
    estimator: BaseEstimator,
    epochs: mne.BaseEpochs,
    n_surrogates: int,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    data = epochs.get_data(verbose="error")
    ranks = np.argsort(np.argsort(epochs.ch_names))
    trials = np.tile(np.arange(len(data)), (len(ranks), 1))
    drawn = data
    for _ in range(1 + n_surrogates):
        with mne.use_log_level("error"):  # the network itself has given the warnings
            surrogate = mne.EpochsArray(
                drawn, epochs.info, tmin=epochs.tmin, proj=False
            )
            (matrices,) = read_networks(estimator.transform(surrogate)).matrices
        yield matrices.mean(axis=(2, 3))
        if _is_lagged(estimator):
            drawn = np.where(rng.random((len(data), 1, 1)) < 0.5, data[..., ::-1], data)
        else:
            drawn = data[rng.permuted(trials, axis=1)[ranks].T, np.arange(len(ranks))]


def _strengths(network: np.ndarray) -> tuple[float, float]:
    edges = np.abs(network[~np.eye(len(network), dtype=bool)])
    # Each undirected edge is listed twice.
    return edges.mean(), np.sort(edges)[-2 * len(network) :].mean()
