"""How the eyes appear on the nodes, and which nodes lie next to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ..sensors import SensorLayout
from ..sensors.geometry import fit_sphere, unit
from ..sensors.head_model import eeg_gains, meg_gains
from .leakage import _EYES, _spiral
from .trials import BandTrials, laplacian

# Shells of cortical dipoles: radius as a share of the cap's or helmet's, and points.
_SHELLS = {"eeg": ((0.8, 500), (0.6, 150)), "meg": ((0.7, 500), (0.55, 150))}
# Dipoles farther than this from every sensor (radians) lie outside the cap.
_OUTSIDE = 0.3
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
        return cls(locs, first.coils, first.kind)

    def explained(self, pattern: np.ndarray) -> tuple[float, float]:
        """Return the share of a pattern's variance that the eyes explain.

        The second value is the share that the best cortical dipole explains.
        """
        eyes, cortex = (
            np.square(pattern @ bases).sum(axis=1).max() / (pattern @ pattern)
            for bases in self._bases
        )
        return float(eyes), float(cortex)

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
        return np.dstack([self._gains(right), self._gains(right * [-1, 1, 1])])

    @cached_property
    def _bases(self) -> list[np.ndarray]:
        """For the eyes and for the cortex, place × node × orthonormal patterns."""
        shells = _SHELLS["meg" if self._is_meg else "eeg"]
        places = np.vstack([radius * _spiral(n) for radius, n in shells])
        nearest = (unit(places) @ unit(self.locs[:, :3]).T).max(axis=1)
        in_face = (places[:, 1] > _FACE_AHEAD) & (places[:, 2] < _FACE_BELOW)
        cortex = self._gains(places[(nearest > np.cos(_OUTSIDE)) & ~in_face])
        bases = []
        for gains in (self._eye_gains, cortex):
            if self.kind == "csd":
                gains = laplacian(self.locs[:, :3]) @ gains
            patterns, sizes, _ = np.linalg.svd(gains, full_matrices=False)
            # MEG is blind to a radial dipole.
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
