"""Recordings on common nodes, and the replicates that they give."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from .._runtime.threads import map_threads
from .._utils.errors import NotApplicableError
from .._utils.wording import counted, enumerate_some, suggest
from ..preprocessing.csd import FEWEST_FOR_CSD
from ..sensors import SensorLayout
from ..sensors.layout import median_layout
from ..sensors.names import canonical_name
from ..states import NetworkStates
from ..stats.sign_flips import fewest_replicates
from ..time_frequency._transform import split_evenly
from .changes import ReplicateChanges
from .leakage import Leakage, region_leakage, sensor_leakage
from .periods import Baseline, Periods, choose_periods
from .spectra import Spectra, average, cross_spectra, select
from .trials import BandTrials
from .windows import Windows

Value = TypeVar("Value")

FEWEST_TRIALS = 3
_BLOCKS = 24
_PARTS = 8
# Halves of fewer trials would share too much of the average that was subtracted.
_FEWEST_TO_HALVE = 20


@dataclass(frozen=True)
class PooledRecordings:
    """The recordings by their labels, with whom each belongs to."""

    recordings: dict[str, BandTrials]
    owners: Mapping[str, str]
    periods: Periods
    alpha: float
    n_jobs: int | None = 1

    @property
    def first(self) -> BandTrials:
        """A recording, for what all have in common."""
        return next(iter(self.recordings.values()))

    @cached_property
    def subjects(self) -> dict[str, list[BandTrials]]:
        """Each subject's recordings."""
        subjects: dict[str, list[BandTrials]] = {}
        for label, recording in self.recordings.items():
            subjects.setdefault(self.owners[label], []).append(recording)
        return subjects

    @property
    def in_blocks(self) -> bool:
        """Whether the subjects are so few that runs of trials are the replicates."""
        return len(self.subjects) < fewest_replicates(self.alpha)

    @cached_property
    def leakage(self) -> Leakage | None:
        """The model that the subjects share, if there is one."""
        if not self.first.kind:
            return None
        model = region_leakage if self.first.kind == "regions" else sensor_leakage
        return model(list(self.recordings.values()))

    @cached_property
    def layout(self) -> SensorLayout | None:
        """Where the nodes are in most recordings."""
        layouts = [one.layout for one in self.recordings.values() if one.layout]
        if len({layout.positions.tobytes() for layout in layouts}) > 1:
            return median_layout(layouts)
        return layouts[0] if layouts else None

    def gather(
        self, conditions: Sequence[str] | None, *, between: bool = False
    ) -> ReplicateChanges:
        """Return each replicate's change, or its difference between two conditions.

        ``between`` says that replicates will be compared with each other.
        """
        compared = between or conditions is not None
        sets: Sequence[str | None] = conditions or [None]

        def gather_some(
            some: list[tuple[list[BandTrials], int, int]],
        ) -> ReplicateChanges:
            changes = ReplicateChanges()
            for own, n_replicates, n_runs in some:
                sides = self.spectra(own, sets, n_runs)
                self.add(changes, own, sides, n_replicates, compared)
            return changes

        # The parts do not depend on n_jobs, so neither does the order of the sums.
        replicates = list(self._replicates(sets, compared))
        parts = [
            replicates[part]
            for part in split_evenly(len(replicates), len(replicates) / _PARTS)
        ]
        return ReplicateChanges.join(map_threads(gather_some, parts, self.n_jobs))

    def each_subject(
        self, function: Callable[[list[BandTrials]], Value]
    ) -> list[Value]:
        """Return what a function makes of each subject's recordings."""
        return map_threads(function, self.subjects.values(), self.n_jobs)

    def spectra(
        self, own: Sequence[BandTrials], conditions: Sequence[str | None], n_runs: int
    ) -> list[Spectra]:
        """Return the spectra of one subject's recordings, for each condition."""
        each = [
            cross_spectra(one, self._windows(one.times.tobytes()), conditions, n_runs)
            for one in own
        ]
        return [average(side) for side in zip(*each, strict=True)]

    def add(
        self,
        changes: ReplicateChanges,
        own: Sequence[BandTrials],
        sides: list[Spectra],
        n_replicates: int,
        compared: bool,
    ) -> None:
        """Add one subject's spectra, of all trials or of two conditions."""
        if compared and self.periods.reference == "rest":
            # The rest of the epoch would mirror a difference into the other states.
            sides = [side.alone() for side in sides]
        leakage = region_leakage(own) if self.first.kind == "regions" else self.leakage
        if self.periods.reference == "none" and not compared:
            # Nothing cancels the model's errors for all the steady sources.
            leakage = None
        interpolated = np.any([one.interpolated for one in own], axis=0)
        changes.add(sides, leakage, interpolated, n_replicates)

    @property
    def halves(self) -> int:
        """Two if every recording has the trials for two halves, or else one."""
        counts = (len(one.events) for one in self.recordings.values())
        return 1 + (min(counts) >= _FEWEST_TO_HALVE)

    @cached_property
    def _windows(self) -> Callable[[bytes], list[Windows]]:
        return cache(lambda times: self.periods.windows(np.frombuffer(times)))

    def _replicates(
        self, conditions: Sequence[str | None], compared: bool
    ) -> Iterator[tuple[list[BandTrials], int, int]]:
        """Yield recordings, their number of replicates, and of runs of trials."""
        if not self.in_blocks:
            # A difference counts only if the subjects agree on its sign.
            n_runs = 1 if compared else self.halves
            yield from ((own, 1, n_runs) for own in self.subjects.values())
            return
        most = -(-_BLOCKS // len(self.recordings))
        for one in self.recordings.values():
            n_blocks = min(most, max(1, _count(one, conditions) // FEWEST_TRIALS))
            yield [one], n_blocks, n_blocks


def pool_recordings(
    trials: Mapping[str, BandTrials],
    states: NetworkStates,
    owners: Mapping[str, str],
    baseline: Baseline,
    conditions: Sequence[str] | None,
    alpha: float,
    n_jobs: int | None,
) -> tuple[PooledRecordings, list[str]]:
    """Put the recordings on common nodes and periods; return notes for the user."""
    if conditions is not None:
        for label, recording in trials.items():
            _check_conditions(label, recording, conditions)
    recordings, notes = _on_common_nodes(trials)
    band = next(iter(trials.values())).band
    periods, on_periods = choose_periods(states, band, baseline)
    return PooledRecordings(
        recordings, owners, periods, alpha, n_jobs
    ), notes + on_periods


def _check_conditions(label: str, recording: BandTrials, pair: Sequence[str]) -> None:
    if (
        isinstance(pair, str)
        or len(pair) != 2
        or not all(isinstance(c, str) for c in pair)
    ):
        raise ValueError(f"conditions must be two event names; got {pair!r}.")
    chosen = [select(recording, condition) for condition in pair]
    for condition, trials in zip(pair, chosen, strict=True):
        if len(trials) < 2:
            counts = Counter(recording.events)
            listed = ", ".join(f"{name!r} ×{n}" for name, n in counts.items())
            hint = "" if len(trials) else suggest(condition, counts)
            raise NotApplicableError(
                f"A contrast needs two trials of {condition!r}, and {label} has "
                f"{len(trials)}; {hint or f'its conditions are {listed}.'}"
            )
    if set(chosen[0]) & set(chosen[1]):
        raise ValueError(
            f"Some trials of {label} belong to both conditions; choose two that "
            "exclude each other."
        )


def _on_common_nodes(
    recordings: Mapping[str, BandTrials],
) -> tuple[dict[str, BandTrials], list[str]]:
    """Keep the nodes that all recordings have; return notes on what that costs."""
    first = next(iter(recordings.values())).names
    recordings = {label: _spelt_as(first, one) for label, one in recordings.items()}
    listed, notes = list(recordings.values()), []
    shared = set.intersection(*(set(one.names) for one in listed))
    names = [name for name in listed[0].names if name in shared]
    if len(names) < 2:
        raise NotApplicableError(
            f"The recordings have {counted(len(names), 'good channel')} in common, and "
            "links need two; check their names and bad channels."
        )
    if lost := sorted({name for one in listed for name in one.names} - shared):
        notes.append(
            f"Links leave out {enumerate_some(lost)}: bad or missing in some subject."
        )
    picked = {label: one.pick(names) for label, one in recordings.items()}
    if inconsistent := Counter(name for one in listed for name in one.inconsistent):
        named = [
            f"{name} ({n} of {len(listed)})" for name, n in inconsistent.most_common()
        ]
        notes.append(
            "For links, electrodes that do not follow their neighbours were "
            f"interpolated in some recordings: {enumerate_some(named)}."
        )
        # A fault in most recordings comes from the set-up, so all of them have it.
        always = np.array([2 * inconsistent[name] > len(listed) for name in names])
        for label, one in picked.items():
            picked[label] = replace(one, interpolated=one.interpolated | always)
    if len({one.kind for one in listed}) > 1 or not listed[0].kind:
        picked = {label: replace(one, kind="") for label, one in picked.items()}
        notes.append(
            "Only lagged links are tested: coupling at zero lag is told from leakage "
            f"with {FEWEST_FOR_CSD} or more EEG or MEG sensors of known geometry, or "
            "with regions that carry their inverse's leakage."
        )
    return picked, notes


def _spelt_as(model: list[str], recording: BandTrials) -> BandTrials:
    known = {canonical_name(name): name for name in model}
    new = {name: known.get(canonical_name(name), name) for name in recording.names}
    if list(new) == model or len(set(new.values())) < len(new):
        return recording
    names, inconsistent = (
        [*new.values()],
        [new[name] for name in recording.inconsistent],
    )
    layout = recording.layout and replace(recording.layout, names=names)
    return replace(recording, names=names, inconsistent=inconsistent, layout=layout)


def _count(recording: BandTrials, conditions: Sequence[str | None]) -> int:
    return min(len(select(recording, condition)) for condition in conditions)
