"""The checked form that every network input takes."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..sensors import SensorLayout

_ALL = slice(None)


@dataclass(frozen=True, eq=False, repr=False)
class Networks:
    """Finite, full matrices of one or more subjects over the same nodes.

    Attributes
    ----------
    matrices : list of ndarray, shape (n_nodes, n_nodes, n_freqs, n_times)
        One per subject. They may be views of the caller's data: never write to them.
    names : list of str
        Node names.
    subject_times : list of ndarray | None
        Each subject's times in seconds.
    freqs : ndarray | None
        Frequencies in hertz.
    directed : bool
        Whether a matrix differs from its transpose.
    measured : ndarray of bool, shape (n_nodes, n_nodes)
        The pairs that the input holds; the others are zero.
    layout : SensorLayout | None
        Sensor positions.
    axes : tuple of str
        Which of "subject", "freq", "time" and "state" the input had. States stand
        on the time axis.
    measure : str | None
        The connectivity method.
    n_epochs : tuple of (int | None)
        The trials behind each subject's networks, where known.
    end_zones : tuple of float | None
        The first and last time of the transformed epoch, and how far inward its ends
        bias the estimate, in seconds.
    circular : bool
        Whether the transform joined the epoch's end to its start.
    """

    matrices: list[np.ndarray]
    names: list[str]
    subject_times: list[np.ndarray] | None
    freqs: np.ndarray | None
    directed: bool
    measured: np.ndarray
    layout: SensorLayout | None
    axes: tuple[str, ...]
    measure: str | None
    n_epochs: tuple[int | None, ...] = (None,)
    end_zones: tuple[float, ...] | None = None
    circular: bool = False

    @property
    def times(self) -> np.ndarray | None:
        """The times in seconds that the subjects share."""
        return None if self.subject_times is None else self.subject_times[0]

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns of the edges; an undirected edge counts once."""
        off_diagonal = self.measured & ~np.eye(len(self.names), dtype=bool)
        rows, columns = np.nonzero(
            off_diagonal if self.directed else np.triu(off_diagonal)
        )
        return rows, columns

    def has_times(self, times: np.ndarray | None) -> bool:
        """Tell whether these are the networks' times, to a hundredth of a step."""
        own = self.times
        step = 1e-3 if own is None or len(own) < 2 else np.diff(own).min()
        return same_axis(own, times, 0.01 * step)

    def select_nodes(self, nodes: np.ndarray) -> "Networks":
        """Return the networks over the nodes with these indices, in this order."""
        if np.array_equal(nodes, np.arange(len(self.names))):
            return self
        names = [self.names[node] for node in nodes]
        grid = np.ix_(nodes, nodes)
        return replace(
            self,
            matrices=[matrices[grid] for matrices in self.matrices],
            names=names,
            measured=self.measured[grid],
            layout=self.layout and self.layout.pick(names),
        )

    def with_edges_of(self, other: "Networks") -> "Networks":
        """Return the networks with their edges listed as those of ``other`` are."""
        return replace(self, directed=other.directed, measured=other.measured)

    def subject_series(self, subject: int, edges: slice = _ALL) -> np.ndarray:
        """Return one subject's time × edge weights, averaged over frequencies."""
        rows, columns = self.edges
        weights = self.matrices[subject][rows[edges], columns[edges]]
        return (weights[:, 0] if weights.shape[1] == 1 else weights.mean(axis=1)).T

    def with_series(self, series: list[np.ndarray], measure: str) -> "Networks":
        """Return another measure of the same edges, from `subject_series` of each."""
        matrices = [one.T for one in series]
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(_EdgesAlone(**own), matrices=matrices, measure=measure)

    def to_matrices(self, values: np.ndarray, fill: float = 0.0) -> np.ndarray:
        """Unfold a last axis of edges into node × node."""
        rows, columns = self.edges
        shape = (*values.shape[:-1], len(self.names), len(self.names))
        matrices = np.full(shape, fill, dtype=float)
        matrices[..., rows, columns] = values
        if not self.directed:
            matrices[..., columns, rows] = values
        return matrices


class _EdgesAlone(Networks):
    """Half the memory for the sign-flip tests: ``matrices`` are edge × time."""

    def subject_series(self, subject: int, edges: slice = _ALL) -> np.ndarray:
        return self.matrices[subject][edges].T


def same_axis(one: np.ndarray | None, other: np.ndarray | None, atol: float) -> bool:
    """Tell whether two axes, which may be missing, agree."""
    if one is None or other is None:
        return one is other
    return one.shape == other.shape and np.allclose(one, other, rtol=0, atol=atol)
