"""Each replicate's change in coupling, gathered for the test."""

import operator
from dataclasses import dataclass, field, fields
from functools import reduce

import numpy as np

from .leakage import Leakage
from .spectra import Spectra

#: The kinds of values: the imaginary part; the real part beyond leakage; and the size
#: of the imaginary part, whose sign may differ between subjects.
LAGGED, ZERO_LAG, EITHER_SIGN = range(3)


def edge_values(
    changes: np.ndarray, leakage: Leakage | None, edges: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    """Turn replicate × half × state matrices into replicate × kind × state × edge."""
    mean = changes.mean(axis=1)
    values = np.zeros((len(mean), 3, mean.shape[1], len(edges[0])), np.float32)
    values[:, LAGGED] = mean.imag[..., *edges]
    if leakage is not None:
        values[:, ZERO_LAG] = leakage.remove(mean.real)[..., *edges]
    if changes.shape[1] == 2:
        # Two halves share no noise, so their product is a square without bias.
        products = np.prod(changes.imag[..., *edges], axis=1)
        values[:, EITHER_SIGN] = np.sign(products) * np.sqrt(np.abs(products))
    return values


@dataclass
class ReplicateChanges:
    """Each replicate's change from the reference, or difference between conditions."""

    #: For each replicate, kind × state × edge.
    values: list[np.ndarray] = field(default_factory=list)
    #: For each subject, the difference in power in dB, state × node.
    decibels: list[np.ndarray] = field(default_factory=list)
    #: For each subject, each condition's own power in dB, condition × state × node.
    decibels_by_condition: list[np.ndarray] = field(default_factory=list)
    #: For each replicate, the difference in power as a share of both sides.
    shares: list[np.ndarray] = field(default_factory=list)
    #: For each replicate, the difference in induced power, state × node.
    induced: list[np.ndarray] = field(default_factory=list)
    #: The sum over replicates of both sides' cross-spectra, state × node × node.
    level: np.ndarray | float = 0.0
    #: The sum of the power that left them with the evoked variation, state × node.
    varying: np.ndarray | float = 0.0
    #: Positive where lagged coupling, of either sign, is larger on the first side.
    growth: np.ndarray | float = 0.0

    @classmethod
    def join(cls, parts: list["ReplicateChanges"]) -> "ReplicateChanges":
        """Return the changes of several sets of replicates together."""
        sums = (
            reduce(operator.add, (getattr(part, one.name) for part in parts))
            for one in fields(cls)
        )
        return cls(*sums)

    def add(
        self,
        sides: list[Spectra],
        leakage: Leakage | None,
        interpolated: np.ndarray,
        n_replicates: int,
    ) -> None:
        """Add one subject's change, or its difference between two conditions."""
        first = sides[0]
        change, level = first.cross[0] - first.cross[1], first.cross.sum(axis=0)
        power, decibels = first.power, first.decibels
        varied, varying = first.varying[0] - first.varying[1], first.varying.sum(axis=0)
        for second in sides[1:]:
            varied -= second.varying[0] - second.varying[1]
            varying = first.varying[0] + second.varying[0]
            change -= second.cross[0] - second.cross[1]
            level = first.cross[0] + second.cross[0]
            power, decibels = power + second.power[::-1], decibels - second.decibels
        change = change.reshape(n_replicates, -1, *change.shape[1:])
        power = power.reshape(2, n_replicates, -1, *power.shape[2:]).mean(axis=2)
        rows, columns = np.triu_indices(len(interpolated), 1)
        values = edge_values(change, leakage, (rows, columns))
        # An interpolated channel only repeats its neighbours.
        self.values.extend(values * ~(interpolated[rows] | interpolated[columns]))
        # Power keeps the evoked variation, as it sets the unit and the model's error.
        induced = np.einsum("rhsnn->rsn", change.real) / change.shape[1]
        self.induced.extend(induced + varied)
        total = power.mean(axis=1).sum(axis=0)
        self.shares.extend((power[0] - power[1]) / np.where(total > 0, total, np.inf))
        self.decibels.append(decibels)
        self.decibels_by_condition.append(np.array([one.decibels for one in sides]))
        level = level.mean(axis=0) + varying[..., None] * np.eye(
            len(interpolated), dtype="f"
        )
        self.varying += n_replicates * varying
        self.level += n_replicates * level
        self.growth += (change.imag.mean(axis=(0, 1)) * level.imag)[..., rows, columns]
