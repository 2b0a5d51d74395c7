"""What EDF and BDF files say about gaps, pauses, filters, rates and units."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_dynnet as dn
from mne_dynnet._utils.spans import good_spans
from mne_dynnet.recordings import find_recordings
from mne_dynnet.recordings.reading import Reading

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4"]
# Two gaps, of 1.3 s before record 10 and of 100 s before record 20.
STARTS = np.arange(30) + np.repeat([0, 1.3, 101.3], 10)
BRIEF = {"n_surrogates": 0, "n_nulls": 0, "n_attacks": 0, "n_repeats": 0, "n_jobs": 1}


def noise(seconds=30, sfreq=100, names=NAMES):
    data = np.random.default_rng(sfreq).normal(0, 1e-5, (len(names), seconds * sfreq))
    return dict(zip(names, data, strict=True))


def opened(given, **options):
    return Reading(**options).open(find_recordings([given])[0])[0][0]


def onsets(raw, description):
    return raw.annotations.onset[raw.annotations.description == description]


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize("in_memory", [False, True])
def test_events_keep_their_samples_across_gaps(write_edf, tmp_path, suffix, in_memory):
    marks = [(time, 0, "go") for time in (2.5, 10.6, 11.3, 15.55, 125.3)]
    marks += [(9.5, 2.3, "BAD_across"), (50, 72.3, "BAD_from_gap")]
    path = write_edf(tmp_path / f"a{suffix}", noise(), starts=STARTS, marks=marks)
    given = mne.io.read_raw(path, verbose="error") if in_memory else path
    with pytest.warns(RuntimeWarning, match="2 gaps.*Dropped 1 that"):
        raw = opened(given)
    assert_allclose(onsets(raw, "go"), [2.5, 10, 14.25, 24], atol=1e-6)
    assert good_spans(raw) == [(0, 950), (1050, 2000), (2100, 3000)]
    assert opened(raw).annotations == raw.annotations


def test_trials_across_a_gap_are_dropped(write_edf, tmp_path):
    signals, marks = noise(), [(time, 0, "go") for time in (5, 11.5, 16.3, 126.3)]
    path = write_edf(tmp_path / "a.edf", signals, starts=STARTS, marks=marks)
    with pytest.warns(RuntimeWarning, match="2 gaps|1 across a cut"):
        epochs = find_recordings(path)[0].read_epochs(event="go")
    expected = [signals["F3"][at - 100 : at + 101] for at in (500, 1500, 2500)]
    assert_allclose(epochs.get_data("F3")[:, 0], expected, atol=1e-7)


def test_a_users_own_annotations_and_crop_are_respected(write_edf, tmp_path):
    marks = [(time, 0, "go") for time in (2, 7, 13.3, 16.3)]
    path = write_edf(tmp_path / "a.edf", noise(), starts=STARTS, marks=marks)
    given = mne.io.read_raw(path).crop(5, 19)
    given.annotations.delete(2)
    given.annotations.append(17, 1, "BAD_own")
    with pytest.warns(RuntimeWarning, match="Other annotations were left"):
        raw = opened(given)
    assert_allclose(onsets(raw, "go"), [7, 12])
    assert good_spans(raw) == [(0, 500), (500, 1200), (1300, 1401)]


def test_edf_d_without_gaps_is_read_as_by_mne(write_edf, tmp_path):
    starts, marks = 0.25 + np.arange(30), [(4.25, 0, "go")]
    path = write_edf(tmp_path / "a.edf", noise(), starts=starts, marks=marks)
    assert opened(path).annotations == mne.io.read_raw(path).annotations


@pytest.mark.parametrize("table", [[5, 16.3, 126.3], [5, 15, 25]])
def test_bids_events_by_the_clock_or_by_stored_time(write_edf, tmp_path, table):
    pytest.importorskip("mne_bids")
    (folder := tmp_path / "sub-01/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    marks = [(time, 0, "go") for time in (5, 16.3, 126.3)]
    write_edf(folder / "sub-01_task-a_eeg.edf", noise(), starts=STARTS, marks=marks)
    rows = ["onset\tduration\ttrial_type", *(f"{time}\t0\tcue" for time in table)]
    (folder / "sub-01_task-a_events.tsv").write_text("\n".join(rows))
    with pytest.warns(RuntimeWarning, match="gaps|Did not find"):
        raw = opened(tmp_path)
    assert_allclose(onsets(raw, "cue"), [5, 15, 25])
    assert good_spans(raw) == [(0, 1000), (1000, 2000), (2000, 3000)]


@pytest.mark.parametrize("route", ["path", "unloaded", "picked", "array"])
def test_biosemi_pauses_are_cuts(write_edf, tmp_path, route):
    status = np.full(3000, 2**20)
    status[[300, 301, 2500, 2501]] += 7
    for start in (0, 1200, 2000):
        status[start : start + 100] += 2**16
    given = write_edf(tmp_path / "a.bdf", noise() | {"Status": status})
    if route != "path":
        given = mne.io.read_raw(given)
    if route == "picked":
        given.load_data().pick("eeg")
    if route == "array":
        given = mne.io.RawArray(given.get_data(), given.info)
    with pytest.warns(RuntimeWarning, match="2 pauses"):
        assert good_spans(opened(given)) == [(0, 1200), (1200, 2000), (2000, 3000)]


def test_a_rescaled_status_channel_marks_no_pause(cap, tmp_path):
    raw = cap(names=["Cz", "Pz", "Status"], types=["eeg", "eeg", "stim"])
    raw[2] = np.arange(raw.n_times) % 512 < 5
    raw.export(tmp_path / "a.bdf")
    read = mne.io.read_raw(tmp_path / "a.bdf")
    for given in (tmp_path / "a.bdf", mne.io.RawArray(read.get_data(), read.info)):
        assert good_spans(opened(given)) == [(0, raw.n_times)]


def test_offsets_after_a_pause_add_no_slow_power(write_edf, tmp_path):
    signals, status = noise(), np.zeros(3000, dtype=int)
    status[1000::1000] = 2**16
    jumps = 5e-4 * np.cumsum(status > 0)
    paused = {name: row + jumps for name, row in signals.items()} | {"Status": status}
    paths = [
        write_edf(tmp_path / "a.bdf", signals),
        write_edf(tmp_path / "b.bdf", paused),
    ]
    whole, cut = (
        dn.analyze_resting(path, estimator="ciplv", bands=["alpha"], **BRIEF).power
        for path in paths
    )
    assert_allclose(cut, whole, atol=0.02)


@pytest.mark.parametrize("other", ["EMG", "X1"])
def test_filters_are_those_of_the_nodes(write_edf, locking, tmp_path, other):
    drift = 1e-4 * np.sin(2 * np.pi * 0.27 * np.arange(6000) / 200)
    signals = {k: v + drift for k, v in noise(30, 200, [*NAMES, other]).items()}
    marks = [(time, 0, "go") for time in range(2, 28, 3)]
    usual = dict.fromkeys(signals, "HP:0.1Hz LP:70Hz")
    alike, unlike = (
        write_edf(tmp_path / name, signals, marks=marks, filters=usual | changed)
        for name, changed in (("a.edf", {}), ("b.edf", {other: "HP:10Hz LP:15Hz"}))
    )
    for given in (unlike, mne.io.read_raw(unlike, verbose="error")):
        info = opened(given).info
        assert (info["highpass"], info["lowpass"]) == (0.1, 70)
    assert_array_equal(locking(unlike), locking(alike))
    assert opened(unlike, picks=[other]).info["highpass"] == 10
    filtered = mne.io.read_raw(unlike, preload=True, verbose="error").filter(None, 12)
    assert opened(filtered).info["lowpass"] == 12


def test_nodes_that_differ_in_filters_or_rate_are_named(write_edf, tmp_path):
    filters = dict.fromkeys(NAMES, "HP:0.1Hz") | {"F3": "HP:2Hz"}
    with pytest.warns(RuntimeWarning, match=r"different highpass filters \(0.1 to 2"):
        raw = opened(write_edf(tmp_path / "a.edf", noise(), filters=filters))
    assert raw.info["highpass"] == 0.1
    with pytest.warns(RuntimeWarning, match="less than the 100 Hz.*: Cz"):
        opened(write_edf(tmp_path / "b.edf", noise() | noise(30, 50, ["Cz"])))


@pytest.mark.parametrize("preload", [None, False, True])
def test_the_rate_is_that_of_the_nodes(write_edf, tmp_path, preload):
    signals, marks = noise(), [(7.25, 0, "go")]
    path = write_edf(tmp_path / "a.edf", signals | noise(30, 512, ["ECG"]), marks=marks)
    given = path if preload is None else mne.io.read_raw(path, preload=preload)
    with pytest.warns(RuntimeWarning, match="read at 100 Hz"):
        raw = opened(given)
    assert (raw.info["sfreq"], raw.info["lowpass"]) == (100, 50)
    assert_allclose(raw.get_data(NAMES), list(signals.values()), atol=1e-7)
    assert onsets(raw, "go") == [7.25]


def test_triggers_stored_faster_than_the_eeg(write_edf, tmp_path):
    signals, status = noise(), np.zeros(15000, dtype=int)
    status[[2500, 7500, 12500]] = 3
    path = write_edf(tmp_path / "a.bdf", signals | {"Status": status})
    with pytest.warns(RuntimeWarning, match="read at 100 Hz"):
        raw = opened(path)
    assert raw.duration == 30
    assert_allclose(raw.get_data(NAMES), list(signals.values()), atol=1e-7)
    assert mne.find_events(raw)[:, 0].tolist() == [500, 1500, 2500]


def test_bands_follow_the_rate_of_the_nodes(write_edf, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise() | noise(30, 500, ["ECG"]))
    bands = ["theta-beta", "beta-gamma2"]
    analysis = dn.analyze_resting(path, estimator="mi_pac", bands=bands, **BRIEF)
    assert list(analysis.bands) == ["theta-beta"]


def test_a_channel_in_another_unit_is_no_eeg(write_edf, tmp_path):
    signals = noise(names=["1", "2", "3", "4"])
    path = write_edf(tmp_path / "a.edf", signals, units={"3": "deg/s", "4": "%"})
    assert opened(path).get_channel_types() == ["eeg", "eeg", "misc", "misc"]
