import mne
import numpy as np
import pytest

from mne_dynnet.simulation.resting_sources import rhythm

LOCKING = {"estimator": "ciplv", "bands": ["theta", "alpha"], "n_surrogates": 0}


def switching(rng, dwell, seconds=120):
    """Return a Raw in which two halves of the array take turns to lock, and when."""
    n_times = 50 * seconds
    switches = np.cumsum(dwell * rng.uniform(0.7, 1.3, seconds))
    truth = np.searchsorted(switches, np.arange(n_times) / 50) % 2
    source = rhythm(rng, (9, 12), n_times, 50.0) * np.exp(1j * np.arange(8))[:, None]
    data = rng.normal(size=(8, n_times))
    data += 2 * source.real * (np.repeat([0, 1], 4)[:, None] == truth)
    return mne.io.RawArray(data, mne.create_info(8, 50.0, "eeg")), truth


def test_a_difference_in_dwell_time_is_found_and_reported(analyze):
    rng = np.random.default_rng(0)
    raws, truths = zip(*(switching(rng, d) for d in [8] * 6 + [20] * 6), strict=True)
    raws[0].annotations.append(31, 5, "BAD_movement")
    analysis = analyze(raws, groups=["fast"] * 6 + ["slow"] * 6, states=True, **LOCKING)
    states = analysis.states
    assert analysis.settings["state_band"] == "alpha" and states.n_states == 2
    sequence = states.sequences["recording-01"]
    assert not ((sequence.index > 30) & (sequence.index < 37)).any()
    agreement = np.mean(sequence == truths[0][(50 * sequence.index).astype(int)])
    assert max(agreement, 1 - agreement) > 0.85
    tests = analysis.tables()["state_tests"].set_index("item")["significant"]
    assert (
        tests["dwell_time_0"] and tests["switching_rate"] and not tests["occupancy_0"]
    )
    assert "into 2 recurring states" in "".join(analysis.report().html)


def test_noise_has_one_state_and_too_few_windows_cost_only_the_states(analyze):
    data = np.random.default_rng(0).normal(size=(3, 8, 3000))
    raws = [mne.io.RawArray(one, mne.create_info(8, 50.0, "eeg")) for one in data]
    assert analyze(raws, states=True, **LOCKING).states.n_states == 1
    analysis = analyze(raws, states={"window": 15}, **LOCKING)
    assert analysis.states is None
    assert "Skipped states" in " ".join(analysis.warnings["message"])


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ({"band": "beta"}, "band that is analysed"),
        ({"windows": 2}, "option of the states"),
        ({"window": -1}, "window must be"),
        ({"n_states": 0}, "n_states"),
        ("yes", "states, unless a dict"),
    ],
)
def test_bad_options_are_refused_before_any_file_is_read(analyze, states, message):
    with pytest.raises(ValueError, match=message):
        analyze("no such file", states=states, **LOCKING)


def test_epochs_that_follow_each_other_are_one_stretch(analyze):
    raw, _ = switching(np.random.default_rng(0), 20, seconds=240)
    epochs = mne.make_fixed_length_epochs(raw, 4.0)
    other, _ = switching(np.random.default_rng(1), 20, seconds=240)
    scattered = mne.make_fixed_length_epochs(other, 4.0)[::2]
    inputs = {"whole": epochs, "scattered": scattered}
    analysis = analyze(inputs, states=True, duration=60, **LOCKING)
    assert analysis.states.n_states == 2 and [*analysis.states.sequences] == ["whole"]
    assert "Left out of the states" in " ".join(analysis.warnings["message"])
