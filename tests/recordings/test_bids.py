"""BIDS derivatives as inputs and outputs, and inherited sidecars."""

import json
import shutil
import subprocess
from fnmatch import fnmatch
from functools import partial

import pytest

from mne_dynnet._utils.spans import good_spans
from mne_dynnet.commands.main import main
from mne_dynnet.design import read_design
from mne_dynnet.recordings import find_recordings

RAWS = [
    f"task-a_run-{n}_proc-{stage}_raw"
    for stage in ("sss", "filt", "clean")
    for n in "12"
]
REST = ["task-rest_proc-filt_raw", "task-rest_proc-clean_raw"]
EPOCHS = ["proc-icafit_epo", "task-a_epo", "task-a_proc-clean_epo"]
PARTS = [f"task-a_proc-clean_split-0{n}_epo" for n in "12"]


def derivative(root, names):
    (folder := root / "sub-01/eeg").mkdir(parents=True)
    (root / "dataset_description.json").write_text('{"DatasetType": "derivative"}')
    for name in names:
        (folder / f"sub-01_{name}.fif").touch()
    return folder


@pytest.mark.parametrize(
    ("names", "task", "taken"),
    [
        (EPOCHS, None, EPOCHS[2:]),
        (EPOCHS + RAWS + REST, None, EPOCHS[2:]),
        (EPOCHS + RAWS + REST, "rest", REST[1:]),
        (EPOCHS[:2] + RAWS, None, RAWS[4:]),
        (EPOCHS[:2] + RAWS[:4], None, EPOCHS[1:2]),
        (EPOCHS[:2] + PARTS, None, PARTS),
        ([*EPOCHS, "task-a_split-01_epo", "task-a_split-02_epo"], None, EPOCHS[2:]),
        (RAWS[:4] + REST, "rest", REST[1:]),
        (
            ["task-a_desc-filt_eeg", "task-a_desc-cleaned_eeg"],
            None,
            ["task-a_desc-cleaned_eeg"],
        ),
    ],
)
def test_the_last_stage_is_taken_once(tmp_path, names, task, taken):
    folder = derivative(tmp_path, names)
    [recording] = find_recordings(tmp_path, task=task)
    assert recording.paths == tuple(folder / f"sub-01_{name}.fif" for name in taken)


def test_epochs_for_fitting_an_ica_are_no_recording(tmp_path):
    derivative(tmp_path, EPOCHS[:1])
    with pytest.raises(ValueError, match="ICA was fitted"):
        find_recordings(tmp_path)


def test_a_split_continuous_derivative_is_read_once(cap, tmp_path):
    folder, raw = derivative(tmp_path, []), cap(seconds=200)
    raw.save(folder / "sub-01_task-a_proc-filt_raw.fif")
    path = folder / "sub-01_task-a_proc-clean_raw.fif"
    assert len(raw.save(path, split_size="2MB", split_naming="bids")) > 1
    [recording] = find_recordings(tmp_path)
    assert recording.read_continuous().n_times == raw.n_times


def test_sidecars_are_merged_down_the_tree(write_bids):
    path = write_bids("01")
    own = path.directory / "sub-01_task-flanker_eeg.json"
    own.write_text('{"SamplingFrequency": 100}')
    (path.root / "task-other_eeg.json").write_text('{"PowerLineFrequency": 16.7}')

    def mains():
        return find_recordings(path.root)[0].open()[0].info["line_freq"]

    assert mains() is None
    (path.root / "eeg.json").write_text('{"PowerLineFrequency": 60}')
    assert mains() == 60
    (path.root / "task-flanker_eeg.json").write_text('{"PowerLineFrequency": 50}')
    assert mains() == 50
    own.write_text('{"PowerLineFrequency": 60}')
    assert mains() == 60
    own.write_text("{")
    with pytest.raises(ValueError, match="no valid JSON"):
        mains()


def test_an_inherited_epoch_length_makes_cuts(write_bids):
    path = write_bids("01")
    (path.directory / "sub-01_task-flanker_eeg.json").write_text("{}")
    about = {"RecordingType": "epoched", "EpochLength": 5}
    (path.root / "task-flanker_eeg.json").write_text(json.dumps(about))
    [raw] = find_recordings(path.root)[0].open()
    assert good_spans(raw) == [(start, start + 500) for start in range(0, 2000, 500)]


def test_levels_make_a_column_categorical(epochs, tmp_path):
    recordings = find_recordings({f"sub-{n:02d}": epochs for n in range(12)})
    rows = [f"sub-{n:02d}\t{'ab'[n % 2]}\t{n % 3 + 1}\t{n % 5}" for n in range(12)]
    table = tmp_path / "participants.tsv"
    table.write_text("\n".join(["participant_id\tgroup\tsite\trating", *rows]))
    assert read_design(table, recordings, covariates="site").covariates["site"][0] == 1
    about = {
        "site": {"Levels": {"1": "Oslo", "2": "Lima", "3": "Pune"}},
        "rating": {"Levels": {"0": "none", "4": "severe"}},
    }
    table.with_suffix(".json").write_text(json.dumps(about))
    with pytest.warns(RuntimeWarning, match="Levels of rating, but not '1'"):
        design = read_design(table, recordings, covariates=["site", "rating"])
    assert design.covariates["site"][:3] == ("1", "2", "3")
    assert design.covariates["rating"][:3] == (0, 1, 2)
    assert read_design(table, recordings, score="site").scores[:3] == (1, 2, 3)


@pytest.mark.parametrize(
    "flags", ["events --event left", "resting --estimator ciplv --bands alpha"]
)
def test_the_output_passes_the_validator(write_bids, flags):
    root, (command, *flags) = write_bids("01").root, flags.split()
    main([command, str(root), "--n-jobs", "1", *flags])
    output = root / "derivatives/mne-dynnet"
    ignored = (output / ".bidsignore").read_text().split()
    names = {path.name for path in output.glob("[!.]*")}
    checked = {name for name in names if not any(map(partial(fnmatch, name), ignored))}
    assert {"cache", "figures"} < names
    assert checked == {"README", "dataset_description.json"}
    if validator := shutil.which("bids-validator-deno"):
        run = subprocess.run([validator, output], capture_output=True, text=True)
        assert run.returncode == 0, run.stdout
