"""What ``published`` stands for. A preset fills in only what the caller left unset."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...communities.grafica import PUBLISHED as PUBLISHED_COMMUNITIES
from ...estimators import configure_estimator
from ...states.papers import PAPERS, Paper, choose_paper, published_locking
from .checks import step_options

Arguments = dict[str, Any]

# Antonakakis (2015).
_THESIS = {
    "align": False,
    "find_artifacts": False,
    "ica": True,
    "average": "mean",
    "density": "own",
    "test": "cascade",
}
# Its tests of the families that are no maps of the networks.
_THESIS_TESTS: dict[str, Arguments] = {
    "power": {"test": "rank", "correction": "bonferroni", "alpha": 0.0001},
    "networks": {"test": "rank", "correction": None, "alpha": 0.001},
    "regions": {"test": "rank", "correction": "bonferroni", "alpha": 0.01},
    "attacks": {"test": "rank", "correction": None, "alpha": 0.01},
}
_THETA = (4, 8)


def with_thesis_settings(given: Arguments) -> Arguments:
    """Complete the arguments of a resting analysis."""
    family_tests = {
        kind: {name: value for name, value in test.items() if name not in given}
        for kind, test in _THESIS_TESTS.items()
    }
    return _THESIS | {"family_tests": family_tests} | given


def with_published_steps(given: Arguments) -> Arguments:
    """Complete the options of the steps on networks over time, and name the paper."""
    states = given.get("states", True)
    own = None if are_boundaries(states) else step_options("states", states)
    name = choose_paper(given.get("published", False), (own or {}).get("method"))
    if name is None:
        return given
    paper = PAPERS[name]
    completed = {
        "published": name,
        "states": states if own is None else _states(paper, own),
        "key_graphs": _key_graphs(paper, given),
        "communities": _communities(given.get("communities", paper.communities)),
    }
    if (node := given.get("node")) is not None:
        node = node if isinstance(node, Mapping) else {"node": node}
        completed["node"] = {**(paper.node or {}), **node}
    with_graphs = states is not False and completed["key_graphs"] is not False
    return {"top": paper.top if with_graphs else None} | given | completed


def with_published_networks(given: Arguments) -> Arguments:
    """Complete the options of the networks; no paper aligns, filters or pads."""
    if not given.get("published"):
        return given
    preset: Arguments = {"align": False, "band_limit": None, "margin": 0}
    chosen = _chosen_parameters(given.get("estimator"))
    band = PAPERS[given["published"]].band
    if band != _THETA and not chosen & {"freqs", "band", "phase_band"}:
        preset["band"] = band
    return preset | given


def published_locking_options(
    estimator: Any, band: tuple[float, float], sfreq: float, n_times: int
) -> Arguments:
    """Return the papers' phase locking, less what the caller set in ``estimator``."""
    chosen = _chosen_parameters(estimator)
    if chosen & {"kernel", "sigma"}:
        chosen |= {"kernel", "sigma"}
    options = published_locking(band, sfreq, n_times)
    return {name: value for name, value in options.items() if name not in chosen}


def are_boundaries(states: Any) -> bool:
    """Tell boundaries in seconds from the options of a search for states."""
    return isinstance(states, list | tuple | np.ndarray)


def _chosen_parameters(estimator: Any) -> set[str]:
    """Return the parameters of an estimator that differ from its class's defaults."""
    if estimator is None:
        return set()
    model = configure_estimator(estimator)
    defaults = inspect.signature(type(model)).parameters
    return {
        name
        for name, value in model.get_params(deep=False).items()
        if name in defaults and not np.array_equal(value, defaults[name].default)
    }


def _states(paper: Paper, own: Arguments) -> Arguments | tuple[float, ...]:
    if isinstance(paper.states, tuple):
        return own or paper.states
    return _merge(paper.states, own)


def _key_graphs(paper: Paper, given: Arguments) -> Arguments | bool:
    wanted = given.get("key_graphs", paper.key_graphs is not None)
    if (own := step_options("key_graphs", wanted)) is None:
        return False
    if paper.key_graphs is None:
        return own
    count = given.get("n_permutations")
    shared = {} if count is None else {"n_permutations": count}
    return _merge({**paper.key_graphs, **shared}, own)


def _communities(wanted: Any) -> Arguments | bool:
    own = step_options("communities", wanted)
    return False if own is None else PUBLISHED_COMMUNITIES | own


def _merge(published: Mapping[str, Any], own: Arguments) -> Arguments:
    """Let the caller's options prevail; another method keeps only the paper's null."""
    if own.get("method", published["method"]) != published["method"]:
        published = {name: published[name] for name in published.keys() & {"null"}}
    return {**published, **own}
