"""Keep each recording's trials in the band, and find the study's links in them."""

from collections.abc import Sequence
from dataclasses import replace

import mne

from ..._runtime.logging import warn
from ...design import Design
from ...links import Links
from ...links.find import links_from_trials
from ...links.trials import BandTrials, band_trials
from ...recordings.steps import AlignedRecording
from ...recordings.trials import describe
from ...study import Keyed, gather
from .cohort import GroupRunner
from .estimator import estimator_band
from .options import Steps
from .plan import Measurement


def keep_trials(
    epochs: mne.BaseEpochs, subject: AlignedRecording, how: Measurement
) -> list[BandTrials]:
    """Return what links need of prepared epochs, if they allow any."""
    if (band := estimator_band(how.estimator)) is None:
        return []
    names, asked = subject.repairs.names, subject.reading.trials
    mended = [names[name] for name in subject.repairs.interpolated]
    try:
        trials = band_trials(epochs, band, csd=how.csd, interpolated=mended)
    except ValueError as error:
        warn(f"Links were left out: {error}")
        return []
    if not (asked and asked.conditions) or subject.survey.trials is None:
        return [trials]
    # Links take conditions as tags. Kinds stay apart, as each has its own response.
    tags = [*(f"{describe(one)}/" for one in asked.conditions), ""]
    rows = zip(subject.survey.trials["condition"], epochs.events[:, 2], strict=True)
    return [replace(trials, events=[f"{tags[side]}#{kind}" for side, kind in rows])]


def find_study_links(
    runner: GroupRunner,
    measured: Sequence[Keyed],
    states: Keyed | None,
    design: Design,
    steps: Steps,
) -> Links | None:
    """Return the links of each state, with every effect of the design."""
    trials = {one.name: own for one in measured for own in one.value["trials"]}
    if states is None or len(trials) < len(measured):
        return None
    trials = {label: trials[label] for label in design.owners}
    options = {"owners": design.owners, "conditions": design.conditions}
    links = runner.attempt(
        "links",
        links_from_trials,
        {"trials": Keyed("", gather(measured).key, trials), "states": states},
        {
            "baseline": (steps.key_graphs or {}).get("baseline"),
            "effects": design.effects,
            **options,
            **steps.test_options,
        },
    )
    if links is None:
        return None
    for note in links.notes:
        runner.study.note(note)
    if len(links.table) and steps.states is not None and states.value.n_states == 1:
        runner.study.note(
            "A link was found but no boundary, so its timing is unknown. Rihaczek PLV "
            "misses steady rhythms that lock without a burst; morlet_plv (--estimator) "
            "sees them."
        )
    return links
