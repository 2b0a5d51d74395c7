import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import detrend

import mne_dynnet as dn
from mne_dynnet._utils.overlap import locate_epochs, remove_overlap


def make_raw():
    data = np.random.default_rng(0).normal(size=(4, 128 * 40))
    return mne.io.RawArray(data, mne.create_info(4, 128.0, "eeg"))


@given(st.lists(st.integers(0, 56) | st.just(64), min_size=1, max_size=12))
def test_overlap_is_read_from_the_samples_and_removed(steps):
    starts = np.cumsum([0, *steps])
    signal = np.random.default_rng(0).normal(size=(3, starts[-1] + 64)).cumsum(axis=1)
    data = detrend([signal[:, start : start + 64] for start in starts])
    found = locate_epochs(data.astype(np.float32), np.arange(len(data)))
    np.testing.assert_array_equal(found, starts)
    kept, length = remove_overlap(found, 64)
    assert np.diff(starts[kept]).min(initial=64) > length - 5


def test_events_are_believed_only_if_the_data_agree():
    onsets = 20 * np.arange(30)
    unrelated = np.random.default_rng(0).normal(size=(30, 3, 64))
    assert np.diff(locate_epochs(unrelated, onsets)).min() == 64
    epochs = mne.make_fixed_length_epochs(make_raw(), 4, preload=True, overlap=2)
    epochs = epochs.filter(2, 30)[::-1]
    found = locate_epochs(epochs.get_data(), epochs.events[:, 0])
    np.testing.assert_array_equal(found, epochs.events[:, 0])


def test_a_periodic_signal_is_no_overlap():
    rhythm = np.sin(2 * np.pi * np.arange(640) / 16).reshape(10, 1, 64)
    assert np.diff(locate_epochs(rhythm, np.arange(10))).min() == 64


def test_surrogates_of_overlapping_epochs_are_those_of_disjoint_ones():
    def couple(overlap):
        epochs = mne.make_fixed_length_epochs(make_raw(), 4, overlap=overlap)
        options = {"n_surrogates": 19, "random_state": 0}
        return dn.pac_connectivity(epochs, "theta", "gamma1", **options).get_data()

    with pytest.warns(RuntimeWarning, match="only 10 of the 37"):
        overlapping = couple(3)
    np.testing.assert_allclose(overlapping, couple(0))
