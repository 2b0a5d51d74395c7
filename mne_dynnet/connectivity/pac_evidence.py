"""PAC networks with their surrogate test, split halves and check for harmonics."""

from collections.abc import Iterator, Mapping
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from .._runtime.threads import map_threads
from .._utils.arguments import RandomState
from ._coupling.engine import CouplingEstimate, check_bands, estimate_coupling
from ._coupling.harmonics import has_harmonics
from ._coupling.matrices import couple
from ._coupling.measures import MEASURES
from ._coupling.mutual_information import MutualInformation
from ._coupling.segments import open_recording
from ._coupling.settings import CouplingOptions
from ._coupling.surrogates import Move, draw_moves
from .bands import Band
from .network_test import FIRST_LOOK, BandEstimate, surrogate_p_value

_MOST_NODES = 64


def estimate_and_test_pac(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    pairs: Mapping[str, tuple[Band, Band]],
    durations: Mapping[str, float],
    *,
    method: str = "mi",
    n_bins: int = 8,
    decim: int | str = "auto",
    n_surrogates: int,
    seed: int,
    n_for_bias: int = 0,
    bias_seed: RandomState = None,
    n_jobs: int | None = None,
) -> dict[str, BandEstimate]:
    """Return the networks that ``pac_networks`` gives, each with its surrogate test.

    ``n_for_bias`` and ``bias_seed`` are its ``n_surrogates`` and ``random_state``.
    A surrogate shifts all phases together in time relative to all amplitudes, which
    preserves the correlation that leakage causes between channels. With many channels,
    the first half of the data selects the strongest and the second half is tested, so
    that the cost does not grow with the square of their number.
    """
    settings = CouplingOptions(method, n_bins, "times", None, None, decim, n_for_bias)
    check_bands([*pairs.values()], inst)
    recording = open_recording(inst, None)
    seconds = {slow: durations[name] for name, (slow, _) in pairs.items()}
    estimates = estimate_coupling(
        recording, [*pairs.values()], settings, bias_seed, n_jobs, seconds
    )

    def test_pair(estimate: CouplingEstimate, slow: Band, fast: Band) -> BandEstimate:
        network, sampling = estimate.values[..., 0], estimate.sampling
        n_used = sampling.cells.shape[-1]
        n_trials = n_used * recording.n_trials // sampling.n_samples
        if n_trials > 1:  # a cropped trial could not change places with a whole one
            n_used = n_trials * sampling.n_samples // recording.n_trials
        phases, amplitudes = (series[:, :n_used] for series in estimate.series)
        parts = np.arange(n_used // 2 * 2).reshape(2, 1, -1)
        halves = np.moveaxis(couple(phases, amplitudes, parts, settings, n_jobs), -1, 0)
        if not n_surrogates:
            return BandEstimate(network, np.nan, halves)
        between = ~np.eye(len(phases), dtype=bool)
        if len(phases) > _MOST_NODES:
            rows, columns = _strongest_nodes(halves[0] * between)
            start = n_used // 2
            if n_trials > 1:
                start = n_used // n_trials * -(-n_trials // 2)
                n_trials //= 2
            phases, amplitudes = phases[rows, start:], amplitudes[columns, start:]
            between = between[np.ix_(rows, columns)]
        moves = draw_moves(n_surrogates, max(1, n_trials), phases.shape[1], seed)
        return BandEstimate(
            network,
            _p_value(phases, amplitudes, between, moves, settings, n_jobs),
            halves,
            has_harmonics(recording, halves.mean(axis=0), slow, fast),
        )

    return {
        name: test_pair(estimate, *pair)
        for (name, pair), estimate in zip(pairs.items(), estimates, strict=True)
    }


def _strongest_nodes(network: NDArray[np.float64]) -> list[NDArray[np.intp]]:
    """Return the rows and the columns that hold the strongest edges."""
    return [np.argsort(-network.max(axis=axis))[:_MOST_NODES] for axis in (1, 0)]


def _p_value(
    phases: NDArray[Any],
    amplitudes: NDArray[Any],
    between: NDArray[np.bool_],
    moves: list[Move],
    settings: CouplingOptions,
    n_jobs: int | None,
) -> float:
    measure = MEASURES[settings.method](amplitudes, settings.n_bins)
    samples = np.arange(phases.shape[1])[np.newaxis]
    reordered = (
        measure.reordered(phases)
        if isinstance(measure, MutualInformation)
        else lambda order: measure(phases.take(order, axis=1))
    )

    def edges(move: Move | None) -> NDArray[Any]:
        [order] = samples if move is None else move(samples)
        return reordered(order)[between]

    def draw() -> Iterator[NDArray[Any]]:
        # The second batch is computed only if the test does not stop early.
        yield from map_threads(edges, [None, *moves[:FIRST_LOOK]], n_jobs)
        yield from map_threads(edges, moves[FIRST_LOOK:], n_jobs)

    return surrogate_p_value(draw(), len(phases), log=True, stop_early=True)
