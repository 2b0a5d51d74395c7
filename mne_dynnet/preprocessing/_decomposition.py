"""Extended Infomax on a small, high-passed copy of a recording."""

from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._utils.arguments import check_count, check_fraction
from ._samples import mix_channels
from .artifacts import SEGMENT_SECONDS

_HIGHPASS = 1.0
# Mixing is instantaneous, so skipping samples needs no low-pass filter.
_LOWEST_RATE = 100.0
# An artefact is found as an outlier among the components, so there must be enough.
_FEWEST_COMPONENTS = 15
_RANK_TOLERANCE = 1e-6
# Half the time of MNE's defaults, which re-estimate kurtosis after every block.
_INFOMAX = {"extended": True, "ext_blocks": 20, "w_change": 1e-6}


def check_components(n_components: float) -> None:
    """Refuse anything but a count or a share of the variance."""
    if isinstance(n_components, Integral):
        check_count("n_components", n_components, minimum=2)
    else:
        check_fraction("n_components, unless a whole number,", n_components)


def training_epochs(raw: Any) -> Any:
    """Cut the good data into short decimated epochs without drift."""
    sfreq = raw.info["sfreq"]
    decim = max(1, int(sfreq / _LOWEST_RATE))
    width = decim * int(np.ceil(SEGMENT_SECONDS / 2 * sfreq / decim))
    starts = raw.first_samp + np.arange(0, raw.n_times - width + 1, width)
    events = np.column_stack([starts, np.zeros_like(starts), np.ones_like(starts)])
    options = {"baseline": None, "proj": False, "decim": decim, "preload": True}
    epochs: Any = []
    if len(events):
        epochs = mne.Epochs(raw, events, None, 0, (width - 1) / sfreq, **options)
    if len(epochs) < 4:
        raise ValueError(
            f"ICA needs over {2 * SEGMENT_SECONDS:g} s of good data, in stretches of "
            f"{SEGMENT_SECONDS / 2:g} s or more; use a longer recording, or skip it "
            "with ica=False."
        )
    return epochs.filter(_HIGHPASS, None, picks="all", method="iir")


def fit_ica(epochs: Any, n_components: float, seed: int) -> Any:
    """Whiten to the wanted number of principal components, and unmix them."""
    count = _count_components(np.hstack(epochs.get_data(copy=False)), n_components)
    ica = mne.preprocessing.ICA(count, method="infomax", fit_params=_INFOMAX, rng=seed)
    return ica.fit(epochs, picks="all")


def remove_components(raw: Any, ica: Any, exclude: list[int]) -> None:
    """Do what ``ica.apply`` does, as a change of low rank and without copies."""
    n_channels = len(raw.ch_names)
    probe = mne.io.RawArray(np.eye(n_channels, n_channels + 1), raw.info.copy())
    response = ica.apply(probe, exclude=exclude).get_data()
    offset = response[:, -1:]
    left, sizes, right = np.linalg.svd(response[:, :-1] - offset - np.eye(n_channels))
    rank = np.sum(sizes > _RANK_TOLERANCE * sizes[0])
    patterns, filters = left[:, :rank] * sizes[:rank], right[:rank]
    mix_channels(raw, lambda data: data + (patterns @ (filters @ data) + offset))


def _count_components(data: np.ndarray, wanted: float) -> int:
    variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(data)))[::-1]
    rank = int(np.sum(variances > _RANK_TOLERANCE * variances[0]))
    if rank < 2:
        raise ValueError(
            "ICA needs two or more independent channels; pick more, or skip it with "
            "ica=False."
        )
    if isinstance(wanted, Integral):
        return min(int(wanted), rank)
    enough = 1 + int(np.searchsorted(np.cumsum(variances), wanted * variances.sum()))
    return min(max(enough, _FEWEST_COMPONENTS), rank)
