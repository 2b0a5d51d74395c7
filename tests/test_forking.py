import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings

import psutil
import pytest

from mne_dynnet._runtime.forking import can_fork, map_forked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork")


@pytest.fixture
def with_copy():
    """Wrap a function so that a copy is sure to take an item, and to act on it."""
    home, begun = os.getpid(), multiprocessing.RawValue("b", 0)

    def wrap(function, in_copy):
        def run(item):
            if os.getpid() != home:
                begun.value = 1
                in_copy()
            for _ in range(3000):
                if begun.value:
                    return function(item)
                time.sleep(0.01)
            raise TimeoutError("no copy took an item")

        return run

    return wrap


def test_values_keep_their_order_and_the_first_is_made_here(with_copy):
    run = with_copy(lambda n: (n * n, os.getpid()), lambda: None)
    squares, makers = zip(*map_forked(run, range(9), 3), strict=True)
    assert squares == tuple(n * n for n in range(9))
    assert makers[0] == os.getpid() and len(set(makers)) > 1


@pytest.mark.parametrize(
    "mishap", [lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL)]
)
def test_what_a_copy_fails_to_bring_is_made_here(with_copy, mishap):
    assert map_forked(with_copy(abs, mishap), [-1, -2, -3], 2) == [1, 2, 3]


def test_a_warning_in_a_copy_reaches_the_caller(with_copy):
    def caution(item):
        if item:
            warnings.warn("mind the second", RuntimeWarning, stacklevel=1)

    with pytest.warns(RuntimeWarning, match="mind the second"):
        map_forked(with_copy(caution, lambda: None), [0, 1], 2)


def test_an_error_leaves_no_process_behind(with_copy):
    before = psutil.Process().children()
    with pytest.raises(ZeroDivisionError):
        map_forked(with_copy(lambda n: 1 / n, lambda: time.sleep(60)), [0, 1], 2)
    assert set(psutil.Process().children()) <= set(before)


def test_nothing_is_copied_beside_a_thread_at_work():
    assert can_fork()
    stop = threading.Event()
    thread = threading.Thread(target=stop.wait)
    thread.start()
    try:
        assert not can_fork()
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize("n_processes", [1, 2])
def test_progress_counts_the_items_of_all_processes(monkeypatch, n_processes):
    seen = []

    def count(items, description):
        for item in items:
            seen.append(description)
            yield item

    monkeypatch.setattr("mne_dynnet._runtime.forking.progress", count)
    assert map_forked(abs, [-1, -2, -3], n_processes, "Nulls") == [1, 2, 3]
    assert seen == ["Nulls"] * 3
