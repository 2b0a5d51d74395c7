import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import welch

import mne_dynnet as dn
from mne_dynnet.sensors.head_model import sphere_gains
from mne_dynnet.simulation.eeg_head import neuroscan_head
from mne_dynnet.simulation.noise import pink_noise


def test_sphere_gains_equal_the_legendre_series_of_four_shells():
    sphere = mne.make_sphere_model("auto", "auto", neuroscan_head(128.0).info)
    radii = np.array([layer["rel_rad"] for layer in sphere["layers"]])
    sigmas = np.array([layer["sigma"] for layer in sphere["layers"]])
    angles, depth = np.linspace(0, np.pi, 40), 0.8

    def surface_term(n):
        # Carry r^n and r^-(n+1) inward from a surface that no current leaves.
        pair = np.array([(n + 1) / n, 1.0])
        for r, inner, outer in zip(
            radii[-2::-1], sigmas[-2::-1], sigmas[:0:-1], strict=True
        ):
            basis = np.array(
                [[r**n, r ** -(n + 1)], [n * r**n, -(n + 1) * r ** -(n + 1)]]
            )
            pair = np.linalg.solve(basis, basis @ pair * [1, outer / inner])
        return (2 * n + 1) * depth ** (n - 1) / pair[1]

    series = [0.0] + [surface_term(n) for n in range(1, 80)]
    expected = np.polynomial.legendre.legval(np.cos(angles), series)
    sensors = np.c_[np.sin(angles), 0 * angles, np.cos(angles)]
    up = np.array([[0.0, 0, 1]])
    gains = sphere_gains(sphere, sensors, depth * up, up).ravel()
    assert_allclose(gains / gains[0], expected / expected[0], atol=0.01)


def test_background_is_pink_with_unit_variance():
    noise = pink_noise(np.random.default_rng(0), (20, 8192), 128.0)
    freqs, power = welch(noise, 128.0)
    band = (freqs >= 2) & (freqs <= 40)
    slope = np.polyfit(np.log(freqs[band]), np.log(power.mean(axis=0)[band]), 1)[0]
    assert slope == pytest.approx(-1, abs=0.05)
    assert noise.var() == pytest.approx(1, abs=0.05)


def test_bursts_are_where_the_truth_says():
    cohort = dn.simulation.simulate_flanker(1, 40, noise=0.01, random_state=0)
    (epochs,) = cohort.epochs

    def size(condition, channel, tmin, tmax):
        return epochs[condition].get_data(channel, tmin=tmin, tmax=tmax).std() * 1e6

    assert len(epochs.ch_names) == 62
    assert cohort.error_only_edges == [("F5", "FCz"), ("F5", "F4"), ("FCz", "F4")]
    assert size("error", "F5", 0.02, 0.17) > 3 * size("correct", "F5", 0.02, 0.17)
    assert size("correct", "CPz", 0.21, 0.48) > 5
    assert size("error", "FCz", -1, -0.02) < 0.2
    assert size("error", "CPz", 0.52, 1) < 0.2


def test_seed_repeats_and_stationary_plants_nothing():
    one, two = (
        dn.simulation.simulate_flanker(1, 6, stationary=True, random_state=3)
        for _ in range(2)
    )
    assert_array_equal(one.epochs[0].get_data(), two.epochs[0].get_data())
    assert len(one.boundaries) == 0
    assert one.edges == [[]]
