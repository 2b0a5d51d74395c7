import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_dynnet as dn


def notes(analysis):
    return " ".join(analysis.warnings["message"])


@pytest.mark.parametrize("artefact", [1e-3, np.nan])
@pytest.mark.parametrize("mark", ["BAD_move", "bad"])
def test_nothing_leaks_out_of_a_bad_span(cap, locking, artefact, mark):
    clean = cap()
    onsets = clean.annotations.onset.copy()
    clean.annotations.append(onsets + 1.1, 0.6, mark)
    spoilt = clean.copy()
    for start in np.round(128 * (onsets + 1.15)).astype(int):
        spoilt[:, start : start + 64] = artefact
    assert_allclose(locking(spoilt), locking(clean), atol=1e-6)


def test_unmarked_nan_between_trials_costs_nothing(cap, locking):
    raw = cap()
    raw[4, 128 * 9 : 128 * 9 + 5] = np.nan
    assert_allclose(locking(raw), locking(cap()), atol=0.03)


@pytest.mark.parametrize(
    "cut",
    ["boundary", "EDGE boundary", "BAD boundary", "New Segment/", "DC Correction/"],
)
def test_a_cut_drops_its_trial_and_its_jump_reaches_no_other(cap, analyse, cut):
    level = cap()
    level.annotations.append([3.5, 8.1], 0, cut)
    jumping = level.copy()
    jumping[:, round(8.1 * 128) :] = level.get_data(start=round(8.1 * 128)) + 1e-2
    [first], [second] = (
        analyse(one, csd=False).connectivity for one in (level, jumping)
    )
    assert_allclose(first.get_data(), second.get_data(), atol=1e-4)
    assert "Dropped 1 of 9 trials: 1 across a cut" in notes(analyse(level))


def test_the_margin_changes_no_time_and_loses_no_trial(cap, analyse):
    raw = cap().crop(2, 36.01)
    wide, plain = analyse(raw), analyse(raw, margin=0)
    assert wide.subjects["trials"][0] == plain.subjects["trials"][0] == 9
    assert_allclose(wide.connectivity[0].times, plain.connectivity[0].times)
    assert wide.settings["added_margin"] == [0.25, 0.25]


def test_the_margin_is_the_data_beside_the_trial(cap, locking):
    longer = mne.Epochs(cap(), tmin=-1.25, tmax=1.25, baseline=None, preload=True)
    options = {
        "freqs": range(4, 9),
        "faverage": True,
        "decim": 8,
        "tmin": -1,
        "tmax": 1,
    }
    expected = dn.phase_connectivity(longer, **options).get_data("dense")
    assert_allclose(locking(cap(), csd=False, band_limit=None), expected, atol=1e-5)


def sines(sfreq, first=0.0):
    """The same slow signals at any rate, and a fast one that would alias to 6 Hz."""
    rng, times = np.random.default_rng(0), first + np.arange(40 * sfreq) / sfreq
    freqs, phases = rng.uniform(2, 20, (4, 60, 1)), rng.uniform(0, 7, (4, 60, 1))
    data = np.sin(2 * np.pi * freqs * times + phases).sum(axis=1)
    data += 3 * np.sin(2 * np.pi * 134 * times) * (sfreq > 300)
    raw = mne.io.RawArray(
        1e-6 * data, mne.create_info(["F3", "F4", "P3", "P4"], sfreq, "eeg")
    )
    return raw.set_annotations(mne.Annotations(np.arange(3, 38, 3), 0, "go"))


@pytest.mark.parametrize("epoched", [False, True])
def test_mixed_rates_are_resampled_to_the_lowest(analyse, epoched):
    study = [sines(500.0), sines(128.0)]
    if epoched:
        study = [mne.Epochs(one, tmin=-0.9, tmax=0.9, baseline=None) for one in study]
    analysis = analyse(*study, band_limit=None)
    fast, slow = analysis.connectivity
    assert_allclose(fast.times, slow.times, atol=1e-9)
    assert np.abs(fast.get_data() - slow.get_data()).mean() < 0.002
    said = analysis.warnings[analysis.warnings["message"].str.contains("to 128 Hz")]
    assert said["subject"].tolist() == ["recording-01"]


def test_runs_and_resting_recordings_may_differ_in_rate():
    joined = dn.analyze_events({"one": [sines(500.0), sines(128.0)]}, states=False)
    assert (joined.subjects["trials"][0], joined.settings["sfreq"]) == (24, 128)
    quick = {
        "estimator": "morlet_plv",
        "bands": ["theta"],
        "n_nulls": 0,
        "n_repeats": 0,
    }
    rest = dn.analyze_resting([sines(500.0), sines(128.0)], n_jobs=1, **quick)
    assert_allclose(*rest.networks, atol=0.01)
    assert "Resampled to 128 Hz" in notes(rest)


@pytest.mark.parametrize("estimator", ["rid_plv", "morlet_plv"])
@pytest.mark.parametrize(
    ("sfreq", "tmin"), [(500.0, -1), (1017.25, -0.7), (1024.0, -1)]
)
def test_fast_recordings_are_thinned_at_little_cost(cap, sfreq, tmin, estimator):
    raw = cap(seconds=204, sfreq=sfreq, names=["F3", "F4", "P3"])
    options = {"states": False, "estimator": estimator}
    thinned = dn.analyze_events(raw, tmin=tmin, **options)
    [network], (before, after) = thinned.connectivity, thinned.settings["added_margin"]
    assert network.attrs["sfreq"] < 260
    plain = dn.analyze_events(raw, tmin=tmin, margin=0, **options).connectivity[0]
    assert_allclose(network.times, plain.times, atol=1e-9)
    span = {"tmin": plain.times[0] - before, "tmax": 1 + after, "margin": 0}
    [whole] = dn.analyze_events(raw, decim=1, **span, **options).connectivity
    same = np.searchsorted(whole.times, np.array(plain.times) - 1e-9)
    # With 50 trials, chance moves a value by about 0.065.
    errors = np.abs(network.get_data() - whole.get_data()[..., same])
    assert errors.mean() < 0.0015 and errors.max() < 0.02
