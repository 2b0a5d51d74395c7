"""Tell recordings that hold the same samples, whatever their names and formats."""

from collections.abc import Sequence
from functools import lru_cache

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.copies import describe_copies, find_similar
from ..sensors.names import canonical_name

_MOST_TRIALS = 16

#: Channel names, and channel × trial numbers that only the same samples reproduce.
Signature = tuple[Sequence[str], np.ndarray]


def _spread_trials(n_trials: int) -> np.ndarray:
    """Return the indices of a few trials from all over a recording."""
    return np.linspace(0, n_trials - 1, min(n_trials, _MOST_TRIALS)).astype(int)


def project_trials(data: np.ndarray) -> np.ndarray:
    """Reduce the last axis to one number, which ignores the offset."""
    return data @ _random_direction(data.shape[-1])


def find_copied_recordings(signatures: Sequence[Signature]) -> list[int]:
    """Return, for each recording, the index of the first with the same samples.

    They are compared on the channels that all of them have.
    """
    rows = [
        {canonical_name(name): row for row, name in enumerate(names)}
        for names, _ in signatures
    ]
    common = sorted(set(rows[0]).intersection(*rows))
    return find_similar(
        [
            values[[own[name] for name in common]]
            for own, (_, values) in zip(rows, signatures, strict=True)
        ]
    )


def distinct_epochs(
    subjects: Sequence[mne.BaseEpochs], groups: Sequence[object] | None = None
) -> list[int]:
    """Return the indices of the subjects to keep, and warn of the copies among them.

    Copies in different groups are refused, since the right group is unknown.
    """
    if len(subjects) < 2:
        return list(range(len(subjects)))
    originals = find_copied_recordings(list(map(_signature, subjects)))
    copies = {index: first for index, first in enumerate(originals) if first != index}
    for index, first in copies.items():
        if groups is not None and groups[index] != groups[first]:
            raise ValueError(
                f"Subjects {first} and {index} (counting from 0) hold identical data "
                "but are in different groups; remove the one that is wrong."
            )
    if copies:
        warn(describe_copies(originals))
    return sorted(set(originals))


def _signature(epochs: mne.BaseEpochs) -> Signature:
    chosen = epochs[_spread_trials(len(epochs.events))].get_data(verbose="error")
    values = np.nan_to_num(project_trials(chosen).T, posinf=0, neginf=0)
    # Channels count alike: a trigger may be huge, and the same in every subject.
    values /= np.linalg.norm(values, axis=1, keepdims=True).clip(1e-300)
    good = ~np.isin(epochs.ch_names, epochs.info["bads"])
    return np.array(epochs.ch_names)[good].tolist(), values[good]


@lru_cache(maxsize=8)
def _random_direction(n_samples: int) -> np.ndarray:
    direction = np.random.default_rng(0).standard_normal(n_samples)
    return direction - direction.mean()
