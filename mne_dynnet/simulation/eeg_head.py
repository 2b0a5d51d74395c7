"""Volume conduction to the Neuroscan cap through a spherical head."""

from functools import cache
from typing import NamedTuple

import mne
import numpy as np

from ..sensors import with_montage
from ..sensors.geometry import unit
from ..sensors.head_model import sphere_gains

_ROWS = (
    "Fp1 Fpz Fp2 AF3 AF4",
    "F7 F5 F3 F1 Fz F2 F4 F6 F8",
    "FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8",
    "T7 C5 C3 C1 Cz C2 C4 C6 T8",
    "TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8",
    "P7 P5 P3 P1 Pz P2 P4 P6 P8",
    "PO7 PO5 PO3 POz PO4 PO6 PO8",
    "CB1 O1 Oz O2 CB2",
)
NEUROSCAN_62 = [name for row in _ROWS for name in row.split()]

# Source depths as fractions of the head's radius; the brain ends at 0.9.
_CORTEX = 0.8
_BACKGROUND_DEPTHS = (0.5, 0.8)
_N_BACKGROUND_SOURCES = 400
_SENSOR_NOISE_SHARE = 0.02


class Head(NamedTuple):
    """The cap, and how sources appear on it."""

    info: mne.Info
    #: Sensor × site: a radial dipole under each sensor, scaled to a peak of one.
    radial_gains: np.ndarray
    #: Turns independent noise into that of many dipoles, with a mean variance of one.
    background_mixing: np.ndarray


@cache
def neuroscan_head(sfreq: float) -> Head:
    """Return the one head that all simulated subjects share."""
    info = with_montage(mne.create_info(NEUROSCAN_62, sfreq, "eeg"))
    sphere = mne.make_sphere_model("auto", "auto", info, verbose="error")
    sensors = np.array([channel["loc"][:3] for channel in info["chs"]])
    outward = unit(sensors - sphere["r0"])
    radial = sphere_gains(sphere, outward, _CORTEX * outward, outward)

    rng = np.random.default_rng(0)
    places, directions = unit(rng.standard_normal((2, _N_BACKGROUND_SOURCES, 3)))
    depths = rng.uniform(*_BACKGROUND_DEPTHS, (_N_BACKGROUND_SOURCES, 1))
    background = sphere_gains(sphere, outward, depths * places, directions)
    covariance = background @ background.T
    covariance *= (1 - _SENSOR_NOISE_SHARE) / covariance.diagonal().mean()
    covariance += _SENSOR_NOISE_SHARE * np.eye(len(covariance))
    mixing = np.linalg.cholesky(covariance).astype(np.float32)
    return Head(info, radial / radial.max(axis=0), mixing)
