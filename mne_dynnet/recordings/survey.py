"""A first look at one recording: its sensors, their faults and its trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._runtime.logging import warn
from .._utils.errors import NotApplicableError
from .._utils.mne_private import event_sfreq
from .._utils.overlap import describe_removal, locate_epochs, remove_overlap
from .._utils.wording import enumerate_some
from ..limits import check_recording_size
from ..sensors.geometry import are_bipolar
from ..sensors.references import stated_references, why_not_one_scalp
from . import screening
from .bridges import find_bridges
from .channels import (
    can_interpolate,
    choose_nodes,
    find_eog,
    find_unplaced,
    named_picks,
    projected_channels,
)
from .conditions import assign_conditions, list_annotations
from .copies import Signature, find_copied_recordings, project_trials
from .epoching import Span, Trials, cut, held_span, keep_breaks, trial_times
from .formats import Data
from .metadata import trial_metadata
from .reading import Reading
from .recording import Recording, check_duration
from .trials import describe, select

NO_POSITION = "no known position"
BRIDGED = "bridged with"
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
    #: Why EEG channels must not be mixed, although they may have positions.
    not_one_scalp: str | None
    #: Whether these are EEG potentials against a reference, and not bipolar ones.
    is_referential: bool
    #: The references that the names of EEG channels state.
    references: list[str]
    #: The good EOG channels of the first run, other than nodes.
    eog: list[str]
    #: What tells a copy of this recording under another name.
    signature: Signature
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
    #: ``run``, ``position``, ``kind`` and ``condition`` (an index, or -1 for none).
    trials: pd.DataFrame | None
    #: Of continuous resting data, as from `list_annotations`.
    annotations: pd.DataFrame | None = None
    #: A row for each of those trials, if they were cut around events.
    metadata: pd.DataFrame | None = None

    @property
    def sfreq(self) -> float:
        """The lowest sampling rate among the runs."""
        return min(self.rates)

    @property
    def n_epochs(self) -> int | None:
        """The number of trials; None for continuous data."""
        return None if self.trials is None else len(self.trials)


def survey_if_enough(
    recording: Recording, *, reading: Reading, n_jobs: int
) -> dict[str, Any] | str:
    """Return the fields of a survey, or the reason why the data are too few."""
    try:
        return survey_recording(recording, reading=reading, n_jobs=n_jobs)
    except NotApplicableError as error:
        return str(error).removeprefix(f"{recording.label}: ")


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
        eog = find_eog(runs[0].info, names)
        slowest = min(runs, key=lambda run: run.info["sfreq"])
        is_cut = isinstance(slowest, mne.BaseEpochs)
        asked = reading.trials or (Trials() if is_cut else None)
        span = asked.span(runs) if asked else None
        times = trial_times(slowest, span) if span else slowest.times
        check_recording_size(len(names), len(times) if span else None)
        trials = asked.find(runs) if asked else None
        annotations = None if asked else list_annotations(runs, reading.conditions)
        screened = _choose_screened(runs[0], names, unplaced)
        measures, excerpts = _measure(runs, screened, trials, span)
    screening.check_finite(measures, screened, trials is not None)
    signature = _sign(excerpts, screened)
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
    placed_info = mne.pick_info(info, placed)
    not_one_scalp = why_not_one_scalp(placed_info) if ch_type == "eeg" else None
    interpolable = can_interpolate(placed_info) and not not_one_scalp
    is_referential = ch_type == "eeg" and not are_bipolar(info)
    if reading.find_bads and is_referential:
        good = [name for name in screened if name in names and name not in faults]
        rows, excerpt = [screened.index(name) for name in good], excerpts[0]
        bridges = find_bridges(excerpt.data[:, rows], excerpt.sfreq, good)
        faults |= _judge_bridges(bridges, len(good), interpolable)
    if is_cut and reading.trials is None:
        trials, times = _without_overlap(runs, trials, times, screened)
    sfreq, (first, last) = float(slowest.info["sfreq"]), held_span(runs)
    n_samples = sum(round(len(run) * sfreq / run.info["sfreq"]) for run in runs)
    return {
        "names": names,
        "ch_type": ch_type,
        "locs": np.array([channel["loc"] for channel in info["chs"]]),
        "coil_types": [int(channel["coil_type"]) for channel in info["chs"]],
        "can_interpolate": interpolable,
        "not_one_scalp": not_one_scalp,
        "is_referential": is_referential,
        "references": _references(placed_info) if is_referential else [],
        "eog": eog,
        "signature": signature,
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
        "trials": asked and _describe_trials(trials, reading),
        "annotations": annotations,
        "metadata": reading.trials and trial_metadata(trials),
    }


def _choose_screened(run: Data, names: list[str], unplaced: list[str]) -> list[str]:
    """Return the nodes, and the channels like them that a projector will mix in."""
    types = dict(zip(run.ch_names, run.get_channel_types(), strict=True))
    mixed = [n for n in projected_channels(run.info) if types[n] == types[names[0]]]
    wanted = dict.fromkeys([*(name for name in names if name not in unplaced), *mixed])
    return [name for name in wanted if name not in run.info["bads"]]


def _measure(
    runs: list[Data], names: list[str], trials: pd.DataFrame | None, span: Span | None
) -> tuple[np.ndarray, list[screening.Excerpt]]:
    """Return the measures of all trials or windows, and an excerpt of each run."""
    measures, excerpts = [], []
    for number, run in enumerate(runs):
        rows = [run.ch_names.index(name) for name in names]
        if trials is None or span is None:
            keep_breaks(run)
            blocks = screening.cut_windows(run)
        else:
            positions = trials["_position"][trials["_run"] == number].to_numpy()
            blocks = iter([cut(run, positions, span)[0]])
        excerpt = screening.Excerpt(rows, run.info["sfreq"])
        for block in blocks:
            measures.append(screening.measure(block)[:, rows])
            excerpt.add(block)
        excerpts += [excerpt] * bool(excerpt.n_seen)
    if not measures:
        raise ValueError("BAD annotations cover the whole recording; remove some.")
    return np.concatenate(measures), excerpts


def _sign(excerpts: list[screening.Excerpt], names: list[str]) -> Signature:
    """Return the recording's signature, and refuse runs that are copies."""
    values = [project_trials(excerpt.data).T for excerpt in excerpts]
    if len(set(find_copied_recordings([(names, one) for one in values]))) < len(values):
        raise ValueError("Two of its runs hold identical data; remove the copy.")
    return names, np.hstack(values)


