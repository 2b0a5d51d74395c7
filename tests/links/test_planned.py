"""Planned pairs and regions, against planted truth and written-out formulas."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_dynnet as dn
from mne_dynnet.links.pairs.regions import _fit_weights

WINDOW = [0.1, 0.5]
PAIRS = [("F3", "P4"), ("C3", "C4"), (["F3", "F1"], ["P4", "P2"])]
NAMES = ["A", "B", "C", "D"]


def plan(epochs, pairs=PAIRS, states=WINDOW, **options):
    return dn.find_links(epochs, states, pairs=pairs, random_state=0, **options)


def row(table, node_1, kind, state=1):
    [found] = table.query(
        "node_1 == @node_1 and kind == @kind and state == @state"
    ).itertuples()
    return found


def assert_intervals_agree(table):
    excludes_zero = (table["ci_low"] > 0) | (table["ci_high"] < 0)
    assert excludes_zero.equals(table["p_value"] <= 0.05)


def unplaced(seed, mixing, gain=1.0, steady=False, n_trials=40):
    """Noise on four contacts, and two rhythms 90° apart that ``mixing`` spreads.

    The trials of condition a are ``gain`` times as large from 0 s on.
    """
    rng, times = np.random.default_rng(seed), np.arange(-48, 48) / 64
    phases = 2 * np.pi * (6 * times + rng.random((n_trials, 1, 1)))
    sources = np.cos(phases - [[0], [np.pi / 2]]) * (steady | (times >= 0))
    data = rng.normal(size=(n_trials, 4, len(times))) + np.array(mixing) @ sources
    data[::4, :, times >= 0] *= gain
    codes = 1 + (np.arange(n_trials) % 4 > 0)
    events = np.c_[100 * np.arange(n_trials), 0 * codes, codes]
    info = mne.create_info(NAMES, 64.0, "seeg")
    return mne.EpochsArray(1e-5 * data, info, events, times[0], {"a": 1, "b": 2})


def plan_unplaced(subjects, pairs, states=(0,), **options):
    with pytest.warns(RuntimeWarning):
        return plan(subjects, pairs, list(states), **options)


@pytest.fixture(scope="module")
def planted(scene):
    return plan(scene("pair_60"))


def test_every_pair_and_state_has_both_kinds_and_only_the_planted_pair_is_found(
    planted,
):
    table = planted.planned
    assert len(table) == 3 * 2 * 2 and set(table["state"]) == {1, 2}
    found = table[table["p_value"] <= 0.05]
    assert set(zip(found["state"], found["node_1"], found["kind"], strict=True)) == {
        (1, node, kind) for node in ("F3", "F3+F1") for kind in ("lagged", "zero_lag")
    }
    lagged, real = (row(table, "F3", kind).estimate for kind in ("lagged", "zero_lag"))
    assert np.degrees(np.arctan2(lagged, real)) == pytest.approx(60, abs=10)
    assert not table["ocular"].any()
    assert_intervals_agree(table)


def test_the_lagged_test_is_a_corrected_t_test_of_the_subjects_values(planted):
    values = planted.to_data_frame("subject").query("node_1 == 'C3' and state == 1")
    tested, reference = (
        row(planted.planned, "C3", "lagged"),
        stats.ttest_1samp(values["lagged"], 0),
    )
    interval = reference.confidence_interval(1 - 0.05 / 12)
    assert [tested.ci_low, tested.ci_high] == pytest.approx(list(interval), rel=1e-3)
    assert tested.p_uncorrected >= 0.999 * reference.pvalue
    assert tested.p_value == pytest.approx(min(1, 12 * tested.p_uncorrected))


def test_pairs_leave_the_other_results_as_they_are(scene, planted):
    plain = plan(scene("pair_60"), None)
    assert plain.planned is None
    pd.testing.assert_frame_equal(plain.table, planted.table)
    with pytest.raises(ValueError, match="No pairs"):
        plain.plot_planned()


def test_spelling_order_and_repeats(scene, planted):
    table = plan(scene("pair_60"), [("p4.", "EEG F3-Ref"), ("F3", "P4")]).planned
    assert len(table) == 4 and set(table["node_2"]) == {"F3"}
    for kind, sign in (("lagged", -1), ("zero_lag", 1)):
        expected = sign * row(planted.planned, "F3", kind).estimate
        assert row(table, "P4", kind).estimate == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("pairs", "options", "message"),
    [
        ([("F3", "P44")], {}, "no channel 'P44'; did you mean 'P4'"),
        ([(["F3", "F1"], ["f1", "P4"])], {}, "Both ends .* include F1"),
        ([("F3", "P4", "Cz")], {}, "two ends"),
        ([("F3", "P4")], {"picks": ["F3", "F4", "Cz"]}, "'P4' in pairs is left out"),
    ],
)
def test_bad_pairs_are_refused_before_the_data_are_read(
    scene, monkeypatch, pairs, options, message
):
    monkeypatch.delattr("mne_dynnet.links.find.read_subjects")
    with pytest.raises(ValueError, match=message):
        plan(scene("pair_60"), pairs, **options)


def test_strong_uncoupled_sources_stay_within_the_margin():
    strong = dn.simulation.simulate_links(
        "tangential", 12, 30, strength=20, random_state=0
    )
    pairs = [("FC3", one) for one in ("CP3", "P3", "Cz", "T7", "P4", "O1", "F8", "C4")]
    table = plan(strong.epochs, pairs, states=[0.1]).planned
    assert (table["p_value"] > 0.05).all()
    assert_intervals_agree(table)
    # Without the margin, residual leakage would have been significant.
    assert table["note"].str.contains("Residual leakage").any()


def test_a_region_whose_channels_have_opposite_polarities():
    mixing = [[0.4, 0], [-0.4, 0], [0, 0.4], [0, 0]]
    links = plan_unplaced(
        [unplaced(seed, mixing) for seed in range(8)], [(["A", "B"], "C")]
    )
    assert row(links.planned, "A+B", "lagged").p_value < 0.001
    first, second = links.region_weights["weight"]
    assert first == pytest.approx(-second, abs=0.2)
    assert "no model of leakage" in row(links.planned, "A+B", "zero_lag").note


def test_the_weights_of_regions_do_not_bias_the_test():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(400):
        changes = rng.normal(size=(10, 4, 3)) + 1j * rng.normal(size=(10, 4, 3))
        first, second = _fit_weights(changes, [np.eye(4), np.eye(3)])
        p_values.append(stats.ttest_1samp((first @ changes @ second).imag, 0).pvalue)
    assert 0.025 < np.mean(np.array(p_values) <= 0.05) < 0.08


def test_a_difference_in_power_is_not_one_in_coupling():
    mixing = [[1, 0], [0, 1], [0, 0], [0, 0]]
    subjects = [unplaced(seed, mixing, gain=1.5) for seed in range(8)]
    table = plan_unplaced(subjects, [("A", "B")], conditions=("a", "b")).planned
    tested = row(table, "A", "lagged")
    assert tested.estimate > 10 * tested.standard_error and tested.p_value > 0.05
    assert "power" in tested.note and tested.effect == "a − b"
    assert_intervals_agree(table)


def test_an_added_uncoupled_source_does_not_weaken_a_link():
    subjects, rng = [], np.random.default_rng(0)
    for seed in range(12):
        epochs = unplaced(seed, np.eye(4, 2), n_trials=200).crop(0)
        phases = 2 * np.pi * (6 * epochs.times + rng.random((50, 2, 1)))
        epochs.get_data(copy=False)[::4, :2] += 1.5e-5 * np.cos(phases)
        subjects.append(epochs)
    table = plan_unplaced(subjects, [("A", "B")], (), conditions=("a", "b")).planned
    tested = row(table, "A", "lagged", 0)
    # Both the weighted cross-spectrum and the coherency fall.
    assert tested.estimate < -3 * tested.standard_error and tested.coherency < -0.3
    assert tested.p_value > 0.05 and "power" in tested.note
    assert_intervals_agree(table)


def test_a_varying_evoked_response_gets_a_note_and_a_plain_link_does_not(
    scene, planted
):
    assert row(planted.planned, "F3", "lagged").note == ""
    table = plan(scene("pair_on_evoked"), PAIRS[:1]).planned
    found = table[table["p_value"] <= 0.05]
    assert len(found) and found["note"].str.contains("evoked").all()


def test_groups_and_their_interaction_with_conditions():
    subjects = [unplaced(seed, np.eye(4, 2) * (seed < 5)) for seed in range(10)]
    groups = ["with"] * 5 + ["without"] * 5
    links = plan_unplaced(subjects, [("A", "B")], groups=groups)
    values = links.to_data_frame("subject").query("not selected")
    welch = stats.ttest_ind(
        *(own for _, own in values.groupby("group")["lagged"]), equal_var=False
    )
    tested = row(links.planned, "A", "lagged")
    assert tested.p_value < 0.001 and tested.effect == "with − without"
    assert tested.estimate / tested.standard_error == pytest.approx(
        welch.statistic, rel=1e-4
    )
    both = plan_unplaced(subjects, [("A", "B")], groups=groups, conditions=("a", "b"))
    tested = row(both.planned, "A", "lagged")
    assert tested.p_value > 0.05 and tested.effect == "(with − without) × (a − b)"


def test_false_alarms_and_coverage_with_blocks_of_one_subject():
    """Forty contacts hold ten independent copies of a coupled and an unrelated pair."""
    names, tables = [f"{name}{copy}" for copy in range(10) for name in NAMES], []
    for seed in range(0, 200, 10):
        parts = [unplaced(seed + copy, np.eye(4, 2) / 2) for copy in range(10)]
        data = np.hstack([part.get_data() for part in parts])
        epochs = mne.EpochsArray(data, mne.create_info(names, 64.0, "seeg"), tmin=-0.75)
        pairs = list(zip(names[::2], names[1::2], strict=True))
        tables.append(plan_unplaced(epochs, pairs, n_permutations=19).planned)
    rows = pd.concat(tables).query("kind == 'lagged'")
    coupled, unrelated = (rows[rows["node_1"].str.startswith(name)] for name in "AC")
    assert (coupled["n"] == 13).all() and (
        coupled["p_uncorrected"] <= 0.05
    ).mean() > 0.9
    assert 0.015 < (unrelated["p_uncorrected"] <= 0.05).mean() < 0.09
    errors = (coupled["estimate"] - coupled["estimate"].mean()) / coupled[
        "standard_error"
    ]
    assert 0.9 < (errors.abs() < stats.t.isf(0.025, 12)).mean() < 0.99


def test_without_a_baseline_the_estimate_is_the_imaginary_coherency():
    from mne_connectivity import spectral_connectivity_epochs

    epochs = unplaced(0, np.eye(4, 2) * 3, steady=True, n_trials=120).crop(0)
    # Broadband noise that is delayed by a quarter of a cycle at 6 Hz.
    data = np.random.default_rng(0).normal(size=(120, 4, 51))
    data[:, 1, 3:] += data[:, 0, :-3]
    epochs = mne.EpochsArray(data[..., 3:], epochs.info)
    tested = row(plan_unplaced(epochs, [("A", "B")], ()).planned, "A", "lagged", 0)
    peer = spectral_connectivity_epochs(
        epochs,
        method="imcoh",
        indices=([0], [1]),
        mode="fourier",
        fmin=4,
        fmax=8,
        faverage=True,
        verbose="error",
    )
    assert tested.estimate == pytest.approx(peer.get_data().item(), abs=0.05)
    assert tested.estimate == pytest.approx(tested.coherency) and tested.estimate > 0.5


def test_a_short_state_has_rows_that_say_why_they_are_empty(scene):
    with pytest.warns(RuntimeWarning, match="not tested in state 2"):
        table = plan(scene("pair_60"), PAIRS[:1], [0.1, 0.5, 0.55]).planned
    short = table[table["state"] == 2]
    assert len(short) == 2 and short["p_value"].isna().all()
    assert short["note"].str.contains("shorter than a cycle").all()
    tested = row(table, "F3", "lagged")
    assert tested.p_value == pytest.approx(4 * tested.p_uncorrected)


def test_a_subject_with_an_interpolated_end_is_left_out_of_that_pair(scene):
    subjects = [epochs.copy() for epochs in scene("pair_60")]
    for index, epochs in enumerate(subjects):
        epochs.info["bads"] = ["C4"] + ["F3"] * (index < 2)
    links = plan(subjects)
    counts = [row(links.planned, node, "lagged").n for node in ("F3", "F3+F1", "C3")]
    assert counts == [6, 8, 0]
    assert "interpolated" in row(links.planned, "C3", "lagged").note
    values = links.to_data_frame("subject").query("not selected and node_1 == 'F3'")
    assert set(values["subject"][values["strength"].isna()]) == {
        "subject 0",
        "subject 1",
    }


@pytest.mark.parametrize("with_eog", [True, False])
def test_a_pair_that_the_eyes_explain_is_marked(scene, with_eog):
    subjects = scene("pair_with_saccades")
    subjects = subjects if with_eog else [one.copy().pick("eeg") for one in subjects]
    table = plan(subjects, [("F3", "P4")]).planned
    assert (
        row(table, "F3", "lagged").p_value < 0.05
        and not row(table, "F3", "lagged").ocular
    )
    table = plan(subjects, [("F7", "F8")], conditions=("left", "right")).planned
    assert (
        row(table, "F7", "lagged").p_value < 0.05 and row(table, "F7", "lagged").ocular
    )


def test_the_figure_draws_the_table(planted):
    [ax] = planted.plot_planned(show=False).axes
    spans = [line.get_xdata() for line in ax.lines if line.get_linewidth() == 1.5]
    drawn = [tuple(span) for span in spans if len(span) == 2]
    assert drawn == list(
        planted.planned[["ci_low", "ci_high"]].itertuples(index=False, name=None)
    )
    assert ax.get_yticklabels()[2].get_text() == "F3+F1–P4+P2, state 1"
