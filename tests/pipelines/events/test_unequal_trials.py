"""Unequal sets of trials are compared on all of them, whatever the seed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import mne_dynnet as dn
from mne_dynnet.networks.containers import make_container
from mne_dynnet.pipelines.events.subsets import cover_trials

GROUPS = ["x"] * 4 + ["y"] * 4
QUICK = {"states": [0, 0.25], "key_graphs": False, "links": False, "decim": 8}


@given(st.integers(2, 80), st.integers(0, 400))
def test_subsets_have_one_size_and_use_all_trials_about_equally(size, extra):
    trials = 3 * np.arange(size + extra)
    subsets = cover_trials(trials, size)
    assert {len(np.unique(one)) for one in subsets} == {size}
    used, counts = np.unique(subsets, return_counts=True)
    assert used.tolist() == trials.tolist() and counts.max() <= 2 * counts.min()
    assert counts.sum() <= 6 * len(trials)


@pytest.mark.parametrize("period", [2, 3, 4, 5])
def test_subsets_follow_neither_a_periodic_order_nor_the_session(period):
    for subset in cover_trials(np.arange(240), 240 // period):
        for kinds in (subset % period, subset * period // 240):
            assert np.bincount(kinds).max() < 1.5 * len(subset) / period


@pytest.mark.parametrize("n_subjects", [2, 8])
def test_only_random_subsets_depend_on_the_seed(make_epochs, n_subjects):
    study = [make_epochs(n, counts=(12, 20 + 3 * n)) for n in range(n_subjects)]
    options = QUICK | {"conditions": ("a", "b")}
    options["groups"] = GROUPS if n_subjects == 8 else None
    first, second, drawn, redrawn = (
        dn.analyze_events(study, equalize_trials=equal, random_state=seed, **options)
        for equal in (False, True)
        for seed in (0, 1)
    )
    assert len(first.contrasts) == (6 if n_subjects == 8 else 2)
    for name, one in first.contrasts.items():
        # So few replicates allow an exact test, which has no sampling error either.
        np.testing.assert_array_equal(one.p_values, second.contrasts[name].p_values)
        np.testing.assert_array_equal(one.difference, second.contrasts[name].difference)
        sides = (run.contrasts[name].difference for run in (drawn, redrawn))
        assert not np.allclose(*sides)
    assert set(first.tables()["contrast_conditions"]["measure"]) == {"plv"}
    html, other = ("".join(run.report().html) for run in (first, drawn))
    assert "together covered all trials" in html and "equalised at random" not in html
    assert "equalised at random" in other
    assert ("sign flips of the residuals" in html) == (n_subjects == 8)


class Correlation(dn.estimators.ConnectivityEstimator):
    """The size of the correlation over trials, which few trials inflate."""

    def estimate(self, inst):
        data = np.abs([np.corrcoef(sample) for sample in inst.get_data().T]).T
        axes = {"names": inst.ch_names, "freqs": [0.0], "times": inst.times}
        return make_container(data[:, :, None], method="r", layout=None, **axes)


@pytest.mark.parametrize(
    "estimator",
    [
        "rid_plv",
        dn.estimators.PhaseLocking(method="plv_centered"),
        dn.estimators.PhaseLocking(method="ciplv"),
        Correlation(),
    ],
)
def test_few_trials_raise_no_measure(make_epochs, estimator):
    study = [make_epochs(seed, counts=(8, 56), burst=0) for seed in range(6)]
    options = {"estimator": estimator, "states": False, "find_bads": False}
    courses = dn.analyze_events(
        study, conditions=("a", "b"), **options
    ).condition_courses
    few, many = courses.sel(statistic="mean").mean(["time", "edge"]).to_numpy()
    alone = dn.analyze_events(study, event="b", **options).connectivity
    of_all = np.mean([one.get_data("dense")[*np.triu_indices(8, 1)] for one in alone])
    assert abs(few - many) < 0.1 * (few - of_all)
    # The mean over subsets varies less between subjects than a single subset does.
    spreads = courses.sel(statistic="sd").mean(["time", "edge"]).to_numpy()
    assert spreads[1] < 0.6 * spreads[0]


def test_a_noisier_group_does_not_differ_in_an_unbiased_measure():
    rng, n_runs, alarms = np.random.default_rng(0), 40, 0
    axes = {"names": list(map(str, range(30))), "freqs": [6.0], "times": [0.0, 0.1]}

    def network(n_trials):
        noise = rng.normal(0, 1 / n_trials, (30, 30, 1, 2))
        noise += noise.swapaxes(0, 1)
        return make_container(
            noise, method="ppc", layout=None, n_epochs_used=n_trials, **axes
        )

    for _ in range(n_runs):
        sides = [network(10) for _ in range(6)], [network(40) for _ in range(14)]
        options = {"paired": False, "n_permutations": 99, "random_state": rng}
        alarms += dn.compare_networks(*sides, states=[], **options).significant.any()
    assert alarms <= binom.ppf(0.995, n_runs, 0.05)


def test_timing_comes_from_one_subset_of_the_larger_condition(make_epochs):
    study = [make_epochs(seed, counts=(8, 40), burst=1) for seed in range(6)]
    options = QUICK | {"conditions": ("a", "b"), "find_bads": False}
    timing = dn.analyze_events(study, **options).timing["conditions"]
    for epochs in study:
        subset = cover_trials(np.flatnonzero(epochs.events[:, 2] == 2), 8)[0]
        epochs.drop(np.setdiff1d(np.flatnonzero(epochs.events[:, 2] == 2), subset))
    equal = dn.analyze_events(study, **options).timing["conditions"]
    assert np.ptp(timing.values) > 0
    np.testing.assert_array_equal(timing.values, equal.values)
