from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_dynnet as dn
from mne_dynnet.design import Design

ATTACKS = {"n_nulls": 20, "n_attacks": 20}


@pytest.fixture(scope="module")
def cohort():
    return dn.simulation.simulate_resting(
        12, duration=40, sfreq=100, n_sensors=32, artifacts=False, random_state=1
    )


@pytest.fixture(scope="module")
def planted(cohort, analyze):
    options = {"n_folds": 4, "n_repeats": 1, "n_permutations": 3, **ATTACKS}
    bands = ["delta-beta", "theta-beta", "beta-gamma2"]
    return analyze(cohort.raws, groups=cohort.groups, bands=bands, **options)


def test_planted_groups_are_told_apart_in_their_band_only(cohort, planted):
    scores = {k: one.balanced_accuracy for k, one in planted.classifications.items()}
    assert scores["delta-beta"].min() > 0.85
    assert scores["theta-beta"].mean() < 0.7 and scores["power"].mean() < 0.7
    assert planted.classifications["delta-beta"].positive == "patient"
    [phase] = planted.comparisons["delta-beta out_strength"]
    for sign, group in ((1, "control"), (-1, "patient")):
        sensor = phase.names.index(cohort.edges[group][0][0])
        assert phase.significant[sensor] and sign * phase.effect[sensor] > 0.8
    assert not planted.comparisons["theta-beta out_strength"][0].significant.any()


def test_numbers_equal_the_functions_called_by_hand(cohort, planted):
    con = dn.pac_connectivity(cohort.raws[5], "theta", "beta")
    matrix = con.get_data("dense")[:, :, 0, 0]
    assert_allclose(planted.networks[5, 1], matrix, rtol=1e-6)
    sparse = dn.graph.threshold(matrix, density=0.3)
    local = planted.node_measures.sel(measure="local_efficiency", band="theta-beta")
    assert_allclose(local[5], dn.graph.local_efficiency(sparse), rtol=1e-5)
    [comparison] = planted.comparisons["theta-beta local_efficiency"]
    p_values = stats.mannwhitneyu(local[:12], local[12:]).pvalue
    assert_allclose(
        comparison.p_corrected, stats.false_discovery_control(p_values, method="by")
    )
    row = planted.to_data_frame().query("band == 'theta-beta'").iloc[5]
    assert row.global_efficiency == pytest.approx(dn.graph.global_efficiency(sparse))
    assert row.mean_weight == pytest.approx(matrix[~np.eye(32, dtype=bool)].mean())


def test_bands_past_nyquist_are_skipped_with_a_note(planted):
    assert planted.bands == ["delta-beta", "theta-beta"]
    notes = " ".join(planted.warnings["message"])
    assert "gamma2 (15–30 Hz and 45–80 Hz): a sampling rate of 100 Hz cannot" in notes
    assert "Skipped gamma power" in notes
    assert_allclose(planted.power.sum("band"), 1)


def test_false_alarms_when_the_labels_mean_nothing(cohort, planted, analyze):
    rng, labels = np.random.default_rng(0), planted.recordings["recording"].tolist()
    shuffled = rng.permutation(cohort.groups).tolist()
    again = analyze(cohort.raws, groups=shuffled, **ATTACKS)
    # The attacked hubs ignore the labels, so shuffling them is a true null.
    assert_array_equal(again.attack_losses, planted.attack_losses)
    p_values, alarms = [], 0
    for _ in range(60):
        design = Design(labels, labels, tuple(rng.permutation(cohort.groups).tolist()))
        one = design.compare(planted.attack_losses)["groups"]
        p_values.append(one.p_values)
        alarms += one.significant.any()
    assert np.mean(np.array(p_values) <= 0.05) < 0.1 and alarms <= 6


def test_tables_are_tidy_and_hold_the_results(planted):
    tables = planted.tables()
    power = tables["power"].set_index(["recording", "band", "node"])["relative_power"]
    node = planted.layout.names[3]
    assert power["recording-07", "alpha", node] == planted.power[6, 2, 3]
    edges = tables["edges"].query("band == 'delta-beta' and group == 'patient'")
    assert len(edges) == round(0.3 * 32 * 31)
    own = planted.networks[12:, 0].to_numpy()
    sizes = own[:, ~np.eye(32, dtype=bool)].mean(axis=1)[:, None, None]
    trimmed = stats.trim_mean(own / sizes * np.median(sizes), 0.25)
    mean = planted.networks[0, 0].copy(data=trimmed)
    best = edges.nlargest(1, "weight").iloc[0]
    assert best.weight == pytest.approx(float(mean.loc[best.source, best.target]))
    assert set(tables["tests"]["family"]) == set(planted.comparisons)
    assert len(tables["classification"]) == 3 * 4
    assert set(tables["communities"]["group"]) == {"control", "patient"}


