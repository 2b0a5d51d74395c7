"""Take every recording from its file to networks of the same amount of data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._utils.wording import enumerate_some
from ...design import Design
from ...limits import check_result_size
from ...sensors.layout import median_layout
from ...study import Keyed, Stage, Study
from ..inputs import choose_csd
from .bands import Bands, agree_durations, choose_state_band, fit_bands, fit_power_bands
from .cohort import stack
from .recording import (
    compute_networks,
    compute_windows,
    describe_null,
    measure_durations,
)
from .settings import Settings

_LOWEST_MAINS = 50.0


@dataclass(frozen=True)
class Measured:
    """The values of each recording that came through, and the plan behind them."""

    values: dict[str, dict[str, Any]]
    windows: dict[str, Keyed]
    plan: dict[str, Any]

    def stack(self, name: str, labels: Sequence[str]) -> xr.DataArray:
        """Return one of the values along a new first axis, ``recording``."""
        return stack({one: self.values[one][name] for one in labels}, "recording")

    def describe(self, design: Design) -> pd.DataFrame:
        """Return whose each recording is, and what was done to it."""
        done = pd.DataFrame([self.values[one]["cleaning"] for one in design.labels])
        return design.to_data_frame().assign(**done)


def measure_recordings(
    study: Study,
    subjects: Sequence[Keyed],
    estimator: Any,
    bands: Bands,
    settings: Settings,
) -> Measured:
    """Run the stages of single recordings, which ``align_recordings`` has aligned."""
    surveys = [one.value.survey for one in subjects]
    sfreq = subjects[0].value.grid.sfreq
    shortest = min(survey.n_times / survey.sfreq for survey in surveys)
    bands = fit_bands(bands, sfreq, study.note)
    n_nodes = len(subjects[0].value.repairs.names)
    check_result_size(
        12 * len(subjects) * len(bands) * n_nodes**2, "choose fewer bands or picks"
    )
    cleaning = _choose_cleaning(study, subjects, settings)
    options = {"estimator": estimator, "bands": bands} | settings.pick("find_artifacts")
    lengths = study.attempt(Stage("durations", measure_durations, options), subjects)
    durations, long_enough = agree_durations(study, lengths, settings.duration)
    subjects = [one for one in subjects if one.name in long_enough]
    plan: dict[str, Any] = {
        "bands": {name: bands[name] for name in durations},
        "durations": durations,
        "power_bands": fit_power_bands(sfreq, shortest, study.note),
    }
    settings.check_bands(list(durations))
    shared = {
        "estimator": estimator,
        "cleaning": cleaning,
        # Unless they shape the networks, draws are fixed: the cache serves any seed.
        "seed": settings.random_state if _draws(estimator, cleaning) else 0,
    }
    options = plan | shared | settings.pick("n_surrogates")
    stage = Stage("networks", compute_networks, options, seeded=True)
    values = {one.name: one.value for one in study.run(stage, subjects)}
    windows = {}
    if (asked := settings.state_options) is not None:
        plan["state_band"] = choose_state_band(asked.get("band"), list(durations))
        options = shared | {name: asked.get(name) for name in ("window", "step")}
        options["edges"] = bands[plan["state_band"]]
        stage = Stage("windows", compute_windows, options, seeded=True)
        done = study.run(stage, [one for one in subjects if one.name in values])
        windows = {one.name: one for one in done}
        values = {name: values[name] for name in windows}
    _share_layout(values)
    _note_artifacts(study, values)
    continuous = [one.name for one in subjects if one.value.survey.n_epochs is None]
    plan["n_unnotched"] = count = _count_unnotched(values, continuous, plan, sfreq)
    if count and settings.line_freq is not None:
        study.note(
            f"No notch was applied to {count} of {len(values)} recordings, so "
            "bands that reach 50 or 60 Hz may hold mains noise, which shifts every "
            "band's relative power; give its frequency with line_freq (--line-freq)."
        )
    plan |= {"method": next(iter(values.values()))["method"], "ica": cleaning["ica"]}
    return Measured(values, windows, plan | describe_null(estimator))


def _choose_cleaning(
    study: Study, subjects: Sequence[Keyed], settings: Settings
) -> dict[str, Any]:
    cleaning = settings.pick("find_artifacts", "line_freq", "ica", "planar")
    cleaning["csd"] = choose_csd(settings.csd, study, subjects)
    surveys = [one.value.survey for one in subjects]
    unfit = any(one.n_epochs or one.ch_type in ("misc", "dipole") for one in surveys)
    if settings.published and unfit:
        study.note("The published ICA was left out: it needs continuous sensor data.")
        cleaning["ica"] = False
    return cleaning


def _draws(estimator: Any, cleaning: Mapping[str, Any]) -> bool:
    parameters = estimator.get_params()
    unseeded = parameters.get("random_state", 0) is None
    return cleaning["ica"] or (unseeded and parameters.get("n_surrogates") != 0)


def _share_layout(values: Mapping[str, dict[str, Any]]) -> None:
    """Give everyone the median positions, so that regions hold the same nodes."""
    attributes = [one["networks"].attrs for one in values.values()]
    known = [one["layout"] for one in attributes if one["layout"] is not None]
    layout = median_layout(known) if known else None
    for one in attributes:
        one["layout"] = layout


def _note_artifacts(study: Study, values: Mapping[str, dict[str, Any]]) -> None:
    seconds = {name: one["cleaning"]["seconds_marked"] for name, one in values.items()}
    worst = sorted(filter(seconds.__getitem__, seconds), key=lambda one: -seconds[one])
    if worst:
        listed = enumerate_some([f"{seconds[one]:.3g} s of {one}" for one in worst])
        study.note(
            f"Gross artefacts were left out: {listed}. To keep them, give "
            "--no-find-artifacts (find_artifacts=False)."
        )


def _count_unnotched(
    values: Mapping[str, dict[str, Any]],
    continuous: Sequence[str],
    plan: Mapping[str, Any],
    sfreq: float,
) -> int:
    """Count the recordings in whose bands mains noise may be left."""
    bands = [*plan["power_bands"].values(), *plan["bands"].values()]
    highest = max(np.max(edges, initial=0) for edges in bands)
    if highest < _LOWEST_MAINS or sfreq / 2 <= _LOWEST_MAINS:
        return 0
    return sum(
        name in continuous and bool(np.isnan(one["cleaning"]["line_freq"]))
        for name, one in values.items()
    )
