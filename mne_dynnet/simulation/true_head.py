"""The head that planted sources lie in, which no analysis knows."""

from functools import cache

import mne
import numpy as np
from scipy.spatial import KDTree

from ..sensors import sensor_layout
from ..sensors.geometry import fit_sphere, unit
from ..sensors.head_model import eeg_gains, meg_gains
from .eye_movements import EYE_MOMENTS
from .scenes import Source

# Three times MNE's conductivity, which is nearer to what is measured in life.
_SKULL = 0.013
# Lengths are fractions of the radius of the cap or helmet.
_DEPTHS = {"eeg": 0.78, "mag": 0.62, "grad": 0.62}
_SOURCE_SCATTER, _ELECTRODE_SCATTER, _HEAD_SCATTER = 0.07, 0.03, 0.02
_TILT, _GAIN_SD = 0.25, 0.03
_PATCH_SPREAD, _PATCH_DIPOLES = 0.2, 30
_EYES = np.array([[-0.33, 0.78, -0.3], [0.33, 0.78, -0.3]])
_N_BACKGROUND, _SENSOR_NOISE_SHARE = 300, 0.02


class TrueHead:
    """One subject's head: a sphere with random flaws, or a forward solution."""

    def __init__(
        self, info: mne.Info, forward: mne.Forward | None, rng: np.random.Generator
    ) -> None:
        layout = sensor_layout(info)
        assert layout is not None
        self._rng, self._names = rng, layout.names
        self._type = info.get_channel_types()[0]
        centre = fit_sphere(layout.positions)[:3]
        self._sensors = layout.positions - centre
        self._radius = np.linalg.norm(self._sensors, axis=1).mean()
        self._locs = np.array([channel["loc"] for channel in info["chs"]])
        self._coils = np.array([channel["coil_type"] for channel in info["chs"]])
        if self._type != "eeg" and info["dev_head_t"] is not None:
            turn = info["dev_head_t"]["trans"][:3, :3]
            self._locs = (self._locs.reshape(-1, 3) @ turn.T).reshape(-1, 12)
        flaws = rng.normal(0, _HEAD_SCATTER, 3)
        if self._type == "eeg":
            flaws = flaws + rng.normal(0, _ELECTRODE_SCATTER, self._sensors.shape)
        self._locs[:, :3] = self._sensors + self._radius * flaws
        self._channel_gains = rng.normal(1, _GAIN_SD, (len(self._names), 1, 1))
        self._solution = None
        if forward is not None:
            rows = [forward.ch_names.index(name) for name in self._names]
            solution = forward["sol"]["data"][rows].reshape(len(rows), -1, 3)
            self._solution = solution, KDTree(forward["source_rr"] - centre)

    def sensor_above(self, site: str) -> str:
        """Return the channel that is nearest to a site of the 10-05 system."""
        return self._names[int(np.argmax(unit(self._sensors) @ self._towards(site)))]

    def topography(self, source: Source) -> np.ndarray:
        """Return how a source appears on the sensors, with a peak of one."""
        if source.shape == "channel":
            return (np.array(self._names) == self.sensor_above(source.site)) * 1.0
        if source.shape in EYE_MOMENTS:
            return self._eye_topography(np.array(EYE_MOMENTS[source.shape]))
        rng, site = self._rng, self._towards(source.site)
        outward = unit(site + rng.normal(0, _SOURCE_SCATTER, (1, 3)))
        if source.shape == "patch":
            outward = unit(outward + rng.normal(0, _PATCH_SPREAD, (_PATCH_DIPOLES, 3)))
        places = _DEPTHS[self._type] * outward * (0.5 if source.shape == "deep" else 1)
        moments = outward
        # MEG is blind to radial sources.
        if source.shape == "tangential" or self._type != "eeg":
            moments = unit(np.cross(outward, [1.0, 0.0, 0.0]))
        if source.shape == "eyes":
            places, moments = _EYES * _DEPTHS[self._type] / 0.78, np.array([0, 0.6, 1])
        moments = moments + rng.normal(0, _TILT, (1, 3)) + 0 * places
        pattern = np.einsum("spk,pk->s", self._gains(places), moments)
        return pattern / np.abs(pattern).max()

    def background_mixing(self) -> np.ndarray:
        """Return what turns independent noise into that of many dipoles."""
        places, moments = unit(self._rng.standard_normal((2, _N_BACKGROUND, 3)))
        places *= _DEPTHS[self._type] * self._rng.uniform(0.6, 1, (_N_BACKGROUND, 1))
        gains = np.einsum("spk,pk->sp", self._gains(places), moments)
        covariance = gains @ gains.T
        covariance *= (1 - _SENSOR_NOISE_SHARE) / covariance.diagonal().mean()
        covariance += _SENSOR_NOISE_SHARE * np.eye(len(covariance))
        return np.linalg.cholesky(covariance).astype(np.float32)

    def _eye_topography(self, moments: np.ndarray) -> np.ndarray:
        """Use the sphere, because a forward solution has no sources in the eyes."""
        tilts = self._rng.normal(0, _TILT / 2, 3) * moments.any(axis=1, keepdims=True)
        gains = self._gains(_EYES * _DEPTHS[self._type] / 0.78, in_sphere=True)
        pattern = np.einsum("spk,pk->s", gains, moments + tilts)
        return pattern / np.abs(pattern).max()

    def _towards(self, site: str) -> np.ndarray:
        if site in self._names:
            return unit(self._sensors[self._names.index(site)])
        return site_directions()[site]

    def _gains(self, places: np.ndarray, in_sphere: bool = False) -> np.ndarray:
        if self._solution is not None and not in_sphere:
            solution, grid = self._solution
            gains = solution[:, grid.query(self._radius * places)[1]]
        elif self._type == "eeg":
            gains = eeg_gains(self._locs[:, :3], places, _SKULL)
        else:
            planar = self._type == "grad"
            gains = meg_gains(self._locs, self._coils, planar, self._radius * places)
        if self._type == "eeg":
            gains = gains - gains.mean(axis=0)
        return self._channel_gains * gains


@cache
def site_directions() -> dict[str, np.ndarray]:
    """Return where the 10-05 electrodes lie, as seen from the centre of the head."""
    cap = mne.channels.make_standard_montage("fsaverage_1005")
    cap.apply_trans(mne.channels.compute_native_head_t(cap))
    sites = cap.get_positions()["ch_pos"]
    positions = np.array(list(sites.values()))
    return dict(zip(sites, unit(positions - fit_sphere(positions)[:3]), strict=True))
