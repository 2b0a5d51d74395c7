"""The kernels give the same phase locking with vectors of 8 and of 16 lanes."""

import os
import subprocess
import sys

import numpy as np

from mne_dynnet._kernels.width import LANES

SCRIPT = """
import sys, mne, numpy as np, mne_dynnet as dn
from mne_dynnet._kernels.width import LANES

mne.set_log_level("error")
# No count is a multiple of a width, so that the last lanes are always spare.
data = np.random.default_rng(0).normal(size=(21, 5, 67))
data[3, 2] = 0
epochs = mne.EpochsArray(data, mne.create_info(5, 64.0, "eeg"))
found = {"width": LANES}
for mode in ("rid_rihaczek", "cwt_morlet"):
    for over in ("epochs", "times"):
        methods = ["plv", "plv_centered", "ppc", "ciplv"]
        each = dn.phase_connectivity(
            epochs, [6, 9, 12], method=methods, mode=mode, over=over, n_cycles=2
        )
        found[f"{mode} {over}"] = [one.get_data() for one in each]
np.savez(sys.argv[1], **found)
"""


def run_with(width, path):
    return subprocess.run(
        [sys.executable, "-c", SCRIPT, path],
        env=os.environ | {"MNE_DYNNET_LANES": str(width)},
        capture_output=True,
        text=True,
        check=False,
    )


def test_the_other_width_agrees_with_this_one(tmp_path):
    """All other tests hold this processor's width to formulas and peers."""
    results = []
    for width in (LANES, 24 - LANES):
        assert run_with(width, tmp_path / f"{width}.npz").returncode == 0
        with np.load(tmp_path / f"{width}.npz") as file:
            results.append(dict(file))
        assert results[-1].pop("width") == width
    own, other = results
    assert len(own) == 4
    for name, values in own.items():
        assert values.std() > 0.05
        np.testing.assert_allclose(other[name], values, atol=2e-5, err_msg=name)


def test_an_unknown_width_is_refused(tmp_path):
    assert "must be 8 or 16" in run_with(12, tmp_path / "none.npz").stderr
