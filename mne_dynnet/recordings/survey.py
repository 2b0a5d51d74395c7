"""A first look at one recording: its sensors, their faults and its trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..limits import check_recording_size
from . import screening
from .channels import (
    can_interpolate,
    choose_nodes,
    find_unplaced,
    named_picks,
    projected_channels,
)
from .epoching import Span, Trials, cut, held_span, keep_breaks, trial_times
from .formats import Data
from .reading import Reading
from .recording import Recording, check_duration
from .trials import Event, describe, select

NO_POSITION = "no known position"
# Depth electrodes and sources may differ in size for good reasons.
_SCALP_TYPES = ("eeg", "csd", "mag", "grad")


@dataclass(frozen=True, eq=False)
class Survey:
    """What must be known of a recording before long work."""

    names: list[str]
    ch_type: str
    locs: np.ndarray
    coil_types: list[int]
    can_interpolate: bool
    #: Of CTF's compensation, in each run; none for other sensors.
    grades: list[int]
    #: Why a channel cannot be used as it is.
    faults: dict[str, str]
    guesses: list[str]
    rates: list[float]
    #: The frequencies that the filters of all runs let pass.
    passband: Sequence[float]
    line_freq: float | None
    #: The times of a trial, or of all the data, at the lowest of the runs' rates.
    tmin: float
    n_times: int
    #: The seconds that the runs hold before and after a trial.
    spare: Sequence[float]
    #: ``run``, ``position``, ``kind`` and ``condition`` (0, 1, or -1 for neither).
    trials: pd.DataFrame | None

    @property
    def sfreq(self) -> float:
        """The lowest sampling rate among the runs."""
        return min(self.rates)

    @property
    def n_epochs(self) -> int | None:
        """The number of trials; None for continuous data."""
        return None if self.trials is None else len(self.trials)


def survey_recording(
    recording: Recording, *, reading: Reading, n_jobs: int
) -> dict[str, Any]:
    """Read, place and screen a recording; return the fields of its ``Survey``."""
    with recording.naming_errors():
        runs, guesses = reading.open(recording)
        check_duration(runs, reading.min_duration)
        names = choose_nodes(runs, reading.picks)
        info = mne.pick_info(runs[0].info, [runs[0].ch_names.index(n) for n in names])
        [ch_type] = info.get_channel_types(unique=True)
        wanted = ch_type != "eeg" and named_picks(reading.picks)
        unplaced = [] if wanted else find_unplaced(info)
        faults = dict.fromkeys(runs[0].info["bads"], "marked bad")
        slowest = min(runs, key=lambda run: run.info["sfreq"])
        is_cut = isinstance(slowest, mne.BaseEpochs)
        asked = reading.trials or (Trials() if is_cut else None)
        span = asked.span(runs) if asked else None
        times = trial_times(slowest, span) if span else slowest.times
        check_recording_size(len(names), len(times) if span else None)
        trials = asked.find(runs) if asked else None
        screened = _choose_screened(runs[0], names, unplaced)
        measures = _measure(runs, screened, trials, span)
    screening.check_finite(measures, screened, trials is not None)
    if reading.find_bads:
        found, dropouts = screening.screen(
            measures, screened, trials is not None, ch_type in _SCALP_TYPES
        )
        faults |= found
        trials = None if trials is None else trials[~dropouts]
    faults = dict.fromkeys(unplaced, NO_POSITION) | faults
    n_usable = len(set(names) - set(faults))
    if n_usable < max(2, len(set(names) & set(screened)) / 2):
        raise ValueError(
            f"Only {n_usable} of {len(names)} channels are usable, the rest being bad, "
            "flat or oversized; check the recording."
        )
    placed = [index for index, name in enumerate(names) if name not in unplaced]
    sfreq, (first, last) = float(slowest.info["sfreq"]), held_span(runs)
    n_samples = sum(round(len(run) * sfreq / run.info["sfreq"]) for run in runs)
    return {
        "names": names,
        "ch_type": ch_type,
        "locs": np.array([channel["loc"] for channel in info["chs"]]),
        "coil_types": [int(channel["coil_type"]) for channel in info["chs"]],
        "can_interpolate": can_interpolate(mne.pick_info(info, placed)),
        "grades": [int(run.compensation_grade) for run in runs if ch_type == "mag"],
        "faults": faults,
        "guesses": guesses,
        "rates": [float(run.info["sfreq"]) for run in runs],
        "passband": [
            max(float(run.info["highpass"]) for run in runs),
            min(float(run.info["lowpass"]) for run in runs),
        ],
        "line_freq": runs[0].info["line_freq"],
        "tmin": float(times[0]),
        "n_times": len(times) if span else n_samples,
        "spare": [float(times[0] - first), float(last - times[-1])],
        "trials": asked and _describe_trials(trials, asked.conditions),
    }


def _choose_screened(run: Data, names: list[str], unplaced: list[str]) -> list[str]:
    """Return the nodes, and the channels like them that a projector will mix in."""
    types = dict(zip(run.ch_names, run.get_channel_types(), strict=True))
    mixed = [n for n in projected_channels(run.info) if types[n] == types[names[0]]]
    wanted = dict.fromkeys([*(name for name in names if name not in unplaced), *mixed])
    return [name for name in wanted if name not in run.info["bads"]]


def _measure(
    runs: list[Data], names: list[str], trials: pd.DataFrame | None, span: Span | None
) -> np.ndarray:
    measures = []
    for number, run in enumerate(runs):
        rows = [run.ch_names.index(name) for name in names]
        if trials is None or span is None:
            keep_breaks(run)
            blocks = screening.cut_windows(run)
        else:
            positions = trials["_position"][trials["_run"] == number].to_numpy()
            blocks = iter([cut(run, positions, span)[0]])
        measures += [screening.measure(block)[:, rows] for block in blocks]
    if not measures:
        raise ValueError("BAD annotations cover the whole recording; remove some.")
    return np.concatenate(measures)


def _describe_trials(trials: pd.DataFrame, conditions: Sequence[Event]) -> pd.DataFrame:
    sides = np.full(len(trials), -1)
    for side, condition in enumerate(conditions):
        chosen = select(trials, condition)
        if (both := trials["_kind"][chosen & (sides >= 0)]).size:
            raise ValueError(
                f"Trials of {both.iloc[0]!r} belong to both conditions; choose two "
                "that exclude each other."
            )
        if chosen.sum() < 2:
            raise ValueError(
                f"It has one trial of {describe(condition)!r} and a contrast needs two."
            )
        sides[chosen] = side
    columns = {
        name: trials[f"_{name}"].tolist() for name in ("run", "position", "kind")
    }
    return pd.DataFrame(columns | {"condition": sides})
