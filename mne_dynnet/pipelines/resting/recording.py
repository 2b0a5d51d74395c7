"""The steps that read one recording; each can run on a worker of its own."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from ..._runtime.logging import warn
from ...connectivity.pac import usable_durations
from ...connectivity.pac_evidence import Evidence, weigh_coupling
from ...estimators import PhaseAmplitudeCoupling, configure_estimator, continuous
from ...estimators.windowed import windowed_networks
from ...networks import read_networks
from ...preprocessing.gross_artifacts import GROSS_ARTIFACT
from ...recordings.formats import Data
from ...recordings.steps import AlignedRecording, prepare
from ...sensors import sensor_layout
from ...study.keys import derive_seed
from ...time_frequency import relative_band_power
from .bands import Bands

#: Each band's network, and its evidence.
Found = dict[str, tuple[np.ndarray, Evidence]]


def measure_durations(
    subject: AlignedRecording,
    *,
    estimator: Any,
    bands: Bands,
    find_artifacts: bool,
    n_jobs: int,
) -> dict[str, dict[str, float | str]]:
    """Return each band's usable seconds, with and without the artefact screen."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the next stage repeats them
        inst, done = prepare(subject, find_artifacts=find_artifacts)
    screened = unscreened = _usable_seconds(inst, estimator, bands)
    if done.seconds_marked:
        marks = inst.annotations
        marks.delete(np.flatnonzero(marks.description == GROSS_ARTIFACT))
        unscreened = _usable_seconds(inst, estimator, bands)
    return {"screened": screened, "unscreened": unscreened}


def compute_networks(
    subject: AlignedRecording,
    *,
    estimator: Any,
    bands: Bands,
    durations: dict[str, float],
    power_bands: dict[str, tuple[float, float]],
    n_surrogates: int,
    cleaning: dict[str, Any],
    seed: int,
    n_jobs: int,
) -> dict[str, Any]:
    """Clean a recording; return its networks, their evidence and its power."""
    inst, done = prepare(subject, seed=seed, n_jobs=n_jobs, **cleaning)
    usable: dict[str, Any] = _usable_seconds(inst, estimator, bands)
    durations = {name: min(one, usable[name]) for name, one in durations.items()}
    is_coupling = isinstance(estimator, PhaseAmplitudeCoupling)
    method, found = (_couple_bands if is_coupling else _estimate_bands)(
        inst, estimator, bands, durations, n_surrogates, seed, n_jobs
    )
    names = inst.ch_names
    networks, evidence = zip(*found.values(), strict=True)
    weights = np.array(networks, np.float32)
    if (weights < 0).any():
        warn("Negative weights were set to zero, since graph measures cannot use them.")
    axes = {"band": list(bands), "source": names, "target": names}
    halves = np.array([one.halves for one in evidence], np.float32)
    power = relative_band_power(inst, power_bands).to_numpy().T
    return {
        "networks": xr.DataArray(
            weights.clip(0),
            axes,
            list(axes),
            attrs={"layout": sensor_layout(inst.info)},
        ),
        "halves": xr.DataArray(
            halves.swapaxes(0, 1), {"half": [0, 1], **axes}, ["half", *axes]
        ),
        "seconds": list(durations.values()),
        "p_values": [one.p_value for one in evidence],
        "harmonics": [one.harmonics for one in evidence],
        "power": xr.DataArray(
            power, {"band": list(power_bands), "node": names}, ["band", "node"]
        ),
        "method": method,
        "cleaning": done.summary(),
    }


def compute_windows(
    subject: AlignedRecording,
    *,
    estimator: Any,
    edges: Any,
    window: float | None,
    step: float | None,
    cleaning: dict[str, Any],
    seed: int,
    n_jobs: int,
) -> Any:
    """Clean a recording, and return one band's network in each window, or why not."""
    inst, _ = prepare(subject, seed=seed, n_jobs=n_jobs, **cleaning)
    own = _for_band(estimator, edges, seed, n_jobs)
    try:
        return windowed_networks(own, inst, window=window, step=step)
    except ValueError as error:
        return str(error)


