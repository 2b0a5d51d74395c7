"""What every state method is given, and what it gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.logging import warn
from ...limits import check_result_size
from ...networks import Networks
from ...stats.permutation import permutation_p
from ...stats.sign_flips import draw_flips
from ..ends import cancel_end_bias
from ..series import ROUNDING, centre, group_mean
from ._partition import best_partitions
from .flipped import fit_flipped
from .stationary import stationary_gains

MAX_STATES = 10
#: A further state must explain this share of what the segmentation does: transitions
#: are ramps, and a step in the middle of a ramp always explains a little.
SHARE_PER_STATE = 0.08
# A state in the middle of a baseline takes two boundaries, so the test fits three.
_TESTED_SEGMENTS = 3
# Enough for the fit to absorb most real states before its residuals are read as noise.
_SEGMENTS_AROUND_NOISE = 5
# Times the largest gain under the null; the ends alone reach it in very large groups.
_GAIN_WORTH_A_WARNING = 2.0


class ChangeTest(NamedTuple):
    """The test for any change."""

    changed: bool
    p_value: float | None
    #: Draw × number of segments.
    null_gains: np.ndarray


@dataclass(frozen=True)
class Segmentation:
    """A method's answer."""

    labels: np.ndarray
    p_value: float | None
    settings: dict[str, Any] = field(default_factory=dict)
    #: Boundary × (low, high), in samples.
    boundary_intervals: np.ndarray | None = None
    #: The subject of each label, where subjects have sequences of their own.
    recordings: np.ndarray | None = None
    #: As in ``NetworkStates``.
    evidence: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Search:
    """The networks and settings; shared results are computed once, when asked for."""

    networks: Networks
    replicates: Networks | None
    n_states: int | None
    min_samples: int
    step: float
    alpha: float
    n_permutations: int
    rng: np.random.Generator
    n_jobs: int | None
    strict: bool

    @property
    def n_times(self) -> int:
        """The number of time points."""
        return self.networks.matrices[0].shape[-1]

    @property
    def max_states(self) -> int:
        """The most states that are tried."""
        fitting = max(1, self.n_times // self.min_samples)
        return min(fitting, MAX_STATES)

    @cached_property
    def series(self) -> np.ndarray:
        """Time × edge weights of the group."""
        return group_mean(self.networks)

    @cached_property
    def gram(self) -> np.ndarray:
        """Time × time products of the group's centred weights."""
        check_result_size(4 * 8 * self.n_times**2, "keep fewer times with decim")
        centred = centre(self.series)
        return centred @ centred.T

    @cached_property
    def fits(self) -> tuple[np.ndarray, np.ndarray]:
        """The gains and limits of the best segmentations of each size."""
        largest = max(self.max_states, self.n_states or 1)
        gains, cuts = best_partitions(self.gram[None], largest, self.min_samples)
        return gains[0], cuts[0]

    @cached_property
    def evidence(self) -> ChangeTest:
        """Whether the networks change at all."""
        tested = min(_TESTED_SEGMENTS, self.max_states) - 1
        if np.ptp(self.series, axis=0).max() <= ROUNDING * np.abs(self.series).max():
            untested = self.replicates is None
            return ChangeTest(False, None if untested else 1.0, np.zeros((1, 1)))
        if self.replicates is None:
            gains, cuts = self.fits
            count = min(_SEGMENTS_AROUND_NOISE, self.max_states)
            limits = cuts[count - 1, : count + 1]
            null = stationary_gains(
                self.gram, limits, self.max_states, self.min_samples, self.rng
            )
            p_value = permutation_p(null[:, tested], gains[tested])
            return ChangeTest(bool(p_value <= max(self.alpha, 0.005)), None, null)
        flips = draw_flips(len(self.replicates.matrices), self.n_permutations, self.rng)
        mixing = cancel_end_bias(self.networks, bowl=self.strict)
        gains = fit_flipped(
            self.replicates,
            flips,
            self.max_states,
            self.min_samples,
            self.n_jobs,
            mixing,
        ).gains
        p_value = permutation_p(gains[1:, tested], gains[0, tested])
        if mixing is not None and p_value > self.alpha:
            self._warn_of_hidden_change(tested, gains[:, tested].max())
        return ChangeTest(bool(p_value <= self.alpha), float(p_value), gains[1:])

    def _warn_of_hidden_change(self, tested: int, null_gain: float) -> None:
        if self.fits[0][tested] > _GAIN_WORTH_A_WARNING * null_gain:
            warn(
                "The middle of the epoch differs from both ends alike, which the test "
                "for change cannot tell from the ends' own bias; cut longer epochs, or "
                "give n_states."
            )

    def one_state(self) -> Segmentation:
        """Return the answer for networks that do not change."""
        labels = np.zeros(self.n_times, dtype=int)
        return Segmentation(labels, self.evidence.p_value)
