"""Whatever a user passes as inputs, as a list of recordings."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import mne

from . import bids
from .bids_stages import keep_last_stage
from .companions import main_file
from .formats import Data
from .labels import label_runs
from .listing import keep_main_files, list_paths
from .recording import Recording


def find_recordings(
    inputs: Any,
    *,
    task: str | None = None,
    session: str | None = None,
    join_runs: bool = True,
) -> list[Recording]:
    """List the recordings of a study without reading their data.

    Parameters
    ----------
    inputs : Epochs | Raw | path-like | BIDSPath | list | dict
        A path may be a file, a folder, a pattern or a BIDS root. A dict maps each
        label to one recording or to a list of its runs. Recordings that this
        function found come back as they are.
    task, session : str | None
        Which files with BIDS names to take. A task is needed where a BIDS root
        holds several.
    join_runs : bool
        Whether the runs of one BIDS subject, session and task are one recording.

    Returns
    -------
    recordings : list of Recording
        In the order given; the files of a folder are sorted by name.
    """
    wanted = {
        key: str(value).removeprefix(f"{key}-")
        for key, value in (("task", task), ("ses", session))
        if value is not None
    }
    listed = inputs if isinstance(inputs, list | tuple) else [inputs]
    if listed and all(isinstance(item, Recording) for item in listed):
        recordings = list(listed)
    elif isinstance(inputs, Mapping):
        recordings = [
            Recording(str(label), str(label), tuple(_list_runs(runs, wanted)))
            for label, runs in inputs.items()
        ]
    else:
        recordings = _label(_group_runs(_list_runs(inputs, wanted), join_runs))
    if not recordings:
        raise ValueError("There are no inputs; pass Epochs, Raw or paths.")
    _check_unique("label", [recording.label for recording in recordings])
    return recordings


def _list_runs(inputs: Any, wanted: dict[str, str]) -> list[Path | Data]:
    single = isinstance(inputs, str | os.PathLike | Data)
    if not single and (not isinstance(inputs, Iterable) or hasattr(inputs, "shape")):
        inputs, single = [inputs], False
    runs: list[Path | Data] = []
    for item in [inputs] if single else inputs:
        if isinstance(item, mne.io.BaseRaw | mne.BaseEpochs):
            runs.append(item)
        elif isinstance(item, str | os.PathLike):
            paths = list_paths(item)
            if hasattr(item, "entities") or Path(item).is_dir():
                paths = keep_last_stage(paths, wanted)
                if not wanted.get("task"):
                    _check_one_task(paths)
            runs += paths
        else:
            raise TypeError(
                f"Inputs must be Epochs, Raw or paths, not {type(item).__name__}; wrap "
                "arrays in mne.EpochsArray, and give runs as {label: [run, run]}."
            )
    paths = [run for run in runs if isinstance(run, Path)]
    _check_unique("file", [str(path) for path in paths])
    runs = _replace_paths(runs, _select(keep_main_files(paths), wanted))
    if not runs:
        raise ValueError(
            "The inputs hold no recording; pass Epochs, Raw or their files."
        )
    return runs


def _replace_paths(runs: list[Path | Data], kept: list[Path]) -> list[Path | Data]:
    """Keep the given order, which a list of groups relies on."""
    remaining = set(kept)
    replaced: list[Path | Data] = []
    for run in runs:
        if not isinstance(run, Path):
            replaced.append(run)
        elif (main := main_file(run)) in remaining:
            remaining.remove(main)
            replaced.append(main)
    return replaced


def _select(paths: list[Path], wanted: dict[str, str]) -> list[Path]:
    for key, value in wanted.items():
        offered = sorted({bids.entities(path).get(key, "") for path in paths} - {""})
        name = "session" if key == "ses" else key
        if value not in offered:
            cure = f"choose among {', '.join(offered)}" if offered else "leave it out"
            raise ValueError(f"No input has the BIDS {name} {value!r}; {cure}.")
        paths = [path for path in paths if bids.entities(path).get(key) == value]
    return paths


def _check_one_task(paths: list[Path]) -> None:
    tasks = {bids.entities(p).get("task", "") for p in paths if bids.root_of(p)} - {""}
    if len(tasks) > 1:
        raise ValueError(
            f"The BIDS dataset holds several tasks ({', '.join(sorted(tasks))}); "
            "choose one with task= or --task, or name the files."
        )


def _group_runs(runs: list[Path | Data], join: bool) -> list[list[Any]]:
    groups: dict[object, list[Any]] = {}
    for index, run in enumerate(runs):
        key: object = index
        if join and isinstance(run, Path) and bids.root_of(run):
            entities = bids.entities(run).items()
            own = tuple(item for item in entities if item[0] not in ("run", "split"))
            key = (run.parent, run.name.rpartition("_")[2], own)
        groups.setdefault(key, []).append(run)
    return [sorted(own, key=_run_number) if own[1:] else own for own in groups.values()]


def _run_number(path: Path) -> tuple[int, str]:
    number = bids.entities(path).get("run", "").lstrip("0")
    return len(number), number


def _label(groups: list[list[Any]]) -> list[Recording]:
    labels = iter(label_runs([runs for runs in groups if isinstance(runs[0], Path)]))
    recordings = []
    for number, runs in enumerate(groups, start=1):
        label = subject = f"recording-{number:02d}"
        if isinstance(runs[0], Path):
            label = subject = next(labels)
            if name := bids.entities(runs[0]).get("sub"):
                subject = f"sub-{name}"
        recordings.append(Recording(label, subject, tuple(runs)))
    return recordings


def _check_unique(what: str, values: list[str]) -> None:
    for value, n_times in Counter(values).items():
        if n_times > 1:
            raise ValueError(f"The {what} {value} is given twice; give it once.")
