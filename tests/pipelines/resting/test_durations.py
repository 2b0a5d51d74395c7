import mne
import numpy as np
import pytest

from mne_dynnet.pipelines import SubjectsFailed


def noise(seconds, seed=0):
    data = np.random.default_rng(seed).normal(size=(12, round(100 * seconds)))
    return mne.io.RawArray(data, mne.create_info(12, 100.0, "eeg"))


def test_length_and_bad_spans_leave_the_bias_equal(analyze):
    gapped = noise(150, 2)
    gapped.annotations.append([40, 90], [1, 1], "BAD_movement")
    analysis = analyze([noise(80), noise(150, 1), gapped])
    bias = analysis.network_measures.sel(measure="mean_weight").to_numpy()
    assert np.ptp(bias) < 0.1 * bias.mean()
    assert analysis.settings["durations"]["delta-beta"] == pytest.approx(68, abs=0.1)
    whole = analyze(noise(150, 1)).network_measures.sel(measure="mean_weight")
    assert whole.item() < 0.6 * bias.mean()


def test_an_aborted_recording_does_not_crop_the_study(analyze):
    inputs = {"a": noise(100), "b": noise(100, 1), "aborted": noise(40, 2)}
    with pytest.raises(SubjectsFailed, match=r"aborted: It has 28.* too short beside"):
        analyze(inputs)
    assert analyze(inputs, skip_failed=True).settings["durations"]["delta-beta"] > 87
    assert len(analyze(inputs, duration=25).recordings) == 3
    with pytest.raises(SubjectsFailed, match="too short for a duration of 200 s"):
        analyze(inputs, duration=200, skip_failed=True)


def test_short_epochs_skip_the_slow_bands(analyze):
    epochs = mne.make_fixed_length_epochs(noise(60), 2.0)
    analysis = analyze(epochs, bands=["delta-beta", "theta-beta"])
    assert analysis.bands == ["theta-beta"]
    assert "delta-beta (0.5–4 Hz and 15–30 Hz): The epochs last 2 s" in " ".join(
        analysis.warnings.message
    )
    with pytest.raises(SubjectsFailed, match=r"under three cycles of 0\.5 Hz"):
        analyze(epochs)
    with pytest.raises(SubjectsFailed, match="need continuous data"):
        analyze(epochs, bands=["theta-beta"], ica=True)


def test_a_rate_too_low_for_every_band_is_refused(analyze):
    with pytest.raises(ValueError, match="100 Hz cannot hold the band 45–80 Hz"):
        analyze(noise(20), bands=["beta-gamma2"])


def test_the_lowest_of_several_rates_decides_and_is_noted(analyze):
    inputs = [noise(20).resample(200), noise(20)]
    analysis = analyze(inputs, bands=["theta-beta", "beta-gamma2"])
    assert analysis.bands == ["theta-beta"]
    assert "Resampled to 100 Hz" in " ".join(analysis.warnings["message"])


def test_one_recording_s_artefact_does_not_crop_the_others_but_two_do(analyze):
    def burst(raw, seconds):
        return raw.copy().apply_function(
            lambda x: x * np.where(abs(raw.times - 15) < seconds / 2, 10, 1)
        )

    raws, options = [noise(30, seed) for seed in range(8)], {"bands": ["theta-beta"]}
    clean = analyze(raws, **options)
    raws[0] = burst(raws[0], 6)
    one = analyze(raws, **options)
    assert (one.networks[1:] == clean.networks[1:]).all()
    assert one.evidence["seconds"].round().tolist() == [20] + [28] * 7
    assert "Artefacts leave recording-01" in " ".join(one.warnings["message"])
    raws[1] = burst(raws[1], 2)
    two = analyze(raws, **options)
    assert two.evidence["seconds"].round().tolist() == [20] + [24] * 7
