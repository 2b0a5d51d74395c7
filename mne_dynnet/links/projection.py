"""Find what a cleaning step has projected out of a recording.

ICA and Maxwell filtering leave no projector in ``info``, and joining runs drops those
of SSP. Each of them leaves directions in which the data do not vary at all.
"""

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy import linalg

# Files in single precision leave about 1e-14 of the variance in a removed direction.
_NO_VARIANCE = 1e-11
_SAMPLES_PER_CHANNEL = 4
_MOST_STRETCHES = 3


def find_projector(
    data: np.ndarray, info: mne.Info, own: np.ndarray, unseen: np.ndarray
) -> np.ndarray | None:
    """Return the projector of trial × channel × time data, or None if there is none.

    ``own`` marks the channels that were not interpolated. The orthonormal columns of
    ``unseen`` are directions among those that lack variance for another reason, such
    as the reference. Runs may have been cleaned separately, so the projectors of
    consecutive stretches of trials are averaged.
    """
    n_samples = _SAMPLES_PER_CHANNEL * own.sum()
    needed = 2 * -(-n_samples // data.shape[-1])
    stretches = np.array_split(data, np.clip(len(data) // needed, 1, _MOST_STRETCHES))
    removed = []
    for stretch in stretches:
        start = max(len(stretch) - needed, 0) // 2
        vectors = _null_space(stretch[start : start + needed, own], unseen)
        removed.append(vectors @ vectors.T)
    mean = np.mean(removed, axis=0)
    if not mean.any():
        # Dropping a channel after a projection restores the full rank.
        mean = _applied_projectors(info)[np.ix_(own, own)]
    if not mean.any():
        return None
    projector = np.eye(len(own))
    projector[np.ix_(own, own)] -= mean
    return projector


def _null_space(trials: np.ndarray, unseen: np.ndarray) -> np.ndarray:
    """Return directions without variance, if other trials have none in them either.

    Too few independent samples also lower the rank, but differently in other trials.
    """
    nothing = np.zeros((trials.shape[1], 0))
    if len(trials) < 2:
        return nothing
    first, second = (np.hstack(list(trials[half::2])) for half in range(2))
    first, second = (one - unseen @ (unseen.T @ one) for one in (first, second))
    covariance = first @ first.T
    total = covariance.trace()
    covariance += total * unseen @ unseen.T
    # LAPACK's solver for a subset of eigenvalues can fail when many of them are zero.
    variances, vectors = np.linalg.eigh(covariance)
    vectors = vectors[:, variances < _NO_VARIANCE * total]
    left = np.square(vectors.T @ second).sum(axis=1).max(initial=0)
    return vectors if left <= _NO_VARIANCE * np.square(second).sum() else nothing


def _applied_projectors(info: mne.Info) -> np.ndarray:
    """Return the channel × channel matrix of what the active SSP vectors removed."""
    applied = [
        one["data"]
        for one in info["projs"]
        if one["active"] and one["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
    ]
    names = [*info["ch_names"], *(name for one in applied for name in one["col_names"])]
    rows = {name: row for row, name in enumerate(dict.fromkeys(names))}
    columns = []
    for one in applied:
        vectors = np.zeros((len(rows), len(one["data"])))
        vectors[[rows[name] for name in one["col_names"]]] = one["data"].T
        if vectors[: info["nchan"]].any():
            columns.append(vectors)
    if not columns:
        return np.zeros((info["nchan"], info["nchan"]))
    basis = linalg.orth(np.hstack(columns))[: info["nchan"]]
    return basis @ basis.T
