import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_dynnet as dn
from mne_dynnet.connectivity import pac_evidence
from mne_dynnet.connectivity.pac_evidence import estimate_and_test_pac
from mne_dynnet.simulation.noise import pink_noise
from mne_dynnet.simulation.resting_sources import rhythm

PAIRS = {"pair": ((4.0, 8.0), (15.0, 30.0))}
N_TIMES = 4000


def as_raw(data):
    return mne.io.RawArray(data, mne.create_info(len(data), 100.0, "eeg"))


def estimate(inst, n_surrogates=19):
    durations = dn.connectivity.usable_durations(inst, PAIRS)
    options = {"n_surrogates": n_surrogates, "seed": 0, "n_jobs": 1}
    return estimate_and_test_pac(inst, PAIRS, durations, **options)["pair"]


@pytest.mark.parametrize("epoched", [False, True])
def test_false_alarms_on_a_few_leaking_sources(epoched):
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        raw = as_raw(rng.normal(size=(6, 2)) @ pink_noise(rng, (2, 2000), 100.0))
        inst = mne.make_fixed_length_epochs(raw, 3.0) if epoched else raw
        found.append(estimate(inst))
    p_values = np.array([one.p_value for one in found])
    assert np.sum(p_values <= 0.05) <= 7 and 0.4 < p_values.mean() < 0.65
    assert not any(one.harmonics for one in found)


def test_one_modulated_edge_is_found_and_is_no_harmonic():
    rng = np.random.default_rng(0)
    data, slow = rng.normal(size=(12, N_TIMES)), rhythm(rng, (5, 6), N_TIMES, 100.0)
    data[2] += slow.real
    data[7] += rhythm(rng, (21, 24), N_TIMES, 100.0).real * (1 + np.cos(np.angle(slow)))
    found = estimate(as_raw(data))
    assert found.p_value == 0.05 and not found.harmonics
    first = dn.connectivity.pac_networks(as_raw(data), PAIRS, duration=19.25)["pair"]
    assert_allclose(found.halves[0], first.get_data("dense")[..., 0, 0])
    assert found.halves[1].argmax() == 2 * 12 + 7


def test_a_sawtooth_passes_for_coupling_and_is_flagged():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(12, N_TIMES))
    data[:4] += 0.5 * np.angle(rhythm(rng, (5, 7), N_TIMES, 100.0))
    found = estimate(as_raw(data))
    assert found.p_value == 0.05 and found.harmonics


@pytest.mark.parametrize("epoched", [False, True])
def test_picking_the_channels_of_a_large_array_is_not_circular(epoched, monkeypatch):
    monkeypatch.setattr(pac_evidence, "_MOST_NODES", 3)
    rng, p_values = np.random.default_rng(0), []
    for planted in [0] * 30 + [1]:
        data, slow = rng.normal(size=(12, N_TIMES)), rhythm(rng, (5, 6), N_TIMES, 100.0)
        fast = rhythm(rng, (21, 24), N_TIMES, 100.0).real
        data[2] += slow.real
        data[7] += fast * (1 + planted * np.cos(np.angle(slow)))
        raw = as_raw(data)
        inst = mne.make_fixed_length_epochs(raw, 3.0) if epoched else raw
        p_values.append(estimate(inst, 49).p_value)
    *null, found = p_values
    assert found == 0.02 and np.mean(null) > 0.4 and np.sum(np.array(null) <= 0.05) <= 4