@settings(max_examples=3, suppress_health_check=list(HealthCheck))
@given(st.lists(st.text(min_size=1), min_size=24, max_size=24), st.floats())
def test_result_survives_saving(planted, tmp_path, assert_same, subjects, alpha):
    changed = replace(
        planted,
        recordings=planted.recordings.assign(subject=subjects),
        settings={**planted.settings, "alpha": alpha},
    )
    changed.save(tmp_path / "result.h5", overwrite=True)
    assert_same(dn.read_result(tmp_path / "result.h5"), changed)


def test_pairs_are_matched_by_subject_and_repeats_averaged(resting_cohort, analyze):
    inputs = dict(zip("abcdefgh", resting_cohort.raws, strict=True))
    table = pd.DataFrame(
        {"file": list(inputs), "subject": list("xyzxzyxy"), "group": list("AAAABBBB")}
    )
    analysis = analyze(inputs, groups=table)
    alpha = analysis.power.sel(band="alpha").to_numpy()
    first = [(alpha[0] + alpha[3]) / 2, alpha[1], alpha[2]]
    second = [alpha[6], (alpha[5] + alpha[7]) / 2, alpha[4]]
    [comparison] = analysis.comparisons["alpha power"]
    assert analysis.paired and comparison.paired
    assert_allclose(comparison.statistic, stats.wilcoxon(first, second).statistic)
    assert "Skipped hulls: each group needs 4" in " ".join(analysis.warnings["message"])


def test_three_groups_are_compared_two_by_two(resting_cohort, analyze):
    analysis = analyze(resting_cohort.raws, groups=list("aabbbccc"), n_repeats=1)
    labels = [one.labels for one in analysis.comparisons["density"]]
    assert labels == [("a", "b"), ("a", "c"), ("b", "c")]
    assert not analysis.classifications
    assert "classification: each group needs 3" in " ".join(
        analysis.warnings["message"]
    )


def test_units_and_channel_order_change_nothing(resting_cohort, analyze):
    raws = resting_cohort.raws[:2]
    before = raws[1].get_data()
    other = raws[1].copy().reorder_channels(raws[1].ch_names[::-1])
    other.apply_function(lambda signal: 1e12 * signal)
    expected = analyze(raws)
    assert_allclose(analyze([raws[0], other]).networks, expected.networks, atol=1e-3)
    assert_array_equal(raws[1].get_data(), before)
    assert not expected.comparisons and not expected.hulls


@pytest.mark.parametrize("estimator", ["rid_plv", "morlet_plv"])
def test_other_estimators_get_pieces_and_single_bands(analyze, estimator):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(5, 3200))
    data[3] += 2 * np.roll(data[1], 1)
    raw = mne.io.RawArray(data, mne.create_info(5, 64.0, "eeg"))
    analysis = analyze(raw, estimator=estimator, bands={"high": (20, 24)})
    matrix = analysis.networks[0, 0].to_numpy()
    assert matrix.argmax() == 1 * 5 + 3 and (matrix == matrix.T).all()
    assert analysis.settings["durations"] == {"high": 50.0}
    assert "no positions" in " ".join(analysis.warnings["message"])


def test_an_estimator_object_keeps_its_options(resting_cohort, analyze):
    raw = resting_cohort.raws[0]
    tort = dn.estimators.PhaseAmplitudeCoupling(method="tort", n_bins=6)
    expected = dn.pac_connectivity(raw, "delta", "beta", method="tort", n_bins=6)
    found = analyze(raw, estimator=tort).networks[0, 0]
    assert_allclose(found, expected.get_data("dense")[:, :, 0, 0], rtol=1e-6)
    corrected = analyze(raw, estimator=tort.set_params(n_surrogates=5))
    assert corrected.networks.min() == 0
    assert "set to zero" in " ".join(corrected.warnings["message"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": list("aaab")}, "'b' has one subject"),
        ({"groups": list("aabb"), "n_folds": 3}, "fewer than the 3 folds"),
        ({"groups": list("aabb"), "positive": "c"}, "positive must be"),
        ({"groups": list("aab")}, "3 groups for 4 recordings"),
        ({"groups": {"0": "a", "other": "b"}}, "no row for 1, 2, 3"),
        ({"bands": ["alpha"]}, "named like 'delta-beta'"),
        ({"bands": ["beta-delta"]}, "slow band first"),
        ({"hub_band": "alpha"}, "hub_band must be"),
        ({"density": 20}, "density must be"),
        ({"density": "dense"}, "density must be"),
        ({"n_nulls": -1}, "n_nulls must be"),
        ({"estimator": "granger"}, "No estimator is named"),
    ],
)
def test_bad_settings_are_refused_before_any_file_is_read(tmp_path, options, message):
    paths = [tmp_path / f"{number}_raw.fif" for number in range(4)]
    for path in paths:
        path.write_text("not a recording")
    with pytest.raises(ValueError, match=message):
        dn.analyze_resting(paths, **options)
