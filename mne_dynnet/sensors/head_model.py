"""How dipoles in a spherical head appear on any EEG cap or MEG helmet."""

from functools import cache

import mne
import numpy as np
from mne.io.constants import FIFF

from .geometry import unit

#: The equivalent dipoles of MNE's default sphere, which take it a while to fit.
USUAL_SPHERE = {"mu": (0.9448, 0.6678, -0.2913), "lambda": (0.4147, 2.0718, -0.0309)}
# The baselines of axial gradiometers in metres, as in MNE's coil definitions.
_AXIAL_BASELINES = {
    FIFF.FIFFV_COIL_MAGNES_GRAD: 0.05,
    FIFF.FIFFV_COIL_CTF_GRAD: 0.05,
    FIFF.FIFFV_COIL_KIT_GRAD: 0.05,
    FIFF.FIFFV_COIL_BABY_GRAD: 0.05,
    FIFF.FIFFV_COIL_ARTEMIS123_GRAD: 0.0574,
    FIFF.FIFFV_COIL_KRISS_GRAD: 0.05,
    FIFF.FIFFV_COIL_COMPUMEDICS_ADULT_GRAD: 0.05,
    FIFF.FIFFV_COIL_COMPUMEDICS_PEDIATRIC_GRAD: 0.047,
}
_PLANAR_BASE = 0.0168


def sphere_gains(
    sphere: dict, sensors: np.ndarray, places: np.ndarray, directions: np.ndarray
) -> np.ndarray:
    """Return sensor × dipole potentials up to a factor, on a sphere of radius one.

    MNE's forward solution gives the same, but compiles for a quarter of a minute. Each
    dipole in the shells acts as a few in a uniform sphere (Berg and Scherg, 1994).
    """
    gains = np.zeros((len(sensors), len(places)))
    surface = sensors[:, None]
    for depth, weight in zip(sphere["mu"], sphere["lambda"], strict=True):
        offsets = surface - depth * places
        distances = np.linalg.norm(offsets, axis=-1, keepdims=True)
        along = np.sum(surface * offsets, axis=-1, keepdims=True)
        fields = 2 * offsets / distances**3
        fields += (surface + offsets / distances) / (distances + along)
        gains += weight * np.sum(fields * directions, axis=-1)
    return gains


def eeg_gains(
    electrodes: np.ndarray, places: np.ndarray, skull: float | None = None
) -> np.ndarray:
    """Return electrode × place × 3 potentials, in a head of radius one at zero."""
    sphere = USUAL_SPHERE if skull is None else _four_shells(skull)
    electrodes = unit(electrodes)
    return np.stack(
        [sphere_gains(sphere, electrodes, places, axis) for axis in np.eye(3)], axis=-1
    )


def meg_gains(
    locs: np.ndarray, coils: np.ndarray, planar: bool, places: np.ndarray
) -> np.ndarray:
    """Return sensor × place × 3 fields for MNE's ``loc`` rows, in a head at zero."""
    sites, across, normals = locs[:, :3], locs[:, 3:6], locs[:, 9:12]
    if planar:
        step = _PLANAR_BASE / 2 * across
        ahead, behind = (_field(sites + s, normals, places) for s in (step, -step))
        return ahead - behind
    baselines = np.array([[_AXIAL_BASELINES.get(coil, 0.0)] for coil in coils])
    outer = _field(sites + baselines * normals, normals, places)
    is_gradiometer = baselines[..., None] > 0
    return _field(sites, normals, places) - is_gradiometer * outer


@cache
def _four_shells(skull: float) -> dict:
    return mne.make_sphere_model(
        (0.0, 0.0, 0.0), 0.09, sigmas=(0.33, 1.0, skull, 0.33), verbose="error"
    )


def _field(points: np.ndarray, normals: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the field along the normals, up to a factor (Sarvas, 1987)."""
    points, normals = points[:, None], normals[:, None]
    offsets = points - places
    a, r = (np.linalg.norm(v, axis=-1, keepdims=True) for v in (offsets, points))
    along = np.sum(offsets * points, axis=-1, keepdims=True)
    f = a * (r * a + along)
    slope = (a**2 / r + along / a + 2 * a + 2 * r) * points
    slope -= (a + 2 * r + along / a) * places
    rise = np.sum(slope * normals, axis=-1, keepdims=True)
    return np.cross(places, f * normals - rise * points) / f**2
