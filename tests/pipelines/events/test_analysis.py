import tracemalloc

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.pipelines import SubjectsFailed
from mne_dynnet.pipelines.events import trials


def dense(analysis):
    return np.array([one.get_data("dense") for one in analysis.connectivity])


def notes(analysis):
    return " ".join(analysis.warnings["message"])


def test_finds_the_planted_state_and_edge(small_analysis):
    np.testing.assert_allclose(small_analysis.states.boundaries, [0, 0.25], atol=0.025)
    edges = small_analysis.to_data_frame().query("state == 1 and survives_centering")
    assert ["Fz", "Cz"] in edges[["node_1", "node_2"]].to_numpy().tolist()
    onsets = small_analysis.subject_states.query("state == 1")
    assert onsets["subject"].tolist() == [f"s{n}" for n in range(8)]
    assert onsets["onset"].abs().max() < 0.05


def test_with_every_step_off_it_is_phase_connectivity(make_epochs):
    epochs = make_epochs(0)
    off = {"montage": None, "find_bads": False, "band_limit": None, "csd": False}
    analysis = dn.analyze_events(epochs, states=False, **off)
    with pytest.warns(RuntimeWarning, match="plv_centered") as caught:
        expected = dn.phase_connectivity(epochs, range(4, 9), faverage=True)
    assert str(caught[0].message) in notes(analysis)
    np.testing.assert_allclose(
        dense(analysis)[0], expected.get_data("dense"), atol=1e-6
    )
    assert analysis.states is analysis.key_graphs is None


def test_csd_and_filter_are_those_of_mne_and_scipy():
    from scipy.signal import butter, sosfiltfilt

    [epochs] = dn.simulation.simulate_flanker(1, 10, random_state=0).epochs
    before = epochs.get_data()
    analysis = dn.analyze_events(epochs, states=False, decim=8)
    np.testing.assert_array_equal(epochs.get_data(), before)
    sections = butter(4, (1, 40), "bandpass", fs=128, output="sos")
    epochs.apply_function(
        lambda x: sosfiltfilt(sections, x, padtype="even", padlen=255)
    )
    csd = mne.preprocessing.compute_current_source_density(epochs, (0, 0, 0, 0.095))
    expected = dn.phase_connectivity(csd, range(4, 9), faverage=True, decim=8)
    np.testing.assert_allclose(
        dense(analysis)[0], expected.get_data("dense"), atol=1e-3
    )


def test_units_and_channel_order_do_not_matter(make_epochs):
    epochs = make_epochs(0)
    other = epochs.copy().reorder_channels(epochs.ch_names[::-1])
    other.apply_function(lambda data: 1e-8 * data)
    first, second = (dn.analyze_events(one, random_state=0) for one in (epochs, other))
    np.testing.assert_allclose(dense(first), dense(second)[:, ::-1, ::-1], atol=1e-3)
    np.testing.assert_array_equal(first.states.boundaries, second.states.boundaries)


def test_one_subject_is_tested_by_blocks_of_trials(make_epochs):
    analysis = dn.analyze_events(make_epochs(0, counts=(50, 50)), random_state=0)
    assert analysis.states.n_replicates == 10 and analysis.states.p_value < 0.01
    assert analysis.key_graphs.survives_centering[1, 0, 1]
    assert "speak for these subjects only" in notes(analysis)


def test_too_few_trials_give_states_without_tests(make_epochs):
    analysis = dn.analyze_events(make_epochs(0, counts=(6, 6)), states={"n_states": 3})
    assert analysis.states.p_value is None and "Nothing was tested" in notes(analysis)
    assert not analysis.key_graphs.significant.any()
    assert analysis.summary()["significant edges"] == "not tested"


@pytest.mark.parametrize("ch_type", ["eeg", "misc"])
def test_continuous_data_is_cut_at_its_events(make_epochs, ch_type):
    epochs = make_epochs(0, counts=(30, 30))
    info = mne.create_info(epochs.ch_names, 128.0, ch_type)
    raw = mne.io.RawArray(np.hstack(epochs.get_data()), info)
    raw.set_annotations(mne.Annotations(np.arange(1, 59) + 0.5, 0, "go"))
    analysis = dn.analyze_events(
        raw, tmin=-0.75, tmax=0.75, margin=0.25, random_state=0
    )
    assert analysis.states.times[[0, -1]].tolist() == [-0.5, 0.5]
    np.testing.assert_allclose(analysis.states.boundaries, [0, 0.25], atol=0.025)


def test_a_margin_is_cut_where_the_data_hold_one(make_epochs):
    epochs = make_epochs(0)
    off = {"states": False, "band_limit": None}
    cropped = dn.analyze_events(epochs, tmin=-0.375, tmax=0.125, **off)
    assert cropped.settings["added_margin"] == [0.125, 0.25]
    whole = dn.analyze_events(epochs, tmax=0.375, margin=0, **off)
    np.testing.assert_allclose(dense(cropped), dense(whole)[..., 16:-32], atol=1e-6)


