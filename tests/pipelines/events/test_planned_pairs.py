"""Planned pairs and the values of links in a whole study."""

import mne
import numpy as np
import pandas as pd
import pytest
from mne_bids import BIDSPath, write_raw_bids

import mne_dynnet as dn
from mne_dynnet.commands.main import main

QUICK = {"states": [0], "key_graphs": False, "centered": False, "random_state": 0}
NAMES = ["Fz", "Cz", "Pz", "C3"]


def make_subject(seed, coupling=1.0, n_trials=24):
    """From 0 s on, Fz leads Cz by 90°, in condition a twice as strongly as in b."""
    rng, times = np.random.default_rng(seed), np.arange(-64, 64) / 128
    codes = 1 + np.arange(n_trials) % 2
    phases = 2 * np.pi * (6 * times + rng.random((2, n_trials, 1)))
    share = coupling / codes[:, None]
    follower = share * np.sin(phases[0]) + np.sqrt(1 - share**2) * np.cos(phases[1])
    data = rng.normal(size=(n_trials, 4, len(times))) / 2
    data[:, :2] += np.stack([np.cos(phases[0]), follower], axis=1) * (times >= 0)
    events = np.c_[128 * np.arange(n_trials) + 64, 0 * codes, codes]
    info = mne.create_info(NAMES, 128.0, "eeg")
    return mne.EpochsArray(1e-5 * data, info, events, -0.5, {"a": 1, "b": 2})


def lagged(table):
    [row] = table.query("node_1 == 'Fz' and kind == 'lagged'").itertuples()
    return row


@pytest.fixture(scope="module")
def study():
    """Three groups of five in two sessions; coupling depends on group and session."""
    rng, rows, inputs = np.random.default_rng(0), [], {}
    for number in range(15):
        group, age, score = number % 3, rng.normal(40, 10), rng.normal()
        for session in (1, 2):
            label = f"sub-{number:02d}_ses-{session}"
            inputs[label] = make_subject(
                2 * number + session, 0.7 * (group == 0) + 0.3 * (session - 1)
            )
            rows.append((label, f"p{number}", session, "xyz"[group], age, score))
    table = pd.DataFrame(
        rows, columns=["recording", "subject", "session", "group", "age", "memory"]
    )
    return dn.analyze_events(
        inputs,
        pairs=[("FZ", "Cz."), (["Pz", "C3"], "Cz")],
        conditions=("a", "b"),
        groups=table,
        covariates=["age"],
        score="memory",
        n_permutations=199,
        **QUICK,
    )


def test_every_effect_of_the_design_is_tested(study):
    links = study.links
    assert links.planned_effects.keys() == links.activity_effects.keys()
    pd.testing.assert_frame_equal(
        links.contrasts["conditions"].planned, links.planned_effects["conditions"]
    )
    tests = {name: lagged(table) for name, table in links.planned_effects.items()}
    found = {name for name, row in tests.items() if row.p_value <= 0.05}
    assert {"conditions", "sessions", "groups_1_2", "groups_1_3", "omnibus"} <= found
    assert not found & {"groups_2_3", "score", "session_interaction"}
    assert tests["conditions"].estimate > 0 > tests["sessions"].estimate
    assert tests["groups_1_2"].p_value == pytest.approx(
        3 * 2 * tests["groups_1_2"].p_uncorrected
    )
    assert np.isnan(tests["omnibus"].ci_low) and tests["omnibus"].n == 15


def test_an_adjusted_effect_is_that_of_statsmodels_on_the_exported_values(study):
    import statsmodels.formula.api as smf

    values = study.links.to_data_frame("subject").query(
        "not selected and node_1 == 'Fz'"
    )
    means = values.groupby(["subject", "group", "age"], as_index=False)["lagged"].mean()
    fit = smf.ols("lagged ~ group + age", means.query("group != 'z'")).fit(
        cov_type="HC2"
    )
    tested = lagged(study.links.planned_effects["groups_1_2"])
    assert tested.estimate == pytest.approx(-fit.params["group[T.y]"], rel=0.02)
    assert tested.standard_error == pytest.approx(fit.bse["group[T.y]"], rel=0.1)


def test_the_files_and_the_report(tmp_path):
    for seed in range(6):
        make_subject(seed).save(tmp_path / f"s{seed}-epo.fif")
    flags = (
        "--pairs Fz:Cz Pz,C3:Cz --conditions a b --no-key-graphs --quiet --boundaries 0"
    )
    main(["events", str(tmp_path), *flags.split(), "-o", str(tmp_path / "out")])
    analysis = dn.read_result(tmp_path / "out" / "result.h5")
    for name, expected in {
        "planned": pd.concat(
            [analysis.links.planned, analysis.links.planned_effects["conditions"]]
        ),
        "links_by_subject": analysis.links.to_data_frame("subject"),
        "links_by_trial": analysis.links.to_data_frame("trial"),
    }.items():
        written = pd.read_csv(tmp_path / "out" / f"{name}.tsv", sep="\t")
        assert list(written) == list(expected) and len(written) == len(expected) > 0
    html = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (
        "Planned pairs (all trials): 1 of 2 tests is significant. Fz–Cz, state 1"
        in html
    )
    assert "chosen beforehand (Fz–Cz, Pz+C3–Cz)" in html and "Läuter J (1996)" in html
    with pytest.raises(ValueError, match="no values of its own"):
        analysis.links.contrasts["conditions"].to_data_frame("subject")


