"""Take the recordings of a study to one set of channels and times."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from os import PathLike
from typing import Any

import pandas as pd

from .._runtime.logging import logger
from .._utils.arguments import check_option
from .._utils.wording import enumerate_some
from ..preprocessing.csd import FEWEST_FOR_CSD
from ..recordings import Recording
from ..recordings import find_recordings as find_recordings
from ..recordings.alignment import CHANNEL_RULES, Channels, without_strangers
from ..recordings.channels import named_picks
from ..recordings.sampling import agree_on_times, same_rate
from ..recordings.steps import AlignedRecording
from ..recordings.survey import Reading, Survey, survey_recording
from ..sensors.montage import read_montage
from ..sensors.names import find_node
from ..study import Keyed, Stage, Study
from ..study import SubjectsFailed as SubjectsFailed
from ..study.keys import make_key

Subject = Keyed[AlignedRecording]


def align_recordings(
    study: Study,
    recordings: Sequence[Recording],
    reading: Reading,
    rule: str = "interpolate",
) -> tuple[list[Subject], pd.DataFrame]:
    """Survey the recordings; return those that fit together, and every repair.

    A subject's key holds only its own repairs, so that adding a subject leaves the
    others' cached work valid unless it changes the channels or the rate.
    """
    check_option("channel_rule", rule, tuple(CHANNEL_RULES))
    if isinstance(reading.montage, str | PathLike) and reading.montage != "auto":
        # The key then follows the content of a file.
        reading = replace(reading, montage=read_montage(reading.montage))

    def fail(name: str, error: str) -> None:
        study.fail(name, "screening", error)

    stage = Stage("screening", survey_recording, {"reading": reading})
    surveyed = {one.name: one for one in study.attempt(stage, study.enrol(recordings))}
    surveys = {name: Survey(**one.value) for name, one in surveyed.items()}
    if not (surveys := without_strangers(surveys, fail)):
        study.check_failures(0)
    for name in named_picks(reading.picks):
        find_node([own for one in surveys.values() for own in one.names], name)
    grids = agree_on_times(surveys, reading.trials is not None, fail)
    surveys = {name: surveys[name] for name in grids}
    channels = Channels(surveys, rule)
    grades = [grade for one in surveys.values() for grade in one.grades]
    grade, subjects = max(grades, default=None), []
    for recording in (one for one in recordings if one.label in surveys):
        name = recording.label
        repairs, grid = channels.repairs(name), grids[name]
        value = AlignedRecording(
            recording, reading, surveys[name], repairs, grade, grid
        )
        key = make_key(surveyed[name].key, astuple(repairs), channels.kept, grade, grid)
        subjects.append(Keyed(name, key, value))
    columns = ["subject", "channel", "reason", "action"]
    table = pd.DataFrame(list(channels.rows()), columns=columns, dtype=str)
    _say_changes(study, subjects, table)
    return subjects, table


def choose_csd(csd: Any, study: Study, subjects: Sequence[Subject]) -> bool:
    """Return whether to take the current source density; "auto" does where it can."""
    surveys = [one.value.survey for one in subjects]
    is_eeg = surveys[0].ch_type == "eeg"
    placed = is_eeg and all(survey.can_interpolate for survey in surveys)
    if csd != "auto":
        if csd and not placed:
            raise ValueError(
                "The current source density needs scalp EEG with positions and a "
                f"common reference; {'give a montage, or ' * is_eeg}switch csd off."
            )
        return bool(csd)
    dense = len(subjects[0].value.repairs.names) >= FEWEST_FOR_CSD
    if is_eeg and not (placed and dense):
        lack = "a montage, scalp electrodes and a common reference"
        study.note(
            "The current source density was not taken, since it needs "
            f"{f'at least {FEWEST_FOR_CSD} channels' if placed else lack}; "
            "volume conduction inflates the locking of nearby channels."
        )
    return placed and dense


def _say_changes(
    study: Study, subjects: Sequence[Subject], table: pd.DataFrame
) -> None:
    guesses: dict[str, None] = {}
    for name, one in ((subject.name, subject.value) for subject in subjects):
        guesses |= dict.fromkeys(one.survey.guesses)
        if not all(same_rate(rate, one.grid.sfreq) for rate in one.survey.rates):
            study.note(f"Resampled to {one.grid.sfreq:g} Hz, the lowest rate.", name)
        if set(one.survey.grades) - {one.grade}:
            study.note(f"Brought to the highest compensation grade, {one.grade}.", name)
    for guess in guesses:
        logger.info(guess)
    for action, rows in table.groupby("action"):
        listed = [
            f"{channel} ({own['subject'].iloc[0]}: {own['reason'].iloc[0]}"
            + (f", and in {len(own) - 1} more)" if len(own) > 1 else ")")
            for channel, own in rows.groupby("channel", sort=False)
        ]
        logger.warning(f"Channels {action}: {enumerate_some(listed, 8)}")
