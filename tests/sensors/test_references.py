import mne
import numpy as np
import pytest

from mne_dynnet.sensors import with_montage
from mne_dynnet.sensors.references import stated_references, why_not_one_scalp

CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"]


def placed(names):
    return with_montage(mne.create_info(names, 100.0, "eeg"))


@pytest.mark.parametrize(
    ("names", "references"),
    [
        (["C3-M2", "EEG C4-M1", "Cz"], ["M1", "M2"]),
        (["EEG C3-LE", "EEG A1-LE"], ["LE"]),
        (["C3-AVG", "C4 av"], ["average"]),
        (["C3-Cz", "C4-Cz"], ["CZ"]),
        (["C3", "M1", "EEG A2", "A1", "E12"], []),
    ],
)
def test_names_state_their_references(names, references):
    assert stated_references(names) == references


def test_opposite_mastoids_are_named():
    names = [f"{name}-M{1 + (name[-1] in '137')}" for name in CAP]
    assert "different references (M1, M2)" in why_not_one_scalp(placed(names))
    assert why_not_one_scalp(placed([f"{name}-M1" for name in CAP])) is None


@pytest.mark.parametrize("error", [0, 0.003])
def test_two_caps_are_found_despite_errors_of_digitising(error):
    info = mne.create_info(2 * len(CAP), 100.0, "eeg")
    rng = np.random.default_rng(0)
    for channel, site in zip(info["chs"], 2 * placed(CAP)["chs"], strict=True):
        channel["loc"][:3] = site["loc"][:3] + rng.normal(0, error, 3)
    assert "two caps" in why_not_one_scalp(info)


def test_no_standard_cap_is_taken_for_two():
    for name in mne.channels.get_builtin_montages():
        montage = mne.channels.make_standard_montage(name)
        lists_sites_twice = name.endswith(("fixed", "primed"))
        if not (name.startswith(("artinis", "standard")) or lists_sites_twice):
            info = mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)
            assert why_not_one_scalp(info) is None, name
