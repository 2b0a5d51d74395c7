"""Varying evoked responses and cleaning make no links, and hide no true ones."""

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.links import pooling
from mne_dynnet.links.over_time import follow
from mne_dynnet.links.periods import read_states
from mne_dynnet.links.table import Link
from mne_dynnet.links.trials import band_trials, laplacian
from mne_dynnet.recordings.steps import prepare_epochs
from mne_dynnet.sensors.geometry import channel_positions
from mne_dynnet.simulation.helmet import vectorview_magnetometers

WINDOW = [0.1, 0.5]


def pairs(epochs, **options):
    table = dn.find_links(epochs, WINDOW, random_state=0, **options).table
    return {frozenset(pair) for pair in table[["node_1", "node_2"]].to_numpy()}


def pool(epochs):
    trials = {str(n): band_trials(one, (4, 8)) for n, one in enumerate(epochs)}
    states, owners = read_states(WINDOW, epochs[0].times), {n: n for n in trials}
    return pooling.pool_recordings(trials, states, owners, None, None, 0.05, 1)[0]


def ignore_responses(monkeypatch):
    monkeypatch.setattr(pooling, "response_weights", lambda _: np.zeros((2, 1, 1)))


PAIR = {frozenset({"F3", "P4"})}


@pytest.mark.parametrize(
    "variation", ["gain", "jitter", "large_jitter", "habituation", "components"]
)
def test_a_varying_response_makes_no_link(scene, monkeypatch, variation):
    epochs = scene(f"evoked_{variation}")
    assert not pairs(epochs)
    ignore_responses(monkeypatch)
    assert pairs(epochs)


def test_nor_does_it_in_blocks_of_trials(scene, monkeypatch):
    epochs = scene("evoked_gain", 1, 90)
    assert not pairs(epochs)
    ignore_responses(monkeypatch)
    assert pairs(epochs)


def test_nor_between_conditions_or_groups(scene, monkeypatch):
    halves = [one.copy() for one in scene("evoked_habituation", 8, 60)]
    for epochs in halves:
        epochs.event_id = {"outer": 1, "middle": 2}
        epochs.events[15:45, 2] = 2
    groups = scene("evoked_large_jitter") + scene("evoked", seed=1)
    contrasts = [
        (halves, {"conditions": ("outer", "middle")}),
        (groups, {"groups": ["a"] * 8 + ["b"] * 8}),
    ]
    assert not any(pairs(epochs, **options) for epochs, options in contrasts)
    ignore_responses(monkeypatch)
    assert all(pairs(epochs, **options) for epochs, options in contrasts)


def test_a_pair_on_the_evoked_sources_is_found(scene):
    assert pairs(scene("pair_on_evoked")) == PAIR


def test_the_fitted_variance_is_that_of_the_gain():
    epochs = dn.simulation.simulate_links(
        "evoked_habituation", 2, 200, strength=1, random_state=0
    ).epochs
    pooled = pool(epochs)
    fitted = [
        pooled.variation(one, None, pooled.leakage)[0, 0].covariances.mean()
        for one in pooled.recordings.values()
    ]
    assert np.mean(fitted) == pytest.approx(np.linspace(1.4, 0.6, 200).var(), rel=0.4)


def test_the_time_course_loses_the_variation_too(scene, monkeypatch):
    epochs = scene("evoked_gain")
    names = epochs[0].ch_names
    rows, columns = np.triu_indices(len(names), 1)
    edge = np.argmax((rows == names.index("F3")) & (columns == names.index("P4")))
    links = [Link((1, "F3", "P4"), 0, edge, weights) for weights in np.eye(3)[:2]]
    corrected = abs(follow(pool(epochs), links, ())[1].mean("subject")).max("time")
    ignore_responses(monkeypatch)
    plain = abs(follow(pool(epochs), links, ())[1].mean("subject")).max("time")
    assert (corrected < 0.4 * plain).all()


@pytest.mark.parametrize("cleaning", ["ssp", "hfc", "ica", "maxwell"])
def test_cleaning_makes_no_link(scene, cleaning):
    assert not pairs(scene(cleaning))


def test_a_pair_at_zero_lag_survives_projectors(scene):
    assert len(pairs(scene("pair_with_ssp"))) == 1


def projector(epochs, **options):
    return band_trials(epochs, (4, 8), **options).projector


def test_the_projector_is_read_from_stored_data_or_from_info(scene, tmp_path):
    epochs = scene("ssp")[0].copy()
    vectors = np.vstack([one["data"]["data"] for one in epochs.info["projs"]])
    expected = np.eye(102) - vectors.T @ vectors
    fewer = projector(epochs, picks=epochs.ch_names[5:])
    assert fewer == pytest.approx(expected[5:, 5:], abs=1e-4)
    epochs.info["projs"].clear()
    epochs.save(tmp_path / "single-epo.fif")
    stored = mne.read_epochs(tmp_path / "single-epo.fif")
    assert projector(stored) == pytest.approx(expected, abs=1e-4)


def test_runs_that_were_cleaned_separately_give_their_mean_projector(scene):
    runs = [one.copy() for one in scene("ssp")[:3]]
    expected = np.mean([projector(run) for run in runs], axis=0)
    for run in runs:
        run.info["projs"].clear()
    joined = mne.concatenate_epochs(runs)
    assert projector(joined) == pytest.approx(expected, abs=1e-4)


def test_the_projector_of_eeg_acts_before_the_laplacian(scene):
    epochs = scene("unrelated")[0].copy().set_eeg_reference()
    vectors = mne.compute_proj_epochs(epochs, n_eeg=2)
    cleaned = epochs.copy().add_proj(vectors).apply_proj()
    cleaned.info["projs"].clear()
    csd = laplacian(channel_positions(epochs.info))
    before, after = (csd @ one.get_data()[0] for one in (epochs, cleaned))
    for one in (cleaned, dn.preprocessing.current_source_density(cleaned)):
        assert np.abs(projector(one) @ before - after).max() < 1e-3 * after.max()


def test_other_losses_of_rank_are_not_taken_for_cleaning(scene):
    eeg = scene("unrelated")[0]
    with_bads = eeg.copy().set_eeg_reference()
    with_bads.info["bads"] = ["C3", "Oz"]
    repaired, _, interpolated = prepare_epochs(with_bads)[:3]
    assert projector(repaired, interpolated=interpolated) is None
    csd = dn.preprocessing.current_source_density(repaired)
    assert projector(csd, interpolated=interpolated) is None
    for reference in ("average", ["Cz"], ["TP7", "TP8"]):
        assert projector(eeg.copy().set_eeg_reference(reference)) is None
    meg = dn.simulation.simulate_links(
        "nothing", 1, 12, background=vectorview_magnetometers(128.0), random_state=0
    ).epochs[0]
    narrow = meg.copy().filter(5, 7, method="iir")
    for few in (meg, meg[:2].crop(0, 0.5), meg[:4].crop(0, 0.5), narrow):
        assert projector(few) is None


def test_subjects_share_one_model_unless_their_projectors_differ(scene):
    for name, count in (("unrelated", 1), ("hfc", 1), ("ssp", 8)):
        pooled = pool(scene(name))
        models = [pooled.leakage_of(own) for own in pooled.subjects.values()]
        assert len(set(map(id, models))) == count
