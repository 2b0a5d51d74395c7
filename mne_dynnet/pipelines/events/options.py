"""Which steps to take on the group's networks, checked before any long work."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._runtime.logging import warn
from ..._utils.arguments import check_count, check_fraction, check_option
from ...recordings.trials import Event, describe
from ...sensors.names import find_node
from ...states import compare_node
from ...states.papers import PAPERS, Paper, choose_paper
from ...states.segmentation.find import check_state_options
from ...states.summaries.summarize import check_key_graph_options
from ...stats.sign_flips import check_permutations

Options = dict[str, Any]
_SUPPLIED = {"networks", "states", "signals", "times", "replicates", "centered"}
_SUPPLIED |= {"graphs", "random_state", "n_jobs", "verbose"}
_N_PERMUTATIONS = 999


@dataclass(frozen=True)
class Steps:
    """The options of each step; None switches a step off."""

    states: Options | None
    #: Seconds, in place of ``states``.
    boundaries: list[float] | None
    key_graphs: Options | None
    top: float | None
    node: Options | None
    communities: Options | None
    alpha: float
    n_permutations: int | None
    #: The paper whose analysis fills in what the caller left open.
    published: str | None = None

    @property
    def has_states(self) -> bool:
        """Whether states are found or given."""
        return self.states is not None or self.boundaries is not None

    @property
    def test_options(self) -> Options:
        """The options that all tests share, unless a step has its own."""
        return {
            "alpha": self.alpha,
            "n_permutations": self.n_permutations or _N_PERMUTATIONS,
        }

    @property
    def flips_edges(self) -> bool:
        """Whether key graphs are tested by sign flips."""
        options = self.key_graphs
        return options is not None and options.get("null") != "edge_shuffle"

    def check_fit(self, names: Sequence[str], times: np.ndarray) -> None:
        """Refuse options that do not fit the networks' nodes and times."""
        if self.node is not None:
            find_node(names, self.node["node"])
        if self.key_graphs is not None:
            check_key_graph_options(**self.key_graphs, times=times)
            baseline = self.key_graphs.get("baseline")
            ends = [] if baseline is None else list(filter(None, baseline))
            if np.abs(ends).max(initial=0) > 10 * np.abs(times).max():
                warn(f"The baseline {baseline} is far too long; it is in seconds.")
        limits = [times[0], *(self.boundaries or ()), times[-1] + 1e-9]
        if (np.diff(limits) <= 0).any():
            raise ValueError(
                f"The boundaries {self.boundaries} must increase between {times[0]:g} "
                f"and {times[-1]:g} s."
            )
        if self.states is not None:
            check_state_options(**self.states, times=times)


def read_steps(
    *,
    states: Any = True,
    key_graphs: Any = True,
    top: float | None = None,
    node: Any = None,
    communities: Any = False,
    alpha: float = 0.05,
    n_permutations: int | None = None,
    published: bool | str = False,
) -> Steps:
    """Return the steps for the arguments of ``analyze_events`` of the same names."""
    check_fraction("alpha", alpha)
    if n_permutations is not None:
        check_count("n_permutations", n_permutations)
    check_permutations(n_permutations or _N_PERMUTATIONS, alpha)
    own = None if _are_boundaries(states) else _read_options("states", states)
    if name := choose_paper(published, (own or {}).get("method")):
        paper = PAPERS[name]
        states = states if own is None else _published_states(paper, own)
        key_graphs = _published_key_graphs(paper, key_graphs, n_permutations)
        if top is None and states is not False and key_graphs is not False:
            top = paper.top
        if node is not None:
            node = {**(paper.node or {}), **(_node_options(node) or {})}
        communities = _published_communities(paper, communities)
    given = _are_boundaries(states)
    steps = Steps(
        states=None if given else _state_options(states),
        boundaries=[float(time) for time in states] if given else None,
        key_graphs=None if states is False else _key_graph_options(key_graphs),
        top=None if top is None else check_fraction("top", top),
        node=_node_options(node),
        communities=_community_options(communities),
        alpha=alpha,
        n_permutations=n_permutations,
        published=name,
    )
    for step in ("node", "communities"):
        if getattr(steps, step) is not None and not steps.has_states:
            raise ValueError(f"{step} needs states; do not switch them off.")
    if steps.top is not None and steps.key_graphs is None:
        raise ValueError("top needs key graphs; do not switch them off.")
    return steps


