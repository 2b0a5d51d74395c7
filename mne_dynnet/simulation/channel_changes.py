"""What an amplifier or a cleaning step does to simulated channels."""

import mne
import numpy as np
from scipy import fft

from ..sensors.geometry import fit_sphere
from .scenes import Source
from .true_head import TrueHead

CLEANINGS = ("ssp", "hfc", "ica", "maxwell")
_DELAY_RANGE = 0.006
# The artefact components that ICA removes, and their size against the data's.
_ARTEFACTS = (Source("Fpz", "lids"), Source("T7", "deep"))
_ARTEFACT_SIZE = 3.0


def change_channels(
    change: str, epochs: mne.BaseEpochs, head: TrueHead, rng: np.random.Generator
) -> mne.BaseEpochs:
    """Return the epochs with ``"delays"``, or after one of ``CLEANINGS``."""
    info, data = epochs.info, epochs.get_data()
    if change in ("hfc", "maxwell") and "eeg" in epochs:
        raise ValueError(
            f"The scene {change!r} needs MEG sensors, and the background is EEG."
        )
    with mne.use_log_level("error"):
        if change == "ssp":
            vectors = mne.compute_proj_epochs(epochs, n_grad=2, n_mag=2, n_eeg=2)
            return epochs.add_proj(vectors).apply_proj()
        if change == "hfc":
            vectors = mne.preprocessing.compute_proj_hfc(info)
            return epochs.add_proj(vectors).apply_proj()
        if change == "delays":
            data = _delay(data, info["sfreq"])
        elif change == "ica":
            data = _remove_components(data, head, rng)
        else:
            data = _maxwell_matrix(info) @ data
        return mne.EpochsArray(data, info, tmin=epochs.tmin, proj=False)


def _delay(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Shift each channel by a phase ramp; mirrored ends keep the epochs continuous."""
    n_channels, n_times = data.shape[1:]
    delays = _DELAY_RANGE * np.linspace(0.5, -0.5, n_channels)
    spectra = fft.rfft(np.concatenate([data, data[..., ::-1]], axis=-1))
    spectra *= np.exp(
        -2j * np.pi * np.outer(delays, fft.rfftfreq(2 * n_times, 1 / sfreq))
    )
    return fft.irfft(spectra)[..., :n_times].copy()


def _remove_components(
    data: np.ndarray, head: TrueHead, rng: np.random.Generator
) -> np.ndarray:
    """Add artefacts, and remove them by the oblique projection that ICA applies.

    The components of ICA are uncorrelated, so its unmixing follows from the artefacts'
    topographies and the covariance of the data.
    """
    mixing = np.transpose([head.topography(source) for source in _ARTEFACTS])
    courses = rng.laplace(size=(len(data), len(_ARTEFACTS), data.shape[-1]))
    data = data + _ARTEFACT_SIZE * data.std() * mixing @ courses
    filters = np.linalg.pinv(np.cov(np.hstack(list(data))), hermitian=True) @ mixing
    unmixing = np.linalg.solve(filters.T @ mixing, filters.T)
    return data - mixing @ (unmixing @ data)


def _maxwell_matrix(info: mne.Info) -> np.ndarray:
    """Return the matrix that keeps the multipoles of sources inside the helmet.

    Outer ones are not fitted, since one type of sensor can hardly separate the two.
    """
    origin = fit_sphere(np.array([channel["loc"][:3] for channel in info["chs"]]))[:3]
    basis, inverse, _, n_inside = mne.preprocessing.compute_maxwell_basis(
        info, origin, 7, 0, coord_frame="meg", regularize=None, bad_condition="ignore"
    )
    return basis[:, :n_inside] @ inverse[:n_inside]
