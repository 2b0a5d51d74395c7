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
