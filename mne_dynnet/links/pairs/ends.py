"""The two ends of each pair, as weights of the nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._utils.pairs import Pair
from ...sensors.names import canonical_name, find_node
from ..leakage import Leakage
from ..table import Link

#: The indices of the nodes at both ends of a pair.
Members = tuple[list[int], list[int]]
ReadRealParts = Callable[[np.ndarray, Leakage | None], np.ndarray]
#: Smaller shares of a zero-lag part depend too much on the head model to divide by.
LEAST_KEPT = 0.2
_N_SOURCES = 5


@dataclass(frozen=True)
class PairEnds:
    """Pairs to measure, each in one state."""

    #: The names of both ends.
    labels: list[tuple[str, str]]
    #: Each pair's state, as an index into the measured states.
    states: np.ndarray
    #: Pair × end × node: the weighted sum of nodes that is the signal of each end.
    weights: np.ndarray
    #: What each pair's real part is divided by; see ``shares_kept``.
    kept: np.ndarray

    @classmethod
    def of_links(
        cls, links: Sequence[Link], n_nodes: int, leakage: Leakage | None
    ) -> "PairEnds":
        """Return the strongest edge of each link that was found."""
        edges = np.transpose(np.triu_indices(n_nodes, 1))
        weights = np.eye(n_nodes, dtype=np.float32)[edges[[one.edge for one in links]]]
        return cls(
            [link.row[1:3] for link in links],
            np.array([link.state for link in links], int),
            weights,
            shares_kept(weights, leakage),
        )

    def __len__(self) -> int:
        return len(self.labels)

    def __add__(self, other: "PairEnds") -> "PairEnds":
        return PairEnds(
            self.labels + other.labels,
            np.concatenate([self.states, other.states]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.kept, other.kept]),
        )

    def pick(self, indices: np.ndarray) -> "PairEnds":
        """Return the pairs with these indices."""
        labels = [self.labels[index] for index in indices]
        return PairEnds(
            labels, self.states[indices], self.weights[indices], self.kept[indices]
        )

    def without(self, interpolated: np.ndarray) -> np.ndarray:
        """Return the weights of a recording, whose interpolated nodes are left out."""
        return self.weights * ~interpolated


def read_real_parts(weights: np.ndarray, leakage: Leakage | None) -> np.ndarray:
    """Return pair × node × node weights that give the real part beyond leakage.

    Removing leakage is self-adjoint, so it is applied to the weights and not to every
    cross-spectrum. Without a model they are zero.
    """
    products = weights[:, 0, :, None] * weights[:, 1, None]
    if leakage is None or not len(weights):
        return np.zeros_like(products)
    return leakage.remove((products + products.swapaxes(1, 2)) / 2)


def share_real_parts(usual: np.ndarray, model: Leakage | None) -> ReadRealParts:
    """Return `read_real_parts`, computed once for what most recordings share."""
    shared = read_real_parts(usual, model)

    def read(weights: np.ndarray, leakage: Leakage | None) -> np.ndarray:
        is_usual = leakage is model and np.array_equal(weights, usual)
        return shared if is_usual else read_real_parts(weights, leakage)

    return read


def shares_kept(weights: np.ndarray, leakage: Leakage | None) -> np.ndarray:
    """Return the share of each pair's zero-lag coupling that removing leakage leaves.

    It is that of two sources of the model, which are those that the ends see best.
    """
    shares = np.ones(len(weights))
    if leakage is None:
        return shares
    for index, reader in enumerate(read_real_parts(weights, leakage)):
        gains = weights[index] @ leakage.patterns
        if gains.any(axis=1).all():
            best = np.argsort(-np.abs(gains), kind="stable")[:, :_N_SOURCES]
            first, second = (
                (leakage.patterns[:, own] / gain[own]).mean(axis=1)
                for own, gain in zip(best, gains, strict=True)
            )
            shares[index] = 2 * first @ reader @ second
    return np.clip(shares, LEAST_KEPT, 1)


def find_members(
    pairs: Sequence[Pair], names: Sequence[str], left_out: Sequence[str] = ()
) -> list[Members]:
    """Return the nodes of each distinct pair, and refuse names that cannot be used.

    ``left_out`` lists channels that were recorded, but may not be among ``names``.
    """
    lost = {*map(canonical_name, left_out)} - {*map(canonical_name, names)}

    def find(name: str) -> int:
        if canonical_name(name) in lost:
            raise ValueError(
                f"The channel {name!r} in pairs is left out of the analysis, because "
                "it is not picked, or is bad or missing in some recordings; choose "
                "another."
            )
        try:
            return find_node(list(names), name)
        except ValueError as error:
            raise ValueError(f"pairs: {error}") from None

    distinct: dict[frozenset[frozenset[int]], Members] = {}
    for pair in pairs:
        first, second = (list(dict.fromkeys(map(find, end))) for end in pair)
        if shared := [names[node] for node in first if node in second]:
            raise ValueError(
                f"Both ends of the pair {'–'.join(map('+'.join, pair))} include "
                f"{', '.join(shared)}, and a channel is always coupled with itself; "
                "choose ends that do not overlap."
            )
        key = frozenset([frozenset(first), frozenset(second)])
        distinct.setdefault(key, (first, second))
    return list(distinct.values())


def name_ends(members: Members, names: Sequence[str]) -> tuple[str, str]:
    """Return the names of both ends; a region is written as ``C3+CP3``."""
    first, second = ("+".join(names[node] for node in end) for end in members)
    return first, second
