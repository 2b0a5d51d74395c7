"""Whether a coupling network exceeds chance, repeats, or is one sharp waveform."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from .._runtime.parallel import map_threads
from .._utils.arguments import RandomState
from ..stats.sign_flips import largest_z_p
from ._coupling.engine import Estimate, check_bands, estimate_coupling
from ._coupling.harmonics import has_harmonics
from ._coupling.matrices import couple
from ._coupling.measures import MEASURES
from ._coupling.mutual_information import MutualInformation
from ._coupling.segments import open_recording
from ._coupling.settings import Settings
from ._coupling.surrogates import Move, draw_moves
from .bands import Band

_MOST_NODES = 64
_FIRST_LOOK = 19
_HOPELESS = 0.2


@dataclass(frozen=True)
class Evidence:
    """The p-value of any coupling, and the networks of the data's two halves."""

    p_value: float
    halves: NDArray[np.float64]
    harmonics: bool = False


def weigh_coupling(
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
) -> dict[str, tuple[NDArray[np.float64], Evidence]]:
    """Return the networks that ``pac_networks`` gives, each with its evidence.

    ``n_for_bias`` and ``bias_seed`` are its ``n_surrogates`` and ``random_state``.
    A surrogate moves all phases together against all amplitudes. Neighbouring
    channels thus stay as alike as leakage made them, and so do their chance values.
    Of a large array, the first half of the data picks the channels and the second is
    tested, so that the cost does not grow with the square of their number.
    """
    settings = Settings(method, n_bins, "times", None, None, decim, n_for_bias)
    check_bands([*pairs.values()], inst.info)
    recording = open_recording(inst, None)
    seconds = {slow: durations[name] for name, (slow, _) in pairs.items()}
    estimates = estimate_coupling(
        recording, [*pairs.values()], settings, bias_seed, n_jobs, seconds
    )

    def weigh(estimate: Estimate, slow: Band, fast: Band) -> Evidence:
        sampling = estimate.sampling
        n_used = sampling.cells.shape[-1]
        n_trials = n_used * recording.n_trials // sampling.n_samples
        if n_trials > 1:  # a cropped trial could not change places with a whole one
            n_used = n_trials * sampling.n_samples // recording.n_trials
        phases, amplitudes = (series[:, :n_used] for series in estimate.series)
        parts = np.arange(n_used // 2 * 2).reshape(2, 1, -1)
        halves = np.moveaxis(couple(phases, amplitudes, parts, settings, n_jobs), -1, 0)
        if not n_surrogates:
            return Evidence(np.nan, halves)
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
        return Evidence(
            _test(phases, amplitudes, between, moves, settings, n_jobs),
            halves,
            has_harmonics(recording, halves.mean(axis=0), slow, fast),
        )

    return {
        name: (estimate.values[..., 0], weigh(estimate, *pair))
        for (name, pair), estimate in zip(pairs.items(), estimates, strict=True)
    }


def _strongest_nodes(network: NDArray[np.float64]) -> list[NDArray[np.intp]]:
    """Return the rows and the columns that hold the strongest edges."""
    return [np.argsort(-network.max(axis=axis))[:_MOST_NODES] for axis in (1, 0)]


def _test(
    phases: NDArray[Any],
    amplitudes: NDArray[Any],
    between: NDArray[np.bool_],
    moves: list[Move],
    settings: Settings,
    n_jobs: int | None,
) -> float:
    measure = MEASURES[settings.method](amplitudes, settings.n_bins)
    samples = np.arange(phases.shape[1])[np.newaxis]
    reordered = (
        measure.reordered(phases)
        if isinstance(measure, MutualInformation)
        else lambda order: measure(phases.take(order, axis=1))
    )

    def sizes(move: Move | None) -> tuple[float, float]:
        """Return the mean of all edges, and of as many strongest as there are rows.

        The two find many weak edges as well as a few strong ones.
        """
        [order] = samples if move is None else move(samples)
        edges = reordered(order)[between]
        return edges.mean(), np.partition(edges, -len(phases))[-len(phases) :].mean()

    found = map_threads(sizes, [None, *moves[:_FIRST_LOOK]], n_jobs)
    # Stopping only with a large p-value leaves the test valid at every level.
    if largest_z_p(np.log(found)) <= _HOPELESS:
        found += map_threads(sizes, moves[_FIRST_LOOK:], n_jobs)
    return largest_z_p(np.log(found))
