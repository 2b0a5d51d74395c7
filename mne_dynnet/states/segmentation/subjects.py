"""When each subject passes through the group's states."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..given import States, read_with_states
from ..runs import run_cuts
from ..series import averaging_matrix, centre, count_samples, time_step

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..._utils.types import Networks as AnyNetworks


def subject_states(
    networks: AnyNetworks,
    states: States,
    *,
    subjects: Sequence[str] | None = None,
    times: ArrayLike | None = None,
) -> pd.DataFrame:
    """Find each subject's own boundaries and durations of the group's states.

    A subject passes through the group's states in their order, with the boundaries
    that bring its networks closest to the *other* subjects' state means. So a state
    means the same in every subject, and no subject's noise is in its own template.

    Parameters
    ----------
    networks : list of containers | ndarray
        As for :func:`~mne_dynnet.find_states`.
    states : NetworkStates | list of float
        As for :func:`~mne_dynnet.key_graphs`.
    subjects : list of str | None
        The subjects' names; by default their positions.
    times : array-like | None
        Times in seconds, for arrays with ``states`` given as boundaries.

    Returns
    -------
    pandas.DataFrame
        ``subject``, ``state``, and ``onset`` and ``duration`` in seconds.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.zeros((3, 3, 100, 2))  # node × node × time × subject
    >>> networks[0, 1, 40:, 0] = networks[0, 1, 46:, 1] = 1
    >>> table = dn.states.subject_states(networks, [0.43], times=np.arange(100) / 100)
    >>> table.query("state == 1").onset.tolist()
    [0.4, 0.46]
    """
    stack, states = read_with_states(networks, states, times)
    n_subjects = len(stack.matrices)
    names = np.array(range(n_subjects) if subjects is None else list(subjects))
    if len(names) != n_subjects:
        raise ValueError(f"subjects has {len(names)} names for {n_subjects} networks.")
    if states.method == "kmeans":  # its sequences are the subjects' own already
        frame = states.to_data_frame()
        owners = frame.pop("subject") if "subject" in frame else [0] * len(frame)
        frame.insert(0, "subject", names[owners])
        return frame

    group_cuts = run_cuts(states.labels)
    sequence, step = states.labels[group_cuts[:-1]], time_step(states.times)
    min_samples = min(
        count_samples(states.min_duration, step), np.diff(group_cuts).min()
    )
    means = averaging_matrix(states.labels)[sequence].astype(stack.matrices[0].dtype)
    own_means = np.array(
        [means @ centre(stack.subject_series(s)) for s in range(n_subjects)]
    )
    templates, squared_sizes = _others_templates(own_means)
    seconds = np.r_[states.times, states.times[-1] + step]
    frames = []
    for subject, name in enumerate(names):
        products = templates[subject] @ centre(stack.subject_series(subject)).T
        costs = squared_sizes[subject, :, None] - 2 * products
        limits = seconds[_align(costs, min_samples)]
        timing = {"onset": limits[:-1], "duration": np.diff(limits)}
        frames.append(pd.DataFrame({"subject": name, "state": sequence, **timing}))
    return pd.concat(frames, ignore_index=True)


def _others_templates(means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each subject the others' state × edge means, and their squared norms.

    The norms are products of different subjects, since a subject's own noise would
    penalise short states.
    """
    n_others = len(means) - 1
    templates = (means.sum(axis=0) - means) / n_others if n_others else means
    sizes, own = (np.einsum("rse,rse->rs", one, one) for one in (templates, means))
    if n_others > 1:
        sizes = (n_others * sizes - (own.sum(axis=0) - own) / n_others) / (n_others - 1)
    return templates, sizes


def _align(costs: np.ndarray, min_samples: int) -> np.ndarray:
    """Return the limits of consecutive segments with the least segment × time cost."""
    n_times = costs.shape[1]
    totals = np.pad(costs.cumsum(axis=1), ((0, 0), (1, 0)))
    best = np.r_[0.0, np.full(n_times, np.inf)]
    entries = []
    for total in totals:
        entries.append(best - total)
        cheapest = np.minimum.accumulate(entries[-1])[: n_times + 1 - min_samples]
        best = total + np.r_[np.full(min_samples, np.inf), cheapest]
    limits = [n_times]
    for entry in reversed(entries):
        limits.append(int(entry[: limits[-1] - min_samples + 1].argmin()))
    return np.array(limits[::-1])
