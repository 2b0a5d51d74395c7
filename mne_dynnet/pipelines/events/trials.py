"""The work on one recording: prepare its trials, and estimate networks from some."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypedDict

import mne
import numpy as np

from ...estimators.capabilities import capabilities_of
from ...networks.containers import Container, average_containers
from ...preprocessing._delay_estimate import ChannelDelays
from ...recordings.epoching import Span, thin
from ...recordings.filtering import Edges
from ...recordings.steps import AlignedRecording, prepare
from .subsets import cover_trials, draw_trials

# Two trials leave nothing to lock once their mean phasor is removed.
MIN_BLOCK_TRIALS = 3


@dataclass(frozen=True)
class PreparedTrials:
    """What every measurement of a recording is given."""

    recording: AlignedRecording
    epochs: mne.BaseEpochs
    csd: bool
    delays: ChannelDelays | None = None


class Estimate(TypedDict):
    """The networks of some trials."""

    network: Container
    #: Time × edge ``plv_centered``, if it was asked for.
    centered: np.ndarray | None


class SubsetNetworks(TypedDict):
    """The networks of a set of trials, measured on subsets of a given size."""

    mean: Container
    #: Those of the first subset alone; None if there is no other.
    first: Container | None


def prepare_trials(
    recording: AlignedRecording,
    *,
    margin: Span,
    band_limit: Edges | None,
    csd: bool,
    thinning: int,
    align: bool = False,
    line_freq: float | str | None = None,
) -> PreparedTrials:
    """Read, repair, filter and cut a recording; keep every ``thinning``-th sample."""
    epochs, done = prepare(
        recording,
        align=align,
        margin=margin,
        band_limit=band_limit,
        line_freq=line_freq,
        csd=csd,
    )
    epochs = thin(epochs, thinning) if thinning > 1 else epochs
    return PreparedTrials(recording, epochs, csd, done.delays)


def measure_networks(
    trials: PreparedTrials, *, estimator: Any, centered: bool, n_jobs: int
) -> Estimate:
    """Return the networks of all trials."""
    return _estimate(trials.epochs, estimator, centered, n_jobs)


def measure_blocks(
    trials: PreparedTrials,
    *,
    estimator: Any,
    centered: bool,
    n_blocks: int,
    n_jobs: int,
) -> list[Estimate]:
    """Return the networks of each block of trials."""
    blocks = _split_blocks(np.arange(len(trials.epochs)), n_blocks)
    return [
        _estimate_subset(trials, own, estimator, n_jobs, centered) for own in blocks
    ]


def measure_at_size(
    trials: PreparedTrials,
    *,
    estimator: Any,
    size: int,
    at_random: bool,
    random_state: int,
    n_jobs: int,
) -> SubsetNetworks | None:
    """Return the networks of ``size`` trials, or None if that is all of them.

    They are the mean over subsets that cover all trials, or those of a random subset.
    """
    indices = np.arange(len(trials.epochs))
    if size == len(indices):
        return None
    if at_random:
        indices = draw_trials(indices, size, np.random.default_rng(random_state))
    return _average_subsets(trials, indices, size, estimator, n_jobs)


def measure_conditions(
    trials: PreparedTrials,
    *,
    estimator: Any,
    n_blocks: int | None,
    size: int | None,
    at_random: bool,
    random_state: int,
    n_jobs: int,
) -> list[list[SubsetNetworks]]:
    """Return the networks of each of two conditions, whole or in blocks.

    Both are measured as by `measure_at_size`, on as many trials as the rarer condition
    has, or on ``size``.
    """
    size = size or count_equal_trials(trials.recording)
    sizes = [size]
    if n_blocks is not None:
        sizes = list(map(len, _split_blocks(np.arange(size), n_blocks)))
    rng, sides = np.random.default_rng(random_state), []
    for indices in _condition_trials(trials.recording):
        used = draw_trials(indices, size, rng) if at_random else indices
        blocks = zip(np.array_split(used, len(sizes) or 1), sizes, strict=False)
        sides.append(
            [_average_subsets(trials, own, n, estimator, n_jobs) for own, n in blocks]
        )
    return sides


def count_trials(recording: AlignedRecording) -> int:
    """Return the number of a recording's trials."""
    return recording.survey.n_epochs or 0


def count_equal_trials(recording: AlignedRecording) -> int:
    """Return the number of trials of the rarer of the two conditions."""
    return min(map(len, _condition_trials(recording)))


def count_blocks(trial_counts: Iterable[int], n_blocks: int) -> int:
    """Return the blocks of all recordings, of which each gives up to ``n_blocks``."""
    return sum(min(n_blocks, count // MIN_BLOCK_TRIALS) for count in trial_counts)


def _estimate(
    epochs: mne.BaseEpochs, estimator: Any, centered: bool, n_jobs: int
) -> Estimate:
    network, control = capabilities_of(estimator).estimate_over_time(
        epochs, centered=centered, n_jobs=n_jobs
    )
    return {"network": network, "centered": control}


def _estimate_subset(
    trials: PreparedTrials,
    subset: np.ndarray,
    estimator: Any,
    n_jobs: int,
    centered: bool = False,
) -> Estimate:
    # What holds for the data was said when all trials were measured.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return _estimate(trials.epochs[subset], estimator, centered, n_jobs)


def _average_subsets(
    trials: PreparedTrials, indices: np.ndarray, size: int, estimator: Any, n_jobs: int
) -> SubsetNetworks:
    networks = (
        _estimate_subset(trials, subset, estimator, n_jobs)["network"]
        for subset in cover_trials(indices, size)
    )
    first = next(networks)
    if size == len(indices):
        return {"mean": first, "first": None}
    return {"mean": average_containers(chain([first], networks)), "first": first}


def _condition_trials(recording: AlignedRecording) -> list[np.ndarray]:
    trials = recording.survey.trials
    sides = np.array(() if trials is None else trials["condition"])
    return [np.flatnonzero(sides == side) for side in (0, 1)]


def _split_blocks(trials: np.ndarray, n_blocks: int) -> list[np.ndarray]:
    """Return up to ``n_blocks`` runs of consecutive trials.

    Neighbouring trials resemble each other, so runs are closer to independent than
    interleaved sets would be.
    """
    n_blocks = count_blocks([len(trials)], n_blocks)
    return np.array_split(trials, n_blocks) if n_blocks else []
