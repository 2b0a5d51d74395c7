"""Recordings on common nodes, and the replicates that they give."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from .evoked_variation import Variation, fit_variation, without_variation
from .leakage import Leakage, mean_projector, region_leakage, sensor_leakage
from .periods import Baseline, Periods, choose_periods
from .responses import average_responses, response_evidence, response_weights
from .spectra import Spectra, average, cross_spectra, select
from .trials import BandTrials
from .windows import Windows

Value = TypeVar("Value")

FEWEST_TRIALS = 3
_BLOCKS = 24
_PARTS = 8
# Halves of fewer trials would share too much of the average that was subtracted.
_FEWEST_TO_HALVE = 20
# A factorised leakage model takes about 10 MB.
_MOST_MODELS_KEPT = 24
_SAME_PROJECTOR = 1e-4


@dataclass(frozen=True)
class PooledRecordings:
    """The recordings by their labels, with whom each belongs to."""

    recordings: dict[str, BandTrials]
    owners: Mapping[str, str]
    periods: Periods
    alpha: float
    n_jobs: int | None = 1
    _models: dict[tuple[int, ...], Leakage] = field(default_factory=dict, init=False)
    _variations: dict[tuple, dict] = field(default_factory=dict, init=False)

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
        """The model of the average subject, if there is one."""
        return self._before_cleaning and self._before_cleaning.after(self._projector)

    def leakage_of(self, own: Sequence[BandTrials]) -> Leakage | None:
        """Return the model of one subject: its own inverse, or its own cleaning."""
        if (key := tuple(map(id, own))) in self._models:
            return self._models[key]
        if self.first.kind == "regions":
            model = region_leakage(own)
        elif (
            self._before_cleaning is None or (projector := mean_projector(own)) is None
        ):
            return self._before_cleaning
        elif np.abs(projector - self._projector).max() < _SAME_PROJECTOR:
            return self.leakage
        else:
            model = self._before_cleaning.after(projector)
        if len(self._models) < _MOST_MODELS_KEPT:
            self._models[key] = model
        return model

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
                leakage = self.tested_leakage(own, compared)
                sides = self.spectra(own, sets, n_runs, leakage, compared)
                changes.add(sides, leakage, _interpolated(own), n_replicates)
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

    def tested_leakage(
        self, own: Sequence[BandTrials], compared: bool
    ) -> Leakage | None:
        """Return a subject's model if coupling at zero lag can be tested."""
        # Without a reference, nothing cancels the model's errors for steady sources.
        is_tested = compared or self.periods.reference != "none"
        return self.leakage_of(own) if is_tested else None

    def spectra(
        self,
        own: Sequence[BandTrials],
        conditions: Sequence[str | None],
        n_runs: int,
        leakage: Leakage | None,
        compared: bool = False,
    ) -> list[Spectra]:
        """Return a subject's spectra by condition, without evoked variation."""
        # The rest of the epoch would mirror a difference into the other states.
        alone = compared and self.periods.reference == "rest"
        weights = self._response_weights * np.array([1, not alone], "f")[:, None, None]
        sides: list[list[Spectra]] = [[] for _ in conditions]
        for one in own:
            windows = self._windows(one.times.tobytes())
            each = cross_spectra(one, windows, conditions, n_runs)
            for side, condition, spectra in zip(sides, conditions, each, strict=True):
                spectra = spectra.alone() if alone else spectra
                if weights.any():
                    trials = select(one, condition)
                    responses = average_responses(one, trials, n_runs)
                    key = id(one), condition, alone, leakage is None
                    if key not in self._variations:
                        self._variations[key] = fit_variation(
                            spectra,
                            one,
                            responses,
                            windows,
                            weights,
                            leakage,
                            len(trials),
                        )
                    fitted = self._variations[key]
                    spectra = without_variation(spectra, responses, windows, fitted)
                side.append(spectra)
        return [average(side) for side in sides]

    def variation(
        self, recording: BandTrials, condition: str | None, leakage: Leakage | None
    ) -> dict[tuple[int, int], Variation]:
        """Return how a recording's evoked response varies, by side and state."""
        key = id(recording), condition, False, leakage is None
        if key not in self._variations and self._response_weights.any():
            self.spectra([recording], [condition], 1, leakage)
        return self._variations.get(key, {})

    def count_blocks(
        self, recording: BandTrials, conditions: Sequence[str | None]
    ) -> int:
        """Return how many replicates a recording gives if the subjects are too few."""
        most = -(-_BLOCKS // len(self.recordings))
        return min(most, max(1, _count(recording, conditions) // FEWEST_TRIALS))

    @property
    def halves(self) -> int:
        """Two if every recording has the trials for two halves, or else one."""
        counts = (len(one.events) for one in self.recordings.values())
        return 1 + (min(counts) >= _FEWEST_TO_HALVE)

    @cached_property
    def _before_cleaning(self) -> Leakage | None:
        if not self.first.kind:
            return None
        model = region_leakage if self.first.kind == "regions" else sensor_leakage
        return model(list(self.recordings.values()))

    @cached_property
    def _projector(self) -> np.ndarray | None:
        return mean_projector(list(self.recordings.values()))

    @cached_property
    def _response_weights(self) -> np.ndarray:
        return response_weights(
            [
                response_evidence(one, self._windows(one.times.tobytes()))
                for one in self.recordings.values()
            ]
        )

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
        for one in self.recordings.values():
            n_blocks = self.count_blocks(one, conditions)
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
    recordings, notes = check_recordings(trials, conditions)
    band = next(iter(trials.values())).band
    periods, on_periods = choose_periods(states, band, baseline)
    return PooledRecordings(
        recordings, owners, periods, alpha, n_jobs
    ), notes + on_periods


def check_recordings(
    trials: Mapping[str, BandTrials], conditions: Sequence[str] | None
) -> tuple[dict[str, BandTrials], list[str]]:
    """Check the conditions; return the recordings on common nodes, and notes."""
    if conditions is not None:
        for label, recording in trials.items():
            _check_conditions(label, recording, conditions)
    return _on_common_nodes(trials)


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


def _interpolated(recordings: Sequence[BandTrials]) -> np.ndarray:
    return np.any([one.interpolated for one in recordings], axis=0)


def _count(recording: BandTrials, conditions: Sequence[str | None]) -> int:
    return min(len(select(recording, condition)) for condition in conditions)
