"""The options of the steps on networks over time, for ``events`` and ``states``."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from . import checks
from .common import MONTAGE, TESTS, DesignOptions
from .declaration import MAIN, Flag, option
from .flag_values import (
    count_or_auto,
    named_values,
    one_or_many,
    percentage,
    seconds,
    switch,
    whole_number,
)

StepOptions = dict[str, Any]

_STATES, _GRAPHS, _COMMUNITIES = "states", "key graphs", "communities"
_WEIGHTS: dict[str, Any] = {"nargs": "+", "type": float, "metavar": "WEIGHT"}
_SUPPLIED = {"networks", "states", "signals", "times", "replicates", "centered"}
_SUPPLIED |= {"graphs", "random_state", "n_jobs", "verbose"}
_N_PERMUTATIONS = 999


def _check_states(name: str, value: Any) -> StepOptions | None:
    from ...states.segmentation.find import check_state_options

    if (options := checks.step_options(name, value)) is not None:
        if options.get("method") == "kmeans":
            raise ValueError(
                "kmeans is for networks without an event; analyse them as resting "
                "data, or choose a method that finds one timeline for all subjects."
            )
        check_state_options(**options)
    return options


def _check_key_graphs(name: str, value: Any) -> StepOptions | None:
    from ...states.summaries.summarize import check_key_graph_options

    if (options := checks.step_options(name, value)) is not None:
        check_key_graph_options(**options)
    return options


def _check_node(name: str, value: Any) -> StepOptions | None:
    from ...states import compare_node

    if value is None:
        return None
    options = dict(value) if isinstance(value, Mapping) else {"node": value}
    if "node" not in options:
        raise ValueError('node must name a channel, as in {"node": "FCz"}.')
    _refuse_unknown(name, compare_node, options)
    checks.one_of("paired", "welch")(
        "The test of a node", options.get("test", "paired")
    )
    return options


def _check_communities(name: str, value: Any) -> StepOptions | None:
    if options := checks.step_options(name, value):
        from ...communities import state_communities
        from ...communities.find import check_community_options

        _refuse_unknown(name, state_communities, options)
        check_community_options(**options)
    return options


def _refuse_unknown(
    name: str, function: Callable[..., Any], given: StepOptions
) -> None:
    known = set(inspect.signature(function).parameters) - _SUPPLIED
    if unknown := set(given) - known:
        raise TypeError(
            f"{name} has no option {min(unknown)!r}; see {function.__name__}."
        )


def _states_from_flags(value: Any, entries: StepOptions) -> Any:
    if entries and value is not True:
        raise ValueError(
            "--boundaries and --no-states skip the search for states; leave out its "
            "other options."
        )
    return entries or value


def _node_from_flags(_: None, entries: StepOptions) -> StepOptions:
    if "node" not in entries:
        raise ValueError("--between and --node-test need a channel; give --node.")
    if "between" in entries:
        entries["between"] = one_or_many(entries["between"])
    return entries


def _communities_from_flags(_: None, entries: StepOptions) -> StepOptions:
    if "n_communities" not in entries:
        raise ValueError(
            f"--grafica-{next(iter(entries))} sets how communities are found; add "
            "--communities."
        )
    return entries


@dataclass(frozen=True, kw_only=True)
class StateOptions(DesignOptions):
    """A step's options are a dict, or None if the step is switched off."""

    states: StepOptions | None = option(
        True,
        named_values("--state-option", _STATES, "of find_states, such as threshold=2"),
        Flag(
            "--state-method",
            _STATES,
            "how to find states (default: optimal)",
            key="method",
            choices=("optimal", "distance", "subspace", "tensor"),
        ),
        Flag(
            "--n-states",
            _STATES,
            "the number of states (default: auto)",
            key="n_states",
            type=count_or_auto,
            metavar="K",
        ),
        seconds(
            "--min-duration",
            _STATES,
            "the shortest state (default: 0.04)",
            key="min_duration",
        ),
        seconds(
            "--boundaries",
            _STATES,
            "boundaries that were fixed ahead, in place of found ones",
            nargs="+",
            exclusive=True,
        ),
        switch(
            "--no-states",
            _STATES,
            "find no states, links or key graphs",
            exclusive=True,
        ),
        check=_check_states,
        from_flags=_states_from_flags,
    )
    #: The seconds that were given as ``states``, which is then None.
    boundaries: list[float] | None = None
    key_graphs: StepOptions | None = option(
        True,
        named_values(
            "--key-graph-option", _GRAPHS, "of key_graphs, such as energy=0.8"
        ),
        Flag(
            "--key-graph-method",
            _GRAPHS,
            "how to summarise a state (default: mean)",
            key="method",
            choices=("mean", "pca", "subspace", "tensor"),
        ),
        seconds(
            "--baseline",
            _GRAPHS,
            "measure change from these seconds (default: the rest of the epoch; for "
            "links, the time before the event)",
            key="baseline",
            nargs=2,
            metavar=("START", "END"),
        ),
        Flag(
            "--null",
            _GRAPHS,
            "ask whether an edge changed (default), or whether it is stronger than "
            "other edges, as the papers do",
            key="null",
            choices=("sign_flip", "edge_shuffle"),
        ),
        Flag(
            "--correction",
            _GRAPHS,
            "across edges and states, in contrasts too (default: max_t)",
            key="correction",
            choices=("max_t", "fdr", "nbs"),
        ),
        switch("--no-key-graphs", _GRAPHS, "make no key graphs"),
        check=_check_key_graphs,
        unset=None,
        from_flags=lambda value, entries: False if value is False else entries,
    )
    top: float | None = option(
        None,
        Flag(
            "--top",
            _GRAPHS,
            "also show the strongest edges, and rank hubs by them",
            type=percentage,
            metavar="PERCENT",
        ),
        check=checks.unless((None,), checks.fraction),
        unset=None,
    )
    node: StepOptions | None = option(
        None,
        Flag(
            "--node",
            TESTS,
            "test this node between states",
            key="node",
            metavar="CHANNEL",
        ),
        Flag(
            "--between",
            TESTS,
            "the states of that test; repeat it for more pairs (default: 0 1)",
            key="between",
            nargs=2,
            type=int,
            action="append",
            metavar="STATE",
        ),
        Flag(
            "--node-test",
            TESTS,
            "over subjects (default), or over the node's edges as in the papers",
            key="test",
            choices=("paired", "welch"),
        ),
        check=_check_node,
        from_flags=_node_from_flags,
    )
    n_permutations: int | None = option(
        None,
        whole_number(
            "--n-permutations",
            TESTS,
            f"the number of permutations in each test (default: {_N_PERMUTATIONS})",
        ),
        check=checks.unless((None,), checks.count()),
    )
    communities: StepOptions | None = option(
        False,
        Flag(
            "--communities",
            _COMMUNITIES,
            "find each state's communities, K of them or an automatic number",
            key="n_communities",
            nargs="?",
            const="auto",
            type=count_or_auto,
            metavar="K",
        ),
        Flag(
            "--grafica-criterion",
            _COMMUNITIES,
            "what chooses among filters (default: likelihood; the paper: modularity)",
            key="criterion",
            choices=("likelihood", "modularity"),
        ),
        whole_number(
            "--grafica-order",
            _COMMUNITIES,
            "the number of the filter's coefficients (default: 3)",
            key="order",
        ),
        Flag(
            "--grafica-alpha",
            _COMMUNITIES,
            "the weight of the network against the signals; of several, the best is "
            "taken (default: 0.05 0.25 1 5)",
            key="alpha",
            **_WEIGHTS,
        ),
        Flag(
            "--grafica-gamma",
            _COMMUNITIES,
            "the weight of differences between communities against those within "
            "(default: 1)",
            key="gamma",
            **_WEIGHTS,
        ),
        check=_check_communities,
        unset=None,
        from_flags=_communities_from_flags,
    )
    #: The name of the paper whose analysis is followed.
    published: str | None = option(
        False,
        switch(
            "--published",
            "as published",
            "run the whole analysis of the state method's paper (default: distance), "
            "uncalibrated",
        ),
        Flag(
            "--paper",
            "as published",
            "run the whole analysis of this paper",
            choices=("distance", "subspace", "tensor", "grafica"),
        ),
        check=lambda _, paper: paper or None,
    )

    @classmethod
    def with_preset(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Follow the paper that is named, and tell boundaries from other states."""
        from .presets import are_boundaries, with_published_steps

        given = with_published_steps(given)
        if are_boundaries(states := given.get("states", True)):
            return given | {"states": False, "boundaries": list(map(float, states))}
        return given | {"key_graphs": False} if states is False else given

    def check_together(self) -> None:
        """Refuse too few permutations, and steps that lack what they work on."""
        from ...stats.sign_flips import check_permutations

        check_permutations(**self.test_options)
        for step in ("node", "communities"):
            if getattr(self, step) is not None and not self.has_states:
                raise ValueError(f"{step} needs states; do not switch them off.")
        if self.top is not None and self.key_graphs is None:
            raise ValueError("top needs key graphs; do not switch them off.")

    @property
    def has_states(self) -> bool:
        """Whether states are found or given."""
        return self.states is not None or self.boundaries is not None

    @property
    def test_options(self) -> StepOptions:
        """The options that all tests share, unless a step has its own."""
        n_permutations = self.n_permutations or _N_PERMUTATIONS
        return {"alpha": self.alpha, "n_permutations": n_permutations}


@dataclass(frozen=True, kw_only=True)
class NetworkFileOptions(StateOptions):
    """The options of ``mne-dynnet states``."""

    networks: list[str] = option(
        None,
        Flag(
            "networks",
            MAIN,
            "mne-connectivity files, or .npy, .npz or .mat arrays of node x node x "
            "time [x subject]",
            nargs="+",
            metavar="FILE",
        ),
        stored=False,
    )
    times: str | None = option(
        None,
        Flag("--times", MAIN, "an array's times in seconds", metavar="FILE"),
        stored=False,
    )
    sfreq: float | None = option(
        None,
        Flag("--sfreq", MAIN, "or its networks per second", type=float, metavar="HZ"),
        stored=False,
    )
    tmin: float = option(
        0.0, seconds("--tmin", MAIN, "the first time, with --sfreq"), stored=False
    )
    names: str | None = option(
        None,
        Flag("--names", MAIN, "an array's node names, one a line", metavar="FILE"),
        stored=False,
    )
    variable: str | None = option(
        None,
        Flag("--variable", MAIN, "the array, if a file holds several", metavar="NAME"),
        stored=False,
    )
    montage: str | None = option("auto", MONTAGE)
