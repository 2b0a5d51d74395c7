"""Resting data as fixed-length Epochs, which any estimator takes, and surrogates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import mne
import numpy as np
from sklearn.base import BaseEstimator

from ...connectivity._locking.windows import PIECE_SECONDS, cut_epochs, place_windows
from ...networks import read_networks

if TYPE_CHECKING:
    from ..._utils.types import Signals


def usable_seconds(inst: Signals) -> float:
    """Return the total duration of the epochs that `cut` can give."""
    if isinstance(inst, mne.BaseEpochs):
        return len(inst) * len(inst.times) / inst.info["sfreq"]
    starts, width = place_windows(inst, PIECE_SECONDS, PIECE_SECONDS)
    return len(starts) * width / inst.info["sfreq"]


def cut(inst: Signals, start: float, duration: float | None) -> mne.BaseEpochs:
    """Return ``duration`` seconds of epochs from ``start``, counting usable data."""
    if isinstance(inst, mne.io.BaseRaw):
        inst = cut_epochs(inst, *place_windows(inst, PIECE_SECONDS, PIECE_SECONDS))
    each = len(inst.times) / inst.info["sfreq"]
    first = int(start / each + 1e-9)
    return inst[
        first : None if duration is None else first + int(duration / each + 1e-9)
    ]


def draw_networks(
    estimator: BaseEstimator,
    epochs: mne.BaseEpochs,
    n_surrogates: int,
    rng: np.random.Generator,
    *,
    reverse: bool,
) -> Iterator[np.ndarray]:
    """Yield the observed network, then those of the surrogates.

    A surrogate shuffles each channel's epochs independently or, with ``reverse``,
    reverses randomly chosen epochs in time.
    """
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
        if reverse:
            drawn = np.where(rng.random((len(data), 1, 1)) < 0.5, data[..., ::-1], data)
        else:
            drawn = data[rng.permuted(trials, axis=1)[ranks].T, np.arange(len(ranks))]
