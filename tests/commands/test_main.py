import io
import subprocess
import sys

import mne
import numpy as np
import pytest

from mne_dynnet.commands.main import main


@pytest.mark.parametrize("command", [[], ["events"], ["states"], ["resting"], ["demo"]])
def test_help_loads_no_heavy_library(command):
    code = (
        "import sys; from mne_dynnet.commands.main import main\n"
        "try: main(sys.argv[1:])\n"
        "finally: print({'numpy', 'mne'} & set(sys.modules))"
    )
    arguments = [sys.executable, "-c", code, *command, "--help"]
    shown = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    assert shown.startswith("usage: mne-dynnet") and shown.endswith("set()\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["events", "missing-epo.fif"], "missing-epo.fif"),
        (["events", "x", "--between", "0", "2"], "give --node"),
        (["events", "x", "--no-states", "--n-states", "3"], "leave out"),
        (["states", "missing.npy"], "does not exist"),
    ],
)
def test_errors_are_one_line(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("mne-dynnet: error: ") and message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "option", [["--top", "200"], ["--n-states", "few"], ["--state-option", "window"]]
)
def test_malformed_values_are_usage_errors(option, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["events", "x", *option])
    assert repr(option[1]) in capsys.readouterr().err


@pytest.mark.parametrize("band", [["beta"], ["15", "30"]])
def test_a_band_by_name_or_edges_leaves_the_files_after_it(band, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "mne_dynnet.commands.main.run_analysis", lambda _, given: seen.append(given)
    )
    assert main(["events", "--band", *band, "a-epo.fif"]) == 0
    assert seen[0]["band"] == [15, 30] and len(seen[0]["inputs"]) == 1


@pytest.mark.parametrize(
    ("bands", "cure"), [(["8", "12"], "--bands 8-12"), (["alpha"], "such as ciplv")]
)
def test_a_band_that_coupling_cannot_take_names_the_cure(bands, cure, tmp_path, capsys):
    file = tmp_path / "rest_raw.fif"
    mne.io.RawArray(np.eye(4, 2000), mne.create_info(4, 200.0, "eeg")).save(file)
    out = str(tmp_path / "out")
    assert main(["resting", str(file), "-o", out, "--bands", *bands]) == 1
    assert cure in capsys.readouterr().err


def test_a_windows_console_gets_plain_spellings(monkeypatch):
    def run(*_):
        print("a − b: α ≤ 0.05, 20 × 漢")

    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr("sys.stdout", console)
    monkeypatch.setattr("mne_dynnet.commands.main.run_analysis", run)
    assert main(["events", "a-epo.fif"]) == 0
    assert (
        console.buffer.getvalue().decode("cp1252") == "a - b: alpha <= 0.05, 20 × ?\n"
    )
