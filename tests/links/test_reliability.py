"""A link's interval, its count of subjects, its location and a lag that reverses."""

import mne
import numpy as np
import pytest
from scipy import stats

import mne_dynnet as dn
from mne_dynnet import limits
from mne_dynnet.links.bundles import Bundle
from mne_dynnet.links.reliability import (
    count_consistent,
    locate_ends,
    strength_interval,
)
from mne_dynnet.report import links as link_report
from mne_dynnet.sensors import SensorLayout

WINDOW = [0.1, 0.5]
pytestmark = pytest.mark.filterwarnings("ignore:Only lagged links")


def coupled(seed, *signs):
    """Return 20 trials per condition, in which A leads B by 90° times its sign."""
    rng, times = np.random.default_rng(seed), np.arange(128) / 64 - 1
    codes = np.tile(1 + np.arange(len(signs)), 20)
    angles = 2 * np.pi * (6 * times + rng.random((len(codes), 1)))
    burst = 2 * ((times > 0.1) & (times < 0.5))
    data = rng.normal(size=(len(codes), 6, len(times)))
    data[:, 0] += burst * np.cos(angles)
    data[:, 1] += burst * np.sin(angles) * np.array(signs)[codes - 1, None]
    events = np.c_[200 * np.arange(len(codes)), 0 * codes, codes]
    info = mne.create_info(list("ABCDEF"), 64.0, "seeg")
    return mne.EpochsArray(1e-5 * data, info, events, times[0])


def first_edge(edges=(0,)):
    return Bundle(0, (0, 1), (0, 1), np.zeros(3), 1.0, True, list(edges))


def test_intervals_are_those_of_scipy():
    values = np.random.default_rng(0).normal(1, 1, 13) * np.repeat([1, 3], [5, 8])
    first = np.arange(13) < 5
    one = stats.ttest_1samp(values, 0)
    two = stats.ttest_ind(values[first], values[~first], equal_var=False)
    for group, test in ((None, one), (first, two)):
        bounds = list(strength_interval(values, group).values())
        assert bounds == pytest.approx(test.confidence_interval(), rel=1e-5)


@pytest.mark.parametrize("group", [None, np.arange(10) < 5])
def test_half_of_the_subjects_show_a_link_that_does_not_exist(group):
    noise = np.random.default_rng(0).normal(size=(1000, 10, 3))
    counts = [count_consistent(first_edge(), one, group) for one in noise]
    # With the phase of all subjects, their own included, it would be 6.2 of 10.
    assert np.mean([one["n_consistent"] for one in counts]) == pytest.approx(5, abs=0.2)


def test_only_the_coupled_subjects_count():
    study = [coupled(seed, 1 if seed < 10 else -0.3) for seed in range(12)]
    [link] = dn.find_links(study, WINDOW, random_state=0).table.itertuples()
    assert (link.n_consistent, link.n_measured, link.change) == (10, 12, "stronger")
    assert 0 < link.ci_low < link.strength < link.ci_high
    assert link.stability_1 == link.stability_2 == 1 and np.isnan(link.radius_1)


def test_an_end_between_two_nodes_is_located_at_either():
    places = np.array([[0, 0, 0], [0.1, 0, 0], [0.13, 0, 0], [0, 0.1, 0]])
    layout = SensorLayout(list("ABCD"), places, places[:, :2], np.ones(4))
    values = np.zeros((12, 3, 6), np.float32)
    values[:, 0, 0] = 1 + np.linspace(-0.5, 0.5, 12)
    values[:, 0, 1] = values[::-1, 0, 0]
    found = locate_ends(first_edge([0, 1]), [], values, None, layout, None)
    assert (found["stability_1"], found["radius_1"]) == (1, 0)
    assert found["stability_2"] == pytest.approx(0.5, abs=0.1)
    assert found["radius_2"] == pytest.approx(0.03)


@pytest.mark.parametrize("n_subjects", [2, 8])
@pytest.mark.parametrize(
    ("signs", "change"),
    [((1, -1), "reversed"), ((1, 0), "stronger"), ((0.3, 1), "weaker")],
)
def test_a_lag_reverses_only_if_both_conditions_have_one(n_subjects, signs, change):
    study = [coupled(seed, *signs) for seed in range(n_subjects)]
    links = dn.find_links(study, WINDOW, conditions=("1", "2"), random_state=0)
    assert links.table["change"].tolist() == [change]
    sentence = link_report.describe_links(links)[0]
    legend = links.plot(show=False).findobj(lambda a: a.get_label() == "Lag reverses")
    assert ("(lag reverses)" in sentence) == bool(legend) == (change == "reversed")
    assert ("weaker" in sentence) == (change == "weaker")


def test_a_lag_reverses_between_groups():
    study = [coupled(seed, (-1) ** seed) for seed in range(12)]
    links = dn.find_links(study, WINDOW, groups=["a", "b"] * 6, random_state=0)
    [link] = links.table.itertuples()
    assert (link.change, link.n_consistent) == ("reversed", 12)


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_CHANNELS", "6 channels exceed"),
        ("MAX_EPOCH_SAMPLES", "128 samples exceed"),
        ("MAX_RESULT_BYTES", "fewer channels with picks"),
    ],
)
def test_limits_are_enforced_before_the_data_are_read(monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 5)
    monkeypatch.delattr("mne_dynnet.links.subjects.prepare_epochs")
    with pytest.raises(ValueError, match=message):
        dn.find_links(coupled(0, 1), WINDOW)


def test_a_copy_of_a_subject_counts_once():
    study = [coupled(seed, 1) for seed in (0, 1, 2, 3, 4, 5, 6, 0)]
    with pytest.warns(RuntimeWarning, match=r"7 \(a copy of 0\)"):
        assert dn.find_links(study, WINDOW, random_state=0).n_replicates == 7


def test_a_study_lists_the_channels_interpolated_for_links(scene):
    study = {f"s{k}": one.copy() for k, one in enumerate(scene("pair_60")[:2])}
    distant = study["s1"].get_data("Oz")
    study["s1"].apply_function(lambda _: -3 * distant, "FC2", channel_wise=False)
    analysis = dn.analyze_events(
        study, states=WINDOW, key_graphs=False, decim=16, random_state=0
    )
    assert analysis.channels.to_numpy().tolist() == [
        ["s1", "FC2", "spatially inconsistent", "interpolated for links"]
    ]


def test_the_notes_name_the_aligned_subjects(scene):
    study = [scene("unrelated")[0], scene("delays")[1]]
    aligned = dn.find_links(study, WINDOW, random_state=0)
    recorded = dn.find_links(study, WINDOW, align=False, random_state=0)
    assert "aligned in subject 1 " in aligned.notes[0] and not recorded.notes
    assert not np.allclose(aligned.activity[1], recorded.activity[1])
