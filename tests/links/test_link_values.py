"""The values of links by subject and by trial."""

from dataclasses import replace
from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_dynnet as dn

pytestmark = pytest.mark.filterwarnings("ignore:Only lagged links")
TIMES = np.arange(-48, 48) / 64


def subject(seed, what="", n_trials=60, polarity=1):
    """Two rhythms 90° apart on A and B from 0 s on; ``what`` varies with ``rt``."""
    rng = np.random.default_rng(seed)
    z = rng.standard_normal(n_trials)[:, None]
    first, other, third = 2 * np.pi * (6 * TIMES + rng.random((3, n_trials, 1)))
    coherence = np.clip(0.6 + 0.25 * z * (what == "coupling"), 0, 1) * (what != "none")
    second = coherence * np.sin(first) + np.sqrt(1 - coherence**2) * np.cos(other)
    sources = np.stack([np.cos(first), polarity * second], axis=1)
    gains = np.exp(0.3 * z)
    sources *= gains[:, None] if what == "pair" else 1
    sources += (gains * np.cos(third))[:, None] * (what == "source")
    data = rng.normal(size=(n_trials, 3, len(TIMES)))
    data[:, :2] += sources * (TIMES >= 0)
    codes = 1 + np.arange(n_trials) % 2
    return mne.EpochsArray(
        1e-5 * data,
        mne.create_info(["A", "B", "C"], 64.0, "seeg"),
        np.c_[100 * np.arange(n_trials), 0 * codes, codes],
        TIMES[0],
        {"a": 1, "b": 2},
        metadata=pd.DataFrame({"rt": 0.5 + 0.1 * z[:, 0]}),
    )


def find(subjects, pairs=(("A", "B"),), **options):
    return dn.find_links(subjects, [0], pairs=pairs, random_state=0, **options)


@pytest.mark.parametrize(
    ("what", "expected"), [("coupling", [1, 1]), ("source", [0, -1]), ("pair", [1, -1])]
)
def test_only_a_relation_with_coupling_shows_in_both_measures(what, expected):
    table = find([subject(seed, what) for seed in range(10)]).to_data_frame("trial")
    slopes = [
        np.polyfit(own["rt"], own[["strength", "strength_beyond_power"]], 1)[0]
        for _, own in table.query("not selected").groupby("subject")
    ]
    test = stats.ttest_1samp(slopes, 0)
    assert list(np.sign(test.statistic) * (test.pvalue < 0.01)) == expected


def test_the_levels_agree_with_each_other_and_with_the_tests():
    links = find([subject(seed) for seed in range(8)])
    subjects, trials = map(links.to_data_frame, ("subject", "trial"))
    assert subjects.groupby("origin")["selected"].all().to_dict() == {
        "all trials": True,
        "planned": False,
    }
    assert len(subjects) == 2 * 8 and len(trials) == 60 * len(subjects)
    # Only the subjects' values give less weight to trials of high power.
    means = trials.groupby(["origin", "subject"], sort=False).mean(numeric_only=True)
    assert means["strength"].to_numpy() == pytest.approx(subjects["strength"], rel=0.15)
    assert means["power_2"].to_numpy() == pytest.approx(subjects["power_2"], abs=1e-3)
    assert subjects["lagged"].mean() == pytest.approx(links.planned["estimate"][0])
    assert subjects["strength"].mean() == pytest.approx(
        links.table["strength"][0], rel=0.05
    )
    assert subjects["zero_lag"].isna().all()


@pytest.mark.parametrize("n_subjects", [1, 6])
def test_noise_has_no_strength_because_the_phase_comes_from_other_data(n_subjects):
    rng, names = np.random.default_rng(0), [f"E{number}" for number in range(12)]
    info, shape = mne.create_info(names, 64.0, "seeg"), (20, 12, len(TIMES))
    subjects = [
        mne.EpochsArray(rng.normal(size=shape), info, tmin=TIMES[0])
        for _ in range(n_subjects)
    ]
    table = find(subjects, list(combinations(names, 2))).to_data_frame("subject")
    means = table.query("not selected").groupby(["node_1", "node_2"])
    strength, lagged = (means[name].mean() for name in ("strength", "lagged"))
    # Projected on its own phase, the strength would be the absolute value.
    assert abs(strength.mean()) < 3 * stats.sem(strength) < np.abs(lagged).mean()


def test_a_link_whose_polarity_differs_is_positive_in_every_subject():
    subjects = [subject(seed, polarity=(-1) ** seed) for seed in range(10)]
    links = find(subjects, None)
    for level in ("subject", "trial"):
        means = links.to_data_frame(level).groupby("subject").mean(numeric_only=True)
        assert (means["lagged"] > 0).sum() == 5 and (means["strength"] > 0.3).all()


def test_a_loss_of_coupling_is_negative():
    subjects = [subject(seed) for seed in range(8)]
    for epochs in subjects:
        epochs.apply_function(
            lambda data: data[..., ::-1], picks="all", channel_wise=False
        )
    links = find(subjects)
    assert links.table["strength"][0] < 0
    assert (links.to_data_frame("subject")["strength"] < -0.3).all()


def test_conditions_and_metadata_follow_the_trials_after_rejection(
    tmp_path, assert_same
):
    made = subject(0, n_trials=41)
    data = made.get_data()
    data[:, 0] *= 1.2 ** np.arange(41)[:, None]
    data[[3, 17], 2, 5] = 1.0
    raw = mne.io.RawArray(np.hstack(list(data)), made.info)
    events = np.c_[96 * np.arange(41) + 48, made.events[:, 1:]]
    metadata = pd.DataFrame(
        {
            "number": pd.array([*range(40), None], "Int64"),
            "subject": "mine",
            "hand": pd.Categorical(["left", "right"] * 20 + [None]),
            "when": pd.date_range("2020-01-01", periods=41),
            "keys": [[1, 2]] * 41,
        }
    )
    raw.set_channel_types({"C": "eog"})
    options = {"baseline": None, "metadata": metadata, "reject": {"eog": 0.1}}
    epochs = mne.Epochs(raw, events, made.event_id, TIMES[0], TIMES[-1], **options)
    links = find(epochs, conditions=("a", "b"))
    table = links.to_data_frame("trial").query("not selected")
    kept = np.delete(np.arange(41), [3, 17])
    assert list(table["number"][:-1]) == list(kept[:-1]) and list(table["trial"]) == [
        *range(39)
    ]
    assert (
        list(table["condition"]) == list(table["event"]) == ["ab"[k % 2] for k in kept]
    )
    assert np.corrcoef(kept, table["power_1"])[0, 1] > 0.99
    assert (
        set(table["subject_metadata"]) == {"mine"} and table["hand"].isna().sum() == 1
    )
    links.save(tmp_path / "links.h5")
    stored = dn.read_result(tmp_path / "links.h5")
    assert_same(stored.planned, links.planned)
    for level in ("subject", "trial"):
        assert_same(stored.to_data_frame(level), links.to_data_frame(level))


def test_no_links_give_empty_tables_and_earlier_results_a_message():
    links = find([subject(seed, "none") for seed in range(6)], None)
    for level in ("subject", "trial"):
        table = links.to_data_frame(level)
        assert table.empty and {"subject", "strength", "power_1"} <= set(table)
        with pytest.raises(ValueError, match="earlier release"):
            replace(links, values=None).to_data_frame(level)
    with pytest.raises(ValueError, match="level"):
        links.to_data_frame("epoch")
