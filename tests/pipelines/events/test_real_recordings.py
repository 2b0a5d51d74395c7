import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.pipelines import SubjectsFailed
from mne_dynnet.recordings import find_recordings


def test_uci_changes_and_its_bad_channels_are_named(shared):
    analysis = dn.analyze_events(shared / "data" / "uci-erp", random_state=0)
    assert analysis.states.p_value < 0.01
    assert np.abs(analysis.states.boundaries - 0.137).min() < 0.025  # the visual N1
    for_links = analysis.channels["action"].str.contains("for links")
    # The reference is stored as CZ, which its neighbours do not predict.
    assert analysis.channels["channel"][for_links].mode().item() == "CZ"
    assert analysis.channels["subject"][~for_links].unique().tolist() == [
        "co2a0000368",
        "co2a0000371",
        "co2c0000341",
    ]
    html = "".join(analysis.report().html)
    assert "<td>co2a0000371</td><td>FP1</td><td>oversized" in html
    assert "<td>co2a0000368</td><td>CZ</td><td>flat" in html


def test_both_contrasts_run_on_uci(shared):
    folder = shared / "data" / "uci-erp"
    analysis = dn.analyze_events(
        folder,
        conditions=("S2_match", "S2_nomatch"),
        groups=folder / "participants.tsv",
        key_graphs=False,
        decim=4,
        n_permutations=199,
        random_state=0,
    )
    assert analysis.contrasts["conditions_over_time"].significant.any()
    groups = analysis.contrasts["groups"]
    assert (groups.labels, groups.n_subjects) == (("alcoholic", "control"), (10, 10))
    assert np.isfinite(groups.p_values).all()


@pytest.mark.filterwarnings("ignore:Left out the channels that some subjects lack")
def test_rest_cut_into_false_epochs_has_one_state(shared):
    paths = sorted((shared / "data" / "MNE-eegbci-data").rglob("*R0[12].edf"))
    n_changing, networks = 0, []
    for path in paths:
        epochs = mne.make_fixed_length_epochs(mne.io.read_raw_edf(path), 1.0)
        analysis = dn.analyze_events(epochs, key_graphs=False, random_state=0)
        n_changing += analysis.states.n_states > 1
        networks += analysis.connectivity
    assert len(paths) == 24 and n_changing <= 3
    for eyes in (networks[::2], networks[1::2]):
        assert dn.find_states(eyes, random_state=0).n_states == 1


@pytest.mark.parametrize(
    ("name", "event"),
    [("test.vhdr", "Stimulus/S255"), ("biosemi_A1_139ch.edf", 4096)],
)
def test_vendor_files_with_events_are_analysed(shared, name, event):
    path = shared / "data" / "vendor-files" / name
    analysis = dn.analyze_events(path, event=event, tmin=-0.2, tmax=0.4, decim=8)
    assert np.ptp(analysis.connectivity[0].get_data("dense")) > 0.5
    assert "Nothing was tested" in "".join(analysis.report().html)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("vendor-files/biosemi64_exg.bdf", "too short, 1 s"),
        ("vendor-files/egi256.raw", "too short, 0.308 s"),
        ("vendor-files/kit157.sqd", "2 too near the start or end"),
        ("vendor-files/test.vhdr", "several kinds of event"),
        ("magnes-248/test_pdf_linux", "too short, 0.3 s"),
        ("magnes-248/test_pdf_solaris", "too short, 1 s"),
    ],
)
def test_other_vendor_files_are_refused_for_a_true_reason(shared, name, reason):
    with pytest.raises(SubjectsFailed, match=reason):
        dn.analyze_events(shared / "data" / name)


def test_magnes_sensors_with_a_bad_one_are_interpolated(shared):
    [recording] = find_recordings(shared / "data" / "magnes-248" / "test_pdf_linux")
    raw = recording.read_continuous().pick("mag").pick(range(0, 248, 8)).resample(128)
    rng = np.random.default_rng(0)
    inputs = [
        mne.EpochsArray(rng.normal(0, 1e-13, (9, 31, 128)), raw.info) for _ in "ab"
    ]
    inputs[0].info["bads"] = raw.ch_names[:1]
    analysis = dn.analyze_events(inputs, states=False)
    assert analysis.channels["action"].tolist() == ["interpolated"]
    assert not analysis.settings["csd"]
