import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ttest_rel

import mne_dynnet as dn
from mne_dynnet.commands.main import main
from mne_dynnet.pipelines import SubjectsFailed
from mne_dynnet.simulation.resting_sources import rhythm

NAMES = ["Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"]
SFREQ = 100.0
QUICK = {"estimator": "ciplv", "bands": ["alpha"], "n_surrogates": 0}
EYES = ["closed", "open"]


def record(rng, blocks, coupled=("closed",), first_samp=0):
    """Return noise in (name, seconds) blocks; in some, O1 and C4 share lagged alpha."""
    parts = []
    for name, seconds in blocks:
        parts.append(data := rng.normal(size=(8, n_times := round(seconds * SFREQ))))
        source = rhythm(rng, (9, 12), n_times, SFREQ)
        data[[6, 3]] += (name in coupled) * np.array([source.real, source.imag])
    info = mne.create_info(NAMES, SFREQ, "eeg")
    raw = mne.io.RawArray(1e-5 * np.hstack(parts), info, first_samp)
    names, seconds = zip(*blocks, strict=True)
    return raw.set_annotations(
        mne.Annotations(np.cumsum([0, *seconds[:-1]]), seconds, names)
    )


def cohort(blocks, n_subjects=8, seed=0, **options):
    rng = np.random.default_rng(seed)
    return {f"s{i}": record(rng, blocks, **options) for i in range(n_subjects)}


def found(result):
    return np.array(result.names)[result.significant].tolist()


def messages(analysis):
    return " ".join(analysis.warnings["message"])


@pytest.fixture(scope="module")
def eyes():
    return cohort([("open", 24), ("closed", 16)], 10, first_samp=321)


@pytest.fixture(scope="module")
def by_condition(eyes, analyze):
    return analyze(eyes, conditions=EYES, **QUICK)


def test_conditions_give_the_numbers_of_separate_files(eyes, by_condition, analyze):
    spans = {"closed": (24, None), "open": (0, 23.99)}
    files = {
        f"{who}/{name}": raw.copy().crop(*span)
        for who, raw in eyes.items()
        for name, span in spans.items()
    }
    rows = [(label, *label.split("/")) for label in files]
    table = pd.DataFrame(rows, columns=["file", "subject", "condition"])
    separate = analyze(files, groups=table, **QUICK)
    assert by_condition.recordings["recording"].tolist() == list(files)
    assert by_condition.paired and by_condition.evidence["seconds"].nunique() == 1
    assert_allclose(by_condition.networks, separate.networks, atol=1e-6)
    assert_allclose(by_condition.power, separate.power, rtol=1e-6)
    for family, [one] in separate.comparisons.items():
        assert_allclose(by_condition.comparisons[family][0].p_values, one.p_values)
    assert found(by_condition.comparisons["alpha power"][0]) == ["C4", "O1"]
    assert "pooled" not in messages(by_condition)


@pytest.mark.parametrize("estimator", ["ciplv", "morlet_plv", "mi_pac"])
def test_no_filter_or_segment_reaches_into_another_condition(estimator, analyze):
    blocks = [("a", 13.3), ("b", 14.1), ("pause", 3), ("a", 9.2), ("b", 8.4)]
    [raw] = cohort(blocks, 1).values()
    changed = raw.copy()
    for start, stop in [(1330, 3040), (3960, 4800)]:
        changed[:, start:stop] = 20 * raw[:, start:stop][0][::-1]
    bands = ["theta-beta" if estimator == "mi_pac" else "alpha"]
    options = {"estimator": estimator, "bands": bands, "n_surrogates": 0}
    first, second = (
        analyze(one, conditions=["a", "b"], line_freq=40, **options)
        for one in (raw, changed)
    )
    assert_array_equal(first.networks[0], second.networks[0])
    assert_array_equal(first.power[0], second.power[0])
    assert not np.allclose(first.networks[1], second.networks[1])
    # A condition that is larger throughout, like deep sleep, is no artefact.
    assert not second.recordings["seconds_marked"].any()


def test_the_events_of_epochs_are_conditions(eyes, analyze):
    def cut(raw):
        events, ids = mne.events_from_annotations(raw, chunk_duration=4.0)
        return mne.Epochs(raw, events, ids, 0, 3.99, baseline=None)

    epochs = {who: cut(raw) for who, raw in eyes.items()}
    analysis = analyze(epochs, conditions=EYES, **QUICK)
    assert found(analysis.comparisons["alpha power"][0]) == ["C4", "O1"]
    alone = analyze(epochs["s0"]["closed"], **QUICK)
    assert_allclose(analysis.networks[0], alone.networks[0], atol=1e-6)
    assert "pooled" not in messages(alone)
    assert "'closed', 'open'), which were pooled" in messages(analyze(epochs, **QUICK))


def test_the_planted_edge_is_found_in_its_condition(by_condition):
    contrast = by_condition.contrasts["alpha"]["conditions"]
    table = contrast.to_data_frame().query("significant")
    assert table[["node_1", "node_2"]].to_numpy().tolist() == [["C4", "O1"]]
    edges = by_condition.networks.sel(band="alpha", source="C4", target="O1")
    closed, opened = by_condition.by_group(edges).values()
    assert_allclose(table["difference"], (closed - opened).mean(), rtol=1e-5)
    assert_allclose(table["statistic"], ttest_rel(closed, opened).statistic, rtol=1e-4)
    assert "1 (higher in closed) in alpha (8–15 Hz)" in by_condition.report().html[0]


