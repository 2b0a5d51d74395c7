"""Measure the found and the planned links in every recording and trial."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from ..._runtime.threads import map_threads
from ...recordings.metadata import EVENT, TRIAL
from ...stats.effects import Effect
from ..changes import EITHER_SIGN
from ..pooling import PooledRecordings
from ..power import recording_power
from ..spectra import select
from ..table import Link
from ..trials import BandTrials
from .ends import PairEnds, share_real_parts
from .phases import estimate_phases
from .planned import name_effect
from .replicates import Conditions, Selection
from .spectra import PairSpectra, measure_pairs
from .trials import measure_trials, power_of_ends
from .values import CONDITION, RECORDING, SUBJECT_MEASURES, TRIAL_MEASURES, LinkValues

#: Gives a recording's condition × state × node power in dB, where it has no trials.
PowerOf = Callable[[BandTrials, Conditions], np.ndarray]
_ALL_TRIALS = "all trials"


@dataclass(frozen=True)
class ChosenLinks:
    """Links of one origin, with the effect that gives their phase."""

    effect: Effect
    ends: PairEnds
    ocular: Sequence[bool]
    #: The links that the test of this effect found; None for planned pairs.
    found: Sequence[Link] | None = None

    @classmethod
    def of_test(
        cls, effect: Effect, found: Sequence[Link], pooled: PooledRecordings
    ) -> "ChosenLinks":
        """Return the links that a test of all edges found."""
        ocular = [link.details["ocular"] for link in found]
        ends = PairEnds.of_links(found, len(pooled.first.names), pooled.leakage)
        return cls(effect, ends, ocular, found)


def export_values(
    pooled: PooledRecordings,
    chosen: Sequence[ChosenLinks],
    selection: Selection,
    power: PowerOf | None,
) -> LinkValues:
    """Return the values of the links in the conditions of ``selection``."""
    ends = sum((one.ends for one in chosen[1:]), chosen[0].ends)
    by_subject: list[np.ndarray] = []
    by_trial: list[np.ndarray] = []
    if len(ends):
        links = [link for one in chosen for link in one.found or ()]
        in_halves = pooled.in_blocks or any(link.weights[EITHER_SIGN] for link in links)
        selection = replace(selection, n_runs=1 + in_halves)
        spectra, phases = _measure(pooled, chosen, ends, selection)
        read = share_real_parts(ends.weights, pooled.leakage)

        def of_subject(label: str) -> np.ndarray:
            recording, conditions = pooled.recordings[label], selection.conditions
            if power is None:
                decibels = recording_power(recording, pooled.periods, conditions)
            else:
                decibels = power(recording, conditions)
            decibels = power_of_ends(decibels, recording, ends)
            return _subject_values(spectra[label], phases[label], decibels)

        def of_trials(label: str) -> np.ndarray:
            recording = pooled.recordings[label]
            return measure_trials(
                pooled, recording, ends, selection, phases[label], read
            )

        by_subject = map_threads(of_subject, pooled.recordings, pooled.n_jobs)
        if power is None:
            by_trial = map_threads(of_trials, pooled.recordings, pooled.n_jobs)
    shape = len(pooled.recordings), len(selection.conditions), len(ends)
    subjects = np.array(by_subject, np.float32)
    subjects = subjects.reshape(*shape, len(SUBJECT_MEASURES))
    trials = np.zeros((0, len(ends), len(TRIAL_MEASURES)), np.float32)
    trials = np.concatenate([trials, *by_trial])
    if pooled.tested_leakage([pooled.first], selection.compared) is None:
        subjects[..., SUBJECT_MEASURES.index("zero_lag")] = np.nan
        trials[..., TRIAL_MEASURES.index("zero_lag")] = np.nan
    n_trials = [
        [len(select(recording, one)) for one in selection.conditions]
        for recording in pooled.recordings.values()
    ]
    owners = [pooled.owners[label] for label in pooled.recordings]
    values = LinkValues(
        _list_links(pooled, chosen),
        pd.DataFrame({"subject": owners, "recording": list(pooled.recordings)}),
        [one or _ALL_TRIALS for one in selection.conditions],
        np.array(n_trials),
        subjects,
    )
    if power is not None:
        return values
    listed = _list_trials(pooled, selection.conditions)
    return replace(values, trials=listed.iloc[: len(trials)], by_trial=trials)


def _measure(
    pooled: PooledRecordings,
    chosen: Sequence[ChosenLinks],
    ends: PairEnds,
    selection: Selection,
) -> tuple[dict[str, PairSpectra], dict[str, np.ndarray]]:
    """Return each recording's spectra, and its run × link × part phases."""

    @cache
    def measure(compared: bool) -> dict[str, PairSpectra]:
        return measure_pairs(pooled, ends, replace(selection, compared=compared))

    # With a baseline, spectra that will be compared are like any others.
    has_baseline = pooled.periods.reference == "baseline"
    parts, start = [], 0
    for one in chosen:
        links = dict(enumerate(one.found or [None] * len(one.ends), start))
        start += len(links)
        if links:
            spectra = measure(has_baseline or one.effect.kind != "mean")
            parts.append(
                estimate_phases(
                    pooled, one.effect, spectra, selection.conditions, links
                )
            )
    phases = {
        label: np.concatenate([part[label] for part in parts], axis=1)
        for label in pooled.recordings
    }
    return measure(has_baseline or selection.compared), phases


def _subject_values(
    spectra: PairSpectra, phases: np.ndarray, decibels: np.ndarray
) -> np.ndarray:
    """Return condition × link × measure values, in the order of SUBJECT_MEASURES."""
    change = spectra.change
    projected = [
        np.sum(one * phases, axis=-1).mean(axis=1)
        for one in (change, spectra.coherency)
    ]
    return np.dstack([*projected, change.mean(axis=1), decibels])


def _list_links(
    pooled: PooledRecordings, chosen: Sequence[ChosenLinks]
) -> pd.DataFrame:
    columns = {"state": int, "node_1": str, "node_2": str, "origin": str}
    columns |= {"selected": bool, "ocular": bool}
    rows = []
    for one in chosen:
        selected = one.found is not None
        origin = name_effect(one.effect) if selected else "planned"
        each = zip(one.ends.states, one.ends.labels, one.ocular, strict=True)
        rows += [
            (pooled.periods.measured[state], *label, origin, selected, ocular)
            for state, label, ocular in each
        ]
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def _list_trials(pooled: PooledRecordings, conditions: Conditions) -> pd.DataFrame:
    """Return a row for each trial; one that is in no condition has none."""
    tables = []
    for number, recording in enumerate(pooled.recordings.values()):
        n_trials, metadata = len(recording.events), recording.metadata
        if metadata is None:
            metadata = pd.DataFrame({TRIAL: range(n_trials), EVENT: recording.events})
        names = np.full(n_trials, None, object)
        for condition in conditions:
            names[select(recording, condition)] = condition or _ALL_TRIALS
        tables.append(metadata.assign(**{RECORDING: number, CONDITION: names}))
    return pd.concat(tables, ignore_index=True)
