"""Test whether one node's connectivity differs between states."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from ..._utils.arguments import RandomState, check_count, check_option, make_rng
from ..._utils.errors import NotApplicableError
from ...io import Result
from ...networks import Networks
from ...networks.cautions import without_copies
from ...sensors.names import find_node
from ...stats.sign_flips import fewest_replicates
from ..given import States, read_with_states, require_shared_timeline, state_means
from ..result import NetworkStates
from ..series import averaging_matrix
from .refitted import StateNull
from .result import KeyGraphs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from ..._utils.types import Axes
    from ..._utils.types import Networks as AnyNetworks

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False, repr=False)
class NodeComparison(Result):
    """One node in two or more states, from :func:`compare_node`.

    Attributes
    ----------
    node : str
        The node.
    between : tuple
        The two states, or several such pairs.
    test : str
        ``"paired"`` or ``"welch"``.
    values : ndarray, shape (n_samples, n_states)
        Each subject's node strength, or each edge's weight in the key graph, in the
        states that are ``compared``.
    statistic : float | ndarray
        t, positive where the second state is higher; one per pair if there are several.
    p_value : float | ndarray
        Two-sided. The paired test is corrected across the pairs.
    measure : str | None
        The connectivity method.
    key_graph : str
        How the states were summed up.
    """

    node: str
    between: Pair | tuple[Pair, ...]
    test: str
    values: np.ndarray
    statistic: float | np.ndarray
    p_value: float | np.ndarray
    measure: str | None
    key_graph: str = "mean"

    @property
    def pairs(self) -> list[Pair]:
        """The pairs of states that were tested, however many."""
        return [(a, b) for a, b in np.reshape(self.between, (-1, 2)).tolist()]

    @property
    def compared(self) -> list[int]:
        """The state of each column of ``values``."""
        return _compared_states(self.pairs)

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        return {
            "node": self.node,
            "states": ", ".join(f"{a} and {b}" for a, b in self.pairs),
            "test": self.test,
            "t": ", ".join(f"{t:.2f}" for t in np.ravel(self.statistic)),
            "p": ", ".join(f"{p:.3g}" for p in np.ravel(self.p_value)),
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per pair of states, with the mean in each."""
        first, second = np.transpose(self.pairs)
        means = {s: self.values[:, i].mean() for i, s in enumerate(self.compared)}
        return pd.DataFrame(
            {
                "node": self.node,
                "state_1": first,
                "state_2": second,
                "mean_1": [means[state] for state in first],
                "mean_2": [means[state] for state in second],
                "test": self.test,
                "n": len(self.values),
                "t": self.statistic,
                "p_value": self.p_value,
            }
        )

    def plot(self, *, axes: Axes = None, show: bool = True) -> Figure:
        """Draw a line per subject or edge, from state to state.

        Parameters
        ----------
        axes : Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ...viz.node_comparison import plot_node_comparison

        return plot_node_comparison(self, axes, show)


def compare_node(
    networks: AnyNetworks,
    states: States,
    node: str | int,
    *,
    between: Pair | Sequence[Pair] = (0, 1),
    test: str = "paired",
    graphs: KeyGraphs | None = None,
    strict: bool = True,
    times: ArrayLike | None = None,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
) -> NodeComparison:
    """Test whether one node's edges differ between states.

    Parameters
    ----------
    networks : list of containers | ndarray
        One per subject or trial block, as for :func:`~mne_dynnet.find_states`.
    states : NetworkStates | list of float
        As for :func:`~mne_dynnet.key_graphs`.
    node : str | int
        The node, chosen without looking at these data.
    between : tuple of int | list of tuple
        Two states, or several such pairs.
    test : "paired" | "welch"
        ``"paired"`` tests node strength over subjects, by sign flips with refitted
        boundaries. ``"welch"`` is the papers' t-test over the node's edges in the key
        graphs. Edges are not independent, so its p-value is too small.
    graphs : KeyGraphs | None
        For ``"welch"``: the key graphs, which the papers form by ``"pca"`` or
        ``"subspace"``. None takes each state's mean.
    strict : bool
        For ``"paired"``: as for :func:`~mne_dynnet.key_graphs`.
    times : array-like | None
        Times in seconds, for arrays with ``states`` given as boundaries.
    n_permutations : int
        The number of sign flips.
    random_state : int | numpy.random.Generator | None
        Seed.
    n_jobs : int | None
        Threads; None uses every core.

    Returns
    -------
    NodeComparison
        The values, t and p.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.random.default_rng(0).normal(0.3, 0.02, (6, 6, 100, 8))
    >>> networks[0, 1:4, 40:] += 0.2  # node × node × time × subject
    >>> dn.states.compare_node(networks, [0.4], 0, times=np.arange(100) / 100).p_value
    0.0078125
    """
    check_option("test", test, ("paired", "welch"))
    check_count("n_permutations", n_permutations)
    if isinstance(states, NetworkStates):
        require_shared_timeline(states, "The test of a node")
    stack, states = read_with_states(networks, states, times)
    stack = without_copies(stack)
    several = np.array(between, dtype=object).ndim == 2
    pairs = _read_pairs(between if several else [between], states.n_states)
    compared = _compared_states(pairs)
    index = find_node(stack.names, node)
    own = (np.array(stack.edges) == index).any(axis=0)
    if test == "welch":
        weights = _key_graph_weights(stack, states, graphs)[:, own]
        values = _require(weights[compared].T, 2, "edges", test)
        first, second = weights[np.transpose(pairs)]
        statistic, p_value = stats.ttest_ind(second, first, axis=1, equal_var=False)
    else:
        strengths = state_means(stack, states)[:, compared][..., own].sum(axis=-1)
        values = _require(strengths, fewest_replicates(0.05), "subjects", test)
        null = StateNull.draw(
            stack, states, n_permutations, make_rng(random_state), n_jobs
        )
        contrast = partial(_state_differences, pairs)
        strength = own[:, None].astype(np.float32)
        flipped = null.test(stack, contrast, strength, strict=strict)
        statistic, p_value = flipped.observed[:, 0], flipped.p_values("max_t", 1)[:, 0]
    return NodeComparison(
        node=stack.names[index],
        between=tuple(pairs) if several else pairs[0],
        test=test,
        values=values,
        statistic=statistic.astype(float) if several else float(statistic[0]),
        p_value=p_value if several else float(p_value[0]),
        measure=stack.measure,
        key_graph=graphs.method if graphs and test == "welch" else "mean",
    )


def _read_pairs(given: Sequence[Any], n_states: int) -> list[Pair]:
    for pair in given:
        message = (
            f"between must name two different states from 0 to {n_states - 1}; got "
            f"{pair!r}."
        )
        if np.shape(pair) != (2,) or len(set(filter(_is_state_number, pair))) != 2:
            raise ValueError(message)
        if max(pair) >= n_states:
            raise NotApplicableError(message)
    return list(dict.fromkeys((int(first), int(second)) for first, second in given))


def _is_state_number(value: Any) -> bool:
    return isinstance(value, Real) and float(value) >= 0 and float(value).is_integer()


def _compared_states(pairs: list[Pair]) -> list[int]:
    return list(pairs[0]) if len(pairs) == 1 else np.unique(pairs).tolist()


def _key_graph_weights(
    networks: Networks, states: NetworkStates, graphs: KeyGraphs | None
) -> np.ndarray:
    """Return state × edge weights of the key graphs, by default the states' means."""
    if graphs is None:
        return state_means(networks, states).mean(axis=0)
    same_states = np.array_equal(graphs.states.labels, states.labels)
    if graphs.names != networks.names or not same_states:
        raise ValueError(
            "graphs has other nodes or states; give the key graphs of these networks "
            "and states."
        )
    return graphs.weights[:, *networks.edges]


def _require(values: np.ndarray, needed: int, unit: str, test: str) -> np.ndarray:
    if len(values) < needed:
        raise NotApplicableError(
            f"The {test} test of a node needs at least {needed} {unit}; got "
            f"{len(values)}."
        )
    return values


def _state_differences(pairs: list[Pair], labels: np.ndarray) -> np.ndarray:
    first, second = averaging_matrix(labels)[np.transpose(pairs)]
    return second - first
