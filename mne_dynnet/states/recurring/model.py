"""Gaussian states with one covariance, fitted with a penalty on each switch."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import vq
from scipy.special import entr
from sklearn.cluster import kmeans_plusplus

from ..._utils.errors import NotApplicableError
from ._viterbi import cheapest_sequence
from .persistence import persistent_axes
from .windows import WindowSequence

_MOST_ITERATIONS = 30
# Per window length. Above it, sequences would follow the noise of single windows.
_HIGHEST_RATE = 0.1
_RIDGE = 1e-6
# Centring moves a recording's states if it favours one. Undoing all of that would let
# a recording settle in any single state, so half is undone.
_OFFSET_SHARE = 0.5
# Keeps one recording that is explained perfectly from outweighing all others.
_LEAST_UNEXPLAINED = 0.05


@dataclass(frozen=True)
class Model:
    """State × axis ``centres``, and the chance of a switch at each step."""

    centres: np.ndarray
    precision: np.ndarray
    rate: float

    def assign(self, scores: np.ndarray, windows: WindowSequence) -> np.ndarray:
        """Return the likeliest state of each window."""
        n_others = len(self.centres) - 1
        pulls = self.precision @ self.centres.T
        costs = np.sum(self.centres.T * pulls, axis=0) / 2 - scores @ pulls
        # Across a gap a switch is likelier, and between recordings it is free.
        chances = np.minimum(
            self.rate * windows.steps_since_last, n_others / (n_others + 1)
        )
        penalties = np.log(n_others * (1 - chances) / chances)
        # Overlapping windows tell the same thing several times.
        return cheapest_sequence(costs * _new_share(windows), penalties)

    def decode(self, scores: np.ndarray, windows: WindowSequence) -> np.ndarray:
        """Assign windows that were not fitted, finding their recordings' offsets."""
        labels = self.assign(scores, windows)
        for _ in range(_MOST_ITERATIONS):
            shifted = scores + _offsets(self.centres, labels, windows)
            if np.array_equal(labels, labels := self.assign(shifted, windows)):
                break
        return labels


def fit_states(
    scores: np.ndarray,
    windows: WindowSequence,
    n_states: int,
    n_starts: int,
    rng: np.random.Generator,
) -> tuple[Model, np.ndarray] | None:
    """Return the best model and its labels, or None if no start keeps every state."""
    if len(scores) < n_states:
        raise NotApplicableError(
            f"Some recordings are too short to replicate {n_states} states: half of "
            f"them have {len(scores)} windows together. Leave out the shortest."
        )
    persistence, patterns = persistent_axes(scores, windows)
    # Half of the starts look for what lasts, and half for what is large. Random
    # weights on the axes give the lesser ones their turn.
    views = patterns * persistence.clip(0) ** 2, scores
    fits = []
    for start in range(n_starts):
        view = views[start % 2] * rng.exponential(size=scores.shape[1])
        seeds = kmeans_plusplus(view, n_states, random_state=rng.integers(2**31))[0]
        if fit := _refine(scores, windows, vq(view, seeds)[0], n_states):
            fits.append(fit)
    return min(fits, key=lambda fit: _cost(scores, windows, *fit), default=None)


def _refine(
    scores: np.ndarray, windows: WindowSequence, labels: np.ndarray, n_states: int
) -> tuple[Model, np.ndarray] | None:
    shifted = scores
    for iteration in range(_MOST_ITERATIONS + 1):
        if not np.bincount(labels, minlength=n_states).all():
            return None
        model = _estimate(shifted, windows, labels, n_states)
        if iteration == _MOST_ITERATIONS:
            break
        shifted = scores + _offsets(model.centres, labels, windows)
        if np.array_equal(labels, labels := model.assign(shifted, windows)):
            break
    return model, labels


def _offsets(
    centres: np.ndarray, labels: np.ndarray, windows: WindowSequence
) -> np.ndarray:
    """Return what centring took from each window's recording, given its states."""
    counts = np.add.reduceat(np.eye(len(centres))[labels], windows.starts)
    shares = counts / counts.sum(axis=1, keepdims=True)
    offsets = (shares - counts.sum(axis=0) / len(labels)) @ centres
    return _OFFSET_SHARE * offsets[windows.owners]


def _estimate(
    scores: np.ndarray, windows: WindowSequence, labels: np.ndarray, n_states: int
) -> Model:
    members = np.eye(n_states)[labels]
    centres = members.T @ scores / members.sum(axis=0)[:, None]
    residuals = scores - centres[labels]
    covariance = residuals.T @ residuals / len(scores)
    covariance += _RIDGE * np.mean(scores**2) * np.eye(len(covariance))
    rate = min(_switch_rate(labels, windows), _HIGHEST_RATE * _new_share(windows))
    return Model(centres, np.linalg.inv(covariance), rate)


def _cost(
    scores: np.ndarray, windows: WindowSequence, model: Model, labels: np.ndarray
) -> float:
    """Return the nats per window of the sequence, less those that it explains.

    What it explains is counted recording by recording. Pooled, a pattern that only one
    recording has would beat one that all share.
    """
    n_states = len(model.centres)
    pulls = model.precision @ (model.centres - model.centres.mean(axis=0)).T
    projected = np.linalg.svd(scores @ pulls, full_matrices=False)[0][:, : n_states - 1]
    floor = _LEAST_UNEXPLAINED / len(scores) * np.eye(projected.shape[1])

    def log_scatter(values: np.ndarray, members: np.ndarray) -> float:
        means = members.T @ values / np.maximum(members.sum(axis=0), 1)[:, None]
        rest = values - members @ means
        return len(rest) * np.linalg.slogdet(rest.T @ rest / len(rest) + floor)[1]

    parts = (
        np.split(x, windows.starts[1:]) for x in (projected, np.eye(n_states)[labels])
    )
    explained = sum(
        log_scatter(values, np.ones((len(values), 1))) - log_scatter(values, members)
        for values, members in zip(*parts, strict=True)
    )
    rate = _switch_rate(labels, windows)
    sequence = entr(rate) + entr(1 - rate) + rate * np.log(n_states - 1)
    return sequence - _new_share(windows) * explained / len(scores) / 2


def _switch_rate(labels: np.ndarray, windows: WindowSequence) -> float:
    n_switches = np.count_nonzero(windows.follows[1:] & (np.diff(labels) != 0))
    return (n_switches + 1) / (np.count_nonzero(windows.follows) + 2)


def _new_share(windows: WindowSequence) -> float:
    return min(1.0, windows.step / windows.length)