@pytest.mark.parametrize(
    ("estimator", "method", "freq"),
    [
        ("morlet_plv", "plv", 6),
        (dn.estimators.PhaseLocking([9, 11], method="ciplv"), "ciplv", 10),
        (dn.estimators.PhaseAmplitudeCoupling(window=0.25, over="epochs"), "mi", 37.5),
    ],
)
def test_any_estimator_keeps_its_own_settings(make_epochs, estimator, method, freq):
    [network] = dn.analyze_events(make_epochs(0), estimator=estimator).connectivity
    assert (network.method, network.freqs) == (method, [freq])


def test_frequency_as_a_fifth_mode_keeps_the_frequencies(small_study):
    states = {"method": "tensor", "frequency_mode": True}
    analysis = dn.analyze_events(small_study, states=states, random_state=0)
    assert analysis.connectivity[0].freqs == [4, 5, 6, 7, 8]
    assert np.abs(analysis.states.boundaries).min() < 0.05


def test_a_step_that_the_states_rule_out_costs_nothing_else(small_study):
    analysis = dn.analyze_events(small_study, states={"n_states": 1}, node="cz")
    assert analysis.node is None and "Skipped the node test" in notes(analysis)


def test_subjects_whose_times_differ_are_named(small_study):
    inputs = small_study | {"s0": small_study["s0"].copy().crop(tmax=0.4)}
    with pytest.raises(SubjectsFailed, match=r"s0: Its times \(-0.5 to 0.3984 s"):
        dn.analyze_events(inputs)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (4, 70)}, "below 64 Hz"),
        ({"band": (8, 4)}, "band"),
        ({"band_limit": (6, 40)}, "filter out part of the band"),
        ({"margin": 0.5}, "leaves nothing"),
        ({"csd": True, "montage": None}, "needs scalp EEG with positions"),
        ({"estimator": "nope"}, "rid_plv"),
        ({"estimator": "mi_pac"}, "give it a window"),
        ({"montage": "nope"}, "neither a file nor"),
        ({"states": "nope"}, "optimal"),
        ({"states": {"threshold": 2}}, "no option 'threshold'"),
        ({"states": {"published": True}}, "no published settings"),
        ({"states": {"n_states": 200}}, "do not fit"),
        ({"states": [0.2, 0.1]}, "must increase"),
        ({"states": False, "node": "Cz"}, "needs states"),
        ({"key_graphs": {"baseline": (-3, -2)}}, "No time point"),
        ({"key_graphs": {"correction": "nope"}}, "max_t"),
        ({"node": "T9"}, "no channel 'T9'"),
        ({"communities": {"k": 3}}, "no option 'k'"),
        ({"n_permutations": 5}, "n_permutations"),
        ({"conditions": ("a", "a")}, "two different names"),
        ({"conditions": ("a", "c")}, "no event 'c'"),
        ({"groups": list("abbbbbbb")}, "Group 'a' has one subject"),
        ({"groups": list("aabbbbbb"), "alpha": 0.01}, "too small .*'a' and 'b'"),
    ],
)
def test_bad_settings_are_refused_before_any_network(
    small_study, monkeypatch, options, message
):
    monkeypatch.delattr(trials, "prepare")
    with pytest.raises((ValueError, TypeError, SubjectsFailed), match=message):
        dn.analyze_events(small_study, **options)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((20, 2049, 16), "2049 channels exceed"),
        ((20, 2, 32769), "32769 samples exceed"),
        ((2, 1000, 1024), r"4\.1 GB, more than .* picks, tmin, tmax or decim"),
    ],
)
def test_past_the_limits_no_memory_is_taken(shape, message):
    data = np.random.default_rng(0).normal(size=shape)
    epochs = mne.EpochsArray(data, mne.create_info(shape[1], 128.0, "seeg"))
    analyze = dn.analyze_events
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            analyze(epochs)
        assert tracemalloc.get_traced_memory()[1] < data.nbytes / 2
    finally:
        tracemalloc.stop()


def test_positions_without_digitised_points_give_the_same_csd():
    [epochs] = dn.simulation.simulate_flanker(1, 10, random_state=0).epochs
    info = mne.create_info(epochs.ch_names, 128.0, "eeg")
    for bare, placed in zip(info["chs"], epochs.info["chs"], strict=True):
        bare["loc"][:] = placed["loc"]
    other = mne.EpochsArray(epochs.get_data(), info, tmin=epochs.tmin)
    both = [dn.analyze_events(one, states=False, decim=8) for one in (epochs, other)]
    assert all(analysis.settings["csd"] for analysis in both)
    np.testing.assert_allclose(*map(dense, both), atol=1e-3)


def test_a_baseline_in_milliseconds_is_pointed_out(make_epochs):
    for start, said in ((-200, True), (-0.2, False)):
        graphs = {"baseline": (start, 0)}
        analysis = dn.analyze_events(make_epochs(0), states=[0.0], key_graphs=graphs)
        assert ("it is in seconds" in notes(analysis)) == said


def test_a_decim_beyond_the_epoch_is_refused_by_name(make_epochs):
    with pytest.raises(ValueError, match="decim=1,000,000,000 keeps only one"):
        dn.analyze_events(make_epochs(0), decim=10**9, n_jobs=1)
