import os
import shutil
import signal
import subprocess
import sys
import threading

import pytest

import mne_dynnet as dn
from mne_dynnet._runtime import processes
from mne_dynnet.pipelines import SubjectsFailed
from mne_dynnet.study import keys, local, open_study

SETTINGS = {"conditions": ("a", "b"), "random_state": 0}
# Dies with its fourth subject's networks written in full but not yet renamed.
KILLED_RUN = """
import os, pathlib, signal, sys
from mne_dynnet.commands.main import main

replace = pathlib.Path.replace

def replace_or_die(path, target):
    if target.parent.name == "connectivity" and len(os.listdir(target.parent)) == 4:
        os.kill(os.getpid(), signal.SIGKILL)
    return replace(path, target)

pathlib.Path.replace = replace_or_die
main(sys.argv[1:])
"""
# Python runs this in every new process, the workers included.
CRASHING_READER = """
import os, sys

def crash(event, arguments):
    if event == "open" and str(arguments[0]).endswith({!r}):
        os.abort()

sys.addaudithook(crash)
"""


def entries(cache):
    return {path: path.stat().st_ino for path in cache.glob("*/[!.]*.h5")}


def computed(cache, inputs, **settings):
    """Count the cache entries that a run writes, by stage."""
    before = entries(cache)
    dn.analyze_events(inputs, cache=cache, **SETTINGS | settings)
    stages = [p.parent.name for p, n in entries(cache).items() if before.get(p) != n]
    return {name: stages.count(name) for name in stages}


@pytest.fixture(scope="module")
def filled(small_files, tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    dn.analyze_events(small_files, cache=cache, **SETTINGS)
    return cache


@pytest.fixture
def cache(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "cache")


def test_cached_result_equals_a_fresh_one(
    cache, small_files, small_analysis, assert_same
):
    assert computed(cache, small_files) == {}
    again = dn.analyze_events(small_files, cache=cache, **SETTINGS)
    assert_same(again, small_analysis)


def test_a_setting_recomputes_only_what_depends_on_it(cache, small_files):
    assert computed(cache, small_files, n_jobs=2) == {}
    assert computed(cache, small_files, key_graphs="pca") == {"key-graphs": 1}
    assert set(computed(cache, small_files, states={"n_states": 2})) == {
        "states",
        "subject-states",
        "links",
        "key-graphs",
        "contrast-of-conditions",
        "timing-of-conditions",
    }
    reseeded = computed(cache, small_files, random_state=1)
    assert reseeded["conditions"] == 8 and "connectivity" not in reseeded
    other_band = computed(cache, small_files, band=(5, 7))
    assert other_band["connectivity"] == 8 and "screening" not in other_band


def test_the_key_follows_content_not_paths(cache, small_files, make_epochs, tmp_path):
    moved = shutil.copytree(small_files[0].parent, tmp_path / "moved")
    assert computed(cache, moved) == {}
    make_epochs(99).save(moved / small_files[3].name, overwrite=True)
    assert computed(cache, moved)["connectivity"] == 1


def test_a_damaged_entry_is_computed_again(cache, small_files):
    cut, flipped, *_ = (cache / "connectivity").iterdir()
    cut.write_bytes(cut.read_bytes()[:5000])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 4] ^= 1
    flipped.write_bytes(content)
    assert computed(cache, small_files) == {"connectivity": 2}


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_resumes(small_files, small_analysis, assert_same, tmp_path):
    command = ["events", *small_files, "--conditions", "a", "b", "-o", tmp_path]
    killed = subprocess.run([sys.executable, "-c", KILLED_RUN, *command, "--n-jobs=1"])
    assert killed.returncode == -signal.SIGKILL
    assert not (tmp_path / "result.h5").exists()
    cache = tmp_path / "cache"
    assert computed(cache, small_files)["connectivity"] == 5
    resumed = dn.analyze_events(small_files, cache=cache, **SETTINGS)
    assert_same(resumed, small_analysis)


