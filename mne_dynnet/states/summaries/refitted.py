"""Test contrasts between states by sign flips, refitting the boundaries in each flip.

Boundaries that were fitted to the data make states differ even in noise, so the null
must have had the same chance.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._kernels.compile import kernel
from ...io.mapped import MappedArrays
from ...networks import Networks
from ...stats.corrections import EdgeTest
from ...stats.sign_flips import draw_flips
from ...stats.t_maps import FixedMaps, flipped_t, sums_to_t
from ..ends import KEPT_BESIDE_BOWL, unbiased_contrasts
from ..given import GIVEN
from ..result import NetworkStates
from ..runs import run_cuts
from ..segmentation.flipped import fit_flipped
from ..series import ROUNDING, bin_limits, centred_replicates, count_samples, time_step

#: From a label per time to contrast × time weights, each row summing to zero.
Contrast = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class StateNull:
    """Sign flips, and the segments that each of them is given."""

    states: NetworkStates
    replicates: Networks
    flips: np.ndarray
    #: Draw × limits of the segments in bins; None for boundaries fixed ahead.
    cuts: np.ndarray | None
    #: Replicate × bin × edge, from `_running_sums`.
    sums: np.ndarray | None

    @classmethod
    def draw(
        cls,
        replicates: Networks,
        states: NetworkStates,
        n_permutations: int,
        rng: np.random.Generator,
        n_jobs: int | None,
    ) -> "StateNull":
        """Flip the replicates, and fit as many segments as the states have."""
        flips = draw_flips(len(replicates.matrices), n_permutations, rng)
        if states.method == GIVEN:
            return cls(states, replicates, flips, None, None)
        lengths = np.diff(run_cuts(states.labels))
        allowed = count_samples(states.min_duration, time_step(states.times))
        min_samples = min(allowed, lengths.min())
        fits = fit_flipped(replicates, flips, len(lengths), min_samples, n_jobs)
        sums = _running_sums(fits.binned, len(states.labels))
        # On disk, they leave room for those of a second measure.
        with closing(MappedArrays()) as mapped:
            return cls(states, replicates, flips, fits.cuts[:, -1], mapped.move(sums))

    def test(
        self,
        networks: Networks,
        contrast: Contrast,
        edge_weights: np.ndarray | None = None,
        *,
        strict: bool,
    ) -> EdgeTest:
        """Return the test of whether a contrast is zero.

        ``networks`` are the replicates, or another measure on the same trials.
        ``edge_weights`` (edge × sum) tests sums of edges in place of the edges.
        ``strict`` counts a change only as far as the ends of the epoch leave it.
        """
        weights = contrast(self.states.labels)
        versions = [weights]
        if strict and networks.end_zones is not None:
            versions += [
                unbiased_contrasts(networks, self.states.labels, weights, bowl)
                for bowl in (False, True)
            ]
        weights = np.concatenate(versions)
        subjects = map(networks.subject_series, range(len(networks.matrices)))
        values = np.array([_beyond_rounding(weights, series) for series in subjects])
        values = values if edge_weights is None else values @ edge_weights
        values = (values / (np.abs(values).max() or 1.0)).astype(np.float32)
        values, *unbiased = map(
            np.ascontiguousarray, np.split(values, len(versions), 1)
        )
        null: FixedMaps | _RefittedMaps = FixedMaps(self.flips, values, flipped_t)
        observed = null(0)
        if unbiased:
            observed = self._confirmed(observed, values, *unbiased)
        if self.sums is not None:
            sums = self.sums
            if networks is not self.replicates:
                binned = centred_replicates(networks, sums.shape[1])[0]
                sums = _running_sums(binned, len(self.states.labels))
            sums = sums if edge_weights is None else sums @ edge_weights
            null = self._refitted_maps(sums, contrast)
        return EdgeTest(
            observed, null, len(self.flips) - 1, len(values) - 1, networks.edges
        )

    def _confirmed(
        self, t: np.ndarray, plain: np.ndarray, no_ends: np.ndarray, no_bowl: np.ndarray
    ) -> np.ndarray:
        """Return the smaller of t and the t without the ends' bias, if they agree."""
        signs = np.sign(t)
        second = FixedMaps(self.flips, no_ends, flipped_t)(0)
        kept = signs * (no_bowl - KEPT_BESIDE_BOWL * plain).mean(axis=0) > 0
        return kept * signs * np.clip(signs * second, 0, np.abs(t))

    def _refitted_maps(self, sums: np.ndarray, contrast: Contrast) -> "_RefittedMaps":
        assert self.cuts is not None
        labels = self.states.labels
        limits = bin_limits(len(labels), sums.shape[1])
        sequence = labels[run_cuts(labels)[:-1]]
        weights = [
            np.add.reduceat(
                contrast(np.repeat(sequence, np.diff(limits[cuts]))),
                limits[:-1],
                axis=1,
            )
            / np.diff(limits)
            for cuts in self.cuts
        ]
        # Weights change at few bins, so running sums need only be read there.
        steps = -np.diff(weights, axis=-1, append=0)
        return _RefittedMaps(self.flips, steps.astype(np.float32), sums)


def _running_sums(binned: np.ndarray, n_times: int) -> np.ndarray:
    """Turn replicate × bin × edge means into sums up to each bin's end, in place."""
    widths = np.diff(bin_limits(n_times, binned.shape[1])).astype(np.float32)
    for own in binned:
        own *= widths[:, None]
        for before, row in pairwise(own):
            row += before
    return binned


def contrast_values(weights: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Apply contrast × time weights that sum to zero to time × edge weights."""
    return weights.astype(series.dtype) @ (series - series[:1])


def _beyond_rounding(weights: np.ndarray, series: np.ndarray) -> np.ndarray:
    values = contrast_values(weights, series)
    return values * (np.abs(values).max() > ROUNDING * np.abs(series[0]).max())


@dataclass(frozen=True)
class _RefittedMaps:
    flips: np.ndarray
    #: Draw × contrast × bin.
    steps: np.ndarray
    #: Replicate × bin × edge.
    sums: np.ndarray

    def __call__(self, draw: int) -> np.ndarray:
        steps, signs = self.steps[draw], self.flips[draw]
        used = np.flatnonzero(np.abs(steps).max(axis=0) > 1e-9)
        totals, squares = np.zeros((2, len(steps), self.sums.shape[2]), np.float32)
        _add_contrasts(self.sums, used, steps, signs, totals, squares)
        sums_to_t(totals.reshape(1, -1), squares.ravel(), len(signs))
        return totals


@kernel
def _add_contrasts(
    sums: np.ndarray,
    used: np.ndarray,
    steps: np.ndarray,
    signs: np.ndarray,
    totals: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Add up the replicates' signed contrasts and their squares, in one pass."""
    values = np.empty(sums.shape[2], np.float32)
    for replicate in range(len(sums)):
        sign = np.float32(signs[replicate])
        for contrast in range(len(steps)):
            values[:] = 0
            for index in used:
                weight, row = steps[contrast, index], sums[replicate, index]
                for edge in range(len(values)):
                    values[edge] += weight * row[edge]
            total, square = totals[contrast], squares[contrast]
            for edge in range(len(values)):
                total[edge] += sign * values[edge]
                square[edge] += values[edge] * values[edge]
