"""Find the recordings and their design, screen them, and agree on their channels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from .... import __version__
from ...._utils.wording import counted
from ....networks.containers import container_names, container_times
from ....recordings import find_recordings
from ....recordings.epoching import Trials
from ....recordings.reading import Reading
from ....recordings.trials import describe as describe_event
from ...engine import Step
from ...inputs import align_recordings, design_of
from ...options.events import EventOptions
from ..result import EventAnalysis
from ..run import EventRun
from ..settings import settings_of
from ..sizes import check_headers
from ..trials import (
    count_equal_trials,
    count_trials,
)


def plan(run: EventRun[EventOptions]) -> None:
    """Screen every recording, once the design and the sizes are known to work."""
    options = run.options
    found = find_recordings(options.inputs, task=options.task, session=options.session)
    conditions = options.conditions or ()
    names = tuple(map(describe_event, conditions)) or None
    run.design = design_of(found, options, names)
    run.owners = run.design.owners
    run.check_design()
    reading = Reading(
        Trials(
            options.event, options.tmin, options.tmax, conditions, options.trigger_mask
        ),
        montage=options.montage,
        picks=options.picks,
        find_bads=options.find_bads,
    )
    check_headers(found, reading, options.decim)
    run.recordings, channels = align_recordings(
        run.study, found, reading, options.channel_rule, run.design
    )
    table = run.design.to_data_frame()
    columns = [*["group"] * bool(run.design.groups), *run.design.variables]
    run.keep(channels=channels, subjects=table.set_index("recording")[columns])
    run.go_on_with(run.recordings)
    event = names if options.event is None else options.event
    run.record(event=event, conditions=names, covariates=[*run.design.covariates])


def compute(run: EventRun[EventOptions]) -> None:
    """List the recordings that are left, with their trials beside their design."""
    recordings, design = run.recordings.values(), run.design
    table = pd.DataFrame({"subject": list(run.recordings)})
    table["trials"] = list(map(count_trials, recordings))
    if design.conditions is not None:
        table["trials_per_condition"] = list(map(count_equal_trials, recordings))
    table = table.join(run.analysis.subjects, on="subject")
    if design.effects.keys() - {"conditions"}:
        table["trials_in_group_contrast"] = table["trials"].min()
    run.keep(subjects=table)
    if len({run.owners[label] for label in run.recordings}) < len(recordings):
        run.study.note(
            "Some subjects have several recordings; their networks were averaged for "
            "the tests, so that each subject counts once."
        )


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """Count the recordings and their channels."""
    n_nodes = len(container_names(analysis.connectivity[0]))
    return {"recordings": len(analysis.connectivity), "channels": n_nodes}


def methods(analysis: EventAnalysis) -> Iterator[str]:
    """Say what was analysed, and with which software."""
    settings, first = settings_of(analysis), analysis.connectivity[0]
    recordings = counted(len(analysis.connectivity), "recording")
    nodes = "regions" if settings.ch_type == "dipole" else "channels"
    size = f"{recordings} of {len(container_names(first))} {nodes}"
    span = "from {:.3g} to {:.3g} s".format(*container_times(first)[[0, -1]])
    software = f"mne-dynnet {__version__} and MNE-Python (Gramfort et al., 2013)"
    if settings.estimator is None:
        yield f"Networks of {size}, {span}, were analysed with {software}."
        return
    fewest, most = analysis.subjects["trials"].agg(["min", "max"])
    trials = f"{fewest}" if fewest == most else f"{fewest} to {most}"
    yield f"We analysed {size}, with {trials} trials each {span}, using {software}."
    if repaired := (analysis.channels["action"] == "interpolated").sum():
        yield f"We interpolated {counted(repaired, 'bad or missing channel')} in all."


STEP: Step[EventRun, EventAnalysis] = Step(
    plan=plan,
    compute=compute,
    tables=lambda analysis: {"subjects": analysis.subjects},
    summary=summary,
    methods=methods,
)
