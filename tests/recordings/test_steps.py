"""The series of steps that prepares every recording."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.recordings import find_recordings, steps
from mne_dynnet.recordings.alignment import Channels
from mne_dynnet.recordings.reading import Reading
from mne_dynnet.recordings.sampling import Grid
from mne_dynnet.recordings.survey import Survey, survey_recording
from mne_dynnet.sensors.geometry import channel_positions, fit_sphere

NAMES = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "Oz"]


def align(inst):
    [recording], reading = find_recordings([inst]), Reading()
    survey = Survey(**survey_recording(recording, reading=reading, n_jobs=1))
    repairs = Channels({"one": survey}, "interpolate").repairs("one")
    grid = Grid(survey.sfreq, survey.tmin, survey.n_times)
    return steps.AlignedRecording(recording, reading, survey, repairs, None, grid)


@pytest.mark.parametrize("date", [None, 1e9])
@pytest.mark.parametrize(("gain", "seconds"), [(30, 3), (1, 0)])
def test_known_artefacts_are_marked_without_a_search(
    date, gain, seconds, monkeypatch, tmp_path
):
    data = 1e-5 * np.random.default_rng(0).normal(size=(len(NAMES), 3000))
    data[:, 1000:1200] *= gain
    raw = mne.io.RawArray(data, mne.create_info(NAMES, 100.0, "eeg"), first_samp=700)
    subject = align(raw.set_meas_date(date))
    searched, first = steps.prepare(subject, find_artifacts=True)
    # The burst from 10 to 12 s is marked with half a second on each side.
    expected = [[searched.first_time + 9.5, 3]] if seconds else np.empty((0, 2))
    np.testing.assert_allclose(first.artifacts, expected)

    first.save(tmp_path / "cleaning.h5")
    known = dn.read_result(tmp_path / "cleaning.h5").artifacts
    monkeypatch.delattr("mne_dynnet.recordings.cleaning.find_gross_artifacts")
    marked, second = steps.prepare(replace(subject, artifacts=known))
    assert first.seconds_marked == second.seconds_marked == seconds
    assert marked.annotations == searched.annotations
    assert len(raw.annotations) == 0


@pytest.fixture
def unloaded():
    """Epochs without positions, whose third trial is rejected for its EOG."""
    data = 1e-5 * np.random.default_rng(0).normal(size=(len(NAMES) + 1, 1000))
    data[-1, 320] = 1
    info = mne.create_info([*NAMES, "EOG"], 100.0, ["eeg"] * len(NAMES) + ["eog"])
    events = np.array([[100 * k, 0, 1] for k in range(1, 9)])
    return mne.Epochs(mne.io.RawArray(data, info), events, reject={"eog": 0.1})


def test_epochs_are_projected_and_interpolated_as_mne_does(unloaded):
    unloaded.info["bads"] = ["Cz"]
    unloaded.set_eeg_reference(projection=True)
    expected = dn.sensors.with_montage(unloaded).load_data().apply_proj()
    origin = fit_sphere(channel_positions(expected.info)[:-1])[:3]
    expected.interpolate_bads(origin=origin)

    prepared, nodes, interpolated = steps.prepare_epochs(unloaded, [6, 2, 10])
    assert interpolated == ["Cz"] and len(prepared) == 7
    np.testing.assert_allclose(
        prepared.get_data(nodes), expected.get_data(["Cz", "F3", "P4"]), atol=1e-15
    )
    assert unloaded.info["bads"] == ["Cz"] and not unloaded.info["projs"][0]["active"]
    assert not unloaded.preload and unloaded.get_montage() is None


def test_epochs_that_need_nothing_are_neither_copied_nor_loaded(unloaded):
    placed = dn.sensors.with_montage(unloaded)
    prepared, nodes, interpolated = steps.prepare_epochs(placed, ["P4", "F3"])
    assert prepared is placed and not placed.preload
    assert (nodes, interpolated) == ([10, 2], [])


def test_bad_channels_are_left_out_if_they_are_half(unloaded):
    unloaded.info["bads"] = NAMES[:6]
    prepared, nodes, interpolated = steps.prepare_epochs(unloaded)
    assert [prepared.ch_names[node] for node in nodes] == NAMES[6:]
    assert interpolated == []


def test_links_say_that_every_trial_was_rejected(unloaded):
    unloaded.info["bads"] = ["Cz"]
    unloaded.reject = {"eog": 1e-9}
    with pytest.raises(ValueError, match="No trial is left"):
        dn.find_links(unloaded, [0.1])
