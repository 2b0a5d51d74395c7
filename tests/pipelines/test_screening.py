"""No sample or person counts twice, and no Laplacian mixes what it must not."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_dynnet as dn
from mne_dynnet.pipelines import SubjectsFailed

CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"]
CAP += ["P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
QUIET = {"n_jobs": 1, "random_state": 0, "verbose": "error"}


def make_raw(seed, seconds=40, names=CAP[:4]):
    data = 1e-5 * np.random.default_rng(seed).normal(size=(len(names), 128 * seconds))
    return mne.io.RawArray(data, mne.create_info(names, 128.0, "eeg"))


def make_epochs(seed, names=CAP[:4], n_trials=12):
    data = 1e-5 * np.random.default_rng(seed).normal(size=(n_trials, len(names), 128))
    return mne.EpochsArray(data, mne.create_info(names, 128.0, "eeg"), tmin=-0.5)


def events(inputs, **options):
    brief = {"states": False, "links": False, "decim": 16}
    return dn.analyze_events(inputs, **brief | QUIET | options)


def resting(inputs, **options):
    brief = {"estimator": "ciplv", "bands": ["alpha"], "n_surrogates": 0}
    brief |= {"n_nulls": 0, "n_repeats": 0}
    return dn.analyze_resting(inputs, **brief | QUIET | options)


def said(analysis):
    return " ".join(analysis.warnings["message"])


def locking(analysis, recording=0):
    return analysis.connectivity[recording].get_data("dense").mean(axis=(2, 3))


def test_overlapping_epochs_give_the_test_of_disjoint_ones():
    def analyse(overlap):
        raws = [make_raw(seed) for seed in range(3)]
        cut = [mne.make_fixed_length_epochs(r, 4, overlap=overlap) for r in raws]
        return resting(cut, estimator="mi_pac", bands=["theta-gamma1"], n_surrogates=39)

    disjoint, overlapping = analyse(0), analyse(3)
    assert "only 10 of the 37 were used" in said(overlapping)
    assert "overlap" not in said(disjoint)
    pd.testing.assert_frame_equal(overlapping.evidence, disjoint.evidence)
    assert overlapping.group_evidence["p_value"].iloc[0] > 0.05


def test_a_small_overlap_is_cropped():
    found = resting(mne.make_fixed_length_epochs(make_raw(0), 4, overlap=1))
    disjoint = resting(mne.make_fixed_length_epochs(make_raw(0), 3))
    assert "cropped to 3 s" in said(found)
    np.testing.assert_allclose(found.networks, disjoint.networks, atol=1e-6)


def test_a_copy_in_another_format_is_no_subject(tmp_path):
    for seed in range(2):
        make_raw(seed).save(tmp_path / f"a{seed}_raw.fif", fmt="double")
    make_raw(1).reorder_channels(CAP[3::-1]).save(tmp_path / "a1 (1)_raw.fif")
    found = resting(tmp_path)
    assert found.recordings["recording"].tolist() == ["a0", "a1"]
    assert "identical to a1" in said(found)


def test_copies_in_memory_count_once_or_fail_in_two_groups():
    study = {f"s{seed}": make_epochs(seed) for seed in range(9)}
    study["s9"] = study["s0"].copy()
    kept = events(study, groups=list("aaaabbbbba"))
    assert kept.subjects["subject"].tolist() == list(study)[:9]
    with pytest.raises(SubjectsFailed, match=r"s0, s9: .* identical .* group"):
        events(study, groups=list("aaaaabbbbb"))
    without = events(study, groups=list("aaaaabbbbb"), skip_failed=True)
    assert without.subjects["subject"].tolist() == list(study)[1:9]


def test_a_copy_among_the_runs_is_refused():
    with pytest.raises(SubjectsFailed, match="runs hold identical data"):
        resting({"one": [make_raw(0), make_raw(1), make_raw(0)]})


def test_sessions_are_one_subject_with_a_table_and_named_without():
    study = {
        f"S{person}_Sess{session}": make_epochs(2 * person + session)
        for person in range(6)
        for session in (1, 2)
    }
    table = pd.DataFrame({"file": list(study), "subject": [k[:2] for k in study]})
    found = events(study, groups=table, states=True)
    assert found.states.n_replicates == 6 and "same person" not in said(found)
    assert "S0_Sess1, S0_Sess2 are named like" in said(events(study))


@pytest.mark.parametrize("seconds", [4, 12])
def test_a_short_session_does_not_fail_its_subject(seconds):
    study = {"a1": make_raw(0), "a2": make_raw(1, seconds), "b1": make_raw(2)}
    table = pd.DataFrame({"file": list(study), "subject": list("aab")})
    found = resting(study, groups=table)
    assert found.recordings["recording"].tolist() == ["a1", "b1"]
    assert "a keeps its other data" in said(found) and found.failures.empty
    with pytest.raises(SubjectsFailed, match=r"a2: .*too short"):
        resting(study)


def test_a_session_of_one_trial_does_not_fail_its_subject():
    study = {"a1": make_epochs(0), "a2": make_epochs(1, n_trials=1)}
    table = pd.DataFrame({"file": list(study), "subject": "a"})
    assert events(study, groups=table).subjects["subject"].tolist() == ["a1"]


def test_a_mistyped_group_is_named():
    study = [make_epochs(seed) for seed in range(9)]
    table = pd.DataFrame({"age": range(9)})
    table["group"] = 4 * ["control"] + 4 * ["patient"] + ["contrl"]
    table["subject"] = list("abcdefghi")
    for analyse in (events, resting):
        for covariates in (None, "age"):
            with pytest.raises(ValueError, match=r"'contrl' .*\(i\).* mean 'control'"):
                named = dict(zip(table["subject"], study, strict=True))
                analyse(named, groups=table, covariates=covariates)


def opposite_mastoids(seed):
    names = [f"{name}-M{1 + (name[-1] in '1357')}" for name in CAP]
    return make_epochs(seed, names)


def two_caps(seed):
    names = [f"{name}_{person}" for person in "AB" for name in CAP]
    sites = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    positions = {name: sites[name[:-2]] for name in names}
    montage = mne.channels.make_dig_montage(positions, coord_frame="head")
    return make_epochs(seed, names).set_montage(montage)


@pytest.mark.parametrize(
    ("make", "cause"),
    [(opposite_mastoids, "different references"), (two_caps, "two caps")],
)
def test_channels_that_must_not_be_mixed_are_not(make, cause):
    study = [make(seed) for seed in range(2)]
    study[0].info["bads"] = study[0].ch_names[3:4]
    found = events(study)
    assert cause in said(found) and not found.settings["csd"]
    assert found.channels["action"].tolist() == ["left out"]
    with pytest.raises(ValueError, match=cause):
        events(study, csd=True)
    with pytest.raises(ValueError, match=cause):
        dn.preprocessing.current_source_density(dn.sensors.with_montage(study[1]))
    with pytest.warns(RuntimeWarning) as caught:
        links = dn.find_links(study[0], [0.0], alpha=0.5)
    assert sum(cause in str(one.message) for one in caught) == 2
    assert links.leakage is None and study[0].info["bads"][0] not in links.names


def test_recordings_against_different_references_get_their_average():
    plain = [make_epochs(seed, CAP[:6]) for seed in range(2)]
    named = [
        one.copy().rename_channels(lambda name, end=end: f"{name}-{end}")
        for one, end in zip(plain, ("LE", "REF"), strict=True)
    ]
    named[0].get_data(copy=False)[:] -= 3 * make_epochs(5, ["A1"]).get_data()
    found = events(named)
    right = events([one.set_eeg_reference() for one in plain])
    assert "different references in different recordings (LE, REF)" in said(found)
    np.testing.assert_allclose(locking(found), locking(right), atol=1e-4)


def test_bridged_electrodes_are_interpolated_and_listed():
    study = {name: make_epochs(seed, CAP) for seed, name in enumerate("ab")}
    data = study["a"].get_data(copy=False)
    data[:, 9] = data[:, 8] + 0.03 * make_epochs(7, ["noise"]).get_data()[:, 0]
    assert events(study).channels.to_numpy().tolist() == [
        ["a", "C3", "bridged with Cz", "interpolated"],
        ["a", "Cz", "bridged with C3", "interpolated"],
    ]
    assert events(study["a"]).channels["action"].tolist() == 2 * ["interpolated"]
    assert events(study, find_bads=False).channels.empty
    assert "bridged (C3 and Cz)" in said(events(study, montage=None))


@pytest.mark.parametrize(
    "name", ["n_permutations", "n_nulls", "n_surrogates", "n_attacks", "n_jobs"]
)
def test_absurd_counts_are_refused_before_any_file_is_read(name):
    with pytest.raises(ValueError, match=name):
        resting("no such folder", **{name: 10**10})


def test_any_number_of_permutations_is_an_exact_test_of_few_subjects():
    study = [make_epochs(seed) for seed in range(40)]
    exact, asked = (
        events(study[:6], states=True, n_permutations=n).states for n in (31, 10**12)
    )
    assert asked.p_value == exact.p_value
    with pytest.raises(ValueError, match="n_permutations must be at most"):
        events(study, n_permutations=10**12)


def test_classification_does_not_depend_on_the_order_of_the_input():
    study = {f"s{seed}": make_raw(seed, 20) for seed in range(8)}
    groups = dict(zip(study, "abababab", strict=True))
    backwards = {k: study[k].copy().pick(CAP[3::-1]) for k in reversed(study)}
    options = {"groups": groups, "n_repeats": 1, "n_permutations": 0}
    given, other = (resting(one, **options) for one in (study, backwards))
    assert len(given.classifications) == 2
    for name, one in given.classifications.items():
        predictions = other.classifications[name].predictions[..., ::-1]
        np.testing.assert_array_equal(predictions, one.predictions)
