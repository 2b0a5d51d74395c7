"""What uncoupled sources add to a cross-spectrum, and how far each one reaches."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy import linalg

from ..sensors.geometry import fit_sphere, unit
from ..sensors.head_model import eeg_gains, meg_gains
from .trials import BandTrials, laplacian

# Shells of dipoles: radius as a share of the cap's or helmet's, and points all round.
_SHELLS = {
    "eeg": ((0.8, 260), (0.6, 80), (0.3, 12)),
    "meg": ((0.7, 420), (0.55, 160), (0.35, 40)),
}
# Dipoles farther than this from every sensor (radians) are hardly seen.
_OUT_OF_SIGHT = 0.5
# The right eye, at several heights since caps sit differently.
_EYES = np.array([[0.35, y, z] for y, z in ((0.85, -0.1), (0.8, -0.3), (0.7, -0.55))])
_MOST_PATTERNS = 1500
_RIDGE = 1e-3
# A dipole belongs to a node that sees this share of its peak.
_NEAR_PEAK = 0.7
_BEST_FITS = 5
# A projector that leaves less than this of a pattern has removed it.
_REMOVED = 1e-3


@dataclass(frozen=True, eq=False)
class Leakage:
    """The patterns of single sources on the nodes."""

    #: Node × source, of length one.
    patterns: np.ndarray
    #: The positions of axial MEG sensors, which see a source from beside it.
    axial: np.ndarray | None = None

    @cached_property
    def _factor(self) -> tuple[np.ndarray, bool]:
        overlaps = np.square(self.patterns.T @ self.patterns)
        overlaps[np.diag_indices_from(overlaps)] += _RIDGE
        return linalg.cho_factor(overlaps.T, overwrite_a=True, check_finite=False)

    def remove(self, matrices: np.ndarray) -> np.ndarray:
        """Subtract from real cross-spectra the best fit by uncoupled sources.

        This is the projection of Ossadtchi et al. (2018) as a ridge regression, whose
        size is the number of sources and not that of pairs of sensors.
        """
        g, flat = self.patterns, matrices.reshape(-1, *matrices.shape[-2:]).copy()
        seen = np.array([np.einsum("ns,ns->s", g, matrix @ g) for matrix in flat])
        powers = linalg.cho_solve(self._factor, seen.T, check_finite=False).T
        for matrix, power in zip(flat, powers, strict=True):
            matrix -= (g * power) @ g.T
        return flat.reshape(matrices.shape)

    def after(self, projector: np.ndarray | None) -> "Leakage":
        """Return the model after the projection that the data have been through."""
        if projector is None:
            return self
        return Leakage(_of_length_one(projector @ self.patterns, _REMOVED), self.axial)

    def sources(self, node: int, profile: np.ndarray, signed: bool) -> np.ndarray:
        """Return the few sources under a node that fit a profile, with one at it."""
        shares = np.abs(self.patterns[node]) / np.abs(self.patterns).max(axis=0)
        under = self.patterns[:, shares >= min(_NEAR_PEAK, shares.max())]
        under = (under / under[node]).T
        wanted = (profile / profile[node]).real
        # Absolute errors let another source stand in the profile unexplained.
        costs = np.abs((under if signed else np.abs(under)) - wanted).sum(axis=1)
        return under[np.argsort(costs, kind="stable")[:_BEST_FITS]]

    def above(self, node: int, sources: np.ndarray) -> int:
        """Return the node that names sources: for axial MEG, between their lobes."""
        field = sources.mean(axis=0)
        if self.axial is None or field.min() >= 0:
            return node
        lobes = [np.maximum(sign * field, 0) ** 4 for sign in (1, -1)]
        middle = np.mean([np.average(self.axial, 0, lobe) for lobe in lobes], axis=0)
        return int(np.argmax(unit(self.axial) @ middle))


def sensor_leakage(recordings: Sequence[BandTrials]) -> Leakage:
    """Model a sphere under the recordings' mean sensors."""
    first = recordings[0]
    locs = np.mean([one.locs for one in recordings], axis=0, dtype=float)
    return sphere_leakage(locs.tobytes(), tuple(first.coils), first.kind)


