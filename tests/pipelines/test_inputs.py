import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.design import read_design
from mne_dynnet.pipelines import SubjectsFailed
from mne_dynnet.pipelines.inputs import align_recordings
from mne_dynnet.recordings import find_recordings
from mne_dynnet.recordings.reading import Reading
from mne_dynnet.recordings.steps import prepare
from mne_dynnet.sensors.layout import unplaced_channels
from mne_dynnet.study import open_study


def align(inputs, rule="interpolate", **options):
    with open_study() as study:
        recordings = find_recordings(inputs)
        reading, design = Reading(**options), read_design(None, recordings)
        aligned, table = align_recordings(study, recordings, reading, rule, design)
        study.check_failures(len(aligned))
    return [prepare(one)[0] for one in aligned.values()], table.to_numpy().tolist()


@pytest.fixture
def three(make_epochs):
    return {name: make_epochs(seed, burst=0) for seed, name in enumerate("abc")}


def test_bad_and_missing_channels_are_interpolated_as_mne_does(three, make_epochs):
    by_mne = [dn.sensors.with_montage(three[name]) for name in "ab"]
    for expected in by_mne:
        expected.info["bads"] = ["Cz"]
        expected.interpolate_bads(verbose="error")
    three["b"].drop_channels("Cz")
    three["a"].info["bads"] = ["Cz"]
    three["a"].get_data(copy=False)[:, 1] = np.nan
    three["d"] = make_epochs(3, burst=0)
    epochs, table = align(three)
    assert table == [
        ["a", "Cz", "marked bad", "interpolated"],
        ["b", "Cz", "missing", "interpolated"],
    ]
    for mended, expected in zip(epochs[:2], by_mne, strict=True):
        assert mended.ch_names == expected.ch_names
        np.testing.assert_allclose(mended.get_data(), expected.get_data(), atol=1e-7)


def test_a_channel_that_most_lack_is_left_out(three):
    for name in "ab":
        three[name].drop_channels("Oz")
    epochs, table = align(three)
    assert all("Oz" not in one.ch_names for one in epochs)
    assert [row[3] for row in table] == ["left out"] * 2


@pytest.mark.parametrize("options", [{"rule": "common"}, {"montage": None}])
def test_reduction_to_the_common_set(three, options):
    three["b"].info["bads"] = ["Pz"]
    epochs, table = align(three, **options)
    assert table == [["b", "Pz", "marked bad", "left out"]]
    assert [len(one.ch_names) for one in epochs] == [7] * 3


def test_spelling_and_order_do_not_matter(three):
    expected = three["b"].get_data()
    three["b"].reorder_channels(three["a"].ch_names[::-1])
    three["b"].rename_channels(lambda name: f"EEG {name.upper()}-Ref")
    (first, second, _), table = align(three)
    assert not table and first.ch_names == second.ch_names
    np.testing.assert_array_equal(second.get_data(), expected)


@pytest.mark.parametrize("unit", [1.0, 1e-8])
def test_flat_and_oversized_channels_are_found_in_any_unit(three, unit):
    data = three["a"].get_data(copy=False)
    data *= unit
    data[3, 2], data[:, 4] = 0, 20 * data[:, 4]
    _, table = align(three)
    assert [row[1:3] for row in table] == [
        ["Pz", "flat in 1 of 30 trials"],
        ["C4", "oversized: 20 × the median channel"],
    ]
    assert not align(three, find_bads=False)[1]


def test_a_dropout_costs_the_trial_and_not_the_channels(three):
    three["a"].get_data(copy=False)[5, :4] = 0
    epochs, table = align(three)
    assert not table and [len(one) for one in epochs] == [29, 30, 30]


def test_nan_is_named_by_subject_channel_and_trial(three):
    three["b"].get_data(copy=False)[7, 2, 9] = np.nan
    with pytest.raises(SubjectsFailed, match=r"b: Channel Pz holds NaN .* trial 7"):
        align(three)


def test_a_recording_with_other_sensors_fails_alone(three, make_epochs):
    three["odd"] = make_epochs(0, names=[f"X{n}" for n in range(8)])
    with pytest.raises(SubjectsFailed, match=r"(?s)1 of 4.*odd: Only 0 of its 8"):
        align(three)


def test_mixed_types_need_picks(three):
    epochs = three["a"].set_channel_types({"Fz": "seeg", "Cz": "seeg"})
    with pytest.raises(SubjectsFailed, match="2 seeg, 6 eeg"):
        align(epochs)
    assert align(epochs, picks="seeg")[0][0].ch_names == ["Fz", "Cz"]


def test_a_montage_file_places_unknown_names(make_epochs, tmp_path):
    source = dn.sensors.with_montage(make_epochs(0)).get_montage().get_positions()
    names = [f"X{n}" for n in range(8)]
    source["ch_pos"] = dict(zip(names, source["ch_pos"].values(), strict=True))
    mne.channels.make_dig_montage(**source).save(tmp_path / "cap-dig.fif")
    [epochs], _ = align(make_epochs(0, names=names), montage=tmp_path / "cap-dig.fif")
    assert not unplaced_channels(epochs.info)


def test_epochs_that_adjoin_still_do_so_within_their_runs():
    rng = np.random.default_rng(0)

    def run(sfreq):
        data = rng.normal(size=(3, 8 * sfreq))
        raw = mne.io.RawArray(data, mne.create_info(3, sfreq, "misc"))
        return mne.make_fixed_length_epochs(raw, 2.0, preload=True)

    (joined, faster), _ = align({"a": [run(100), run(100)], "b": run(250)})
    for epochs, expected in ((joined, [1, 1, 1, 0, 1, 1, 1]), (faster, [1, 1, 1])):
        assert (np.diff(epochs.events[:, 0]) == len(epochs.times)).tolist() == expected
