import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mne_dynnet as dn
from mne_dynnet._runtime.processes import stop_idle_workers
from mne_dynnet.commands.main import main
from mne_dynnet.pipelines.outputs import check_output

resource = pytest.importorskip("resource")


@contextmanager
def disk_full_after(n_bytes):
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    stop_idle_workers()  # Workers keep the limit that they were started with.
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
        stop_idle_workers()


@contextmanager
def read_only(folder):
    user = os.geteuid()
    folder.chmod(0o555)
    os.seteuid(user or 65534)  # permissions do not bind root
    try:
        yield
    finally:
        os.seteuid(user)
        folder.chmod(0o755)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def written(small_analysis):
    with tempfile.TemporaryDirectory() as folder:
        small_analysis.write(folder)
        yield Path(folder)


def test_files_hold_the_analysis(written, small_analysis, assert_same):
    assert_same(dn.read_result(written / "result.h5"), small_analysis)
    states = pd.read_csv(written / "states.tsv", sep="\t")
    assert states["onset"][1:].tolist() == small_analysis.states.boundaries.tolist()
    assert states["duration"].sum() == 1.0
    edges = pd.read_csv(written / "edges.tsv", sep="\t")
    assert len(edges) == 28 * len(states) and "survives_centering" in edges


def test_each_figure_of_the_report_is_a_vector_file(written):
    report = (written / "report.html").read_text(encoding="utf-8")
    named = re.findall(r">(figures/\w+\.svg)<", report)
    assert len(named) == report.count("<figure>") > 3
    assert {written / name for name in named} == set((written / "figures").iterdir())
    first = ElementTree.parse(written / "figures" / "01_overview.svg")
    assert "Time (s)" in [text.text for text in first.findall(".//{*}text")]


def test_stale_figures_go_and_the_users_own_stay(written, small_analysis, tmp_path):
    figures = shutil.copytree(written, tmp_path / "again") / "figures"
    (figures / "01_mine.svg").write_text("kept")
    nothing = dict.fromkeys(["states", "links", "key_graphs"])
    bare = replace(small_analysis, contrasts={}, **nothing)
    bare.write(figures.parent, overwrite=True)
    assert {path.stem for path in figures.iterdir()} == {"01_mine", "01_networks"}

    (figures := tmp_path / "figures").mkdir()
    (figures / "01_networks.svg").write_text("kept")
    with pytest.raises(FileExistsError, match=r"01_networks\.svg"):
        bare.write(tmp_path)
    assert (figures / "01_networks.svg").read_text() == "kept"
    assert not (tmp_path / "report.html").exists()


def test_earlier_results_need_overwrite(written, small_analysis):
    with pytest.raises(FileExistsError, match="overwrite"):
        small_analysis.write(written)


@pytest.mark.parametrize("failing", ["result.h5", "report.html"])
def test_a_full_disk_leaves_earlier_results_whole(written, small_analysis, failing):
    before = contents(written)
    with (
        disk_full_after((written / failing).stat().st_size - 5000),
        pytest.raises(OSError, match=r"write .*space"),
    ):
        small_analysis.write(written, overwrite=True)
    assert contents(written) == before


def test_a_full_disk_stops_the_run_and_blames_no_subject(small_files, tmp_path):
    with disk_full_after(40_000), pytest.raises(OSError, match=r"write .*space"):
        dn.analyze_events(small_files, cache=tmp_path, skip_failed=True)
    assert not list((tmp_path / "connectivity").iterdir())


def test_a_read_only_folder_is_refused(written, small_analysis, small_study):
    before = contents(written)
    with read_only(written):
        with pytest.raises(PermissionError, match="Cannot write to"):
            small_analysis.write(written, overwrite=True)
        with pytest.raises(PermissionError, match="Cannot write to"):
            dn.analyze_events(small_study, cache=written / "cache")
    assert contents(written) == before