def _references(info: mne.Info) -> list[str]:
    """Return the references in the names, unless a later one has replaced them."""
    return [] if info["custom_ref_applied"] else stated_references(info["ch_names"])


def _judge_bridges(
    bridges: list[list[str]], n_good: int, interpolable: bool
) -> dict[str, str]:
    """Return bridged electrodes as faults, or warn if they cannot be repaired."""
    if interpolable and 2 * sum(map(len, bridges)) < n_good:
        return {
            name: f"{BRIDGED} {', '.join(other for other in own if other != name)}"
            for own in bridges
            for name in own
        }
    if bridges:
        listed = enumerate_some([" and ".join(own) for own in bridges])
        warn(
            f"Some electrodes are bridged ({listed}) and cannot be interpolated, so "
            "their coupling is an artefact; mark them as bad."
        )
    return {}


def _without_overlap(
    runs: list[Data], trials: pd.DataFrame, times: np.ndarray, names: list[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return resting epochs that share no samples, and the times to keep of them."""
    kept, seconds = [], np.inf
    for number, rows in trials.groupby("_run"):
        run, positions = runs[number], rows["_position"].to_numpy()
        sfreq, few = run.info["sfreq"], sorted(names)[:: max(1, len(names) // 4)]
        onsets = run.events[positions, 0] * sfreq / event_sfreq(run)
        starts = locate_epochs(run.get_data(few)[positions], onsets)
        apart, length = remove_overlap(starts, len(run.times))
        kept.append(rows.iloc[apart])
        seconds = min(seconds, length / sfreq)
    left = pd.concat(kept)
    cropped = times[: round(seconds * min(run.info["sfreq"] for run in runs))]
    if len(left) < len(trials) or len(cropped) < len(times):
        warn(describe_removal(len(left), len(trials), seconds))
    return left, cropped


def _describe_trials(trials: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    sides = assign_conditions(trials, reading.conditions, "Epochs")
    for side, condition in enumerate(
        reading.trials.conditions if reading.trials else ()
    ):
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
