"""The surrogate test of whether a network holds any coupling."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..stats.permutation import largest_z_p

#: The number of surrogates after which a test may stop early.
FIRST_LOOK = 19
_FUTILITY_BOUND = 0.2


@dataclass(frozen=True)
class BandEstimate:
    """The network of one band or band pair, with its surrogate test."""

    #: Node × node weights.
    network: np.ndarray
    #: The p-value of any coupling; NaN without surrogates.
    p_value: float
    #: The networks of the two halves of the data, for split-half reliability.
    halves: np.ndarray
    #: Whether harmonics of a non-sinusoidal rhythm can explain the coupling.
    harmonics: bool = False


def surrogate_p_value(
    edges: Iterable[np.ndarray],
    n_strongest: int,
    *,
    log: bool = False,
    stop_early: bool = False,
) -> float:
    """Test the first set of edge weights against the others, which are surrogates.

    The statistic is the larger of two z-scores: that of the mean of all edges, which
    detects many weak ones, and that of the mean of the ``n_strongest``, which detects
    a few strong ones. ``log`` takes the logarithm of both means first.
    """
    means = ((one.mean(), np.sort(one)[-n_strongest:].mean()) for one in edges)
    transform = np.log if log else np.array
    drawn = list(islice(means, 1 + FIRST_LOOK))
    # Stopping only with a large p-value leaves the test valid at every level.
    if not stop_early or largest_z_p(transform(drawn)) <= _FUTILITY_BOUND:
        drawn += means
    return largest_z_p(transform(drawn))
