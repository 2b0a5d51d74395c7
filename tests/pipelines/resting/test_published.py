import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_dynnet as dn

COUNTS = {"n_surrogates": 19, "n_permutations": 0, "random_state": 0, "n_jobs": 1}


@pytest.fixture(scope="module")
def cohort():
    return dn.simulation.simulate_resting(
        9, duration=40, sfreq=100, n_sensors=24, artifacts=False, random_state=0
    )


@pytest.fixture(scope="module")
def published(cohort):
    counts = {"n_nulls": 400, "n_attacks": 20, "n_repeats": 1, "n_folds": 3, **COUNTS}
    return dn.analyze_resting(
        cohort.raws,
        groups=cohort.groups,
        bands=["delta-beta"],
        published=True,
        **counts,
    )


def test_each_family_has_the_thesis_test_and_level(published):
    levels = {
        family: (one.correction, one.alpha, set(one.tests) == {"mann_whitney"})
        for family, [one] in published.comparisons.items()
    }
    assert levels["alpha power"] == ("bonferroni", 0.0001, True)
    assert levels["delta-beta local_efficiency"] == ("by", 0.05, False)
    assert levels["global_efficiency"] == (None, 0.001, True)
    assert levels["front_strength"] == ("bonferroni", 0.01, True)
    assert levels["attack_loss"] == (None, 0.01, True)
    assert {test.alpha for test in published.attack_tests.values()} == {0.01}
    assert published.classifications["delta-beta"].positive == "control"


def test_its_steps_equal_the_published_functions_called_by_hand(published):
    networks = published.networks.sel(band="delta-beta")
    sparse = dn.graph.threshold(networks, binary=True)
    measures = published.network_measures.sel(band="delta-beta")
    assert_allclose(measures.sel(measure="density"), sparse.density)
    assert np.ptp(sparse.density.data) > 0
    index = dn.graph.asymmetry(sparse, published=True).data
    assert_allclose(measures.sel(measure="left_right_asymmetry"), index)
    counts = published.count_asymmetries().set_index(["group", "first"])
    n_right = int((index[9:] < 0).sum())
    assert counts.loc[("patient", "left"), "n_second"] == n_right
    assert counts.loc[("patient", "left"), "p_value"] == pytest.approx(
        stats.binomtest(n_right, int((index[9:] != 0).sum())).pvalue
    )
    assert_allclose(
        published.group_networks()["patient"], networks[9:].mean(axis=0), 1e-6
    )
    assert published.small_worlds["control"].published and published.settings["ica"]


def test_its_figures_and_tables_are_written(published, tmp_path):
    names = {path.stem for path in published.write(tmp_path)}
    assert {"hold_outs", "asymmetry", "attack_tests", "hulls", "distance"} <= names
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("follows Antonakakis", "p ≤ 0.0001", "consensus settled", "±"):
        assert words in html


def test_a_changed_argument_prevails_and_epochs_get_no_ica(cohort, analyze):
    epochs = mne.make_fixed_length_epochs(cohort.raws[0], 8.0)
    analysis = analyze(epochs, published=True, density=0.2)
    assert analysis.settings["densities"] == {"delta-beta": 0.2}
    assert not analysis.settings["ica"] and analysis.settings["average"] == "mean"


def test_an_argument_prevails_even_if_it_is_the_usual_value(cohort, analyze):
    given = {"ica": False, "average": "robust", "alpha": 0.05, "correction": "by"}
    analysis = analyze(
        cohort.raws[6:12], groups=cohort.groups[6:12], published=True, **given
    )
    assert given.items() <= analysis.settings.items()
    assert not analysis.recordings["components_removed"].any()
    assert analysis.settings["test"] == "cascade"
    [power] = analysis.comparisons["alpha power"]
    assert (power.alpha, power.correction, set(power.tests)) == (
        0.05,
        "by",
        {"mann_whitney"},
    )


def test_by_default_all_share_a_density_and_several_bands_can_have_hubs(cohort):
    bands = {"a": ("delta", (15, 30)), "b": ("delta", (14, 28))}
    options = {"n_nulls": 400, "n_attacks": 2, "n_repeats": 0, **COUNTS}
    analysis = dn.analyze_resting(
        cohort.raws[5:13],
        groups=cohort.groups[5:13],
        bands=bands,
        hub_band=["b", "a"],
        **options,
    )
    density = analysis.network_measures.sel(measure="density", band="a").data
    curves = dn.graph.threshold(analysis.networks.sel(band="a"), binary=True)
    best = curves.costs[np.argmax(curves.efficiency.mean(axis=0).data - curves.costs)]
    assert_allclose(density, best, atol=0.002)
    assert best > 0.1 and ("a", "patient") in analysis.rich_clubs
    assert set(analysis.tables()["small_world"]["band"]) == {"a", "b"}
    assert {name[0] for name in analysis.attack_losses["attack"].data} == {"a", "b"}
    assert "The hubs in b" in "".join(analysis.report().html)