def read_conditions(conditions: Any) -> tuple[Event, ...]:
    """Return two different choices of trials, or none."""
    if conditions is None:
        return ()
    sides = () if isinstance(conditions, str) else tuple(conditions)
    if len(sides) != 2 or describe(sides[0]) == describe(sides[1]):
        raise ValueError(f"conditions must be two different names; got {conditions!r}.")
    return sides


def _are_boundaries(states: Any) -> bool:
    return isinstance(states, list | tuple | np.ndarray)


def _published_states(paper: Paper, own: Options) -> Options | tuple[float, ...]:
    if isinstance(paper.states, tuple):
        return own or paper.states
    return _merged(paper.states, own)


def _published_key_graphs(
    paper: Paper, value: Any, n_permutations: int | None
) -> Options | bool:
    own = _read_options("key_graphs", value)
    if own is None or paper.key_graphs is None:
        return own or False
    draws = {} if n_permutations is None else {"n_permutations": n_permutations}
    return _merged({**paper.key_graphs, **draws}, own)


def _published_communities(paper: Paper, value: Any) -> Options | bool:
    own = _read_options("communities", value)
    if own is None and not paper.communities:
        return False
    from ...communities.grafica import PUBLISHED

    return PUBLISHED | (own or {})


def _merged(published: Mapping[str, Any], own: Options) -> Options:
    """Let the caller's options prevail; another method keeps only the paper's null."""
    if own.get("method", published["method"]) != published["method"]:
        published = {name: published[name] for name in published.keys() & {"null"}}
    return {**published, **own}


def _state_options(value: Any) -> Options | None:
    options = _read_options("states", value)
    if options is not None:
        if options.get("method") == "kmeans":
            raise ValueError(
                "kmeans is for networks without an event; analyse them as resting "
                "data, or choose a method that finds one timeline for all subjects."
            )
        check_state_options(**options)
    return options


def _key_graph_options(value: Any) -> Options | None:
    if (options := _read_options("key_graphs", value)) is not None:
        check_key_graph_options(**options)
    return options


def _node_options(value: Any) -> Options | None:
    if value is None:
        return None
    options = dict(value) if isinstance(value, Mapping) else {"node": value}
    if "node" not in options:
        raise ValueError('node must name a channel, as in {"node": "FCz"}.')
    _refuse_unknown("node", compare_node, options)
    check_option(
        "The test of a node", options.get("test", "paired"), ("paired", "welch")
    )
    return options


def _community_options(value: Any) -> Options | None:
    options = _read_options("communities", value)
    if options:
        from ...communities import state_communities
        from ...communities.find import check_community_options

        _refuse_unknown("communities", state_communities, options)
        check_community_options(**options)
    return options


def _read_options(name: str, value: Any) -> Options | None:
    if isinstance(value, bool | np.bool_):
        return {} if value else None
    if isinstance(value, str) and name != "communities":
        return {"method": value}
    if not isinstance(value, Mapping):
        raise TypeError(
            f"{name} must be True, False or a dict of options; got {value!r}."
        )
    return dict(value)


def _refuse_unknown(name: str, function: Callable[..., Any], options: Options) -> None:
    known = set(inspect.signature(function).parameters) - _SUPPLIED
    if unknown := set(options) - known:
        raise TypeError(
            f"{name} has no option {min(unknown)!r}; see {function.__name__}."
        )
