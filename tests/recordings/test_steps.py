"""The series of steps that prepares every recording."""

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.recordings import find_recordings, steps
from mne_dynnet.recordings.alignment import Channels
from mne_dynnet.recordings.sampling import Grid
from mne_dynnet.recordings.survey import Reading, Survey, survey_recording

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
    monkeypatch.delattr(steps, "find_gross_artifacts")
    marked, second = steps.prepare(subject, find_artifacts=True, artifacts=known)
    assert first.seconds_marked == second.seconds_marked == seconds
    assert marked.annotations == searched.annotations
    assert len(raw.annotations) == 0
