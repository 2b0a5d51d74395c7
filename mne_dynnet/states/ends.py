"""Keep the ends of an epoch from passing for a change.

A time-frequency estimate is biased near both ends. Every subject has the bias, so a
group makes it significant in stationary data. It is the same at mirrored times, and is
modelled as anything symmetric within the ends' reach. A circular transform also leaves
a faint bowl over the whole epoch, since its longest lags cross the seam from anywhere.
"""

import numpy as np

from .._runtime.logging import warn
from ..networks import Networks
from .series import averaging_matrix, time_step

#: A change that is real keeps this share of its size when the bowl is fitted with it.
KEPT_BESIDE_BOWL = 2 / 3
_LARGEST_SHARE = 1 / 3
# Where the whole reach would raise a contrast's noise by more than this, the outer
# half is used, which holds most of the bias.
_LARGEST_INFLATION = 2.0
_SINGULAR = 1e-8


def within_reach(networks: Networks) -> np.ndarray:
    """Mark the times that the ends of the epoch bias."""
    if (inward := _inward(networks)) is None:
        return np.zeros(networks.matrices[0].shape[-1], dtype=bool)
    assert networks.end_zones is not None
    # A margin of one reach is cut to whole samples.
    return inward < networks.end_zones[2] - np.abs(np.diff(inward)).max() / 2


def warn_of_ends(networks: Networks, finding: str) -> None:
    """Say that a finding lies where the transform alone changes the networks."""
    assert networks.end_zones is not None
    warn(
        f"{finding} within {networks.end_zones[2]:.2g} s of an end of the epochs, "
        "where the transform biases the networks; to be sure, cut longer epochs and "
        "leave their ends out."
    )


def end_shapes(networks: Networks, share: float = 1.0) -> np.ndarray:
    """Return time × shape: a basis of the bias within a share of the ends' reach."""
    outer, inward = _outer(networks, share), _inward(networks)
    if inward is None or networks.times is None or not outer.any():
        return np.zeros((len(outer), 0))
    # Tents, since after decimation a time's mirror image lies between two samples.
    steps = inward / time_step(networks.times)
    knots = np.arange(steps[outer].max() + 1 - 1e-6)
    return outer[:, None] * np.maximum(0, 1 - np.abs(steps[:, None] - knots).round(6))


def bowl_shape(networks: Networks) -> np.ndarray:
    """Return time × shape: the parabola of a circular transform, or nothing."""
    inward = _inward(networks)
    if inward is None or networks.end_zones is None or not networks.circular:
        return np.zeros((networks.matrices[0].shape[-1], 0))
    first, last, _ = networks.end_zones
    return (1 - 2 * inward[:, None] / (last - first)) ** 2


def without(shapes: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return what is left of the columns after a least-squares fit of the shapes."""
    return columns - shapes @ (np.linalg.pinv(shapes, _SINGULAR) @ columns)


def cancel_end_bias(networks: Networks, bowl: bool) -> np.ndarray | None:
    """Return time × time weights that keep only how the two ends differ.

    A time near an end becomes the inner mean plus its difference from its mirror
    image, if that was not cropped away.
    """
    times, outer = networks.times, _outer(networks)
    bowls = bowl_shape(networks)[:, : int(bowl)]
    if times is None or networks.end_zones is None or not (outer.any() or bowls.size):
        return None
    first, last, _ = networks.end_zones
    rows, mixing = np.flatnonzero(outer), np.eye(len(times))
    misses = np.abs(times - (first + last - times[rows, None])) / time_step(times)
    images = np.maximum(0, 1 - misses.round(6))
    mirrored = images.any(axis=1, keepdims=True)
    images /= np.where(mirrored, images.sum(axis=1, keepdims=True), 1)
    differences = (mixing[rows] - images) / np.sqrt(2)
    mixing[rows] = ~outer / np.count_nonzero(~outer) + mirrored * differences
    bowls = mixing @ bowls
    return without(bowls - bowls.mean(axis=0), mixing)


def unbiased_contrasts(
    networks: Networks, labels: np.ndarray, weights: np.ndarray, bowl: bool = False
) -> np.ndarray:
    """Return contrast × time weights less the bias, fitted together with the states.

    A contrast that cannot be told from the bias gets no weights.
    """
    states = (averaging_matrix(labels) > 0).T.astype(float)
    chosen = np.zeros_like(weights)
    for share in (0.5, 1.0):
        shapes = end_shapes(networks, share)
        shapes = np.c_[shapes, bowl_shape(networks)] if bowl else shapes
        fit = np.linalg.pinv(without(states, shapes), _SINGULAR)
        unbiased = weights - weights @ shapes @ fit
        usable = np.abs(unbiased @ shapes).max(axis=1, initial=0) < 1e-6
        noise, plain = np.linalg.norm([unbiased, weights], axis=-1)
        usable &= ~chosen.any(axis=1) | (noise <= _LARGEST_INFLATION * plain)
        chosen[usable] = unbiased[usable]
    return chosen


def _inward(networks: Networks) -> np.ndarray | None:
    """Return each time's distance from the nearer end, if the ends are known."""
    if networks.end_zones is None or networks.times is None:
        return None
    first, last, _ = networks.end_zones
    inward = np.minimum(networks.times - first, last - networks.times)
    return None if inward.min() < -1e-9 else inward  # the times were shifted


def _outer(networks: Networks, share: float = 1.0) -> np.ndarray:
    """Mark the times whose bias is modelled; some must be left to compare with."""
    outer, inward = within_reach(networks), _inward(networks)
    if inward is not None and networks.end_zones is not None:
        first, last, reach = networks.end_zones
        outer &= inward < share * min(reach, _LARGEST_SHARE * (last - first))
    return outer & ~outer.all()