@pytest.mark.parametrize("noticed_early", [True, False])
def test_a_table_open_in_excel_is_named_and_nothing_is_replaced(
    written, small_analysis, monkeypatch, noticed_early
):
    """Windows lets no other program write, rename or replace such a file."""
    before, held = contents(written), written / "edges.tsv"
    move, opened = Path.replace, Path.open

    def refuse_moving(path, target):
        if held in (path, target):
            raise PermissionError(13, "The file is being used by another process")
        return move(path, target)

    def refuse_writing(path, mode="r", *args, **kwargs):
        if noticed_early and path == held and "+" in mode:
            raise PermissionError(13, "Permission denied")
        return opened(path, mode, *args, **kwargs)

    monkeypatch.setattr(Path, "replace", refuse_moving)
    monkeypatch.setattr(Path, "open", refuse_writing)
    with pytest.raises(PermissionError, match=r"edges\.tsv, which is open.*close it"):
        if noticed_early:
            check_output(written, overwrite=True)
        else:
            replace(small_analysis, contrasts={}).write(written, overwrite=True)
    assert contents(written) == before


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    """On Windows such a folder looks writable, and tempfile tries name after name."""
    tried = []

    def deny(path, *args, **kwargs):
        tried.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "open", deny)
    with pytest.raises(PermissionError, match=r"Cannot write to .*results"):
        check_output(tmp_path / "results", overwrite=False)
    assert len(tried) == 1


def test_a_run_killed_while_moving_files_needs_no_overwrite(
    small_analysis, tmp_path, monkeypatch
):
    bare = replace(small_analysis, states=None, key_graphs=None, contrasts={})
    move = Path.replace

    def interrupted(path, target):
        if target == tmp_path / "report.html":
            raise KeyboardInterrupt
        return move(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        small_analysis.write(tmp_path)
    (tmp_path / "mine.tsv").write_text("kept")
    paths = bare.write(tmp_path)
    others = {tmp_path / "mine.tsv", tmp_path / "figures"}
    assert {*paths, *others} == set(tmp_path.glob("[!.]*"))
    assert tmp_path / "edges.tsv" not in paths


@settings(max_examples=10)
@given(
    names=st.lists(st.text(), min_size=8, max_size=8),
    options=st.dictionaries(st.text(), st.none() | st.floats() | st.lists(st.text())),
    absent=st.sets(st.sampled_from(["states", "key_graphs", "subject_states"])),
)
def test_any_analysis_survives_saving(
    small_analysis, assert_same, names, options, absent
):
    analysis = replace(
        small_analysis,
        subjects=small_analysis.subjects.assign(subject=names),
        settings=options,
        **dict.fromkeys(absent),
    )
    with tempfile.TemporaryDirectory() as folder:
        analysis.save(Path(folder) / "result.h5")
        assert_same(dn.read_result(Path(folder) / "result.h5"), analysis)


def test_figures_do_not_depend_on_the_cores(small_analysis, tmp_path):
    pages = []
    for n_jobs in (1, 2):
        [report, *_] = small_analysis.write(tmp_path / str(n_jobs), n_jobs=n_jobs)
        files = {p.name: p.read_bytes() for p in report.parent.glob("figures/*")}
        html = report.read_text(encoding="utf-8")
        pages.append((files, re.findall("<figure>.*?</figure>", html)))
    assert pages[0] == pages[1] and len(pages[0][0]) == len(pages[0][1]) > 4


# Waits in the middle of its analysis until its standard input is closed.
SLOW_RUN = """
import sys
from mne_dynnet import pipelines
from mne_dynnet._runtime.processes import stop_idle_workers
from mne_dynnet.commands.main import main

analyze = pipelines.analyze_events

def analyze_slowly(**arguments):
    print("begun", flush=True)
    sys.stdin.read()
    return analyze(**arguments)

pipelines.analyze_events = analyze_slowly
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize("killed", [False, True])
def test_of_two_runs_in_one_folder_one_wins_whole(
    small_files, small_analysis, tmp_path, capsys, killed
):
    out = tmp_path / "out"
    flags = ["-o", str(out), "--overwrite", "--no-states", "--decim", "8", "--quiet"]
    first = [sys.executable, "-c", SLOW_RUN, "events", *small_files[:3], *flags]
    second = ["events", *map(str, small_files[:2]), *flags]
    with subprocess.Popen(first, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        assert run.stdout.readline().strip() == b"begun"
        assert main(second) == 1
        assert "Another run is writing to" in capsys.readouterr().err
        with pytest.raises(FileExistsError, match="Another run"):
            small_analysis.write(out, overwrite=True)
        if killed:
            run.kill()
        run.communicate()
    assert (main(second) if killed else run.returncode) == 0
    count = 2 if killed else 3
    assert len(dn.read_result(out).subjects) == count
    assert f"We analysed {count} recordings" in (out / "report.html").read_text("utf-8")