def test_a_drift_is_no_difference_between_unequal_conditions(analyze):
    names = ["long", "pause", "long", "short", "long", "pause"]
    early = [(name, 8) for name in names]
    late = [(f"{name}/late", 8) for name in names]
    [raw] = cohort(early + late, 1, coupled=[name for name, _ in late]).values()
    analysis = analyze(raw, conditions=["long", "short"], links=False, **QUICK)
    long, short = analysis.networks.sel(band="alpha", source="C4", target="O1").data
    assert short > 0.25 and long == pytest.approx(short, abs=0.15)


def test_pooled_annotations_are_named_with_the_option(eyes, analyze):
    analysis = analyze(eyes["s0"], **QUICK)
    assert "--conditions" in analysis.report().html[0]
    markers = mne.Annotations([1, 2, 3], [0, 0.1, 2], ["left", "right", "BAD"])
    plain = analyze(eyes["s0"].copy().set_annotations(markers), **QUICK)
    assert "pooled" not in messages(plain)


def test_groups_and_conditions_give_an_interaction(analyze):
    blocks = [("open", 12), ("closed", 12)]
    raws = [*cohort(blocks).values(), *cohort(blocks, seed=1, coupled=()).values()]
    analysis = analyze(raws, groups=list("a" * 8 + "b" * 8), conditions=EYES, **QUICK)
    assert found(analysis.effects["alpha power"]["interaction"]) == ["C4", "O1"]
    within, between = analysis.comparisons["alpha power"]
    assert within.paired and (within.counts == 16).all()
    assert not between.paired and (between.counts == 8).all()
    cells = ["a, closed", "a, open", "b, closed", "b, open"]
    assert list(analysis.by_group(analysis.power)) == cells
    assert "signed-rank test or the Mann–Whitney" in analysis.report().html[0]


def test_a_subject_who_lacks_a_stage_enters_the_pairs_that_it_has(analyze):
    stages = [("W", 12), ("N2", 30), ("N3", 6), ("N4", 6)]
    raws = cohort(stages, 10, coupled=["N2"])
    raws |= {"light": record(np.random.default_rng(1), stages[:3], ["N2"])}
    analysis = analyze(raws, conditions=["W", "N2", ["N3", "N4"]], **QUICK)
    counts = {c.labels: c.counts.max() for c in analysis.comparisons["alpha power"]}
    assert counts == {("W", "N2"): 11, ("W", "N3,N4"): 10, ("N2", "N3,N4"): 10}
    omnibus = analysis.effects["alpha power"]["conditions"]
    assert len(omnibus.effect.subjects) == 10 and found(omnibus) == ["C4", "O1"]
    assert "'N3,N4' was left out. It lasts 6 s" in messages(analysis)


def test_bad_conditions_are_named(eyes, analyze):
    raw = eyes["s0"]
    for conditions, message in [
        ("open", "two or more different"),
        (["open", "open"], "two or more different"),
        (["open", "closd"], "No recording has the condition 'closd'; did you mean"),
        (["open", "x"], "choose among 'closed', 'open'"),
    ]:
        with pytest.raises(ValueError, match=message):
            analyze(raw, conditions=conditions, **QUICK)
    with pytest.raises(SubjectsFailed, match="'open' belong to both conditions"):
        analyze(raw, conditions=["open", ["open", "closed"]], **QUICK)
    for durations, error, message in [
        ([26, 16], SubjectsFailed, "'open' and 'closed' overlap for 2 s from 24 s"),
        ([24, 5], ValueError, "enough data of the condition 'closed'.*lasts 5 s"),
        ([0, 0], ValueError, "give the annotations a duration"),
    ]:
        marks = mne.Annotations([0, 24], durations, ["open", "closed"])
        with pytest.raises(error, match=message):
            analyze(raw.copy().set_annotations(marks), conditions=EYES, **QUICK)
    bare = eyes["s1"].copy().set_annotations(None)
    with pytest.raises(SubjectsFailed, match="bare: No condition is usable"):
        analyze({"s0": raw, "bare": bare}, conditions=EYES, **QUICK)


def test_states_follow_the_annotations(analyze):
    raws = cohort([("open", 30), ("closed", 14)] * 2, 7)
    analysis = analyze(raws, conditions=EYES, states=True, **QUICK)
    shares = analysis.tables()["state_annotations"].pivot_table(
        "occupancy", "description", "state"
    )
    assert shares.loc["open", 0] > 0.9 and shares.loc["closed", 1] > 0.9
    assert "occupancy_1" in found(analysis.state_effects["conditions"])
    assert "state 1 in closed" in analysis.report().html[0]
    pooled = analyze(raws, states=True, **QUICK)
    assert pooled.annotations.equals(analysis.annotations)


def test_the_command_compares_runs_with_conditions(eyes, by_condition, tmp_path):
    files = [str(tmp_path / f"{who}_raw.fif") for who in eyes]
    for raw, path in zip(eyes.values(), files, strict=True):
        raw.save(path)
    options = (
        "--conditions closed open --estimator ciplv --bands alpha --n-nulls 0 "
        "--n-surrogates 0 --n-repeats 1 --n-permutations 0 --n-jobs 1 --quiet"
    )
    assert main(["resting", *files, *options.split(), "-o", str(tmp_path / "o")]) == 0
    analysis = dn.read_result(tmp_path / "o" / "result.h5")
    assert_allclose(analysis.networks, by_condition.networks, atol=1e-4)
    assert analysis.classifications["power"].balanced_accuracy.max() > 0.9
    power = pd.read_csv(tmp_path / "o" / "power.tsv", sep="\t")
    assert set(power["condition"]) == set(EYES)
