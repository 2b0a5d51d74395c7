"""When the windows of a cohort lie, and which of them follow each other."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._utils.errors import NotApplicableError
from ...networks import Networks
from ...networks.containers import get_attributes

_FEWEST_WINDOWS = 2


@dataclass(frozen=True)
class WindowSequence:
    """The windows of all recordings, one recording after another.

    ``follows`` marks those that come one ``step`` after the last, with no cut between.
    """

    owners: np.ndarray
    times: np.ndarray
    follows: np.ndarray
    length: float
    step: float

    @cached_property
    def starts(self) -> np.ndarray:
        """The first window of each recording."""
        return np.flatnonzero(np.diff(self.owners, prepend=-1))

    @cached_property
    def steps_since_last(self) -> np.ndarray:
        """The steps from the window before; infinite at the start of a recording."""
        steps = np.diff(self.times, prepend=0) / self.step
        steps[self.starts] = np.inf
        return steps

    @cached_property
    def stride(self) -> int:
        """The steps between windows that share no data."""
        return max(1, int(np.ceil(self.length / self.step - 1e-3)))

    def select(self, kept: np.ndarray) -> "WindowSequence":
        """Return the windows in a mask, with their recordings numbered anew."""
        follows = (self.follows & np.roll(kept, 1))[kept]
        owners = np.unique(self.owners[kept], return_inverse=True)[1]
        return WindowSequence(owners, self.times[kept], follows, self.length, self.step)


def read_windows(
    networks: Networks, sources: Sequence[object], names: list[str]
) -> WindowSequence:
    """Place the windows, from their times and what their containers record."""
    attrs = [get_attributes(source) for source in sources]
    if any(own.get("over") == "epochs" for own in attrs):
        raise ValueError(
            "These networks are locked to an event; use find_states, or compute them "
            'with over="times" and a window.'
        )
    for name, matrices in zip(names, networks.matrices, strict=True):
        if matrices.shape[-1] < _FEWEST_WINDOWS:
            raise NotApplicableError(
                f"Recording {name} has a single network, but states need one for each "
                "of many windows; compute them with a window, or a shorter one."
            )
    if (times := networks.subject_times) is None:
        raise ValueError("An array has no times; give each window's middle as times.")
    given = list(zip(attrs, times, strict=True))
    steps = [_read_step(own, at) for own, at in given]
    lengths = [own.get("window") or steps[0] for own in attrs]
    if not (np.allclose(steps, steps[0], 0.01) and np.allclose(lengths, lengths[0])):
        raise NotApplicableError(
            "The recordings differ in their window or step; compute all alike."
        )
    return WindowSequence(
        np.repeat(np.arange(len(times)), [len(own) for own in times]),
        np.concatenate(times),
        np.concatenate([_find_following(own, at, steps[0]) for own, at in given]),
        float(lengths[0]),
        steps[0],
    )


def _read_step(attrs: dict, times: np.ndarray) -> float:
    return float(attrs.get("step") or np.diff(times).min())


def _find_following(attrs: dict, times: np.ndarray, step: float) -> np.ndarray:
    stretches = np.searchsorted(json.loads(attrs.get("stretch_onsets", "[]")), times)
    return np.r_[False, (np.diff(times) < 1.5 * step) & (np.diff(stretches) == 0)]
