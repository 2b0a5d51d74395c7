import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_dynnet as dn
from mne_dynnet.pipelines.options.events import EventOptions

QUICK = {"n_permutations": 19, "random_state": 0, "n_jobs": 1, "csd": False}


@pytest.fixture(scope="module")
def epochs():
    cohort = dn.simulation.simulate_flanker(6, 12, random_state=0)
    sites = ["F5", "FCz", "F4", "C3", "Cz", "C4", "P5", "CPz", "P6", "Oz"]
    return [
        one.pick(sites).crop(-0.5, 0.5, include_tmax=False) for one in cohort.epochs
    ]


def networks(epochs, freqs):
    options = {"kernel": "toolbox", "detrend": None, "faverage": True}
    return [dn.phase_connectivity(e, freqs, verbose="error", **options) for e in epochs]


@pytest.mark.parametrize(
    ("paper", "summary"), [("distance", "pca"), ("subspace", "subspace")]
)
def test_the_papers_of_2012_and_2013(epochs, paper, summary):
    node = {"node": "FCz", "between": [(0, 1), (1, 2)]}
    analysis = dn.analyze_events(epochs, published=paper, node=node, **QUICK)
    by_hand = networks(epochs, range(4, 9))
    assert_allclose(analysis.connectivity[0].get_data(), by_hand[0].get_data())
    states = dn.find_states(by_hand, method=paper, published=True, verbose="error")
    assert_array_equal(analysis.states.labels, states.labels)
    graphs = analysis.key_graphs
    assert (graphs.method, graphs.null) == (summary, "edge_shuffle")
    edges = np.delete(graphs.weights[:3, 1], 1, axis=1)
    welch = stats.ttest_ind(edges[1:], edges[:2], axis=1, equal_var=False)
    assert_allclose(analysis.node.statistic, welch.statistic)
    assert "A run of flags starts one state" in "".join(analysis.report().html)


@pytest.mark.parametrize("n_subjects", [1, 6])
def test_the_tensor_paper(epochs, n_subjects):
    given = epochs[:n_subjects]
    analysis = dn.analyze_events(given, states="tensor", published=True, **QUICK)
    components = {"time_component": 2, "subject_component": min(2, n_subjects)}
    options = {"method": "tensor", "verbose": "error", **components}
    graphs = dn.key_graphs(networks(given, range(4, 9)), analysis.states, **options)
    assert_allclose(analysis.key_graphs.weights, graphs.weights, atol=1e-5)
    assert analysis.tables()["edges"]["top"].sum() == analysis.states.n_states


def test_the_grafica_paper(epochs):
    count = {"n_communities": 3}
    analysis = dn.analyze_events(
        epochs, published="grafica", communities=count, **QUICK
    )
    assert analysis.settings["band"] == [4, 7]
    assert_allclose(analysis.states.intervals[1], [0.025, 0.075], atol=1 / 128)
    assert analysis.settings["communities"]["criterion"] == "modularity"
    assert len(analysis.communities.communities) == 3


def read_steps(**arguments):
    return EventOptions.read(arguments)


def test_a_step_that_is_switched_on_or_off_stays_so():
    paper = read_steps(published="grafica")
    assert paper.key_graphs is None and paper.communities and paper.band == (4, 7)
    own = read_steps(
        published="grafica", key_graphs=True, communities=False, band=(4, 8)
    )
    assert (own.key_graphs, own.communities, own.band) == ({}, None, (4, 8))


def test_the_parameters_of_an_estimator_prevail(epochs):
    estimator = dn.estimators.PhaseLocking([5.5, 6.5], sigma=60.0)
    analysis = dn.analyze_events(
        epochs[:1], estimator=estimator, published="grafica", communities=False, **QUICK
    )
    by_hand = estimator.set_params(detrend=None).transform(epochs[0])
    assert_allclose(analysis.connectivity[0].get_data(), by_hand.get_data())


def test_leaving_out_the_band_equals_giving_its_default(epochs):
    options = {"estimator": dn.estimators.PhaseLocking([10, 12]), "states": False}
    for given, band in (
        ({}, [10, 12]),
        ({"band": None}, [10, 12]),
        ({"band": (4, 8)}, [4, 8]),
    ):
        analysis = dn.analyze_events(epochs[0], **options, **given, **QUICK)
        assert analysis.settings["band"] == band


def test_the_callers_options_prevail():
    steps = read_steps(published="tensor", key_graphs="mean", top=0.1)
    assert (steps.key_graphs, steps.top) == ({"method": "mean"}, 0.1)
    steps = read_steps(published=True, states=[0.0], node={"node": 0, "test": "paired"})
    assert (steps.boundaries, steps.node["test"]) == ([0.0], "paired")
    assert steps.key_graphs["n_permutations"] == 2000
    assert not read_steps(published="tensor", states=False).has_states
    with pytest.raises(ValueError, match="published analysis must be one of"):
        read_steps(published=True, states="optimal")


def test_a_boundary_near_an_end_is_among_the_warnings(epochs):
    short = [one.copy().crop(-0.125, None) for one in epochs]
    analysis = dn.analyze_events(short, states={"n_states": 3}, **QUICK)
    assert analysis.warnings.iloc[:, -1].str.contains("of an end of the epochs").any()