def test_a_broken_subject_is_named_after_the_others_are_done(
    small_files, small_analysis, assert_same, tmp_path
):
    broken = tmp_path / "broken-epo.fif"
    broken.write_bytes(small_files[0].read_bytes()[:20_000])
    inputs, cache = [broken, *small_files], tmp_path / "cache"
    with pytest.raises(SubjectsFailed, match=r"(?s)1 of 9.*broken: .*--skip-failed"):
        dn.analyze_events(inputs, cache=cache, **SETTINGS)
    assert len(list((cache / "connectivity").iterdir())) == 8
    assert not (cache / "states").exists()

    analysis = dn.analyze_events(inputs, cache=cache, skip_failed=True, **SETTINGS)
    assert analysis.failures["subject"].tolist() == ["broken"]
    assert_same(analysis.key_graphs, small_analysis.key_graphs)


@pytest.fixture
def eager_workers(monkeypatch):
    """Let workers join after the second item, however quick the items are."""
    monkeypatch.setattr(processes, "_SECONDS_WORTH_STARTING", 0.0)


def test_worker_processes_give_the_same_result(
    small_files, small_analysis, assert_same, monkeypatch, tmp_path, eager_workers
):
    run, here = local.Task.run, []
    monkeypatch.setattr(
        local.Task, "run", lambda task, n: here.append(task) or run(task, n)
    )
    analysis = dn.analyze_events(small_files, n_jobs=2, cache=tmp_path, **SETTINGS)
    assert_same(analysis, small_analysis)
    assert 0 < [task.name for task in here].count("connectivity") < 8


def test_a_task_that_kills_its_worker_costs_one_subject(eager_workers):
    home = os.getpid()

    def die_in_a_worker(number):
        if number == 2 and os.getpid() != home:
            os._exit(1)

    with open_study(n_jobs=2, skip_failed=True) as study:
        # This process takes the first two, and a worker the third.
        done = study.map("dying", die_in_a_worker, {str(n): n for n in range(7)})
    assert list(done) == list("013456")
    assert "crashed" in study.failures["error"].item()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_reader_that_crashes_costs_one_recording(
    small_files, monkeypatch, n_jobs, tmp_path, eager_workers
):
    (tmp_path / "sitecustomize.py").write_text(
        CRASHING_READER.format(small_files[0].name)
    )
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))
    monkeypatch.setattr(processes, "_idle_workers", [])
    analysis = dn.analyze_events(
        small_files[:5], states=False, skip_failed=True, n_jobs=n_jobs
    )
    processes.stop_idle_workers()
    assert len(analysis.connectivity) == 4
    [(name, _, error)] = analysis.failures.to_numpy()
    assert small_files[0].name.startswith(name) and "crashed" in error


@pytest.mark.parametrize("changed", ["package_digest", "library_versions"])
def test_nothing_that_other_code_cached_is_used(
    cache, small_files, monkeypatch, changed
):
    monkeypatch.setattr(keys, changed, lambda: "after an upgrade")
    n_entries = len(entries(cache))
    assert sum(computed(cache, small_files).values()) == n_entries


def test_what_cannot_be_sent_to_a_worker_runs_here():
    recordings = {str(n): (n, threading.Lock()) for n in range(6)}
    with open_study(n_jobs=2) as study:
        done = study.map("first", lambda pair: pair[0], recordings, isolated=True)
    assert list(done.values()) == list(range(6))


def test_files_are_read_where_the_streams_are_no_files(small_files):
    """As in notebooks and galleries; pytest's own fault handler would hide it."""
    code = (
        "import io, sys, mne_dynnet as dn; sys.stdout = sys.stderr = io.StringIO();"
        "dn.analyze_events(sys.argv[1], states=False)"
    )
    assert subprocess.run([sys.executable, "-c", code, small_files[0]]).returncode == 0
