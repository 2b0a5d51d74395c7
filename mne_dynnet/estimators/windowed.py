"""A network for each window of a recording, by any estimator."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING

import mne
import numpy as np
from sklearn.base import BaseEstimator, clone

from ..connectivity._locking.windows import (
    PIECE_SECONDS,
    cut_epochs,
    place_windows,
    stretch_onsets,
)
from ..connectivity.bands import centre, read_band
from ..limits import check_result_size
from ..networks import make_container, read_networks
from ..sensors import sensor_layout
from .phase_locking import PhaseLocking

if TYPE_CHECKING:
    from mne_connectivity import SpectroTemporalConnectivity

    from .._utils.types import Signals

_CYCLES_PER_WINDOW = 10
# The joint histogram of slow phase and envelope phase needs more cycles to fill.
_COUPLING_CYCLES_PER_WINDOW = 40
# An estimator without windows may work across trials, so a window must hold several.
_PIECES_PER_WINDOW = 5


def windowed_networks(
    estimator: BaseEstimator,
    inst: Signals,
    *,
    window: float | None = None,
    step: float | None = None,
) -> SpectroTemporalConnectivity:
    """Return a container with one time for each window between cuts and BAD spans.

    ``window`` defaults to `default_window`, and ``step`` to a window. Epochs are laid
    end to end. An estimator with the parameters ``window`` and ``step`` gets the Raw,
    and any other gets each window as Epochs of about 2 s.
    """
    raw = _join(inst) if isinstance(inst, mne.BaseEpochs) else inst
    window = default_window(estimator) if window is None else window
    step = window if step is None else step
    if _takes_windows(estimator):
        over = {"over": "times"} if isinstance(estimator, PhaseLocking) else {}
        windowed = clone(estimator).set_params(window=window, step=step, **over)
        with warnings.catch_warnings():
            # Windows of one length share their bias, which states do not see.
            warnings.filterwarnings("ignore", "Each estimate rests on")
            network = windowed.transform(raw)
    else:
        network = _window_by_window(estimator, raw, window, step)
    network.attrs.update(window=window, step=step, stretch_onsets=stretch_onsets(raw))
    return network


def default_window(estimator: BaseEstimator) -> float:
    """Return whole seconds that hold enough cycles of the estimator's band."""
    given = estimator.get_params()
    if not _takes_windows(estimator):
        return _PIECES_PER_WINDOW * PIECE_SECONDS
    if given.get("window") is not None:
        return float(given["window"])
    cycles, frequency = _CYCLES_PER_WINDOW, math.inf
    if "phase_band" in given:
        cycles = _COUPLING_CYCLES_PER_WINDOW
        frequency = centre(read_band("phase_band", given["phase_band"]))
    elif "band" in given:
        frequency = centre(read_band("band", given["band"]))
    elif "freqs" in given:
        frequency = float(np.mean(given["freqs"]))
    return float(max(PIECE_SECONDS, math.ceil(cycles / frequency)))


def _takes_windows(estimator: BaseEstimator) -> bool:
    return {"window", "step"} <= set(estimator.get_params())


def _join(epochs: mne.BaseEpochs) -> mne.io.BaseRaw:
    """Lay epochs end to end, with a cut wherever one does not follow the last."""
    epochs = epochs if epochs.preload else epochs.copy().load_data()
    raw = mne.io.RawArray(
        np.hstack(epochs.get_data(copy=False)), epochs.info.copy(), verbose="error"
    )
    cuts = 1 + np.flatnonzero(np.diff(epochs.events[:, 0]) != len(epochs.times))
    onsets = cuts * len(epochs.times) / raw.info["sfreq"]
    return raw.set_annotations(mne.Annotations(onsets, 0, "edge"))


def _window_by_window(
    estimator: BaseEstimator, raw: mne.io.BaseRaw, window: float, step: float
) -> SpectroTemporalConnectivity:
    starts, width = place_windows(raw, window, step)
    n_pieces = max(1, int(window / PIECE_SECONDS))
    offsets = width // n_pieces * np.arange(n_pieces)
    for index, start in enumerate(starts):
        epochs = cut_epochs(raw, start + offsets, width // n_pieces)
        try:
            network = read_networks(estimator.transform(epochs))
        except ValueError as error:
            raise ValueError(
                f"{type(estimator).__name__} gives no network for the window from "
                f"{start / raw.info['sfreq']:g} s ({error}); if it needs more than "
                f"{n_pieces} trials of {PIECE_SECONDS:g} s, lengthen the window."
            ) from error
        matrices = network.matrices[0].mean(axis=3)
        if index == 0:
            check_result_size(4 * matrices.size * len(starts), "use a longer step")
            values = np.empty((*matrices.shape, len(starts)), np.float32)
        values[..., index] = matrices
    names = network.names
    if not set(names) <= set(raw.ch_names) and len(names) == len(raw.ch_names):
        names = raw.ch_names  # a plain array numbers its nodes
    layout = network.layout
    if layout is None and set(names) <= set(raw.ch_names):
        layout = sensor_layout(
            mne.pick_info(raw.info, [raw.ch_names.index(n) for n in names])
        )
    return make_container(
        values,
        names=names,
        freqs=[0.0] if network.freqs is None else network.freqs,
        times=(starts + width / 2) / raw.info["sfreq"],
        method=network.measure or type(estimator).__name__,
        layout=layout,
    )
