"""The pipelines give the same result wherever a script calls them."""

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet._runtime import processes

SCRIPT = """
import concurrent.futures, multiprocessing, os, sys, threading
import joblib, mne_dynnet as dn

def run(file):
    events = dn.analyze_events(file, states=False, n_jobs=1)
    brief = dict(n_surrogates=0, n_nulls=0, estimator="morlet_plv", bands=["beta"])
    resting = dn.analyze_resting(file, n_jobs=1, **brief)
    return float(events.connectivity[0].get_data().sum() + resting.networks.sum())

def hold_the_streams():
    while True:
        sys.stderr.flush()

if __name__ == "__main__":
    file = sys.argv[1]
    expected = [run(file)]
    assert joblib.Parallel(2)([joblib.delayed(run)(file)]) == expected
    with multiprocessing.Pool(1) as pool:
        assert pool.map(run, [file]) == expected
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        assert list(pool.map(run, [file])) == expected
    # Beside a busy thread, a fork could hang.
    threading.Thread(target=hold_the_streams, daemon=True).start()
    os.fork = None
    assert [run(file)] == expected
    print("equal", flush=True)
    os._exit(0)
"""


def test_in_the_workers_of_joblib_and_multiprocessing(small_files, tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    with (tmp_path / "log").open("w") as log:
        command = [sys.executable, script, small_files[0]]
        subprocess.run(command, stdout=log, stderr=log, timeout=600)
    assert (tmp_path / "log").read_text().endswith("equal\n")


def test_in_threads_each_analysis_keeps_its_own_warnings(make_epochs, assert_same):
    def run(seed):
        graphs = {"baseline": (-200 - seed, 0)}
        options = {"states": [0.0], "key_graphs": graphs, "decim": 8, "random_state": 0}
        return dn.analyze_events(make_epochs(seed), **options)

    shown = warnings.showwarning
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(run, range(3)))
    assert warnings.showwarning is shown
    for seed, analysis in enumerate(together):
        assert_same(analysis, run(seed))
        assert analysis.warnings["message"].str.contains("far too long").sum() == 1


def test_workers_follow_a_limit_that_the_script_assigned(small_files, monkeypatch):
    monkeypatch.setattr(dn.limits, "MAX_CHANNELS", 7)
    with pytest.raises(dn.pipelines.SubjectsFailed, match="exceed the limit of 7"):
        dn.analyze_resting(small_files[0], estimator="morlet_plv")


def test_values_and_warnings_of_workers_are_those_of_a_plain_loop(monkeypatch):
    monkeypatch.setattr(processes, "_SECONDS_WORTH_STARTING", 0.0)

    def square(number):
        import os

        if number == 2:
            warnings.warn("mind the third", RuntimeWarning, stacklevel=1)
        return number**2, os.getpid()

    with pytest.warns(RuntimeWarning, match="mind the third"):
        squares, makers = zip(
            *processes.map_processes(square, range(9), 2), strict=True
        )
    assert squares == tuple(np.arange(9) ** 2) and makers[2] != makers[0]
    with pytest.raises(ZeroDivisionError):
        processes.map_processes(lambda n: 1 / (n - 2), range(9), 2)
