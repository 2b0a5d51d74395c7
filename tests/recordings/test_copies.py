import mne
import numpy as np
import pytest

from mne_dynnet.recordings.copies import distinct_epochs

NAMES = ["F3", "F4", "C3", "C4", "STI"]


def make_epochs(seed):
    data = 1e-5 * np.random.default_rng(seed).normal(size=(20, 5, 64))
    data[:, -1] = np.arange(64) == 10
    return mne.EpochsArray(data, mne.create_info(NAMES, 64.0, ["eeg"] * 4 + ["stim"]))


def test_copies_are_found_in_any_order_of_channels_and_precision(tmp_path):
    subjects = [make_epochs(seed) for seed in range(3)]
    assert distinct_epochs(subjects) == [0, 1, 2]
    subjects[1].save(tmp_path / "copy-epo.fif")
    subjects.append(mne.read_epochs(tmp_path / "copy-epo.fif", preload=False))
    subjects.append(subjects[0].copy().reorder_channels(NAMES[::-1]))
    with pytest.warns(RuntimeWarning, match=r"3 \(a copy of 1\), 4 \(a copy of 0\)"):
        assert distinct_epochs(subjects, "abbba") == [0, 1, 2]
    with pytest.raises(ValueError, match=r"Subjects 1 and 3 .* different groups"):
        distinct_epochs(subjects, "abbaa")
