"""The scenes with confounds hold what their documentation says."""

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.sensors.head_model import meg_gains
from mne_dynnet.simulation.eeg_head import neuroscan_head
from mne_dynnet.simulation.helmet import helmet_info
from mne_dynnet.simulation.scenes import CONFOUNDED_SCENES


def simulate(scene, n_trials=200, strength=200):
    cohort = dn.simulation.simulate_links(
        scene, 1, n_trials, strength=strength, random_state=0
    )
    return cohort.epochs[0]


def coefficients(epochs, names, freq=6.0, tmin=0.1, tmax=0.5):
    data = epochs.get_data(names, tmin=tmin, tmax=tmax)
    times = np.arange(data.shape[-1]) / epochs.info["sfreq"]
    return (data @ (np.hanning(len(times)) * np.exp(-2j * np.pi * freq * times))).T


@pytest.mark.parametrize("scene", CONFOUNDED_SCENES)
def test_only_pairs_have_a_link(scene):
    cohort = dn.simulation.simulate_links(scene, 1, 6, random_state=0)
    assert len(cohort.links) == scene.startswith("pair")


@pytest.mark.parametrize(
    ("scene", "gain_sd", "jitter"),
    [
        ("evoked_gain", 0.4, 0),
        ("evoked_jitter", 0, 0.008),
        ("evoked_large_jitter", 0, 0.025),
        ("evoked_habituation", 0.24, 0),
    ],
)
def test_two_responses_vary_together(scene, gain_sd, jitter):
    first, second = coefficients(simulate(scene), ["F3", "P4"])
    logs = np.log(first / first.mean())
    assert logs.real.std() == pytest.approx(gain_sd, abs=0.05)
    assert logs.imag.std() / (2 * np.pi * 6) == pytest.approx(jitter, abs=0.003)
    assert abs(np.corrcoef(first, second)[0, 1]) > 0.99


def test_two_components_vary_separately():
    epochs = simulate("evoked_components")
    early, late = (
        epochs.get_data("F3", tmin=t, tmax=t + 0.1)[:, 0].std(axis=1)
        for t in (0.14, 0.36)
    )
    assert abs(np.corrcoef(early, late)[0, 1]) < 0.2
    assert early.std() > 2 * late.std()


def test_delays_fall_by_6_ms_from_the_first_channel_to_the_last():
    plain, delayed = (
        coefficients(simulate(scene, 20, 2), "eeg", 20.0, -0.8, 0.8)
        for scene in ("unrelated", "delays")
    )
    delays = np.angle(np.sum(plain * delayed.conj(), axis=1)) / (2 * np.pi * 20)
    assert delays == pytest.approx(np.linspace(0.003, -0.003, 62), abs=1e-4)


def test_the_alpha_wave_travels_forwards():
    names = ["Oz", "Pz", "Cz", "Fz"]
    z = coefficients(simulate("travelling_wave", 20), names, 10.0, -0.8, 0.8)
    assert np.all(np.angle(np.sum(z[:-1] * z[1:].conj(), axis=1), deg=True) > 15)


def test_the_eog_records_the_eye_movements():
    blinks, saccades = simulate("blinks_with_eog", 40, 4), simulate("saccades", 40, 4)
    frontal, eog = blinks.get_data(["Fpz", "VEOG"]).swapaxes(0, 1)
    assert np.corrcoef(frontal.ravel(), eog.ravel())[0, 1] > 0.6
    for side, sign in (("left", -1), ("right", 1)):
        left, right, eog = (
            saccades[side].get_data(["F7", "F8", "HEOG"], tmin=0.5).mean(axis=(0, 2))
        )
        assert sign * eog > 50e-6 and sign * (right - left) > 20e-6


@pytest.mark.parametrize(
    ("scene", "rank", "n_projectors"),
    [("ssp", 100, 2), ("hfc", 99, 3), ("ica", 100, 0), ("maxwell", 63, 0)],
)
def test_cleaning_lowers_the_rank(scene, rank, n_projectors):
    epochs = simulate(scene, 6, 2)
    assert np.linalg.matrix_rank(np.hstack(epochs.get_data()), rtol=1e-6) == rank
    assert len(epochs.info["projs"]) == n_projectors


def test_maxwell_filtering_of_eeg_is_refused():
    with pytest.raises(ValueError, match="needs MEG sensors"):
        dn.simulation.simulate_links("maxwell", background=neuroscan_head(128.0).info)


@pytest.mark.parametrize("coil", [4001, 4002, 5001, 6001, 7001, 7501, 9001, 9101, 9102])
def test_coils_give_the_fields_of_mnes_forward_solution(coil):
    info, places = helmet_info(100.0, 30), np.array([[0.02, -0.03, 0.05]])
    for channel in info["chs"]:
        channel["coil_type"] = coil
    space = mne.setup_volume_source_space(pos={"rr": places, "nn": np.eye(3)[2:]})
    sphere = mne.make_sphere_model((0.0, 0.0, 0.0), None)
    expected = mne.make_forward_solution(info, None, space, sphere)["sol"]["data"]
    locs = np.array([channel["loc"] for channel in info["chs"]])
    errors = []
    for modelled in (coil, 5001 if coil == 4001 else 4001):
        gains = meg_gains(locs, np.full(30, modelled), False, places)[:, 0]
        # The gains are defined up to a factor.
        gains *= np.linalg.norm(expected) / np.linalg.norm(gains)
        errors.append(np.linalg.norm(gains - expected) / np.linalg.norm(expected))
    assert errors[0] < 0.025 < errors[1]
