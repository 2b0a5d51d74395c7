"""Channels that a file stores as EEG and that are no nodes."""

import mne
import pytest

from mne_dynnet.recordings import find_recordings
from mne_dynnet.recordings.channels import choose_nodes, type_by_name
from mne_dynnet.recordings.reading import Reading

HEADSET = ["AF3", "T7", "Pz", "T8", "AF4"]
HOUSEKEEPING = ["COUNTER", "INTERPOLATED", "RAW_CQ", "GYROX", "CQ_AF3", "MARKER"]
HOUSEKEEPING += ["TIME_STAMP_ms", "SYNC", "Accel X", "ACC_Y", "Battery Level"]


@pytest.mark.parametrize(
    ("nodes", "others"),
    [
        (HEADSET, HOUSEKEEPING),
        (["EEG Fp1", "EEG Cz", "EEG A1"], ["EEG A2-A1"]),
        (["F3-M2", "C4-M1", "O1-M2"], ["M1-M2", "LOC-M2", "Chin1", "SpO2"]),
        (
            ["EEG Fpz-Cz", "EEG Pz-Oz"],
            ["Resp oro-nasal", "Temp rectal", "Event marker"],
        ),
        (["Fp1", "F7", "Cz", "O1"], ["Fp1-F7"]),
        (["Fp1-F7", "F7-T3", "T3-T5"], []),
        (["A1-A2", "A2-A3", "ACC1-ACC2"], []),
        (["ACC1", "ACC2", "TEMP1", "LOC1"], []),
    ],
)
def test_only_electrodes_stay_eeg(nodes, others):
    info = mne.create_info(nodes + others, 100.0, "eeg")
    assert type_by_name(info) == others
    assert type_by_name(mne.create_info(nodes + others, 100.0, "eeg"), others) == []


def test_a_headset_is_placed_by_its_electrodes(cap, analyse):
    raw = cap(names=HEADSET + HOUSEKEEPING)
    assert analyse(raw, links=False).connectivity[0].names == HEADSET
    assert "10-05" in Reading().open(find_recordings(raw)[0])[1][-1]


def test_a_clinical_file_has_19_nodes(shared):
    [recording] = find_recordings(shared / "data/arithmetic/Subject00_2.edf")
    assert len(choose_nodes(Reading().open(recording)[0], None)) == 19
