"""A network for each window of a recording, by any estimator."""

import math
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator

from ..._utils.errors import NotApplicableError
from ...connectivity._locking.windows import PIECE_SECONDS, cut_epochs, place_windows
from ...connectivity.bands import centre, read_band
from ...limits import check_result_size
from ...networks import make_container, read_networks
from ...networks.containers import Container
from ...sensors import sensor_layout

_CYCLES_PER_WINDOW = 10
# The joint histogram of slow phase and envelope phase needs more cycles to fill.
_COUPLING_CYCLES_PER_WINDOW = 40
# An estimator without windows may work across trials, so a window must hold several.
_PIECES_PER_WINDOW = 5


def default_window(params: Mapping[str, Any]) -> float:
    """Return whole seconds that hold enough cycles of the estimator's band."""
    if not takes_windows(params):
        return _PIECES_PER_WINDOW * PIECE_SECONDS
    if params.get("window") is not None:
        return float(params["window"])
    cycles, frequency = _CYCLES_PER_WINDOW, math.inf
    if "phase_band" in params:
        cycles = _COUPLING_CYCLES_PER_WINDOW
        frequency = centre(read_band("phase_band", params["phase_band"]))
    elif "band" in params:
        frequency = centre(read_band("band", params["band"]))
    elif "freqs" in params:
        frequency = float(np.mean(params["freqs"]))
    return float(max(PIECE_SECONDS, math.ceil(cycles / frequency)))


def takes_windows(params: Mapping[str, Any]) -> bool:
    """Tell whether an estimator with these parameters slides its own window."""
    return {"window", "step"} <= set(params)


def concatenate(epochs: mne.BaseEpochs) -> mne.io.BaseRaw:
    """Lay epochs end to end, with a cut wherever one does not follow the last."""
    epochs = epochs if epochs.preload else epochs.copy().load_data()
    raw = mne.io.RawArray(
        np.hstack(epochs.get_data(copy=False)), epochs.info.copy(), verbose="error"
    )
    cuts = 1 + np.flatnonzero(np.diff(epochs.events[:, 0]) != len(epochs.times))
    onsets = cuts * len(epochs.times) / raw.info["sfreq"]
    return raw.set_annotations(mne.Annotations(onsets, 0, "edge"))


def window_by_window(
    estimator: BaseEstimator, raw: mne.io.BaseRaw, window: float, step: float
) -> Container:
    """Give each window to the estimator as Epochs, and stack the networks."""
    starts, width = place_windows(raw, window, step)
    n_pieces = max(1, int(window / PIECE_SECONDS))
    offsets = width // n_pieces * np.arange(n_pieces)
    for index, start in enumerate(starts):
        epochs = cut_epochs(raw, start + offsets, width // n_pieces)
        try:
            network = read_networks(estimator.transform(epochs))
        except ValueError as error:  # how another package reports too little data
            raise NotApplicableError(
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
