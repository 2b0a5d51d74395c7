"""The work on one recording; each can run on a worker of its own."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypedDict

import mne
import numpy as np
import xarray as xr

from ..._runtime.logging import warn
from ..._utils.errors import NotApplicableError
from ...estimators.capabilities import Bands, capabilities_of
from ...estimators.capabilities.windows import concatenate
from ...networks.containers import Container
from ...preprocessing._delay_estimate import ChannelDelays
from ...preprocessing.gross_artifacts import GROSS_ARTIFACT
from ...recordings.cleaning import Cleaning
from ...recordings.conditions import (
    separate_conditions,
    split_conditions,
    spread_subsets,
)
from ...recordings.formats import Data
from ...recordings.steps import AlignedRecording, prepare
from ...sensors import sensor_layout
from ...study.keys import derive_seed
from ...time_frequency import relative_band_power


@dataclass(frozen=True)
class PreparedRecording:
    """What every measurement of a recording is given."""

    recording: AlignedRecording
    inst: Data
    cleaning: Cleaning
    delays: ChannelDelays | None

    def conditions(self) -> Iterator[tuple[str, Data]]:
        """Yield each condition with its data, or else "" with all the data."""
        return split_conditions(self.inst, self.recording)


class UsableData(TypedDict):
    """Each band's usable seconds, or the reason why it has none."""

    screened: dict[str, float | str]
    #: The same if the gross artefacts were kept.
    unscreened: dict[str, float | str]


class BandNetworks(TypedDict):
    """A recording's networks; the lists have an entry for each band."""

    networks: xr.DataArray
    halves: xr.DataArray
    seconds: list[float]
    p_values: list[float]
    harmonics: list[bool]
    method: str
    #: What was done to the recording, as a row of a table.
    cleaning: dict[str, Any]


def find_usable_data(
    recording: AlignedRecording, *, estimator: Any, bands: Bands, find_artifacts: bool
) -> tuple[np.ndarray, dict[str, UsableData]]:
    """Find the gross artefacts, and the seconds that they leave of each condition.

    Delays of milliseconds bear on neither, so the data are not aligned or cleaned here.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the preparation repeats them
        inst, cleaning = prepare(recording, find_artifacts=find_artifacts)

    def measure() -> dict[str, dict[str, float | str]]:
        able, conditions = capabilities_of(estimator), split_conditions(inst, recording)
        return {name: able.usable_seconds(own, bands) for name, own in conditions}

    screened = unscreened = measure()
    if cleaning.seconds_marked:
        marks = inst.annotations
        marks.delete(np.flatnonzero(marks.description == GROSS_ARTIFACT))
        unscreened = measure()
    return cleaning.artifacts, {
        name: UsableData(screened=screened[name], unscreened=unscreened[name])
        for name in screened
    }


def prepare_recording(
    recording: AlignedRecording, *, random_state: int, n_jobs: int, **cleaning: Any
) -> PreparedRecording:
    """Read, repair and clean a recording."""
    inst, done = prepare(recording, seed=random_state, n_jobs=n_jobs, **cleaning)
    return PreparedRecording(recording, inst, done, done.delays)


def measure_networks(
    prepared: PreparedRecording,
    *,
    estimator: Any,
    bands: Bands,
    durations: dict[str, float],
    n_surrogates: int,
    random_state: int,
    n_jobs: int,
) -> dict[str, BandNetworks]:
    """Return each condition's networks, those of its halves, and the surrogate test."""
    return {
        name: _estimate_networks(
            _spread_out(inst, estimator, bands, durations) if name else inst,
            prepared.cleaning,
            estimator,
            bands,
            durations,
            n_surrogates,
            derive_seed(random_state, name) if name else random_state,
            n_jobs,
        )
        for name, inst in prepared.conditions()
    }


def _spread_out(
    inst: Data, estimator: Any, bands: Bands, durations: dict[str, float]
) -> Data:
    """Keep enough epochs or stretches for the durations, from all over a condition.

    Its first seconds would stand for an earlier time than a shorter condition does.
    """

    def share_needed(data: Data) -> float:
        usable = capabilities_of(estimator).usable_seconds(data, bands).items()
        return max(
            np.inf if isinstance(s, str) else durations[k] / s for k, s in usable
        )

    subsets = spread_subsets(inst, min(share_needed(inst), 1))
    return next((subset for subset in subsets if share_needed(subset) <= 1), inst)


def _estimate_networks(
    inst: Data,
    cleaning: Cleaning,
    estimator: Any,
    bands: Bands,
    durations: dict[str, float],
    n_surrogates: int,
    random_state: int,
    n_jobs: int,
) -> BandNetworks:
    able = capabilities_of(estimator)
    usable: dict[str, Any] = able.usable_seconds(inst, bands)
    durations = {name: min(one, usable[name]) for name, one in durations.items()}
    method, by_band = able.estimate_bands(
        inst,
        bands,
        durations,
        n_surrogates=n_surrogates,
        seeds={name: derive_seed(random_state, name) for name in bands},
        seed=random_state,
        n_jobs=n_jobs,
    )
    found = by_band.values()
    weights = np.array([one.network for one in found], np.float32)
    if (weights < 0).any():
        warn("Negative weights were set to zero, since graph measures cannot use them.")
    halves = np.array([one.halves for one in found], np.float32).swapaxes(0, 1)
    axes = {"band": list(bands), "source": inst.ch_names, "target": inst.ch_names}
    layout = {"layout": sensor_layout(inst.info)}
    return BandNetworks(
        networks=xr.DataArray(weights.clip(0), axes, list(axes), attrs=layout),
        halves=xr.DataArray(halves, {"half": [0, 1], **axes}, ["half", *axes]),
        seconds=list(durations.values()),
        p_values=[one.p_value for one in found],
        harmonics=[one.harmonics for one in found],
        method=method,
        cleaning=cleaning.summary(),
    )


def measure_power(
    prepared: PreparedRecording, *, bands: dict[str, tuple[float, float]]
) -> dict[str, xr.DataArray]:
    """Return each condition's relative power, as band × node."""
    axes = {"band": list(bands), "node": prepared.inst.ch_names}
    return {
        name: xr.DataArray(relative_band_power(inst, bands).to_numpy().T, axes, [*axes])
        for name, inst in prepared.conditions()
    }


def measure_windows(
    prepared: PreparedRecording,
    *,
    estimator: Any,
    edges: Any,
    window: float | None,
    step: float | None,
    random_state: int,
    n_jobs: int,
) -> Container | None:
    """Return one band's network in each window, if the recording has enough."""
    inst = prepared.inst
    if isinstance(inst, mne.BaseEpochs) and prepared.recording.reading.conditions:
        separate_conditions(inst := concatenate(inst), prepared.recording)
    try:
        return capabilities_of(estimator).estimate_windows(
            inst,
            edges,
            window=window,
            step=step,
            seed=random_state,
            n_jobs=n_jobs,
        )
    except NotApplicableError as error:
        warn(f"Left out of the states: {error}")
        return None
