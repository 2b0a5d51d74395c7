import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.recordings import find_recordings
from mne_dynnet.recordings.reading import Reading
from mne_dynnet.recordings.survey import survey_recording


def bridged(inputs):
    [recording] = find_recordings(inputs)
    faults = survey_recording(recording, reading=Reading(), n_jobs=1)["faults"]
    return {name for name, fault in faults.items() if fault.startswith("bridged")}


@pytest.mark.parametrize("unit", [1.0, 1e-3, 1e6])
@pytest.mark.parametrize("rest", [0.0, 0.05])
def test_a_planted_bridge_is_found_in_any_unit(unit, rest):
    [epochs] = dn.simulation.simulate_flanker(1, 20, random_state=0).epochs
    data = epochs.get_data(copy=False)
    data *= unit
    assert not bridged(epochs)
    first, second = map(epochs.ch_names.index, ("C3", "C1"))
    data[:, second] += (1 - rest) * (data[:, first] - data[:, second])
    assert bridged(epochs) == {"C1", "C3"}


def test_the_bridges_of_a_real_recording_are_those_of_mne(shared):
    [path] = (shared / "data").rglob("S026R01.edf")
    raw = mne.io.read_raw(path, preload=True)
    pairs, _ = mne.preprocessing.compute_bridged_electrodes(raw)
    assert len(pairs) == 5
    assert bridged(path) == set(np.array(raw.ch_names)[np.ravel(pairs)])


def test_close_neighbours_in_a_quiet_recording_are_no_bridges(shared):
    with mne.use_log_level("error"):
        assert not bridged(next((shared / "data/uci-erp").glob("co2a0000368*")))
