"""Networks together with the states that a caller gives for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._utils.errors import NotApplicableError
from ..networks import Networks, read_networks
from ..networks.cautions import caution_frequency_average
from .result import NetworkStates
from .runs import labels_from_boundaries
from .series import group_mean, read_timed, root_mean_square_deviation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Networks as AnyNetworks

#: The method of states that were not fitted to the data.
GIVEN = "given"
#: States that were found, or boundaries in seconds that were fixed ahead.
States = NetworkStates | Sequence[float] | np.ndarray


def read_with_states(
    networks: AnyNetworks, states: States, times: ArrayLike | None = None
) -> tuple[Networks, NetworkStates]:
    """Read networks with their states, or with boundaries in seconds fixed ahead."""
    if not isinstance(states, NetworkStates):
        stack = read_timed(networks, times)
        caution_frequency_average(stack)
        assert stack.times is not None
        return stack, replace(
            given_states(states, stack.times),
            deviation=root_mean_square_deviation(group_mean(stack)),
            measure=stack.measure,
        )
    own_sequences = states.recordings is not None
    stack = read_networks(networks, times=times, same_times=not own_sequences)
    caution_frequency_average(stack)
    expected = _per_subject(states.times, states, len(stack.matrices))
    lengths = [matrices.shape[-1] for matrices in stack.matrices]
    if lengths == [len(own) for own in expected]:
        if stack.subject_times is None:
            stack = replace(stack, subject_times=expected)
        if stack.has_times(expected[0]):
            return stack, states
    raise ValueError(
        "The states were found on other times or subjects than these networks have; "
        "give the same networks, or the boundaries in seconds."
    )


def subject_labels(states: NetworkStates, n_subjects: int) -> list[np.ndarray]:
    """Return each subject's sequence of states."""
    return _per_subject(states.labels, states, n_subjects)


def state_means(networks: Networks, states: NetworkStates) -> np.ndarray:
    """Return subject × state × edge means; NaN where a subject never has the state."""
    means = []
    for subject, labels in enumerate(subject_labels(states, len(networks.matrices))):
        series = networks.subject_series(subject)
        members = (labels == np.arange(states.n_states)[:, None]).astype(series.dtype)
        counts = members.sum(axis=1, keepdims=True)
        # Summing differences from the first sample keeps a constant edge exact.
        changes = members @ (series - series[:1]) / np.where(counts, counts, np.nan)
        means.append(series[0] + changes.astype(float))
    return np.array(means)


def require_shared_timeline(states: NetworkStates, what: str) -> None:
    """Refuse the states of ``kmeans``, for which sign flips are no null."""
    if states.method == "kmeans":
        raise NotApplicableError(
            f"{what} needs states on a timeline that the subjects share; kmeans states "
            "are defined by the edges themselves, so compare their dwell times instead."
        )


def given_states(boundaries: ArrayLike, times: np.ndarray) -> NetworkStates:
    """Return the states between boundaries in seconds."""
    seconds = np.asarray(boundaries)
    if seconds.ndim != 1 or seconds.dtype.kind not in "iuf":
        raise TypeError(
            "states must come from find_states or be a list of boundaries in seconds; "
            f"got {type(boundaries).__name__}."
        )
    cuts = np.searchsorted(times, seconds - 1e-9)
    if (np.diff(np.r_[0, cuts, len(times)]) < 1).any():
        raise ValueError(
            f"The boundaries {seconds.tolist()} leave a state without a sample; they "
            f"must increase between {times[0]:g} and {times[-1]:g} s."
        )
    return NetworkStates(GIVEN, times, labels_from_boundaries(cuts, len(times)))


def _per_subject(
    values: np.ndarray, states: NetworkStates, n_subjects: int
) -> list[np.ndarray]:
    if states.recordings is None:
        return [values] * n_subjects
    return np.split(values, np.flatnonzero(np.diff(states.recordings)) + 1)
