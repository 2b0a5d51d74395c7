"""Absolute power is compared directly, in a physical unit and on all trials."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_dynnet as dn
from mne_dynnet.links.periods import choose_periods, read_states
from mne_dynnet.links.power import recording_power, trial_power
from mne_dynnet.links.trials import band_trials
from mne_dynnet.report.links import describe_links, link_methods

DOUBLE = 20 * np.log10(2)
GROUPS = ["x"] * 6 + ["y"] * 6


def make_epochs(rng, counts=(12, 36), gain=1.0, in_a=1.0, tmin=-0.6, sfreq=64.0):
    """White noise of 1 V²/Hz; the gains act on the first channel, at all times."""
    codes = rng.permutation(np.repeat([1, 2], counts))
    data = rng.normal(0, np.sqrt(sfreq / 2), (len(codes), 4, round(1.6 * sfreq)))
    data[:, 0] *= gain * np.where(codes == 1, in_a, 1)[:, None]
    events = np.c_[5000 * np.arange(len(codes)), 0 * codes, codes]
    info = mne.create_info(4, sfreq, "seeg")
    return mne.EpochsArray(data, info, events, tmin, {"a": 1, "b": 2})


def reduce(epochs, boundaries=(0.0,)):
    trials = band_trials(epochs, "mu")
    states = read_states(list(boundaries), epochs.times)
    return trials, choose_periods(states, trials.band, None)[0]


def find(study, states=(0.0, 0.5), **options):
    with pytest.warns(RuntimeWarning):  # These channels have no model of leakage.
        return dn.find_links(study, list(states), band="mu", random_state=0, **options)


@pytest.mark.parametrize("sfreq", [64.0, 250.0, 1017.25])
def test_power_is_the_spectral_density_at_any_sampling_rate(sfreq):
    epochs = make_epochs(np.random.default_rng(0), (200, 200), gain=1e-3, sfreq=sfreq)
    density = np.mean(10 ** (trial_power(*reduce(epochs)) / 10), axis=(0, 1))
    assert 10 * np.log10(density) == pytest.approx([-60, 0, 0, 0], abs=0.3)


def test_few_trials_give_the_same_power_as_many():
    rng, differences = np.random.default_rng(0), []
    for _ in range(100):
        epochs = make_epochs(rng, (2, 30))
        epochs.get_data(copy=False)[:] *= rng.lognormal(0, 1, (32, 4, 1))
        differences += [np.subtract(*recording_power(*reduce(epochs), ["a", "b"]))]
    # The logarithm of the mean power would be about 4 dB lower with two trials.
    assert abs(np.mean(differences)) < 1


def test_a_flat_trial_is_left_out():
    epochs = make_epochs(np.random.default_rng(0))
    epochs.get_data(copy=False)[3, 1] = 0.1
    assert np.argwhere(np.isnan(trial_power(*reduce(epochs)))).tolist() == [[3, 0, 1]]
    assert np.ptp(recording_power(*reduce(epochs), [None])) < 2


@pytest.mark.parametrize("name", ["conditions", "groups", "interaction"])
def test_a_lasting_difference_is_found_only_by_the_direct_comparison(name):
    rng = np.random.default_rng(1)
    gains = {"conditions": [{"in_a": 2}] * 2, "groups": [{"gain": 2}, {}]}
    first, second = gains.get(name, [{"in_a": 2}, {}])
    study = [
        make_epochs(rng, (50, 150), **(first if g == "x" else second)) for g in GROUPS
    ]
    options = {"conditions": None if name == "groups" else ("a", "b")}
    options["groups"] = None if name == "conditions" else GROUPS
    direct, relative = find(study, **options), find(study, power="baseline", **options)
    assert direct.activity[1:, 0] == pytest.approx(DOUBLE, abs=1)
    found = direct.power_tests.query("significant")
    assert found[["effect", "measure", "state", "node"]].to_numpy().tolist() == [
        [name, "absolute power", state, "0"] for state in (1, 2)
    ]
    np.testing.assert_array_equal(found["p_corrected"], direct.activity_p_values[1:, 0])
    assert (relative.activity_p_values[1:, 0] > 0.05).all()
    assert set(relative.power_tests["measure"]) == {"change from baseline"}
    pd.testing.assert_frame_equal(direct.table, relative.table)
    for links, words, label in (
        (direct, "absolute power", "compared directly"),
        (relative, "change from baseline", "against baseline"),
    ):
        assert f"{words} at 8–13 hz" in describe_links(links)[-1].lower()
        assert words in link_methods(links).lower()
        assert any(label in one.get_ylabel() for one in links.plot(show=False).axes)


def test_the_test_is_the_maximum_t_of_mne_over_nodes_and_states():
    rng = np.random.default_rng(2)
    study = [make_epochs(rng, in_a=1.15) for _ in range(9)]
    links = find(study, conditions=("a", "b"))
    sides = [recording_power(*reduce(one, (0, 0.5)), ["a", "b"]) for one in study]
    differences = np.reshape([a - b for a, b in sides], (9, -1))
    p_values = mne.stats.permutation_t_test(differences, "all")[1]
    table = links.power_tests
    np.testing.assert_allclose(table["p_corrected"], p_values, atol=1.01 / 2**8)
    interval = stats.ttest_1samp(differences, 0).confidence_interval()
    np.testing.assert_allclose(table[["ci_low", "ci_high"]].T, interval, atol=1e-4)


@pytest.mark.parametrize(
    ("n_subjects", "tmin", "states", "role"),
    [(8, 0.0, [], "tested"), (8, -0.6, [0.2, 0.25], "short"), (1, 0.0, [], "tested")],
)
def test_it_needs_no_baseline_no_long_state_and_no_cohort(
    n_subjects, tmin, states, role
):
    rng = np.random.default_rng(3)
    study = [make_epochs(rng, (30, 60), in_a=2, tmin=tmin) for _ in range(n_subjects)]
    links = find(study, states, conditions=("a", "b"))
    state = links.roles.index(role)
    assert links.activity[state] == pytest.approx([DOUBLE, 0, 0, 0], abs=1.2)
    assert (links.activity_p_values[state] <= 0.05).tolist() == [1, 0, 0, 0]


def test_recordings_in_another_unit_are_named():
    rng = np.random.default_rng(4)
    study = [make_epochs(rng) for _ in GROUPS]
    assert not any("units" in note for note in find(study, groups=GROUPS).notes)
    study[7].get_data(copy=False)[:] *= 1000
    notes = " ".join(find(study, groups=GROUPS).notes)
    assert "higher in subject 7" in notes and "different units" in notes


def test_an_unknown_choice_is_refused():
    with pytest.raises(ValueError, match="power must be one of 'direct', 'baseline'"):
        dn.find_links(make_epochs(np.random.default_rng(0)), [0], power="absolute")


def test_every_effect_of_a_design_reaches_the_report_and_its_table(tmp_path):
    rng = np.random.default_rng(5)
    memory = rng.normal(size=len(GROUPS))
    study = {
        f"s{index:02}": make_epochs(rng, gain=(1 + (group == "x")) * 2**score)
        for index, (group, score) in enumerate(zip(GROUPS, memory / 8, strict=True))
    }
    table = pd.DataFrame({"subject": list(study), "group": GROUPS, "memory": memory})
    analysis = dn.analyze_events(
        study,
        band="mu",
        conditions=("a", "b"),
        groups=table,
        score="memory",
        states=[0.0],
        key_graphs=False,
        decim=8,
        random_state=0,
    )
    assert analysis.summary()["band"] == "8–13 Hz"
    tests = analysis.tables()["power_tests"].query("node == '0'").set_index("effect")
    assert tests["significant"].to_dict() == {
        "conditions": False,
        "groups": True,
        "interaction": False,
        "score": True,
        "score_interaction": False,
    }
    assert tests.loc["score", "estimate"] == pytest.approx(DOUBLE / 8, abs=0.3)
    html = "".join(analysis.report().html)
    assert "Absolute power at 8–13 Hz, x − y: higher in “x” at 1 of 4 nodes" in html
    assert "also depends on the amplifier" in html and "without a baseline corr" in html
    analysis.links.save(tmp_path / "links.h5")
    stored = dn.read_result(tmp_path / "links.h5")
    pd.testing.assert_frame_equal(stored.power_tests, analysis.links.power_tests)


def test_an_earlier_result_says_that_it_compared_changes():
    folder = Path(__file__).parents[1] / "fixtures" / "format-1"
    links = dn.read_result(folder / "c359b2a-events-with-a-design.h5").links
    assert links.power == links.contrasts["conditions"].power == "baseline"
    assert set(links.power_tests["measure"]) == {"change from baseline"}
    assert "directly" not in link_methods(links)


def test_the_groups_of_uci_differ_in_theta(shared):
    folder = shared / "data" / "uci-erp"
    analysis = dn.analyze_events(
        folder, groups=folder / "participants.tsv", decim=4, random_state=0
    )
    found = analysis.links.power_tests.query("significant")
    assert len(found) and (found["estimate"] < 0).all()
    assert "alcoholic − control: higher in “control” at" in "".join(
        analysis.report().html
    )
