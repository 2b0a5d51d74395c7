"""Arrange the values of recordings as the cells and replicates of an effect."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..._runtime.threads import map_threads
from ...stats.effects import Effect
from ...stats.tables import known_mean
from ..pooling import PooledRecordings
from ..spectra import Spectra, select
from ..trials import BandTrials

Value = TypeVar("Value")
#: The names of conditions; None stands for all trials.
Conditions = tuple[str | None, ...]


@dataclass(frozen=True)
class Selection:
    """The trials to take cross-spectra from, and how they will be used."""

    conditions: Conditions
    #: Whether conditions or recordings will be compared with each other.
    compared: bool
    #: The runs of consecutive trials in each condition. None takes the blocks of a
    #: study of few subjects, and otherwise one run.
    n_runs: int | None = None

    @classmethod
    def of_effect(cls, effect: Effect) -> "Selection":
        """Return what the test of an effect needs."""
        return cls(tuple(dict.fromkeys(effect.conditions)), effect.kind != "mean")

    def present_in(self, recording: BandTrials) -> list[str | None]:
        """Return the conditions of which a recording has at least two trials."""
        return [one for one in self.conditions if len(select(recording, one)) > 1]

    def spectra(self, pooled: PooledRecordings, recording: BandTrials) -> list[Spectra]:
        """Return a recording's spectra in each condition that it has."""
        present, n_runs = self.present_in(recording), self.n_runs
        if n_runs is None:
            n_runs = pooled.count_blocks(recording, present) if pooled.in_blocks else 1
        leakage = pooled.tested_leakage([recording], self.compared)
        return pooled.spectra([recording], present, n_runs, leakage, self.compared)

    def fill(self, recording: BandTrials, values: np.ndarray) -> np.ndarray:
        """Return values by condition, with NaN for those that a recording lacks."""
        filled = np.full(
            (len(self.conditions), *values.shape[1:]), np.nan, values.dtype
        )
        filled[list(map(self.conditions.index, self.present_in(recording)))] = values
        return filled


def simple_effect(
    pooled: PooledRecordings,
    conditions: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
) -> Effect:
    """Return the subjects' mean, or a difference in conditions, groups or both."""
    owned: dict[str, tuple[str, ...]] = dict.fromkeys(pooled.subjects, ())
    for label in pooled.recordings:
        owned[pooled.owners[label]] += (label,)
    cells: Conditions = tuple(conditions) if conditions else (None,)
    return Effect(
        tuple(owned),
        groups=None if groups is None else tuple(map(str, groups)),
        within=(tuple(conditions),) if conditions else (),
        recordings=(tuple(owned.values()),) * len(cells),
        conditions=cells,
    )


def recordings_of(effect: Effect) -> list[str]:
    """Return the labels of the recordings that enter an effect."""
    labels = (label for cell in effect.recordings for own in cell for label in own)
    return list(dict.fromkeys(labels))


def is_within_recordings(effect: Effect) -> bool:
    """Tell whether an effect compares nothing but the trials of each recording."""
    return effect.paired and len(set(effect.recordings)) == 1


def uses_blocks(pooled: PooledRecordings, effect: Effect) -> bool:
    """Tell whether blocks of trials stand in for the subjects of an effect."""
    return pooled.in_blocks and is_within_recordings(effect)


def each_recording(
    pooled: PooledRecordings,
    function: Callable[[BandTrials], Value],
    labels: Iterable[str] | None = None,
) -> dict[str, Value]:
    """Return what a function makes of some recordings, or of all, by their labels."""
    listed = list(pooled.recordings if labels is None else labels)
    recordings = [pooled.recordings[label] for label in listed]
    done = map_threads(function, recordings, pooled.n_jobs)
    return dict(zip(listed, done, strict=True))


def arrange(
    pooled: PooledRecordings,
    effect: Effect,
    values: Mapping[str, np.ndarray],
    conditions: Conditions,
) -> tuple[Effect, np.ndarray]:
    """Turn each recording's condition × run × … into cell × replicate × item values.

    In the effect that is returned with them, blocks may have replaced the subjects.
    A cell of all trials is the mean of the conditions, unless it is one of them.
    """

    def runs(label: str, condition: str | None) -> np.ndarray:
        own = values[label].reshape(*values[label].shape[:2], -1)
        if condition in conditions:
            return own[conditions.index(condition)]
        return known_mean(own)

    if not uses_blocks(pooled, effect):
        return effect, effect.gather(lambda *cell: np.mean(runs(*cell), axis=0))
    labels = recordings_of(effect)
    cells = np.array(
        [np.vstack([runs(label, one) for label in labels]) for one in effect.conditions]
    )
    blocks = tuple(f"block {index}" for index in range(cells.shape[1]))
    return Effect(blocks, within=effect.within), cells.astype(float)
