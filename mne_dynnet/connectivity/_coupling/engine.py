"""From a recording and band pairs to coupling values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.logging import logger, warn
from ..._utils.arguments import RandomState, spawn_seeds
from ..._utils.errors import NotApplicableError
from ...limits import check_result_size
from ...time_frequency.mains_noise import warn_of_mains
from ...time_frequency.passband import warn_beyond_filter
from ..bands import Band, check_band_fits, check_pair, describe
from .matrices import couple
from .sampling import Sampling, plan_sampling
from .segments import SegmentedData
from .series import Pair, extract_series
from .settings import CouplingOptions
from .surrogates import Move, compare_with_surrogates, draw_moves, find_periodic


@dataclass(frozen=True)
class CouplingEstimate:
    """Phase channel × amplitude channel × time coupling of one band pair.

    With surrogates, ``values`` has had ``bias`` subtracted.
    """

    values: NDArray[np.float64]
    sampling: Sampling
    #: The channel × sample phases and amplitudes.
    series: tuple[NDArray[Any], NDArray[Any]]
    bias: NDArray[np.float64] | None = None
    p_values: NDArray[np.float64] | None = None


def check_bands(pairs: list[Pair], inst: Any) -> None:
    """Refuse bands the recording cannot hold, and warn of doubtful ones."""
    bands = sorted({band for pair in pairs for band in pair if band is not None})
    for band in bands:
        check_band_fits(band, inst.info["sfreq"])
    for slow, fast in pairs:
        if fast is not None:
            check_pair(slow, fast)
    warn_beyond_filter(inst.info, bands)
    warn_of_mains(inst, bands)


def estimate_coupling(
    recording: SegmentedData,
    pairs: list[Pair],
    settings: CouplingOptions,
    random_state: RandomState,
    n_jobs: int | None,
    durations: Mapping[Band, float] | None = None,
) -> list[CouplingEstimate]:
    """Estimate each pair; a pair without a fast band couples phase to phase.

    ``durations`` crops the data of some phase bands to so many seconds.
    """
    _check_trials(recording, settings)
    (seed,) = spawn_seeds(random_state, 1)
    slow_bands = dict.fromkeys(slow for slow, _ in pairs)
    samplings = {
        slow: plan_sampling(recording, slow, settings, (durations or {}).get(slow))
        for slow in slow_bands
    }
    n_times = sum(len(samplings[slow].times) for slow, _ in pairs)
    n_copies = 8 if settings.n_surrogates else 2
    check_result_size(
        8 * n_copies * len(recording.picks) ** 2 * n_times,
        "use a longer step, fewer bands or fewer picks",
    )
    logger.info(f"Coupling {len(recording.picks)} channels in {len(pairs)} band pairs")
    series = extract_series(recording, pairs, samplings, settings, n_jobs)
    moves = {
        slow: _plan_moves(recording, slow, series[slow, None], settings, seed)
        for slow in slow_bands
    }
    return [
        _estimate(series, pair, samplings[pair[0]], settings, moves[pair[0]], n_jobs)
        for pair in pairs
    ]


def _check_trials(recording: SegmentedData, settings: CouplingOptions) -> None:
    if settings.over == "epochs" and recording.n_trials < 2:
        raise NotApplicableError(
            "over='epochs' pools trials, so it needs Epochs with two or more; use "
            "over='times' for one stretch of data."
        )


def _plan_moves(
    recording: SegmentedData,
    slow: Band,
    phases: NDArray[Any],
    settings: CouplingOptions,
    seed: int,
) -> list[Move]:
    if not settings.n_surrogates:
        return []
    moves = draw_moves(settings.n_surrogates, recording.n_trials, phases.shape[1], seed)
    if periodic := find_periodic(phases, moves, settings.n_bins):
        warn(
            f"The {describe(slow)} phase of {len(periodic)} channel(s), such as "
            f"{recording.names[periodic[0]]}, is periodic or alike in every trial, so "
            "surrogates keep its coupling and cannot detect it; compare conditions "
            "with n_surrogates=0 instead."
        )
    return moves


def _estimate(
    series: dict[Pair, NDArray[Any]],
    pair: Pair,
    sampling: Sampling,
    settings: CouplingOptions,
    moves: list[Move],
    n_jobs: int | None,
) -> CouplingEstimate:
    inputs = series[pair[0], None], series[pair], sampling.cells, settings
    observed = couple(*inputs, n_jobs)
    if not moves:
        return CouplingEstimate(observed, sampling, inputs[:2])
    bias, p_values = compare_with_surrogates(observed, *inputs, moves, n_jobs)
    return CouplingEstimate(observed - bias, sampling, inputs[:2], bias, p_values)
