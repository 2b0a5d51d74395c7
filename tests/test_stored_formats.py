"""Files of every released format open whole. They are simulated; never rewrite them."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.spatial.distance import squareform

import mne_dynnet as dn
from mne_dynnet.io import Result
from mne_dynnet.io.hdf5 import FORMAT_VERSION

FIXTURES = Path(__file__).parent / "fixtures"
FILES = sorted(FIXTURES.glob("format-*/*.h5"))


def contents(path):
    """Return the manifest with its arrays filled in, read with h5py alone."""

    def fill_in(node):
        if node.get("type") == "array":
            return np.asarray(file[node["value"]])
        return mirrored(**node["value"]) if node.get("type") == "symmetric" else node

    with h5py.File(path) as file:
        return json.loads(file["manifest"][()].tobytes(), object_hook=fill_in)


def mirrored(triangle, axis, diagonal, shape):
    """Follow the manual's description of a symmetric array."""
    whole = np.apply_along_axis(squareform, axis, triangle)
    for node in range(whole.shape[axis]):
        whole[(slice(None),) * axis + (node, node)] = diagonal
    return whole.reshape(shape)


def assert_holds(new, old):
    """A later release may add fields, but keeps every one."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        np.testing.assert_array_equal(new, old, strict=True)


@pytest.mark.parametrize(
    "path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_user_report_a_first_release_file_opens_whole(path, tmp_path):
    result = dn.read_result(path)
    result.save(tmp_path / "again.h5")
    assert_holds(contents(tmp_path / "again.h5"), contents(path))
    assert len(result.to_data_frame())
    assert result.plot(show=False).axes
    if hasattr(result, "report"):
        assert len(result.report()) > 3


def test_every_format_and_result_class_has_a_file():
    assert (FIXTURES / f"format-{FORMAT_VERSION}").is_dir()
    stored = set(
        re.findall(r"'type': '(\w+)'", str([contents(path) for path in FILES]))
    )
    homes = [dn, dn.communities, dn.connectivity, dn.decoding, dn.graph]
    homes += [dn.preprocessing, dn.states, dn.stats]
    members = [getattr(home, name) for home in homes for name in home.__all__]
    classes = {
        m.__name__ for m in members if isinstance(m, type) and issubclass(m, Result)
    }
    assert len(classes) > 15
    assert classes <= stored
