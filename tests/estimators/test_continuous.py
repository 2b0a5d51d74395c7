import mne
import numpy as np
import pytest
from mne_connectivity import envelope_correlation
from numpy.testing import assert_allclose
from scipy import signal

import mne_dynnet as dn
from mne_dynnet.connectivity._within_band.surrogates import draw_networks
from mne_dynnet.estimators import ConnectivityEstimator, configure_estimator
from mne_dynnet.estimators.band_signals import read_signals
from mne_dynnet.estimators.capabilities import capabilities_of

SFREQ = 128
ALPHA = signal.butter(3, (8, 15), "bandpass", fs=SFREQ, output="sos")


class Correlation(ConnectivityEstimator):
    def estimate(self, inst):
        return np.corrcoef(np.hstack(inst.get_data()))


def estimator(name, **options):
    return configure_estimator(name, band="alpha", **options)


def leaky_raw(seed, coupling=None, seconds=60):
    """Five sensors that mix five sources, of which the first two may be coupled."""
    rng = np.random.default_rng(seed)
    sources = signal.sosfilt(ALPHA, rng.normal(size=(5, seconds * SFREQ)))
    if coupling == "lag":
        sources[1] += np.roll(sources[0], 3)
    elif coupling == "envelope":
        sources[:2] *= np.repeat(np.exp(0.6 * rng.normal(size=seconds)), SFREQ)
    mixing = np.eye(5) + 0.3 * rng.random((5, 5))
    return mne.io.RawArray(mixing @ sources, mne.create_info(5, SFREQ, "eeg"))


def test_band_measures_equal_their_definitions():
    raw = leaky_raw(0, "lag")
    analytic = signal.hilbert(signal.sosfiltfilt(ALPHA, raw.get_data()))[:, 48:-48]
    phasors = analytic / np.abs(analytic)
    mean = phasors @ phasors.conj().T / phasors.shape[1] * (1 - np.eye(5))
    expected = {
        "plv": np.abs(mean),
        "ciplv": np.abs(mean.imag) / np.sqrt(1 - mean.real**2),
        "envelope_correlation": envelope_correlation([analytic]).get_data("dense")[
            0, ..., 0
        ],
        "mi": dn.connectivity.phase_mi_connectivity(raw, "alpha").get_data("dense")[
            ..., 0, 0
        ],
    }
    for method, values in expected.items():
        con = dn.estimators.BandCoupling("alpha", method=method).transform(raw)
        # Envelopes are correlated at every fourth sample.
        atol = 0.03 if method == "envelope_correlation" else 3e-3
        assert_allclose(con.get_data("dense")[..., 0, 0], values, atol=atol)


@pytest.mark.parametrize(
    ("name", "options", "coupling"),
    [
        ("ciplv", {}, "lag"),
        ("envelope_correlation", {}, "envelope"),
        ("morlet_plv", {"method": "ciplv", "decim": 8, "freqs": [11]}, "lag"),
    ],
)
def test_leakage_is_at_chance_and_coupling_is_not(name, options, coupling):
    chosen = estimator(name, **options)
    assert not capabilities_of(chosen).sees_leakage

    def p_value(seed, planted):
        raw = leaky_raw(seed, planted)
        return capabilities_of(chosen).p_value(raw, n_surrogates=19, random_state=seed)

    assert p_value(0, coupling) == 0.05
    assert 0.3 < np.mean([p_value(seed, None) for seed in range(10)]) < 0.8


@pytest.mark.parametrize("name", ["ciplv", "envelope_correlation", "phase_mi"])
def test_surrogates_are_set_against_the_network_itself(name):
    chosen, raw = estimator(name), leaky_raw(0, "lag", seconds=20)
    signals, rng = read_signals(chosen, raw), np.random.default_rng(0)
    observed = next(draw_networks(signals, chosen.method, 1, rng))
    expected = chosen.transform(raw).get_data("dense")[..., 0, 0]
    assert_allclose(observed, expected, atol=1e-4)


def test_unrelated_bursts_are_not_coupled_envelopes():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(60):
        gains = np.repeat(np.exp(0.6 * rng.normal(size=(5, 20))), 2 * SFREQ, axis=1)
        gains = np.array([np.roll(own, rng.integers(2 * SFREQ)) for own in gains])
        data = gains * rng.normal(size=gains.shape)
        raw = mne.io.RawArray(data, mne.create_info(5, SFREQ, "eeg"))
        chosen = estimator("envelope_correlation")
        p_values.append(capabilities_of(chosen).p_value(raw, random_state=rng))
    assert np.sum(np.less_equal(p_values, 0.05)) <= 7
    assert 0.4 < np.mean(p_values) < 0.6


@pytest.mark.parametrize("name", ["phase_mi", "morlet_plv", Correlation])
def test_other_estimators_see_leakage_but_not_noise(name):
    chosen, raw = estimator(name), leaky_raw(0, seconds=20)
    assert capabilities_of(chosen).sees_leakage
    assert capabilities_of(chosen).p_value(raw, n_surrogates=19, random_state=0) == 0.05
    noise = mne.io.RawArray(np.random.default_rng(0).normal(size=(5, 2560)), raw.info)
    turned = noise.copy().reorder_channels(noise.ch_names[::-1])
    p_values = {
        capabilities_of(chosen).p_value(one, n_surrogates=19, random_state=0)
        for one in (noise, turned)
    }
    assert len(p_values) == 1
    assert min(p_values) > 0.05


@pytest.mark.parametrize("name", ["ciplv", Correlation])
def test_halves_are_the_networks_of_their_data(name):
    chosen = estimator(name)
    raw = mne.concatenate_raws([leaky_raw(0, seconds=20), leaky_raw(1, "lag", 20)])
    half = capabilities_of(chosen).usable_seconds(raw, {"own": ()})["own"] / 2
    second = capabilities_of(chosen).whole_network(raw, start=half, duration=half)
    alone = capabilities_of(chosen).whole_network(leaky_raw(1, "lag", 20))
    assert_allclose(
        *(dn.networks.read_networks(one).matrices[0] for one in (second, alone)),
        atol=1e-5,
    )


@pytest.mark.parametrize("name", [*dn.estimators.list_estimators(), Correlation])
def test_any_estimator_gives_windows_clear_of_bad_spans(name):
    noise = np.random.default_rng(0).normal(size=(3, 60 * SFREQ))
    noise[:, 31 * SFREQ : 32 * SFREQ] = np.nan
    raw = mne.io.RawArray(noise, mne.create_info(["Fz", "Cz", "Pz"], SFREQ, "eeg"))
    raw.set_annotations(mne.Annotations(31, 1, "BAD"))
    con = capabilities_of(configure_estimator(name, band="theta")).windowed_networks(
        raw
    )
    assert con.names == raw.ch_names
    assert len(con.times) >= 5
    assert np.isfinite(con.get_data()).all()
    assert np.all(np.abs(np.array(con.times) - 31.5) >= 0.5 + con.attrs["window"] / 2)


def test_epochs_give_the_windows_of_their_raw():
    raw, chosen = leaky_raw(0, seconds=20), estimator("morlet_plv")
    epochs = mne.make_fixed_length_epochs(raw, 1.0, preload=True)
    expected = capabilities_of(chosen).windowed_networks(raw).get_data()
    assert_allclose(
        capabilities_of(chosen).windowed_networks(epochs).get_data(), expected
    )
    assert 5.0 not in capabilities_of(chosen).windowed_networks(epochs.drop([5])).times
