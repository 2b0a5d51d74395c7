import errno
import gc
import mmap
import tempfile
import tracemalloc
from contextlib import closing

import h5py
import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_dynnet.io import hdf5, read_tree, write_tree
from mne_dynnet.io.mapped import MappedArrays, TemporaryFileError, releasing_pages
from mne_dynnet.networks.containers import make_container
from mne_dynnet.study import open_study


def moved(value):
    with closing(MappedArrays()) as mapped:
        return mapped.move(value)


def networks(n_nodes=16, n_times=200, seed=0):
    values = np.random.default_rng(seed).random((n_nodes, n_nodes, 1, n_times), "f")
    values = values * values.swapaxes(0, 1)
    values[np.diag_indices(n_nodes)] = 0
    names, times = [f"c{i}" for i in range(n_nodes)], np.arange(n_times)
    return make_container(
        values, names=names, freqs=[6], times=times, method="plv", layout=None
    )


def held_bytes(make):
    tracemalloc.start()
    try:
        value = make()
        gc.collect()
        return value, *tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(1, 300), min_size=1, max_size=6),
    st.sampled_from(["f4", "f8", "c8", "i2", "?"]),
    st.sampled_from("CF"),
)
def test_arrays_keep_their_values_type_and_order(lengths, dtype, order):
    rng = np.random.default_rng(0)
    arrays = [rng.integers(2, size=(n, 4099)).astype(dtype, order) for n in lengths]
    found = moved({"nested": (arrays, "text")})
    assert found["nested"][1] == "text"
    for one, given_one in zip(found["nested"][0], arrays, strict=True):
        np.testing.assert_array_equal(one, given_one, strict=True)
        assert one.flags.f_contiguous == given_one.flags.f_contiguous


def test_a_study_holds_its_recordings_values_on_disk(tmp_path):
    def measure(seed):
        return {"networks": networks(32, 500, seed)}

    def run():
        with open_study(cache=tmp_path, n_jobs=1) as study:
            return study.map("step", measure, {str(n): n for n in range(30)})

    size = networks(32, 500).get_data().nbytes
    for _ in ("computed", "read from the cache"):
        values, held, peak = held_bytes(run)
        assert held < 2 * size
        assert peak < 10 * size
        np.testing.assert_array_equal(
            values["17"]["networks"].get_data(), networks(32, 500, 17).get_data()
        )


@pytest.mark.skipif(not hasattr(mmap, "MADV_DONTNEED"), reason="no madvise")
def test_released_pages_leave_the_process_and_keep_their_changes():
    array, process = moved(np.ones(2**23)), psutil.Process()
    with releasing_pages():
        pass
    array += 1
    before = process.memory_info().rss
    with releasing_pages():
        pass
    assert before - process.memory_info().rss > array.nbytes / 2
    assert (array == 2).all()


def test_files_are_few_and_go_with_their_arrays():
    process = psutil.Process()
    count = getattr(process, "num_fds", None) or process.num_handles
    gc.collect()
    before = count()
    arrays = moved([np.ones(2**15)] * 300)
    assert 0 < count() - before < 10
    del arrays
    assert count() == before


def test_a_full_disk_is_named(monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(TemporaryFileError, match=r"No space left.*set TMPDIR"):
        moved(np.ones(2**15))


@pytest.mark.parametrize("change", [None, (2, 5), (3, 3)])
def test_only_a_symmetric_network_is_stored_as_a_triangle(tmp_path, change):
    container = networks()
    if change:
        container.xarray.data[16 * change[0] + change[1], 0, 7] += 1e-6
    write_tree(container, tmp_path / "file.h5")
    with h5py.File(tmp_path / "file.h5") as file:
        assert len(file["data/data"]) == (16 * 16 if change else 16 * 15 // 2)
    again = read_tree(tmp_path / "file.h5")
    assert again.indices == "all"
    np.testing.assert_array_equal(again.get_data(), container.get_data(), strict=True)


def test_a_large_result_is_read_into_mapped_files(tmp_path, monkeypatch):
    written = [networks(32, 500, seed) for seed in range(20)]
    write_tree(written, tmp_path / "file.h5")
    monkeypatch.setattr(hdf5, "_LARGEST_IN_MEMORY", 10**6)
    again, _, peak = held_bytes(lambda: read_tree(tmp_path / "file.h5"))
    assert peak < 5 * written[0].get_data().nbytes
    for one, other in zip(again, written, strict=True):
        np.testing.assert_array_equal(one.get_data(), other.get_data())


@pytest.mark.parametrize("fault", [None, (4, 2, 5), (4, 3, 3)])
def test_large_symmetric_arrays_are_stored_as_triangles(tmp_path, fault):
    array = np.random.default_rng(0).random((200, 30, 30))
    array *= array.swapaxes(1, 2)
    array[:, *np.diag_indices(30)] = 1
    if fault:
        array[fault] = np.nan
    write_tree(array, path := tmp_path / "file.h5")
    assert (path.stat().st_size < array.nbytes / 2) == (fault is None)
    np.testing.assert_array_equal(read_tree(path), array, strict=True)
