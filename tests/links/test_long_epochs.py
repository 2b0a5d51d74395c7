import tracemalloc

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.links.windows import Wavelets, make_wavelets, transform


def long_epochs(seconds, coupled):
    """Return noise; in the second half, b may repeat a with a delay of 40 ms."""
    data = np.random.default_rng(0).normal(size=(24, 4, 50 * seconds))
    half = data.shape[-1] // 2
    data[:, 1, half:] += coupled * data[:, 0, half - 2 : -2]
    info = mne.create_info(list("abcd"), 50.0, "seeg")
    return mne.EpochsArray(data, info, tmin=-seconds / 2)


def find(epochs):
    with pytest.warns(RuntimeWarning, match="Only lagged links"):
        return dn.find_links(epochs, [0.0], random_state=0, n_jobs=1).table


def test_blocks_of_windows_give_the_plain_sums():
    rng = np.random.default_rng(0)
    data, shapes = rng.random((2, 3, 900), "f"), make_wavelets(30, 0.02, (4, 8))
    starts, gains = np.sort(rng.integers(870, size=75)), rng.random(75, "f")
    plain = np.stack([data[..., at : at + 30] @ shapes for at in starts], axis=2)
    found = transform(data, Wavelets(shapes, starts, gains))
    np.testing.assert_allclose(found.swapaxes(0, 1), plain * gains[:, None], atol=1e-5)


def test_long_epochs_show_the_planted_link_and_no_other():
    assert find(long_epochs(120, 0.3))[["node_1", "node_2"]].values.tolist() == [
        ["a", "b"]
    ]
    assert find(long_epochs(120, 0)).empty


def test_memory_grows_in_proportion_to_the_length_of_the_epochs():
    peaks = []
    for seconds in (60, 60, 240):  # The first run also imports.
        epochs = long_epochs(seconds, 0)
        tracemalloc.start()
        find(epochs)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 5 * peaks[1]
