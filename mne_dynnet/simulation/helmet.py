"""MEG helmets to simulate on, and the fields of dipoles under a spherical one."""

import mne
import numpy as np
from mne.io.constants import FIFF

N_SENSORS = 248
# With these, neighbours lie about 2.1 cm apart, as in the real helmet.
_RADIUS = 0.12
_RIM_ANGLE = np.radians(110)


def helmet_info(sfreq: float, n_sensors: int = N_SENSORS) -> mne.Info:
    """Wrap MNE's flat Magnes layout around a sphere at the head's origin."""
    layout = mne.channels.read_layout("magnesWH3600", scale=False)
    # The vertex lies between the first two sensors.
    flat = layout.pos[:, :2] - layout.pos[:2, :2].mean(axis=0)
    reach = np.linalg.norm(flat, axis=1, keepdims=True)
    polar = _RIM_ANGLE * reach / reach.max()
    normals = np.hstack([np.sin(polar) * flat / reach, np.cos(polar)])
    chosen = _spread(normals, n_sensors)
    info = mne.create_info([layout.names[k] for k in chosen], sfreq, "mag")
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    for channel, normal in zip(info["chs"], normals[chosen], strict=True):
        east = np.cross([0, 0, 1], normal)
        east /= np.linalg.norm(east)
        channel["loc"][:] = np.r_[
            _RADIUS * normal, east, np.cross(normal, east), normal
        ]
        channel["coil_type"] = FIFF.FIFFV_COIL_MAGNES_MAG
    return info


def vectorview_magnetometers(sfreq: float) -> mne.Info:
    """Return the 102 magnetometers of MNE's canonical Vectorview helmet."""
    whole = mne.channels.read_meg_canonical_info("neuromag", verbose="error")
    sensors = [whole["chs"][row] for row in mne.pick_types(whole, meg="mag")]
    info = mne.create_info([one["ch_name"] for one in sensors], sfreq, "mag")
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    for channel, sensor in zip(info["chs"], sensors, strict=True):
        channel.update(loc=sensor["loc"], coil_type=sensor["coil_type"])
    return info


def dipole_fields(
    sensors: np.ndarray, dipoles: np.ndarray, moments: np.ndarray
) -> np.ndarray:
    """Return sensor × dipole radial fields, each scaled to a peak of one.

    Volume currents in a sphere add nothing to the radial field, so the law of Biot
    and Savart gives it.
    """
    offsets = sensors[:, np.newaxis] - dipoles
    radial = np.einsum("sdk,sk->sd", np.cross(moments, offsets), sensors)
    fields = radial / np.linalg.norm(offsets, axis=-1) ** 3
    return fields / np.abs(fields).max(axis=0)


def _spread(points: np.ndarray, count: int) -> list[int]:
    """Choose points one by one, each as far as possible from those before."""
    chosen, gaps = [], np.full(len(points), np.inf)
    for _ in range(count):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return sorted(chosen)
