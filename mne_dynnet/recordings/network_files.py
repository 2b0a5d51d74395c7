"""Networks computed elsewhere: mne-connectivity, NumPy and MATLAB files."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime.logging import warn
from .._utils.arguments import check_positive
from ..networks import read_networks
from ..networks.containers import Container, make_temporal_container
from .array_files import choose_array, find_variable, load_file
from .labels import label_runs

_TIME_VARIABLES = ("times", "time", "t")
_NAME_VARIABLES = ("names", "ch_names", "labels", "label", "channels")


@dataclass(frozen=True)
class NetworkFiles:
    """One container and one unique label per subject."""

    networks: list[Container]
    labels: list[str]


@dataclass(frozen=True)
class _Axes:
    """What the user says about arrays that do not describe themselves."""

    times: np.ndarray | None
    sfreq: float | None
    tmin: float
    names: list[str] | None


def read_network_files(
    paths: str | os.PathLike | Sequence[str | os.PathLike],
    *,
    times: Any = None,
    sfreq: float | None = None,
    tmin: float = 0.0,
    names: Any = None,
    variable: str | None = None,
) -> NetworkFiles:
    """Read the networks of one or more subjects.

    Parameters
    ----------
    paths : path-like | list
        mne-connectivity files, or .npy, .npz or .mat files with an array of
        node × node × time, or node × node × time × subject.
    times : array | path-like | None
        The times of arrays in seconds, or a text or .npy file that lists them. By
        default they follow from ``sfreq``, or from a variable ``times`` in the file.
    sfreq, tmin : float
        Networks per second, and the time of the first in seconds.
    names : list of str | path-like | None
        The node names of arrays, or a text file that lists them. By default a
        variable ``names`` in the file, else numbers.
    variable : str | None
        The array to take from a file that holds several.

    Returns
    -------
    files : NetworkFiles
        Containers for `find_states`, and a label for each.
    """
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    files = [Path(path).expanduser().absolute() for path in listed]
    if not files or len(set(files)) < len(files):
        raise ValueError("Give at least one network file, and each only once.")
    if times is not None and sfreq is not None:
        raise ValueError("times and sfreq both set the time axis; give only one.")
    axes = _Axes(
        None if times is None else _read_times(times),
        None if sfreq is None else check_positive("sfreq", sfreq),
        tmin,
        None if names is None else _read_list(names),
    )
    networks, labels = [], []
    for path, label in zip(files, label_runs([[f] for f in files]), strict=True):
        subjects = _read_file(path, axes, variable)
        numbered = [f"{label}-{number + 1:02d}" for number in range(len(subjects))]
        networks += subjects
        labels += numbered if len(subjects) > 1 else [label]
    return NetworkFiles(networks, labels)


def _read_file(path: Path, axes: _Axes, variable: str | None) -> list[Container]:
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist; check the path.")
    try:
        content = load_file(path)
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # Each library has its own errors for a foreign file.
        raise ValueError(
            f"{path.name} is not a whole mne-connectivity, .npy, .npz or .mat file of "
            "plain arrays; save the networks again in one of these forms."
        ) from error
    try:
        if isinstance(content, dict):
            subjects = _wrap(choose_array(content, variable), content, axes)
        else:
            subjects = [content]
        if read_networks(subjects).times is None:
            raise ValueError("it has no time axis; states need networks over time.")
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path.name}: {error}") from error
    return subjects


def _wrap(array: np.ndarray, variables: dict[str, Any], axes: _Axes) -> list[Container]:
    n_nodes, _, n_times = array.shape[:3]
    times = _time_axis(n_times, variables, axes)
    stored = find_variable(variables, _NAME_VARIABLES)
    names = axes.names or _read_list(range(n_nodes) if stored is None else stored)
    if len(set(names)) != n_nodes or len(names) != n_nodes:
        raise ValueError(
            f"it has {n_nodes} nodes but {len(set(names))} distinct names; give one "
            "name per node with --names."
        )
    subjects = np.moveaxis(array, -1, 0) if array.ndim == 4 else [array]
    return [
        make_temporal_container(_full_matrices(subject), names=names, times=times)
        for subject in subjects
    ]


def _full_matrices(subject: np.ndarray) -> np.ndarray:
    """Mirror half matrices, and zero a diagonal of ones or NaN."""
    subject = subject.copy()
    subject[np.diag_indices(len(subject))] = 0
    return read_networks(subject).matrices[0]


def _time_axis(n_times: int, variables: dict[str, Any], axes: _Axes) -> np.ndarray:
    if axes.sfreq is not None:
        return axes.tmin + np.arange(n_times) / axes.sfreq
    times = (
        find_variable(variables, _TIME_VARIABLES) if axes.times is None else axes.times
    )
    if times is None:
        raise ValueError("its times are unknown; give --sfreq and --tmin, or --times.")
    times = np.ravel(times).astype(float)
    if len(times) != n_times:
        raise ValueError(
            f"its third axis has {n_times} points but there are {len(times)} times; "
            "give one time in seconds for each."
        )
    if times[0] <= -50 and np.median(np.diff(times)) >= 0.5:
        warn(
            f"The times run from {times[0]:g} to {times[-1]:g} and are taken as "
            "seconds; if they are milliseconds, give --sfreq and --tmin."
        )
    return times


def _read_times(times: Any) -> np.ndarray:
    try:
        return np.array(_read_list(times), dtype=float)
    except ValueError as error:
        raise ValueError(
            f"times must list only numbers in seconds ({error})."
        ) from None


def _read_list(values: Any) -> list[str]:
    """Return a sequence, or the entries of a text or .npy file, as text."""
    if isinstance(values, str | os.PathLike):
        path = Path(values)
        if path.suffix == ".npy":
            values = np.load(path, allow_pickle=False)
        else:
            text = path.read_text(encoding="utf-8-sig").strip()
            # One entry a line may hold spaces, as in "MEG 001".
            values = re.split(r"\n" if "\n" in text else r"\s*[,;\t]\s*", text)
            values = text.split() if len(values) == 1 else values
    return [text for value in np.ravel(values) if (text := str(value).strip())]
