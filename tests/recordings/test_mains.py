"""Mains noise and the data's own filter, in both pipelines."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_dynnet as dn
from mne_dynnet.recordings.mains import remove_mains

BRIEF = {"n_surrogates": 0, "n_nulls": 0, "n_attacks": 0, "n_repeats": 0, "n_jobs": 1}


def rest(inst, **options):
    return dn.analyze_resting(
        inst, estimator="ciplv", bands=["alpha"], **BRIEF | options
    )


def said(analysis):
    return " ".join(analysis.warnings["message"])


@pytest.fixture
def humming(cap):
    def make(size, stated=None, freq=50.03):
        raw = cap(seconds=80, sfreq=250.0, names=["F3", "F4", "P3", "P4"])
        raw[:] = raw.get_data() + size * np.sin(2 * np.pi * freq * raw.times)
        raw.info["line_freq"] = stated
        return raw

    return make


@pytest.mark.parametrize("seconds", [1, 4, 30])
def test_drifting_mains_goes_and_other_rhythms_stay(seconds):
    times = np.arange(250 * seconds) / 250
    kept = 1000 + 50 * times + 5 * np.sin(2 * np.pi * 10.3 * times + 1)
    hum = 10 * np.sin(2 * np.pi * 50.05 * times) + 3 * np.cos(2 * np.pi * 100.1 * times)
    epochs = mne.EpochsArray([[kept + hum]], mne.create_info(1, 250.0, "eeg"))
    remove_mains(epochs, 50.0)
    assert np.std(epochs.get_data()[0, 0] - kept) < 0.03 * hum.std()


def test_resting_epochs_lose_their_mains(humming):
    clean, stated, unknown = (
        mne.make_fixed_length_epochs(humming(*how), 4, preload=True)
        for how in ((0,), (3e-5, 50), (3e-5,))
    )
    for analysis in (rest(stated), rest(unknown, line_freq=50)):
        assert_allclose(analysis.power, rest(clean).power, atol=0.02)
        assert analysis.recordings["line_freq"].tolist() == [50]
    assert "No notch was applied" in said(rest(unknown))


@pytest.mark.parametrize("epoched", [False, True])
def test_mains_does_not_lock_gamma(humming, analyse, epoched):
    def run(*how, **options):
        inst = humming(*how)
        inst = mne.Epochs(inst, tmin=-1, tmax=1, baseline=None) if epoched else inst
        analysis = analyse(inst, band=(35, 48), links=False, **options)
        return analysis.connectivity[0].get_data("dense")[1, 0].mean(), analysis

    chance, _ = run(0)
    locked, unknown = run(3e-5)
    assert locked > 2 * chance
    assert "state no mains frequency" in said(unknown)
    for value, analysis in (run(3e-5, 50), run(3e-5, line_freq=50)):
        assert value == pytest.approx(chance, abs=0.02)
        assert "no mains frequency" not in said(analysis)
    assert run(3e-5, 50, line_freq=None)[0] == locked


def test_a_band_far_from_the_mains_is_left_alone(humming, analyse):
    stated, unknown = (analyse(humming(3e-5, one), links=False) for one in (50, None))
    assert_array_equal(*(one.connectivity[0].get_data() for one in (stated, unknown)))
    assert "mains" not in (said(stated) + said(unknown)).lower()


def test_a_band_beyond_the_filter_is_named(humming, analyse):
    raw = humming(0).filter(6, 30)
    assert "high-pass filtered at 6 Hz, which leaves only part of 4–8 Hz" in said(
        analyse(raw, links=False)
    )
    assert "filtered" not in said(analyse(raw, band=(8, 30), links=False))
    assert "filtered at 30 Hz, which leaves little of 30–60 Hz" in said(rest(raw))
    assert "filtered" not in said(rest(humming(0).filter(1, None)))
