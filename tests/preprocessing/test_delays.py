"""Delays between channels are found and removed, and nothing else is."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, csd, lfilter, sosfiltfilt

import mne_dynnet as dn
from mne_dynnet.preprocessing import align_channels, find_channel_delays
from mne_dynnet.simulation.scenes import SCENES

TEN_TWENTY = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"]
TEN_TWENTY += ["C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
OCCIPITAL = ["O1..", "Oz..", "O2..", "Iz.."]
RAMP = -np.arange(64) / (64 * 160)


def late(data, seconds, sfreq):
    freqs = np.fft.rfftfreq(data.shape[-1], 1 / sfreq)
    ramp = np.exp(-2j * np.pi * np.outer(seconds, freqs))
    return np.fft.irfft(np.fft.rfft(data) * ramp, data.shape[-1])


def with_delays(raw, seconds):
    return mne.io.RawArray(late(raw.get_data(), seconds, raw.info["sfreq"]), raw.info)


def blur(info):
    """Return a channel × source mixing matrix, with a source under each electrode."""
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    return np.exp(-((distances / 0.07) ** 2))


def make_raw(seed=0, seconds=60, sfreq=200):
    rng = np.random.default_rng(seed)
    info = dn.sensors.with_montage(mne.create_info(TEN_TWENTY, sfreq, "eeg"))
    sources, noise = rng.normal(size=(2, len(TEN_TWENTY), seconds * sfreq))
    data = lfilter([1], [1, -0.8], blur(info) @ sources + 0.2 * noise)
    return mne.io.RawArray(1e-5 * data, info)


def with_lagged_sources(band, sites, step):
    raw, sos = make_raw(), butter(4, band, "bandpass", fs=200, output="sos")
    course = 8e-5 * sosfiltfilt(sos, np.random.default_rng(3).normal(size=raw.n_times))
    patterns = blur(raw.info)[:, [TEN_TWENTY.index(site) for site in sites]]
    sources = patterns @ late(course, step * np.arange(len(sites)), 200)
    return mne.io.RawArray(raw.get_data() + sources, raw.info)


def errors(inst, truth):
    """Return the absolute errors in milliseconds; a shared delay cannot be known."""
    found = 1e3 * (find_channel_delays(inst) - truth)
    return (found - found.median()).abs()


def is_unchanged(inst):
    return np.array_equal(align_channels(inst).get_data(), inst.get_data())


def phase(raw, first, second, low, high):
    """Return the degrees by which the second channel lags the first."""
    sfreq = raw.info["sfreq"]
    freqs, cross = csd(*raw.get_data([first, second]), sfreq, nperseg=round(sfreq))
    return -np.angle(cross[(freqs >= low) & (freqs <= high)].sum(), deg=True)


def read_motor(shared, subject, run=1):
    folder = shared / "data/MNE-eegbci-data/files/eegmmidb/1.0.0"
    return mne.io.read_raw_edf(folder / f"S{subject:03d}/S{subject:03d}R{run:02d}.edf")


@pytest.fixture(scope="module")
def planted():
    truth = np.random.default_rng(1).uniform(-3e-3, 3e-3, len(TEN_TWENTY))
    return with_delays(make_raw(), truth), truth - np.median(truth)


@pytest.mark.parametrize("duration", [None, 0.5, 2.3])
def test_planted_delays_are_recovered_and_removed(planted, duration):
    inst, truth = planted
    if duration:
        inst = mne.make_fixed_length_epochs(inst, duration)
    found = find_channel_delays(inst)
    assert list(found.index) == TEN_TWENTY
    np.testing.assert_allclose(found, truth, atol=0.3e-3)
    aligned = align_channels(inst)
    assert errors(aligned, 0).max() < 0.1 and is_unchanged(aligned)
    assert errors(inst, 0).max() > 2 and inst.preload == (duration is None)


@pytest.mark.parametrize("seconds", [2e-3, 4e-3, 6e-3, -11e-3, 17e-3, -22e-3])
@pytest.mark.parametrize("names", [["Cz"], ["C3", "C4", "P3", "P4"]])
def test_a_delay_of_half_a_cycle_is_not_taken_for_a_change_of_sign(seconds, names):
    truth = seconds * np.isin(TEN_TWENTY, names)
    raw = with_delays(make_raw(), truth)
    assert errors(raw, truth).max() < 0.3
    assert errors(align_channels(raw), 0).max() < 0.2


def test_the_estimate_ignores_order_units_offsets_and_polarity(planted):
    raw, _ = planted
    other = raw.copy().reorder_channels(TEN_TWENTY[::-1])
    other.apply_function(lambda row: 1e6 * row + 3e4)
    other.apply_function(np.negative, ["Cz"])
    found = find_channel_delays(other)[TEN_TWENTY]
    np.testing.assert_allclose(found, find_channel_delays(raw), atol=2e-5)


def test_artefacts_mains_and_broken_channels_do_not_disturb_the_others(planted):
    raw, truth = planted
    data, rng = raw.get_data(), np.random.default_rng(2)
    data += 1e-4 * np.cos(2 * np.pi * 50 * raw.times + rng.uniform(0, 6, (19, 1)))
    data[:, 2000:2600] *= 300 * rng.normal(size=(19, 600))
    data[0], data[7] = 0, 1e-3 * rng.normal(size=raw.n_times)
    data[4, 5000:5010] = np.nan
    raw = mne.io.RawArray(data, raw.info)
    raw.info["bads"] = ["O2"]
    found = errors(raw, truth)
    assert list(found.index[found.isna()]) == ["Fp1", "T7", "O2"]
    assert found.max() < 0.4
    assert np.array_equal(np.isnan(align_channels(raw).get_data()), np.isnan(data))


def test_data_above_their_low_pass_are_not_used(planted):
    raw, truth = planted
    filtered = raw.copy().filter(None, 28, h_trans_bandwidth=2)
    unstated = mne.io.RawArray(filtered.get_data(), raw.info)
    assert errors(filtered, truth).max() < 0.5 and errors(unstated, truth).max() < 0.5


@pytest.mark.parametrize("seed", range(10))
def test_data_without_delays_stay_bit_for_bit(seed):
    assert is_unchanged(make_raw(seed, seconds=6 + 6 * seed))


@pytest.mark.parametrize("scene", SCENES)
def test_simulated_scenes_stay_bit_for_bit(scene):
    [epochs] = dn.simulation.simulate_links(scene, 1, 30, random_state=0).epochs
    assert is_unchanged(epochs)


@pytest.mark.parametrize(
    ("band", "sites", "step"),
    [
        ((8, 12), ["Pz", "Cz", "Fz"], 12e-3),
        ((17, 23), ["Pz", "Cz", "Fz"], 6e-3),
        ((4, 8), ["F3", "P4"], 28e-3),
    ],
)
def test_travelling_waves_and_lagged_pairs_survive(planted, band, sites, step):
    truth = with_lagged_sources(band, sites, step)
    assert is_unchanged(truth)
    aligned = align_channels(with_delays(truth, planted[1]))
    ends = (sites[0], sites[-1], *band)
    assert phase(truth, *ends) > 30
    assert phase(aligned, *ends) == pytest.approx(phase(truth, *ends), rel=0.25)


@pytest.mark.parametrize("step", [3e-3, 8e-3, 20e-3])
def test_a_broadband_lag_is_not_taken_for_delays(step):
    raw = with_lagged_sources((4, 60), ["F3", "P4"], step)
    assert phase(raw, "F3", "P4", 13, 20) > 10 and is_unchanged(raw)


def test_a_different_filter_is_corrected_at_each_frequency():
    raw = make_raw()
    raw.apply_function(lambda row: lfilter(*butter(6, 42, fs=200), row), ["C3"])
    aligned = align_channels(raw)
    constant = align_channels(raw, find_channel_delays(raw))
    bands = [(6, 12), (15, 20), (25, 30), (38, 42)]
    assert max(abs(phase(aligned, "F3", "C3", *band)) for band in bands) < 5
    assert max(abs(phase(constant, "F3", "C3", *band)) for band in bands) > 12


@given(st.floats(-0.02, 0.02), st.floats(1, 30), st.integers(100, 300))
def test_a_shift_gives_the_signal_at_later_times(seconds, freq, n_times):
    def signal(times):
        return np.sin(2 * np.pi * freq * times) + 500 * times + 1000

    times = np.arange(n_times) / 200
    info = mne.create_info(["a", "b"], 200, "seeg")
    epochs = mne.EpochsArray(np.tile(signal(times), (2, 2, 1)), info)
    epochs.info["bads"] = ["b"]
    shifted, kept = align_channels(epochs, {"a": seconds}).get_data()[1]
    error = abs(shifted - signal(times + seconds))
    # The ends differ by hundreds, which any wrap-around would show.
    assert error[15:-15].max() < 0.03 and error.max() < 4
    assert np.array_equal(kept, signal(times))


def test_a_shift_does_not_reach_across_a_break():
    data = np.repeat([0.0, 1.0, 50.0, 2.0], 100)[None]
    raw = mne.io.RawArray(data, mne.create_info(["a"], 100, "eeg"), first_samp=70)
    raw.set_annotations(mne.Annotations([1, 2], [0, 1], ["EDGE boundary", "BAD_jump"]))
    np.testing.assert_allclose(align_channels(raw, {"a": 0.014}).get_data(), data)


def test_a_channel_is_shifted_alike_whatever_the_others_hold():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(20, 500))
    data[3, 200:210] = np.nan
    raw = mne.io.RawArray(data, mne.create_info(20, 160.0, "eeg"))
    delays = dict(zip(raw.ch_names, rng.uniform(-0.006, 0.006, 20), strict=True))
    together = align_channels(raw, delays).get_data()
    for row, name in enumerate(raw.ch_names):
        alone = align_channels(raw, {name: delays[name]}).get_data()
        assert together[row] == pytest.approx(alone[row], abs=1e-5, nan_ok=True)
    assert np.array_equal(np.isnan(together), np.isnan(data))


@pytest.mark.parametrize("stated", [True, False])
def test_mixed_channels_get_a_warning(planted, stated):
    raw = planted[0].copy().set_eeg_reference(["T7", "T8"] if stated else "average")
    raw = raw if stated else mne.io.RawArray(raw.get_data(), planted[0].info)
    with pytest.warns(RuntimeWarning, match="removed only in part"):
        assert not is_unchanged(raw)


def as_noise(raw):
    return raw.apply_function(
        lambda row: np.random.default_rng(row.argmax()).normal(size=len(row))
    )


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda raw: raw.pick(TEN_TWENTY[:15]), "need 16 good EEG channels"),
        (dn.preprocessing.current_source_density, "before taking its current source"),
        (lambda raw: raw.filter(None, 20), "before filtering"),
        (lambda raw: raw.crop(0, 3), "need 5 s of good data"),
        (as_noise, "share too little"),
    ],
)
def test_unsuitable_data_are_left_alone_with_the_reason(planted, change, reason):
    raw = change(planted[0].copy())
    with pytest.raises(ValueError, match=reason):
        find_channel_delays(raw)
    with pytest.warns(RuntimeWarning, match=reason):
        assert is_unchanged(raw)


def test_bad_arguments_are_refused(planted):
    raw, truth = planted
    with pytest.raises(ValueError, match="the data lack: Xz"):
        align_channels(raw, {"Xz": 1e-3})
    with pytest.raises(ValueError, match=r"must be in seconds.* got 3 for Cz"):
        align_channels(raw, {"Cz": 3})
    with pytest.raises(TypeError, match="by channel name; got ndarray"):
        align_channels(raw, truth)
    with pytest.raises(TypeError, match="Raw or Epochs; got ndarray"):
        find_channel_delays(raw.get_data())


@pytest.mark.parametrize("subject", [1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79])
def test_the_converter_ramp_is_found(shared, subject):
    raw = read_motor(shared, subject)
    assert errors(raw, RAMP).drop(OCCIPITAL).median() < 0.2
    assert not is_unchanged(raw)


@pytest.mark.parametrize("subject", [1, 3, 71, 79])
def test_the_occipital_filter_is_corrected(shared, subject):
    raw = read_motor(shared, subject)
    aligned, pair = align_channels(raw), ("Poz.", "Oz..")
    assert phase(raw, *pair, 38, 42) > 60
    for band in [(4, 8), (14, 18), (28, 32), (38, 42)]:
        assert abs(phase(aligned, *pair, *band)) < 7


@pytest.mark.parametrize("subject", range(4))
def test_a_good_amplifier_is_left_alone(shared, planted, subject):
    path = shared / f"data/arithmetic/Subject0{subject}_2.edf"
    raw = mne.io.read_raw_edf(path, preload=True)
    assert is_unchanged(raw)
    found = errors(with_delays(raw.pick(range(19)), planted[1]), planted[1])
    assert found.median() < 0.2 and found.max() < 0.6
