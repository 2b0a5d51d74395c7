"""The group analysis alone, for networks that were computed elsewhere."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import mne
import pandas as pd

from ..._utils.arguments import RandomState
from ...design import Table, read_design
from ...networks.containers import container_layout, layout_attrs
from ...recordings import NetworkFiles, Recording
from ...sensors import sensor_layout, with_montage
from ...study import Keyed, fix_seed, open_study
from ...study.keys import digest_array, make_key
from ..settings import storable
from .cohort import Cohort, GroupRunner, collect
from .contrasts import compare, run_comparisons, settle_design
from .options import Steps
from .result import EventAnalysis
from .states import describe_states, find_cohort_states


def analyze_networks(
    files: NetworkFiles,
    steps: Steps,
    *,
    montage: Any = "auto",
    groups: Table | None = None,
    group_column: str | None = None,
    covariates: Sequence[str] | None = None,
    score: str | None = None,
    random_state: RandomState = None,
    **study_options: Any,
) -> EventAnalysis:
    """Take networks through the steps; ``study_options`` go to ``open_study``."""
    design = read_design(
        groups,
        [Recording(label, label, ()) for label in files.labels],
        column=group_column,
        covariates=covariates,
        score=score,
        alpha=steps.alpha,
    )
    table = {"subject": design.labels, "group": design.groups, **design.variables}
    networks = [_with_positions(network, montage) for network in files.networks]
    seed = fix_seed(random_state)
    with open_study(**study_options) as study:
        design = settle_design(study, design, files.labels)
        subjects = [
            Keyed(label, _digest(network), {"networks": [network]})
            for label, network in zip(files.labels, networks, strict=True)
        ]
        cohort = Cohort.of(collect(subjects, "networks"), design.subjects)
        steps.check_fit(cohort.networks.value.names, cohort.networks.value.times)
        runner = GroupRunner(study, seed)
        states = find_cohort_states(runner, cohort, steps)
        described = describe_states(runner, cohort, states, steps, files.labels)
        comparisons = {n: compare(one, subjects) for n, one in design.effects.items()}
        contrasts = run_comparisons(runner, comparisons, states, steps)
    return EventAnalysis(
        subjects=pd.DataFrame({name: own for name, own in table.items() if own}),
        connectivity=networks,
        channels=pd.DataFrame(),
        warnings=study.warnings,
        failures=study.failures,
        settings=storable(asdict(steps) | {"montage": montage, "random_state": seed}),
        **described,
        **contrasts,
    )


def _with_positions(container: Any, montage: Any) -> Any:
    """Place nodes that have EEG names on the scalp; the container is our own."""
    if montage is None or (montage == "auto" and container_layout(container)):
        return container
    info = mne.create_info([str(name) for name in container.names], 1.0, "eeg")
    if (layout := sensor_layout(with_montage(info, montage))) is not None:
        container.attrs.update(layout_attrs(layout))
    return container


def _digest(container: Any) -> str:
    data = container.get_data("raveled")
    axes = {name: axis.values for name, axis in container.coords.items()}
    about = (container.names, container.indices, container.method, axes)
    positions = container.attrs.get("sensor_positions")
    return make_key(digest_array(data), data.dtype.str, about, positions)
