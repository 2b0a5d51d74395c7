"""Data that rule an analysis out are told apart from wrong arguments."""

import numpy as np
import pytest
from mne_connectivity import SpectroTemporalConnectivity

import mne_dynnet as dn
from mne_dynnet._utils.errors import NotApplicableError

RNG = np.random.default_rng(0)
SERIES = list(RNG.random((8, 6, 6, 12)))
TIMES = np.arange(12) / 10
MATRICES = [series[..., 0] for series in SERIES]
EMPTY = np.zeros((6, 6))
SETS = {"a": [0, 1], "b": [2, 3]}


def compare_node(networks=SERIES, **options):
    return dn.states.compare_node(networks, [0.5], 0, times=TIMES, **options)


def state_communities(networks=SERIES, **options):
    return dn.communities.state_communities(networks, [0.5], times=TIMES, **options)


RULED_OUT = {
    "at least 6 subjects": lambda: compare_node(SERIES[:3]),
    "states from 0 to 1": lambda: compare_node(between=(0, 2)),
    "too few for 7": lambda: state_communities(n_communities=7),
    "negative weights": lambda: state_communities([s - 0.5 for s in SERIES]),
    "no edges, so": lambda: dn.communities.consensus_louvain(EMPTY),
    "is constant": lambda: dn.communities.consensus_louvain(EMPTY + 1),
    "need 20 windows": lambda: dn.find_recurring_states(SERIES[:1], times=TIMES),
    "sensor positions": lambda: dn.graph.distance_profile(MATRICES),
    "no edges to attack": lambda: dn.graph.attack(EMPTY, SETS),
    "needs 6 subjects": lambda: dn.graph.compare_attacks(MATRICES[:3], SETS),
    "fewer than the 10 folds": lambda: dn.decoding.classify(MATRICES, [0, 1] * 4),
    "all zero": lambda: dn.decoding.classify([EMPTY] * 8, [0, 1] * 4, n_folds=2),
    "determines the class": lambda: dn.decoding.classify(
        MATRICES, [0, 1] * 4, covariates={"age": [20, 60] * 4}, n_folds=2
    ),
    "one plane": lambda: dn.stats.group_hulls(np.ones((8, 5)), [0, 1] * 4),
}
WRONG_ARGUMENTS = {
    r"got \(1, 1\)": lambda: compare_node(between=(1, 1)),
    r"got \(-1, 0\)": lambda: compare_node(between=(-1, 0)),
    "n_communities must": lambda: state_communities(n_communities="many"),
    "must be square": lambda: dn.graph.threshold(np.ones((3, 4))),
    "two named sets": lambda: dn.graph.compare_attacks(MATRICES, {"a": [0, 1]}),
    "one entry for each": lambda: dn.decoding.classify(MATRICES, [0, 1]),
    "one group for each": lambda: dn.stats.group_hulls(np.ones((8, 5)), [0, 1]),
}


@pytest.mark.parametrize("message", RULED_OUT)
def test_data_that_rule_an_analysis_out(message):
    with pytest.raises(NotApplicableError, match=message):
        RULED_OUT[message]()


@pytest.mark.parametrize("message", WRONG_ARGUMENTS)
def test_wrong_arguments_remain_failures(message):
    with pytest.raises(ValueError, match=message) as caught:
        WRONG_ARGUMENTS[message]()
    assert not isinstance(caught.value, NotApplicableError)


def test_a_half_with_fewer_windows_than_states():
    lengths = [80, 2, 2, 2, 2, 2]
    networks = [
        SpectroTemporalConnectivity(
            np.random.default_rng(seed).random((36, 1, n)), [10.0], np.arange(n), 6
        )
        for seed, n in enumerate(lengths)
    ]
    with pytest.raises(NotApplicableError, match="too short to replicate 8 states"):
        dn.find_recurring_states(networks, n_states=8, n_permutations=19)
