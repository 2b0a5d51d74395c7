"""Take the recordings of a study to one set of channels and times."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd

from .._runtime.logging import logger
from .._utils.wording import enumerate_some
from ..design import Design, read_design
from ..preprocessing.csd import FEWEST_FOR_CSD
from ..recordings import Recording
from ..recordings.alignment import Channels, drop_incompatible
from ..recordings.channels import named_picks
from ..recordings.reading import Reading
from ..recordings.sampling import agree_on_times, same_rate
from ..recordings.steps import AlignedRecording
from ..recordings.survey import Survey, survey_if_enough
from ..sensors.montage import read_montage
from ..sensors.names import find_node
from ..study import Study
from .options.common import DesignOptions
from .replicates import drop_copies, leave_out_short


def design_of(
    recordings: Sequence[Recording],
    options: DesignOptions,
    conditions: Sequence[str] | None = None,
) -> Design:
    """Return the design that the options describe."""
    return read_design(
        options.groups,
        recordings,
        column=options.group_column,
        covariates=options.covariates,
        score=options.score,
        conditions=conditions,
        alpha=options.alpha,
    )


def align_recordings(
    study: Study,
    recordings: Sequence[Recording],
    reading: Reading,
    rule: str,
    design: Design,
) -> tuple[dict[str, AlignedRecording], pd.DataFrame]:
    """Screen the recordings; return those that fit together, and every repair.

    Copies of a recording are left out, and so is a session with too little data if
    its subject has another. Each holds only its own repairs, so that adding a
    recording leaves the others' cached work valid unless it changes the channels or
    the rate.
    """
    if isinstance(reading.montage, str | PathLike) and reading.montage != "auto":
        # The cache then follows the content of a file.
        reading = replace(reading, montage=read_montage(reading.montage))

    def fail(label: str, error: str) -> None:
        study.fail(label, "screening", error)

    known = study.identify(recordings)
    # A file is first opened here, and its reader may crash.
    has_files = any(recording.paths for recording in recordings)
    screened = study.map(
        "screening", survey_if_enough, known, isolated=has_files, reading=reading
    )
    short = {label: one for label, one in screened.items() if isinstance(one, str)}
    surveys = {k: Survey(**one) for k, one in screened.items() if isinstance(one, dict)}
    leave_out_short(study, "screening", short, surveys, design)
    surveys = drop_copies(study, surveys, design) if surveys else {}
    if not (surveys := drop_incompatible(surveys, fail)):
        study.check_failures(0)
    for name in named_picks(reading.picks):
        find_node([own for one in surveys.values() for own in one.names], name)
    grids = agree_on_times(surveys, reading.trials is not None, fail)
    surveys = {label: surveys[label] for label in grids}
    channels = Channels(surveys, rule)
    grade = max((g for one in surveys.values() for g in one.grades), default=None)
    aligned = {
        label: AlignedRecording(
            known[label], reading, survey, channels.repairs(label), grade, grids[label]
        )
        for label, survey in surveys.items()
    }
    columns = ["subject", "channel", "reason", "action"]
    table = pd.DataFrame(list(channels.rows()), columns=columns, dtype=str)
    _say_changes(study, aligned, table)
    _note_references(study, channels)
    return aligned, table


def choose_csd(csd: Any, study: Study, recordings: Iterable[AlignedRecording]) -> bool:
    """Return whether to take the current source density; "auto" does where it can."""
    listed = list(recordings)
    surveys = [one.survey for one in listed]
    is_eeg = surveys[0].ch_type == "eeg"
    placed = is_eeg and all(survey.can_interpolate for survey in surveys)
    obstacle = next(filter(None, (one.not_one_scalp for one in surveys)), None)
    if csd != "auto":
        if csd and obstacle:
            raise ValueError(
                f"The current source density cannot be taken, since {obstacle}."
            )
        if csd and not placed:
            raise ValueError(
                "The current source density needs scalp EEG with positions and a "
                f"common reference; {'give a montage, or ' * is_eeg}switch csd off."
            )
        return bool(csd)
    dense = len(listed[0].repairs.names) >= FEWEST_FOR_CSD
    if is_eeg and not ((placed and dense) or obstacle):
        lack = "a montage, scalp electrodes and a common reference"
        study.note(
            "The current source density was not taken, since it needs "
            f"{f'at least {FEWEST_FOR_CSD} channels' if placed else lack}; "
            "volume conduction inflates the locking of nearby channels."
        )
    return placed and dense


def _note_references(study: Study, channels: Channels) -> None:
    if channels.references:
        outcome = (
            "All recordings were therefore re-referenced to their average."
            if channels.average_reference
            else "That alone makes their networks differ; re-reference them alike."
        )
        study.note(
            "The channel names state different references in different recordings "
            f"({', '.join(channels.references)}). {outcome}"
        )


def _say_changes(
    study: Study, recordings: Mapping[str, AlignedRecording], table: pd.DataFrame
) -> None:
    guesses: dict[str, None] = {}
    for name, one in recordings.items():
        guesses |= dict.fromkeys(one.survey.guesses)
        if obstacle := one.survey.not_one_scalp:
            study.note(
                "No current source density was taken and no channel was interpolated, "
                f"since {obstacle}.",
                name,
            )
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
