import json

import mne
import numpy as np
import pytest
from mne_connectivity import SpectroTemporalConnectivity, read_connectivity
from numpy.testing import assert_array_equal

from mne_dynnet.networks import make_container, read_networks
from mne_dynnet.networks.containers import (
    average_containers,
    container_names,
    container_times,
)
from mne_dynnet.sensors import sensor_layout, with_montage

NAMES = ["Fz", "Cz", "Pz"]

# mne-connectivity's save gives this warning for every container.
pytestmark = pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")


def saved_and_read(container, folder):
    container.save(folder / "network.nc")
    return read_connectivity(folder / "network.nc")


@pytest.mark.parametrize("freqs", [[6], [6, 10.5]])
@pytest.mark.parametrize("times", [[0.5], [-0.1, 0, 0.1]])
@pytest.mark.parametrize("placed", [True, False])
def test_networks_survive_save(freqs, times, placed, tmp_path):
    layout = sensor_layout(with_montage(mne.create_info(NAMES, 100.0, "eeg")))
    data = np.random.default_rng(0).random((3, 3, len(freqs), len(times)), np.float32)
    container = make_container(
        data,
        names=NAMES,
        freqs=freqs,
        times=times,
        method="mi",
        layout=layout if placed else None,
        n_epochs_used=7,
    )
    again = saved_and_read(container, tmp_path)
    assert type(again) is SpectroTemporalConnectivity
    assert_array_equal(again.get_data("dense"), data, strict=True)
    networks = read_networks(again)
    assert_array_equal(networks.matrices[0], data, strict=True)
    assert_array_equal(networks.freqs, freqs)
    assert_array_equal(networks.times, times)
    assert (networks.names, networks.measure, networks.n_epochs) == (NAMES, "mi", (7,))
    assert (networks.layout is not None) == placed
    for field in ("names", "positions", "positions_2d", "sphere") if placed else ():
        assert_array_equal(getattr(networks.layout, field), getattr(layout, field))


def test_settings_survive_save(tmp_path):
    scalars = {"sigma": np.float32(1.5), "kernel": "a", "step": None, "faverage": True}
    lists = {"one": [4], "ragged": [[1], [2, 3]], "open": [None, 0], "named": {"a": 1}}
    container = make_container(
        np.ones((3, 3, 1, 1)),
        names=NAMES,
        freqs=[6],
        times=[0],
        method="plv",
        layout=None,
        array=np.arange(2),
        **scalars,
        **lists,
    )
    attrs = saved_and_read(container, tmp_path).attrs
    assert {name: attrs[name] for name in scalars} == scalars
    assert {name: json.loads(attrs[name]) for name in lists} == lists
    assert json.loads(attrs["array"]) == [0, 1]


@pytest.mark.parametrize("pairs", [([0], [2]), ([0, 1], [2, 2])])
def test_listed_pairs_survive_save(pairs, tmp_path):
    data = np.random.default_rng(0).random((len(pairs[0]), 1, 2))
    container = make_container(
        data,
        names=NAMES,
        freqs=[6],
        times=[0, 1],
        method="plv",
        layout=None,
        indices=tuple(np.array(pairs, np.int32)),
    )
    assert_array_equal(container.get_data("dense")[pairs], data)
    networks = read_networks(saved_and_read(container, tmp_path))
    assert_array_equal(networks.edges, pairs)
    assert_array_equal(networks.matrices[0][pairs], data)


def test_the_average_of_containers_leaves_them_unchanged():
    axes = {"names": ["a", "b"], "freqs": [6], "times": [0.0, 0.5], "layout": None}
    low, high = (
        make_container(np.full((2, 2, 1, 2), value), method="plv", **axes)
        for value in (1.0, 4.0)
    )
    mean = average_containers([low, high])
    assert (mean.get_data() == 2.5).all() and (low.get_data() == 1).all()
    assert container_names(mean) == ["a", "b"]
    assert container_times(mean).tolist() == [0.0, 0.5]
