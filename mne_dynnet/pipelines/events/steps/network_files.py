"""Read networks that were computed elsewhere, in place of recordings."""

from __future__ import annotations

import mne
import pandas as pd

from ....networks.containers import (
    Container,
    container_layout,
    container_names,
    container_times,
    set_layout,
)
from ....recordings import Recording, read_network_files
from ....sensors import sensor_layout, with_montage
from ...engine import Step
from ...inputs import design_of
from ...options.states import NetworkFileOptions
from ..result import EventAnalysis
from ..run import EventRun


def plan(run: EventRun[NetworkFileOptions]) -> None:
    """Read the files and their design."""
    options = run.options
    files = read_network_files(
        options.networks,
        times=options.times,
        sfreq=options.sfreq,
        tmin=options.tmin,
        names=options.names,
        variable=options.variable,
    )
    design = design_of([Recording(label, label, ()) for label in files.labels], options)
    run.design, run.owners = design, design.owners
    run.check_design()
    networks = dict(zip(files.labels, files.networks, strict=True))
    for label, network in networks.items():
        _place_nodes(network, options.montage)
        run.values[label] = {"connectivity": {"network": network, "centered": None}}
    run.keep_networks(networks)
    run.names, run.times = run.subject_networks.names, container_times(network)
    table = {"subject": design.labels, "group": design.groups, **design.variables}
    run.keep(subjects=pd.DataFrame({name: own for name, own in table.items() if own}))


def _place_nodes(network: Container, montage: str | None) -> None:
    """Place nodes that have EEG names on the scalp; the container is our own."""
    if montage is None or (montage == "auto" and container_layout(network)):
        return
    info = mne.create_info(container_names(network), 1.0, "eeg")
    if (layout := sensor_layout(with_montage(info, montage))) is not None:
        set_layout(network, layout)


STEP: Step[EventRun, EventAnalysis] = Step(plan=plan)
