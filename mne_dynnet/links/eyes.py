"""How the eyes appear on the nodes, and which nodes lie next to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from ..sensors import SensorLayout
from ..sensors.geometry import fit_sphere, unit
from ..sensors.head_model import eeg_gains, meg_gains
from .trials import BandTrials, laplacian

# The right eye in a head of radius one, at several heights since caps sit differently.
_EYES = np.array([[0.35, 0.85, -0.1], [0.35, 0.8, -0.3], [0.35, 0.7, -0.55]])
_MIRROR = np.array([-1, 1, 1])
# The radii of the shells of cortical dipoles, as shares of the cap's or helmet's.
_SHELLS = {"eeg": (0.8, 0.6), "meg": (0.7, 0.55)}
# Dipoles farther than this from every sensor (radians) are hardly seen.
_OUT_OF_SIGHT = 0.5
# A topography of which the eyes explain less variance than this is mostly noise.
_LEAST_FIT = 0.4
# The eyes' residual variance, as a multiple of that of the best cortical pair.
_CLEARLY_BETTER, _CLEARLY_WORSE = 0.9, 2.0
_SHARE_OF_DIPOLE, _CONJUGATE_SHARE = 0.9, 2 / 3
# There is no cortex ahead of this and below that, in a head of radius one.
_FACE_AHEAD, _FACE_BELOW = 0.3, -0.1
_EYE_DEPTH_IN_HELMET = 0.8
# A sensor is next to the eyes if it sees this share of their largest amplitude.
_NEXT_TO_EYES = 0.5
# The right eye in fsaverage's coordinates, and the reach of both, in metres.
_EYE_IN_BRAIN, _REACH_IN_BRAIN = np.array([0.033, 0.058, -0.035]), 0.04
_SCALP_SITE = re.compile(r"(fp|af|f[ct]?|cp?|tp?|po?|o|i)([1-9z]|10)")
_SITE_NEXT_TO_EYES = re.compile(r"fp[12z]|a?f([789]|10)|.*eog.*")


@dataclass(frozen=True, eq=False)
class EyeModel:
    """Dipoles in the eyes and in the cortex of a sphere, as the sensors see them."""

    #: MNE's ``loc`` rows, in head coordinates about the sphere's centre.
    locs: np.ndarray
    coils: np.ndarray
    kind: str

    @classmethod
    def fit(cls, recordings: Sequence[BandTrials], layout: SensorLayout) -> "EyeModel":
        """Place the sphere under the recordings' mean sensors."""
        first, locs = recordings[0], np.mean([one.locs for one in recordings], axis=0)
        locs[:, :3] -= fit_sphere(locs[:, :3])[:3]
        if first.kind in ("mag", "grad"):
            # The axes of a MEG system need not be those of the head.
            in_head = layout.positions - fit_sphere(layout.positions)[:3]
            turn = Rotation.align_vectors(in_head, locs[:, :3])[0]
            locs = turn.apply(locs.reshape(-1, 3)).reshape(locs.shape)
        return place_eyes(locs.astype(float).tobytes(), tuple(first.coils), first.kind)

    def is_ocular(self, pattern: np.ndarray) -> bool:
        """Tell whether a topography is that of the eyes rather than of the cortex.

        It is if the eyes fit clearly better than a symmetric pair of cortical dipoles,
        which has as many parameters. In a close contest, they must fit about as well as
        one cortical dipole, and most of their fit must come from moving together.
        """
        eyes, conjugate, dipole, pair = (
            np.square(pattern @ bases).sum(axis=1).max() / (pattern @ pattern)
            for bases in self._bases
        )
        if eyes < _LEAST_FIT or 1 - eyes > _CLEARLY_WORSE * (1 - pair):
            return False
        if 1 - eyes < _CLEARLY_BETTER * (1 - pair):
            return True
        return bool(
            eyes >= _SHARE_OF_DIPOLE * dipole and conjugate >= _CONJUGATE_SHARE * eyes
        )

    @cached_property
    def next_to_eyes(self) -> np.ndarray:
        """Which sensors record the eyes most strongly."""
        sizes = np.linalg.norm(self._eye_gains[len(_EYES) // 2], axis=1)
        return sizes >= _NEXT_TO_EYES * sizes.max()

    @property
    def _is_meg(self) -> bool:
        return self.kind in ("mag", "grad")

    @cached_property
    def _eye_gains(self) -> np.ndarray:
        """Height × node × the three axes of either eye."""
        right = _EYES * (_EYE_DEPTH_IN_HELMET if self._is_meg else 1)
        return np.dstack([self._gains(right), self._gains(right * _MIRROR)])

    @cached_property
    def _bases(self) -> list[np.ndarray]:
        """Place × node × orthonormal patterns of each model in `is_ocular`."""
        directions = _right_hemisphere()
        radii = _SHELLS["meg" if self._is_meg else "eeg"]
        places = np.vstack([radius * directions for radius in radii])
        sensors = unit(np.c_[np.abs(self.locs[:, 0]), self.locs[:, 1:3]])
        seen = (unit(places) @ sensors.T).max(axis=1) > np.cos(_OUT_OF_SIGHT)
        in_face = (places[:, 1] > _FACE_AHEAD) & (places[:, 2] < _FACE_BELOW)
        places = places[seen & ~in_face]
        sides = [self._gains(places), self._gains(places * _MIRROR)]
        eyes = self._eye_gains
        bases = []
        for gains in (
            eyes,
            eyes[..., :3] + eyes[..., 3:],
            np.vstack(sides),
            np.dstack(sides),
        ):
            filtered = gains
            if self.kind == "csd":
                filtered = laplacian(self.locs[:, :3]) @ gains
            patterns, sizes, _ = np.linalg.svd(filtered, full_matrices=False)
            # MEG is blind to a radial dipole, and one on the midline is its own mirror.
            bases.append(patterns * (sizes > 1e-6 * sizes[:, :1])[:, None])
        return bases

    def _gains(self, places: np.ndarray) -> np.ndarray:
        """Return place × sensor × axis fields, or potentials against their average."""
        if self._is_meg:
            places = np.linalg.norm(self.locs[:, :3], axis=1).mean() * places
            gains = meg_gains(self.locs, self.coils, self.kind == "grad", places)
        else:
            gains = eeg_gains(self.locs[:, :3], places)
            gains -= gains.mean(axis=0)
        return gains.swapaxes(0, 1)


@lru_cache(maxsize=1)
def place_eyes(packed_locs: bytes, coils: tuple[int, ...], kind: str) -> EyeModel:
    """Return the model of these sensors, which all bands and tests of a study share."""
    locs = np.frombuffer(packed_locs).reshape(len(coils), -1)
    return EyeModel(locs, np.array(coils), kind)


def nodes_next_to_eyes(
    names: list[str], layout: SensorLayout | None
) -> np.ndarray | None:
    """Mark such regions by their centres, and such electrodes by their names.

    None means that nothing tells where these nodes lie relative to the eyes.
    """
    if layout is not None and layout.brain_positions is not None:
        centres = layout.brain_positions.copy()
        centres[:, 0] = np.abs(centres[:, 0])
        return np.linalg.norm(centres - _EYE_IN_BRAIN, axis=1) < _REACH_IN_BRAIN
    words = [re.findall(r"[a-z0-9]+", name.lower()) for name in names]
    sites = {word for own in words for word in own if _SCALP_SITE.fullmatch(word)}
    # Depth contacts can be named F7 too, but count up from 1 and have no midline.
    has_shaft = any({f"{site[:-1]}{k}" for k in "1234"} <= sites for site in sites)
    has_midline = any(site.endswith("z") for site in sites)
    if 2 * len(sites) <= len(names) or (has_shaft and not has_midline):
        return None
    return np.array([any(map(_SITE_NEXT_TO_EYES.fullmatch, own)) for own in words])


def _right_hemisphere() -> np.ndarray:
    """Return directions about 9° apart: those of a shell of points in a lattice."""
    points = np.mgrid[0:7, -6:7, -6:7].reshape(3, -1).T.astype(float)
    return unit(points[np.abs(np.linalg.norm(points, axis=1) - 6) < 0.5])