def describe_null(estimator: Any) -> dict[str, Any]:
    """Say what the surrogates are, and whether leakage alone exceeds them."""
    if isinstance(estimator, PhaseAmplitudeCoupling):
        return {
            "null": "all phases moved against all amplitudes",
            "sees_leakage": False,
        }
    return {
        "null": continuous.describe_null(estimator),
        "sees_leakage": continuous.sees_leakage(estimator),
    }


def _usable_seconds(inst: Data, estimator: Any, bands: Bands) -> dict[str, float | str]:
    """Return the data that each band could use, or the reason why there are none."""
    seconds: dict[str, float | str] = {}
    with warnings.catch_warnings():
        # The estimate itself repeats the warnings about bands that are kept.
        warnings.simplefilter("ignore", RuntimeWarning)
        for name, edges in bands.items():
            try:
                if isinstance(estimator, PhaseAmplitudeCoupling):
                    seconds |= usable_durations(inst, {name: edges})
                else:
                    own = _for_band(estimator, edges, 0, 1)
                    seconds[name] = continuous.usable_seconds(own, inst)
            except ValueError as error:
                seconds[name] = str(error)
    return seconds


def _couple_bands(
    inst: Data,
    estimator: PhaseAmplitudeCoupling,
    bands: Bands,
    durations: dict[str, float],
    n_surrogates: int,
    seed: int,
    n_jobs: int,
) -> tuple[str, Found]:
    """Take all pairs in one call, so that they share their filtered bands."""
    options: dict[str, Any] = {"n_jobs": n_jobs}
    options |= {key: getattr(estimator, key) for key in ("method", "n_bins", "decim")}
    found = weigh_coupling(
        inst,
        bands,
        durations,
        n_surrogates=n_surrogates,
        seed=seed,
        n_for_bias=estimator.n_surrogates,
        bias_seed=seed if estimator.random_state is None else estimator.random_state,
        **options,
    )
    return estimator.method, found


def _estimate_bands(
    inst: Data,
    estimator: Any,
    bands: Bands,
    durations: dict[str, float],
    n_surrogates: int,
    seed: int,
    n_jobs: int,
) -> tuple[str, Found]:
    found = {}
    for name, edges in bands.items():
        own, seconds = _for_band(estimator, edges, seed, n_jobs), durations[name]
        network: Any = continuous.whole_network(own, inst, duration=seconds)
        p_value = np.nan
        if n_surrogates:
            p_value = continuous.coupling_p_value(
                own,
                inst,
                duration=seconds,
                n_surrogates=n_surrogates,
                random_state=derive_seed(seed, name),
            )
        evidence = Evidence(p_value, _halves(own, inst, seconds / 2))
        found[name] = _matrix(network, inst.ch_names), evidence
    return network.method, found


def _halves(estimator: Any, inst: Data, seconds: float) -> np.ndarray:
    """Return the networks of both halves; NaN if a half is too short for one."""
    names = inst.ch_names
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the whole has given those that matter
            halves = [
                continuous.whole_network(estimator, inst, start=start, duration=seconds)
                for start in (0.0, seconds)
            ]
    except ValueError:
        return np.full((2, len(names), len(names)), np.nan)
    return np.array([_matrix(one, names) for one in halves])


def _for_band(estimator: Any, edges: Any, seed: int, n_jobs: int) -> Any:
    band, *fast = edges or [None]
    defaults = {"n_jobs": n_jobs, "faverage": True, "amplitude_bands": fast}
    if estimator.get_params().get("random_state") is None:
        defaults["random_state"] = seed
    return configure_estimator(estimator, band=band, defaults=defaults)


def _matrix(container: Any, names: list[str]) -> np.ndarray:
    """Average over frequency and time, with the nodes in the order of ``names``."""
    networks = read_networks(container)
    order = [networks.names.index(name) for name in names]
    mean = networks.matrices[0].mean(axis=(2, 3), dtype=float)
    return mean[np.ix_(order, order)].astype(np.float32)
