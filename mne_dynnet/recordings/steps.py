"""The one series of steps from any recording to prepared data.

1. **Read** the runs, whatever their format.
2. **Name and place** the channels.
3. **Screen** channels and trials. The survey has done so, and the study has settled
   on its channels, grade and times.
4. **Align**: remove clear delays between EEG channels, before anything mixes them.
5. **Project**: compensation and pending projectors, without the bad channels.
6. **Repair**: interpolate bad and missing channels from the projected ones.
7. **Filter** each unbroken stretch by itself.
8. **Cut** the trials, at the study's rate, and join the runs. Resting data are cut
   between their conditions.
9. **Transform**: artefact components, planar gradients, current source density.

Steps 4 to 6 are ``_correct_channels``. Both ``prepare``, for a study's recordings, and
``prepare_epochs``, for Epochs that a user has cut and cleaned, go through it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._runtime.logging import logger, warn
from .._utils.arguments import check_option
from ..preprocessing._delay_estimate import ChannelDelays, screen_for_delays
from ..preprocessing.csd import convert_to_csd
from ..sensors import with_montage
from ..sensors.geometry import channel_positions
from ..sensors.picks import pick_sensors
from ..sensors.references import why_not_one_scalp
from . import repair
from .channels import projected_channels
from .cleaning import Cleaning, clean, locate_artifacts, mark_artifacts
from .conditions import separate_conditions, split_conditions
from .epoching import Span, as_epochs, cut, event_samples, join, keep_breaks, with_rate
from .filtering import Edges, bridge_breaks, limit_band, regrid
from .formats import Data
from .reading import Reading
from .recording import Recording
from .sampling import Grid, same_rate
from .survey import NO_POSITION, Survey


@dataclass(frozen=True, eq=False)
class AlignedRecording:
    """A recording, what is known of it, and what makes it like its study's others."""

    recording: Recording
    reading: Reading
    survey: Survey
    repairs: repair.Repairs
    grade: int | None
    grid: Grid
    #: Gross artefacts that an earlier preparation found, to be marked without a search.
    artifacts: np.ndarray | None = None
    #: The study's resting conditions of which this recording has too little.
    unused_conditions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class PreparationRecord(Cleaning):
    """What was done to a recording: its cleaning, and the alignment of its channels."""

    #: None if they were not asked for, or cannot be estimated for such data.
    delays: ChannelDelays | None = None


def prepare(
    subject: AlignedRecording,
    *,
    align: bool = False,
    margin: Span = (0.0, 0.0),
    band_limit: Edges | None = None,
    find_artifacts: bool = False,
    line_freq: float | str | None = None,
    ica: bool = False,
    planar: bool | str = False,
    csd: bool = False,
    seed: int = 0,
    n_jobs: int = 1,
) -> tuple[Data, PreparationRecord]:
    """Return loaded Raw or Epochs, and a record of what was done.

    Epochs hold the survey's trials, in its order, with ``margin`` seconds added.
    Gross artefacts are marked in continuous data only.
    """
    survey, parts = subject.survey, []
    bads = [name for name, fault in survey.faults.items() if fault != NO_POSITION]
    with subject.recording.naming_errors():
        runs, _ = subject.reading.open(subject.recording)
        delays = screen_for_delays(runs, bads) if align else None
        for number in range(len(runs)):
            run = runs.pop(0)  # so that one run at a time is in memory
            if survey.trials is not None and number not in survey.trials["run"].values:
                continue
            run = _correct_channels(
                run, subject.repairs, bads, delays, grade=subject.grade
            )
            if isinstance(run, mne.io.BaseRaw):
                keep_breaks(
                    run, () if survey.trials is None else set(survey.trials["kind"])
                )
                bridge_breaks(run)
            if band_limit is not None:
                limit_band(run, band_limit)
            parts.append(_cut(run, number, subject, margin))
        inst = join(parts)
    done, artifacts = Cleaning(), subject.artifacts
    if isinstance(inst, mne.io.BaseRaw):
        if subject.reading.conditions:
            separate_conditions(inst, subject)
        if find_artifacts and artifacts is None:
            conditions = split_conditions(inst, subject)
            artifacts = locate_artifacts(own for _, own in conditions)
        if artifacts is not None:
            done = mark_artifacts(inst, artifacts)
    inst, done = clean(inst, done, line_freq, ica, planar, seed, n_jobs)
    if csd:
        convert_to_csd(inst)
    return inst, PreparationRecord(**vars(done), delays=delays)


