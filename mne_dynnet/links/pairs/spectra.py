"""The cross-spectrum and the power of each pair, in one recording."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..pooling import PooledRecordings
from ..spectra import select
from ..trials import BandTrials
from .ends import PairEnds, share_real_parts
from .replicates import Selection, each_recording


@dataclass(frozen=True)
class PairSpectra:
    """Of one recording, without its evoked response.

    The measures have the axes condition × run × pair × part, where the parts are the
    imaginary part and the real part beyond leakage. They are NaN for a condition that
    the recording lacks, and for a pair with an end that was interpolated.
    """

    #: Condition × run × side × pair × part. The sides are the state and, if it has
    #: one, its reference.
    cross: np.ndarray
    #: Condition × run × side × pair × end.
    power: np.ndarray
    #: Condition × run × state × node: the state's power less its reference's.
    node_changes: np.ndarray
    #: Condition × pair × end: the state's power that left with the evoked variation.
    varying: np.ndarray
    #: The number of trials of each condition.
    n_trials: np.ndarray

    @cached_property
    def unit(self) -> np.ndarray:
        """Pair × 1: the geometric mean of both ends' mean power."""
        return self._mean_power(slice(None))

    @property
    def change(self) -> np.ndarray:
        """The state's cross-spectrum less its reference's, as a share of ``unit``."""
        return _less_reference(self.cross) / self.unit

    @property
    def coherency(self) -> np.ndarray:
        """The state's coherency less its reference's."""
        return self.weigh_coherency(1.0)

    @property
    def side_shares(self) -> np.ndarray:
        """Side × pair × 1: the power of either side, as a multiple of ``unit``."""
        sides = [slice(side, side + 1) for side in range(self.power.shape[2])]
        return np.array(list(map(self._mean_power, sides))) / self.unit

    def weigh_coherency(self, weights: np.ndarray | float) -> np.ndarray:
        """Return the change in coherency, with a weight for each side and pair."""
        return _less_reference(weights * self._times_power(-1.0))

    def amplified_change(self, against_reference: bool) -> np.ndarray:
        """Return the change after multiplying each side by the root of its power.

        Its unit follows from ``unit``, or from the power of the reference alone.
        """
        unit = self._mean_power(slice(-1, None)) if against_reference else self.unit
        return _less_reference(self._times_power(0.5)) / unit**1.5

    @property
    def level(self) -> np.ndarray:
        """The mean of the state's and its reference's cross-spectra."""
        return self.cross.mean(axis=2) / self.unit

    def power_changes(self, states: np.ndarray) -> np.ndarray:
        """Return the change in power of both ends and then of every node, by pair."""
        changes = _less_reference(self.power), self.node_changes[:, :, states]
        return np.concatenate(changes, axis=-1) / self.unit

    def _times_power(self, exponent: float) -> np.ndarray:
        """Return the cross-spectra times the ends' power, raised to an exponent.

        That product is biased in a few trials. So each run gets the first-order
        approximation about the value of all runs, which is also their mean.
        """
        power = self.power.mean(axis=1, keepdims=True)
        power = np.where(power > 0, power, np.nan)
        scaled = self.cross * power.prod(axis=-1, keepdims=True) ** (exponent / 2)
        excess = (self.power / power).mean(axis=-1, keepdims=True) - 1
        return scaled + exponent * scaled.mean(axis=1, keepdims=True) * excess

    def _mean_power(self, sides: slice) -> np.ndarray:
        # Weighting by trials keeps the unit uncorrelated with a difference between
        # conditions of unequal size.
        by_condition = np.nan_to_num(self.power[:, :, sides].mean(axis=(1, 2)))
        power = np.average(by_condition, axis=0, weights=self.n_trials)
        return np.sqrt(np.where(power > 0, power, np.nan).prod(axis=-1, keepdims=True))


def measure_pairs(
    pooled: PooledRecordings,
    ends: PairEnds,
    selection: Selection,
    labels: Iterable[str] | None = None,
) -> dict[str, PairSpectra]:
    """Return the spectra of the pairs in some recordings, or in all."""
    n_sides = 1 + pooled.periods.subtracts(selection.compared)
    read = share_real_parts(ends.weights, pooled.leakage)

    def measure(recording: BandTrials) -> PairSpectra:
        weights = ends.without(recording.interpolated)
        leakage = pooled.tested_leakage([recording], selection.compared)
        readers = read(weights, leakage)
        spectra = selection.spectra(pooled, recording)
        # Condition × run × side × state × node × node.
        cross = np.array([one.cross[:n_sides] for one in spectra]).swapaxes(1, 2)
        # Power keeps the evoked variation, as in the test of all edges.
        varying = np.array([one.varying[:n_sides] for one in spectra])[:, None]
        parts, power = np.empty((2, *cross.shape[:3], len(ends), 2))
        for pair, (state, own) in enumerate(zip(ends.states, weights, strict=True)):
            matrices = cross[:, :, :, state]
            between_ends = own @ matrices @ own.T
            parts[..., pair, 0] = between_ends[..., 0, 1].imag
            parts[..., pair, 1] = np.tensordot(matrices.real, readers[pair])
            power[..., pair, :] = np.einsum("...ee->...e", between_ends.real)
            power[..., pair, :] += varying[:, :, :, state] @ np.square(own.T)
        parts[..., 1] /= ends.kept
        at_ends = np.einsum("cpn,pen->cpe", varying[:, 0, 0, ends.states], weights**2)
        nodes = _less_reference(np.einsum("...nn->...n", cross.real) + varying)
        n_trials = [len(select(recording, one)) for one in selection.conditions]
        return PairSpectra(
            cross=selection.fill(recording, parts),
            power=selection.fill(recording, power),
            node_changes=selection.fill(recording, nodes),
            varying=selection.fill(recording, at_ends),
            n_trials=np.array(n_trials),
        )

    return each_recording(pooled, measure, labels)


def _less_reference(values: np.ndarray) -> np.ndarray:
    return values[:, :, 0] - values[:, :, 1:].sum(axis=2)
