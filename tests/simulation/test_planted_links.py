"""The scenes hold the coupling that they claim, and no other."""

import mne
import numpy as np
import pytest
from scipy.signal import hilbert

import mne_dynnet as dn
from mne_dynnet.sensors.head_model import meg_gains
from mne_dynnet.simulation.helmet import helmet_info


def coherency(epochs, tmin, tmax):
    """Of P4 with F3, from the analytic signal."""
    first, second = hilbert(epochs.get_data(["F3", "P4"])).swapaxes(0, 1)
    inside = (epochs.times > tmin) & (epochs.times < tmax)
    first, second = first[:, inside], second[:, inside]
    return np.vdot(second, first) / np.linalg.norm(first) / np.linalg.norm(second)


def clear(scene):
    cohort = dn.simulation.simulate_links(scene, 1, 200, strength=100, random_state=0)
    return cohort.epochs[0]


@pytest.mark.parametrize("lag", [0, 60, 90])
def test_a_pair_has_its_lag(lag):
    value = coherency(clear(f"pair_{lag}"), 0.15, 0.45)
    assert abs(value) > 0.9
    assert np.degrees(np.angle(value)) == pytest.approx(lag, abs=20)


def test_locking_changes_coupling_and_not_power():
    epochs = clear("locking")
    assert abs(coherency(epochs, 0.15, 0.45)) > 0.9
    assert abs(coherency(epochs, -0.8, 0)) < 0.4
    during, before = (epochs.get_data("P4", tmin=t, tmax=t + 0.3) for t in (0.15, -0.5))
    assert during.var() == pytest.approx(before.var(), rel=0.2)
    assert abs(coherency(clear("unrelated"), 0.15, 0.45)) < 0.4


def test_strength_is_in_deviations_of_the_users_own_theta():
    info = mne.create_info(["F3", "F4", "FCz", "Cz", "P3", "P4", "Oz"], 100.0, "eeg")
    noise = 1e-5 * np.random.default_rng(0).standard_normal((7, 40_000))
    raw = mne.io.RawArray(noise, info)
    theta = raw.copy().set_eeg_reference().filter(4, 8, None, "auto", 0.1, 0.1)
    cohort = dn.simulation.simulate_links(
        "radial", 1, 200, strength=50, background=raw, random_state=0
    )
    burst = cohort.epochs[0].get_data(tmin=0.15, tmax=0.45).std(axis=(0, 2)).max()
    assert np.sqrt(2) * burst / theta.get_data().std() == pytest.approx(50, rel=0.25)
    assert np.array_equal(raw.get_data(), noise)


def test_the_field_of_a_dipole_is_that_of_biot_and_savart():
    locs = np.array([channel["loc"] for channel in helmet_info(100.0, 40)["chs"]])
    place = np.array([[0.02, -0.03, 0.05]])
    offsets = locs[:, :3] - place
    radial = (
        np.cross(offsets, locs[:, 9:]) / np.linalg.norm(offsets, axis=1)[:, None] ** 3
    )
    gains = meg_gains(locs, np.zeros(40), False, place)[:, 0]
    assert abs(np.corrcoef(gains.ravel(), radial.ravel())[0, 1]) > 0.999999


def test_bad_requests_name_their_cause():
    raw = mne.io.RawArray(
        np.ones((4, 1000)), mne.create_info(["F3", "F4", "P3", "P4"], 100.0, "eeg")
    )
    with pytest.raises(ValueError, match="there are 1 for 12"):
        dn.simulation.simulate_links(background=raw)
    with pytest.raises(ValueError, match="holds 5 trials"):
        dn.simulation.simulate_links(n_subjects=1, background=raw)
    with pytest.raises(ValueError, match="2 different electrodes"):
        dn.simulation.simulate_links(sites=["F3", "nose"])
