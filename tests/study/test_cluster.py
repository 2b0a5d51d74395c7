import os
import socket
import subprocess
import sys
import time

import dask
import distributed
import mne
import psutil
import pytest

import mne_dynnet as dn
from mne_dynnet._runtime.batches import map_batches
from mne_dynnet.study import open_study

SETTINGS = {"conditions": ("a", "b"), "random_state": 0}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_local_numbers(
    client, small_files, small_analysis, assert_same, tmp_path
):
    address = client.scheduler.address
    analysis = dn.analyze_events(
        small_files, scheduler=address, cache=tmp_path, **SETTINGS
    )
    assert_same(analysis, small_analysis)
    ran = client.run_on_scheduler(
        lambda dask_scheduler: list(dask_scheduler.task_prefixes)
    )
    assert any("connectivity" in name for name in ran)
    assert any("batch" in name for name in ran)


@pytest.mark.parametrize("during", ["connectivity", "batch"])
def test_a_worker_killed_midway_changes_nothing(
    client, small_files, small_analysis, assert_same, tmp_path, during
):
    marker = tmp_path / "killed"

    class DieOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and during in str(key) and not marker.exists():
                marker.touch()
                os._exit(1)

    client.wait_for_workers(2)
    client.register_plugin(DieOnce())
    analysis = dn.analyze_events(small_files, scheduler=client, **SETTINGS)
    assert marker.exists()
    assert_same(analysis, small_analysis)
    assert client.status == "running"


def numbered(count):
    return {str(n): n for n in range(count)}


def test_subjects_behind_a_slow_one_move_to_the_idle_worker(client, tmp_path):
    def work(number):
        """The first to begin ends only after all the others, or gives up."""
        try:
            (tmp_path / "slow").touch(exist_ok=False)
        except FileExistsError:
            (tmp_path / f"{number}.done").touch()
            return "quick"
        for _ in range(600):
            if len(list(tmp_path.glob("*.done"))) == 11:
                return "slow"
            time.sleep(0.05)
        return "held the others up"

    client.wait_for_workers(2)
    with open_study(scheduler=client) as study:
        done = study.map("uneven", work, numbered(12))
    assert sorted(done.values()) == ["quick"] * 11 + ["slow"]


def test_a_subject_that_kills_workers_takes_no_other_with_it(client):
    def die_at_first(number):
        if number == 0:
            os._exit(1)
        time.sleep(0.3)

    def allow(count, dask_scheduler):
        before, dask_scheduler.allowed_failures = dask_scheduler.allowed_failures, count
        return before

    client.wait_for_workers(2)
    # With no failure allowed, Dask gives up on all that the worker held.
    usual = client.run_on_scheduler(allow, 0)
    try:
        with open_study(scheduler=client, skip_failed=True) as study:
            done = study.map("dying", die_at_first, numbered(6))
    finally:
        client.run_on_scheduler(allow, usual)
    assert list(done) == list("12345")
    assert "died" in study.failures["error"].item()


def test_epochs_with_an_open_file_get_a_cure(client, small_files):
    unloaded = mne.read_epochs(small_files[0], preload=False)
    with pytest.raises(TypeError, match="load its data first"):
        dn.analyze_events(unloaded, scheduler=client)
    unloaded._raw[0].fid.close()  # or the collector would warn in some later test


def test_a_scheduler_that_does_not_answer_is_named(small_files):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*unused.getsockname())
        with (
            dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}),
            pytest.raises(OSError, match="No Dask scheduler answers"),
        ):
            dn.analyze_events(small_files, scheduler=address)


def test_a_pipeline_runs_inside_a_worker(client, small_files, small_analysis):
    def run():
        return dn.analyze_events(small_files, **SETTINGS).states.boundaries.tolist()

    assert client.submit(run).result() == small_analysis.states.boundaries.tolist()


@pytest.mark.parametrize("during", ["recordings", "permutations"])
def test_a_lost_scheduler_gets_one_sentence(tmp_path, during):
    file = tmp_path / "scheduler.json"
    dask_command = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file]
    local += ["--dashboard-address", "127.0.0.1:0"]
    with (
        subprocess.Popen(
            [*dask_command, "scheduler", "--port", "0", *local]
        ) as scheduler,
        subprocess.Popen([*dask_command, "worker", "--no-nanny", *local]) as worker,
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
    ):
        try:
            with distributed.Client(scheduler_file=file, timeout=60) as probe:
                probe.wait_for_workers(1)
                address = probe.scheduler.address
            pid = scheduler.pid

            def kill_the_scheduler(number):
                psutil.Process(pid).kill()

            with (
                pytest.raises(ConnectionError, match=r"^[^.]*lost[^.]*resumes[^.]*\.$"),
                open_study(scheduler=address, cache=tmp_path / "cache") as study,
            ):
                if during == "recordings":
                    study.map("killing", kill_the_scheduler, numbered(2))
                else:
                    study.call(
                        "killing", lambda: map_batches(kill_the_scheduler, [0], 1)
                    )
        finally:
            scheduler.kill()
            worker.kill()
