"""Find spatially inconsistent channels, which their neighbours do not predict.

A reference electrode that was stored against another reference is one. It carries
distant activity to its own place, which looks like coupling at zero lag.
"""

import numpy as np
from numpy.polynomial.legendre import legval

from ..sensors.geometry import fit_sphere, unit

# Its neighbours miss this share of its variance, and this many times the usual amount.
_UNEXPLAINED, _TIMES_THE_USUAL = 0.7, 16.0
_LARGEST_SHARE = 0.1
_STIFFNESS, _N_TERMS, _SMOOTHING = 3, 30, 1e-5


def find_inconsistent_channels(
    data: np.ndarray, positions: np.ndarray
) -> tuple[list[int], np.ndarray]:
    """Return the inconsistent channels' indices, and a matrix that interpolates them.

    ``data`` is trial × electrode × time.
    """
    precision = _spline_precision(positions)
    n = len(positions)
    # Differences leave out the drifts, which say nothing of the band.
    steps = np.diff(data).astype(np.float32)
    steps -= steps.mean(axis=1, keepdims=True)
    own = _variance(steps)
    inconsistent: list[int] = []
    repair = np.eye(n)
    while len(inconsistent) < _LARGEST_SHARE * n:
        misses = precision @ repair / precision.diagonal()[:, None]
        missed = _variance(misses.astype(np.float32) @ steps)
        # Electrodes at the rim are harder to predict.
        surprise = missed * precision.diagonal()
        worst = int(np.argmax(surprise * (missed > _UNEXPLAINED * own)))
        if worst in inconsistent or not (
            missed[worst] > _UNEXPLAINED * own[worst]
            and surprise[worst] > _TIMES_THE_USUAL * np.median(surprise)
        ):
            break
        inconsistent.append(worst)
        repair = np.eye(n)
        repair[inconsistent] -= np.linalg.solve(
            precision[np.ix_(inconsistent, inconsistent)], precision[inconsistent]
        )
    return inconsistent, repair


def _variance(trials: np.ndarray) -> np.ndarray:
    return np.median(np.einsum("tns,tns->tn", trials, trials), axis=0)


def _spline_precision(positions: np.ndarray) -> np.ndarray:
    """Return the matrix whose rows give a spherical spline's leave-one-out errors."""
    rays = unit(positions - fit_sphere(positions)[:3])
    degrees = np.arange(1, _N_TERMS + 1)
    factors = (
        (2 * degrees + 1) / (degrees * (degrees + 1.0)) ** _STIFFNESS / (4 * np.pi)
    )
    kernel = legval(rays @ rays.T, np.r_[0, factors]) + _SMOOTHING * np.eye(len(rays))
    ones = np.ones((len(rays), 1))
    return np.linalg.inv(np.block([[kernel, ones], [ones.T, 0]]))[:-1, :-1]
