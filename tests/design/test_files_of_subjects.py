"""Several files of one person."""

from pathlib import Path

import pandas as pd
import pytest

from mne_dynnet.design import read_design
from mne_dynnet.recordings import Recording


def recordings(*labels):
    return [Recording(one, one, (Path("/study", f"{one}.edf"),)) for one in labels]


FILES = recordings("a", "b", "c", "d")
TABLE = pd.DataFrame({"file": list("dcba"), "subject": ["P2", "P2", "P1", "P1"]})


@pytest.mark.parametrize("title", ["", "Group,of files\n\n"])
def test_table_of_files_and_subjects_needs_no_groups(tmp_path, title):
    (tmp_path / "files.csv").write_text(title + TABLE.to_csv(index=False))
    design = read_design(tmp_path / "files.csv", FILES)
    assert design.subjects == ("P1", "P1", "P2", "P2")
    assert design.groups is None
    assert design == read_design(TABLE, FILES)


def test_column_that_may_hold_the_groups_is_named():
    table = TABLE.assign(drug=["on", "on", "off", "off"])
    with pytest.warns(RuntimeWarning, match="no groups are compared.*'drug'"):
        assert read_design(table, FILES).groups is None
    with pytest.raises(ValueError, match="no column 'dose'"):
        read_design(table, FILES, column="dose")


@pytest.mark.parametrize(
    "names",
    [
        "S00_Sess01 S00_Sess02 S01_Sess01",
        "S001R01 S001R02",
        "anna_run-1 anna_run-2",
        "annaRun1 annaRun2",
        "ses1/P01 ses2/P01",
        "Subject00_1 Subject00_2",
        "p07_pre p07_post",
        "12_T1 12_T2",
    ],
)
def test_names_of_one_person_get_a_warning(names):
    [note] = read_design(None, recordings(*names.split())).notes
    assert ", ".join(names.split()[:2]) in note and "same person" in note


@pytest.mark.parametrize(
    "names",
    [
        "sub-01 sub-02",
        "S001 S002",
        "co2a0000364 co2a0000365 co2c0000364",
        "S001R01 S002R01 S003R02",
        "s01_rest s02_rest s010_rest",
        "control/S01 patient/S01",
        "site1_S01 site1_S02 site2_S01",
        "participant1 participant2",
        "2021_s01 2021_s02",
        "rec1 rec2",
    ],
)
def test_ordinary_names_get_none(names):
    assert read_design(None, recordings(*names.split())).notes == []