def test_few_subjects_are_tested_on_blocks_unless_those_are_too_few():
    options = QUICK | {"pairs": [("Fz", "Cz")]}
    subjects = [make_subject(seed, n_trials=48) for seed in range(2)]
    links = dn.analyze_events(subjects, conditions=("a", "b"), **options).links
    assert lagged(links.planned).n == 24 and lagged(links.planned).p_value < 0.01
    contrast = lagged(links.planned_effects["conditions"])
    assert contrast.n == 16 and contrast.p_value < 0.01
    rare = lagged(dn.analyze_events([subjects[0][:15]], **options).links.planned)
    assert np.isnan(rare.p_value) and rare.note == "There are too few trials."


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairs": [("Fz", "Czz")]}, "no channel 'Czz'; did you mean 'Cz'"),
        ({"pairs": [(["Fz", "Cz"], "CZ")]}, "include Cz"),
        (
            {"pairs": [("Fz", "Pz")], "channel_rule": "common"},
            "'Pz' in pairs is left out",
        ),
        ({"pairs": [("Fz", "Cz")], "links": False}, "switched off"),
    ],
)
def test_bad_pairs_are_refused_before_any_recording_is_measured(
    monkeypatch, options, message
):
    monkeypatch.delattr("mne_dynnet.pipelines.engine.Pipeline._measure")
    subjects = [make_subject(seed) for seed in range(2)]
    subjects[1].info["bads"] = ["Pz"]
    with pytest.raises(ValueError, match=message):
        dn.analyze_events(subjects, **options)


# MNE reads the metadata of a file with a keyword that pandas is retiring.
@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("route", ["memory", "files", "bids"])
def test_metadata_follow_their_trials(route, tmp_path):
    """Each trial's gain is in its metadata, and one trial is lost to a flat stretch."""
    runs = []
    for run in range(2):
        made, rng = make_subject(run), np.random.default_rng(run)
        gains = np.exp(rng.uniform(-1, 1, len(made)))
        data = made.get_data() * gains[:, None, None]
        data[5] = 0
        metadata = pd.DataFrame(
            {"gain": gains, "place": [f"{run}/{k}" for k in range(24)]}
        )
        runs.append(
            mne.EpochsArray(
                data, made.info, made.events, -0.5, made.event_id, metadata=metadata
            )
        )
    options, lost = {"pairs": [("Fz", "Cz")], "conditions": ("a", "b")}, {"0/5", "1/5"}
    if route == "memory":
        inputs = [mne.concatenate_epochs(runs)]
    elif route == "files":
        for run, epochs in enumerate(runs):
            epochs.drop([2]).save(tmp_path / f"sub-01_run-{run}-epo.fif")
        inputs, lost = tmp_path, lost | {"0/2", "1/2"}
    else:
        for run, epochs in enumerate(runs):
            raw = mne.io.RawArray(np.hstack(list(epochs.get_data())), epochs.info)
            path = BIDSPath("01", task="x", run=run + 1, root=tmp_path, datatype="eeg")
            onsets = epochs.events[:, 0] / 128
            raw.set_annotations(mne.Annotations(onsets, 0, ["a", "b"] * 12))
            write_raw_bids(
                raw, path, format="BrainVision", allow_preload=True, verbose="error"
            )
            table = epochs.metadata.assign(
                onset=onsets, duration=0.0, trial_type=["a", "b"] * 12
            )
            table.loc[24] = [np.nan, None, 7.4, 0.1, "BAD_movement"]
            file = path.copy().update(suffix="events", extension=".tsv").fpath
            table.sort_values("onset").to_csv(file, sep="\t", index=False, na_rep="n/a")
        inputs, lost = tmp_path, lost | {"0/7", "1/7"}
        options |= {"tmin": -0.5, "tmax": 0.49}
    analysis = dn.analyze_events(inputs, **options, **QUICK)
    table = analysis.links.to_data_frame("trial").query("not selected")
    places = [f"{run}/{trial}" for run in range(2) for trial in range(24)]
    assert list(table["place"]) == [place for place in places if place not in lost]
    assert np.corrcoef(np.log(table["gain"]), table["power_1"])[0, 1] > 0.95
    sides = ["ab"[int(place[2:]) % 2] for place in table["place"]]
    assert list(table["condition"]) == list(table["event"]) == sides