def prepare_epochs(
    epochs: mne.BaseEpochs,
    picks: Any = None,
    *,
    align: bool | str = "auto",
    on_delays: Callable[[ChannelDelays], object] | None = None,
) -> tuple[mne.BaseEpochs, list[int], list[str]]:
    """Place, align, project and repair a user's Epochs, without modifying them.

    Return the Epochs, the indices of the picked channels in them, and the names of the
    interpolated channels. Bad EEG channels are interpolated from all the others, picked
    or not, if they are fewer than half; any other bad channel is left out. Epochs that
    need nothing are returned as they are, neither copied nor loaded. Unless ``align``
    is False, clear delays between EEG channels are removed, and given to ``on_delays``.
    """
    check_option("align", align, ("auto", True, False))
    bads = epochs.info["bads"]
    picked = pick_sensors(epochs.info, picks, keep_bads=True)
    is_eeg = mne.channel_type(epochs.info, picked[0]) == "eeg"
    rows = mne.pick_types(epochs.info, eeg=True, exclude=()) if is_eeg else picked
    names = [epochs.ch_names[row] for row in rows]
    interpolated = [name for name in names if is_eeg and name in bads]

    def lacks_positions(info: mne.Info) -> bool:
        return is_eeg and bool(np.isnan(channel_positions(info)[rows]).any())

    own = epochs
    if interpolated or projected_channels(own.info) or lacks_positions(own.info):
        own = with_montage(epochs)
    if lacks_positions(own.info) or 2 * len(interpolated) >= len(names):
        interpolated = []
    if interpolated and (reason := why_not_one_scalp(mne.pick_info(own.info, rows))):
        warn(f"Bad channels were left out and not interpolated, since {reason}.")
        interpolated = []
    kept = {name: name for name in names if name in interpolated or name not in bads}
    repairs = repair.Repairs(kept, interpolated, missing={})
    delays = screen_for_delays([own]) if align and is_eeg else None
    if delays is not None and delays.clear:
        logger.info(delays.describe())
        if on_delays is not None:
            on_delays(delays)
    with mne.use_log_level("error"):
        own = _correct_channels(own, repairs, bads, delays, in_place=own is not epochs)
    nodes = [epochs.ch_names[row] for row in picked if epochs.ch_names[row] in kept]
    return own, [own.ch_names.index(name) for name in nodes], interpolated


def _correct_channels(
    run: Data,
    repairs: repair.Repairs,
    bads: list[str],
    delays: ChannelDelays | None,
    *,
    grade: int | None = None,
    in_place: bool = True,
) -> Data:
    """Apply every step that corrects or mixes the channels of a run, in order.

    Unless ``in_place``, a copy is corrected, and a run whose samples would not change
    is returned as it is, with all its channels.
    """
    delays = delays if delays is not None and delays.clear else None
    if not in_place:
        is_mixed = repairs.interpolated or projected_channels(run.info)
        if grade is None and delays is None and not is_mixed:
            return run
        run = run.copy()
    # Loading applies the rejection limits, which may concern any channel.
    if isinstance(run, mne.BaseEpochs) and len(run.load_data()) == 0:
        return run
    repair.load_needed(run, repairs, bads)
    if delays is not None:
        delays.remove_from(run)
    repair.compensate(run, grade)
    repair.project(run)
    repair.interpolate(run, repairs)
    return run


def _cut(run: Data, number: int, subject: AlignedRecording, margin: Span) -> Data:
    survey, grid = subject.survey, subject.grid
    other_rate = not same_rate(run.info["sfreq"], grid.sfreq)
    if survey.trials is None:
        return run.resample(grid.sfreq, npad="auto") if other_rate else run
    trials = survey.trials[survey.trials["run"] == number]
    span = (survey.tmin, survey.tmin + (survey.n_times - 1) / survey.sfreq)
    positions = trials["position"].to_numpy()
    data, times = cut(run, positions, span, margin)
    samples = event_samples(run, positions)
    wanted, info = grid.times(margin), run.info
    if other_rate or len(times) != len(wanted) or abs(times - wanted).max() > 1e-5:
        data = regrid(data, times, wanted)
        info = with_rate(info, grid.sfreq) if other_rate else info
        follows = np.diff(samples, prepend=samples[0]) == len(times)
        samples = np.cumsum(np.where(follows, 1, 2) * len(wanted))
    return as_epochs(data, info, wanted[0], trials["kind"].tolist(), samples)
