"""Reduce each region to one signal, with weights that cannot bias a test.

The plain mean of a region cancels a source that its channels see with opposite signs.
The weights here maximise the sum of squares of the replicates' values about zero. No
change of sign and no exchange of labels alters that sum, so the weights favour neither
direction of any effect (Läuter, 1996).
"""

from collections.abc import Sequence

import numpy as np

from ..pooling import PooledRecordings
from ..trials import BandTrials
from .ends import Members, PairEnds, name_ends, shares_kept
from .replicates import Conditions, Selection, each_recording

# The correlations within a region are shrunk by this share before they are inverted.
_SHRINKAGE = 0.5
_N_ITERATIONS = 30


def weigh_ends(
    pooled: PooledRecordings, members: Sequence[Members], conditions: Conditions
) -> PairEnds:
    """Return the ends of every pair in every state that is long enough to test."""
    periods, names = pooled.periods, pooled.first.names
    roles = [periods.roles[state] for state in periods.measured]
    states = [index for index, role in enumerate(roles) if role == "tested"]
    cells = [(state, pair) for state in states for pair in members]
    weights = np.zeros((len(cells), 2, len(names)), np.float32)
    regions = []
    for index, (_, (first, second)) in enumerate(cells):
        weights[index, 0, first] = weights[index, 1, second] = 1
        regions += [index] * (len(first) + len(second) > 2)
    if regions:
        selection = Selection(conditions, compared=False)
        wanted = [cells[index] for index in regions]
        each = each_recording(pooled, lambda one: _cut(pooled, one, selection, wanted))
        for index, *blocks in zip(regions, *each.values(), strict=True):
            changes, *covariances = map(np.concatenate, zip(*blocks, strict=True))
            fitted = _fit_weights(changes, [one.sum(axis=0) for one in covariances])
            for end, nodes in enumerate(cells[index][1]):
                weights[index, end, nodes] = fitted[end]
    return PairEnds(
        [name_ends(pair, names) for _, pair in cells],
        np.array([state for state, _ in cells], int),
        weights,
        shares_kept(weights, pooled.leakage),
    )


def _cut(
    pooled: PooledRecordings,
    recording: BandTrials,
    selection: Selection,
    cells: Sequence[tuple[int, Members]],
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Return by pair the changes between its ends, and the covariance of each end."""
    own = ~recording.interpolated
    cross = np.concatenate(
        [one.cross for one in selection.spectra(pooled, recording)], 1
    )
    changes, covariances = cross[0] - cross[1], cross.real.sum(axis=0).mean(axis=0)
    leakage = pooled.tested_leakage([recording], selection.compared)
    changes.real = 0 if leakage is None else leakage.remove(changes.real)
    changes, covariances = (one * np.outer(own, own) for one in (changes, covariances))
    blocks = []
    for state, (first, second) in cells:
        within = [covariances[state][np.ix_(end, end)] for end in (first, second)]
        # Each recording counts alike, however much power it has in these regions.
        sizes = [one.trace() if one.trace() > 0 else np.inf for one in within]
        between = changes[:, state][:, first][:, :, second] / np.sqrt(np.prod(sizes))
        blocks.append((between, within[0][None] / sizes[0], within[1][None] / sizes[1]))
    return blocks


def _fit_weights(
    changes: np.ndarray, covariances: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Return the weights of both ends, from replicate × first × second changes.

    Whitening keeps the background, which neighbours share, from deciding their signs.
    """
    whiteners = list(map(_whitener, covariances))
    whitened = whiteners[0] @ changes @ whiteners[1]
    parts = np.concatenate([whitened.real, whitened.imag])
    first = _principal_axis(parts.swapaxes(1, 2))
    for _ in range(_N_ITERATIONS):
        second = _principal_axis(first @ parts)
        first = _principal_axis(parts @ second)
    return [_normalise(whiteners[0] @ first), _normalise(whiteners[1] @ second)]


def _whitener(covariance: np.ndarray) -> np.ndarray:
    diagonal = np.diag(covariance.diagonal())
    shrunk = (1 - _SHRINKAGE) * covariance + _SHRINKAGE * diagonal
    values, vectors = np.linalg.eigh(shrunk.astype(float))
    # A channel that was interpolated in every recording has no variance here.
    values[values <= 1e-9 * values.max()] = np.inf
    return (vectors / np.sqrt(values)) @ vectors.T


def _principal_axis(rows: np.ndarray) -> np.ndarray:
    rows = rows.reshape(-1, rows.shape[-1])
    return np.linalg.eigh(rows.T @ rows)[1][:, -1]


def _normalise(weights: np.ndarray) -> np.ndarray:
    """Scale to a length of one, with the largest weight positive."""
    largest = weights[np.abs(weights).argmax()]
    return weights * np.sign(largest) / (np.linalg.norm(weights) or 1.0)
