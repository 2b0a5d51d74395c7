"""Resting recordings on common nodes, and the replicates that they give an effect."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Self, cast

import numpy as np

from ..states.rest import resting_state
from ..stats.effects import Effect
from ..stats.tables import known_mean
from .pairs.replicates import uses_blocks
from .periods import Periods
from .pooling import PooledRecordings, check_recordings
from .segments import SegmentSpectra
from .spectra import Spectra, average
from .trials import BandTrials

if TYPE_CHECKING:
    from .leakage import Leakage


class Replicates(NamedTuple):
    """One subject, or the blocks of one recording: the recordings in each cell."""

    cells: list[list[BandTrials]]
    conditions: tuple[str | None, ...]
    n_blocks: int

    @property
    def recordings(self) -> list[BandTrials]:
        """The recordings of all cells, once each."""
        return list(dict.fromkeys(one for cell in self.cells for one in cell))

    @property
    def interpolated(self) -> np.ndarray:
        """Which nodes were interpolated in any of them."""
        return np.any([one.interpolated for one in self.recordings], axis=0)

    def spectra(self, n_halves: int = 1) -> list[Spectra]:
        """Return the spectra of each cell, with a run for each block or half."""
        return [
            _mean_spectra(cell, condition, self.n_blocks * n_halves)
            for cell, condition in zip(self.cells, self.conditions, strict=True)
        ]

    def power(self) -> np.ndarray:
        """Return cell × block × state × node power in dB."""
        cells = []
        for cell, condition in zip(self.cells, self.conditions, strict=True):
            each = [cast(SegmentSpectra, one).block_power(condition) for one in cell]
            if self.n_blocks == 1:
                each = [known_mean(blocks)[None] for blocks in each]
            cells.append(known_mean(each))
        return np.array(cells)[:, :, None]


class PooledSpectra(PooledRecordings):
    """Recordings that hold the cross-spectra of their segments, and no trials."""

    def spectra(
        self,
        own: Sequence[BandTrials],
        conditions: Sequence[str | None],
        n_runs: int,
        leakage: Leakage | None,
        compared: bool = False,
    ) -> list[Spectra]:
        """Return a subject's spectra by condition."""
        return [_mean_spectra(own, condition, n_runs) for condition in conditions]

    def count_blocks(
        self, recording: BandTrials, conditions: Sequence[str | None]
    ) -> int:
        """Return the number of blocks that the recording was reduced to."""
        return cast(SegmentSpectra, recording).n_blocks

    def replicates_of(self, effect: Effect) -> Iterator[Replicates]:
        """Yield the subjects of an effect, or else each recording's blocks."""
        for cells in zip(*effect.recordings, strict=True):
            own = [[self.recordings[label] for label in cell] for cell in cells]
            if not uses_blocks(self, effect):
                yield Replicates(own, effect.conditions, 1)
                continue
            for one in own[0]:
                n_blocks = self.count_blocks(one, effect.conditions)
                yield Replicates([[one]] * len(own), effect.conditions, n_blocks)

    def at_level(self, alpha: float) -> Self:
        """Return the same recordings and leakage models, to test at another level."""
        object.__setattr__(other := copy(self), "alpha", alpha)
        return other


def pool_spectra(
    recordings: Mapping[str, SegmentSpectra],
    owners: Mapping[str, str],
    alpha: float,
    n_jobs: int | None,
) -> tuple[PooledSpectra, list[str]]:
    """Express the spectra in each subject's mean power; return notes for the user."""
    units: dict[str, list[float]] = {}
    for label, one in recordings.items():
        units.setdefault(owners[label], []).extend(one.units)
    scaled = {
        label: replace(one, units=one.units / np.mean(units[owners[label]]))
        for label, one in recordings.items()
    }
    checked, notes = check_recordings(scaled, None)
    first = next(iter(checked.values()))
    periods = Periods(resting_state(first.times), first.band, None)
    return PooledSpectra(checked, owners, periods, alpha, n_jobs), notes


def power_by_condition(
    recording: BandTrials, conditions: Sequence[str | None]
) -> np.ndarray:
    """Return condition × state × node power in dB; NaN in a condition that it lacks."""
    reduced = cast(SegmentSpectra, recording)
    power = np.full((len(conditions), 1, len(reduced.names)), np.nan)
    for own, condition in zip(power, conditions, strict=True):
        if condition in (None, *reduced.conditions):
            own[0] = known_mean(reduced.block_power(condition))
    return power


def _mean_spectra(
    recordings: Sequence[BandTrials], condition: str | None, n_runs: int
) -> Spectra:
    reduced = cast(Sequence[SegmentSpectra], recordings)
    return average([one.spectra(condition, n_runs) for one in reduced])