@lru_cache(maxsize=1)
def sphere_leakage(packed_locs: bytes, coils: tuple[int, ...], kind: str) -> Leakage:
    """Return the model of these sensors, which all bands and tests of a study share."""
    locs = np.frombuffer(packed_locs).reshape(len(coils), -1).copy()
    *centre, radius = fit_sphere(locs[:, :3])
    locs[:, :3] -= centre
    is_meg = kind in ("mag", "grad")
    places = np.vstack([r * _spiral(n) for r, n in _SHELLS["meg" if is_meg else "eeg"]])
    seen = (unit(places) @ unit(locs[:, :3]).T).max(axis=1) > np.cos(_OUT_OF_SIGHT)
    places = places[seen]
    outward = unit(places)
    east = unit(np.cross(outward, [0.0, 0.0, 1.0]))
    axes = np.stack([east, np.cross(outward, east), outward], axis=1)
    eyes = np.vstack([_EYES, _EYES * [-1, 1, 1]])
    if is_meg:
        fields = partial(meg_gains, locs, np.array(coils), kind == "grad")
        gains, in_eyes = fields(radius * places), fields(0.8 * radius * eyes)
        axes = axes[:, :2]
    else:
        gains, in_eyes = (eeg_gains(locs[:, :3], p) for p in (places, eyes))
    dipoles = _every_orientation(np.einsum("npk,pok->pon", gains, axes))
    # The eyes move together, and so act as one source.
    both_eyes = np.add(*np.split(in_eyes, 2, axis=1)).transpose(1, 2, 0)
    patterns = np.hstack([dipoles, _every_orientation(both_eyes), np.eye(len(locs))])
    if not is_meg:
        patterns -= patterns.mean(axis=0)
    if kind == "csd":
        patterns = laplacian(locs[:, :3]) @ patterns
    return Leakage(_of_length_one(patterns), locs[:, :3] if kind == "mag" else None)


def mean_projector(recordings: Sequence[BandTrials]) -> np.ndarray | None:
    """Return the mean of the recordings' projectors, or None if none has one."""
    known = [one.projector for one in recordings if one.projector is not None]
    if not known:
        return None
    others = (len(recordings) - len(known)) * np.eye(len(known[0]), dtype=np.float32)
    return (sum(known) + others) / len(recordings)


def region_leakage(recordings: Sequence[BandTrials]) -> Leakage:
    """Draw patterns from the recordings' own inverse operators."""
    rng, drawn = np.random.default_rng(0), []
    for recording in recordings:
        assert recording.patterns is not None
        patterns = _every_orientation(recording.patterns.astype(np.float32))
        count = -(-_MOST_PATTERNS // len(recordings))
        drawn.append(patterns[:, rng.permutation(patterns.shape[1])[:count]])
    return Leakage(_of_length_one(np.hstack(drawn)))


def _every_orientation(gains: np.ndarray) -> np.ndarray:
    """From point × axis × node, return node × source: each axis and each diagonal.

    Their squares span those of a dipole of any orientation.
    """
    first, second = np.triu_indices(gains.shape[1])
    return (gains[:, first] + gains[:, second]).reshape(-1, gains.shape[-1]).T


def _of_length_one(patterns: np.ndarray, shortest: float = 0.0) -> np.ndarray:
    lengths = np.linalg.norm(patterns, axis=0)
    kept = lengths > shortest
    return (patterns[:, kept] / lengths[kept]).astype(np.float32)


def _spiral(n: int) -> np.ndarray:
    """Return points spread evenly over the sphere."""
    heights = 1 - (2 * np.arange(n) + 1) / n
    angles = np.pi * (1 + np.sqrt(5)) * np.arange(n)
    rings = np.sqrt(1 - heights**2)
    return np.c_[rings * np.cos(angles), rings * np.sin(angles), heights]
