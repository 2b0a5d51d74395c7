"""Chance levels and p-values, from phases moved against the amplitudes."""

from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.batches import map_batches
from ..._utils.arguments import make_rng
from ...limits import check_draws_fit
from ...stats.permutation import p_from_hits
from .matrices import couple
from .settings import CouplingOptions

# Fewer trials have too few orders to reach p < 0.01.
_FEWEST_TRIALS_TO_SHUFFLE = 5
_MOST_BATCHES = 16
_BYTES_OF_A_MOVE = 200
# Rounding must not break a tie with the observed value.
_TIE = 1e-9


@dataclass(frozen=True)
class Move:
    """A new order of trials and a circular shift in samples.

    ``distant`` marks a move that leaves little of the true coupling.
    """

    order: NDArray[np.intp]
    shift: int
    distant: bool

    def __call__(self, series: NDArray[Any]) -> NDArray[Any]:
        trials = series.reshape(len(series), len(self.order), -1)
        return np.roll(trials[:, self.order].reshape(series.shape), self.shift, axis=1)


def draw_moves(n_moves: int, n_trials: int, n_samples: int, seed: int) -> list[Move]:
    """Draw trial orders, or circular shifts if there are too few trials.

    Every move is equally likely, however small: leaving out the small ones would
    make p-values too low on short records. Only the bias ignores them.
    """
    check_draws_fit("n_surrogates", n_moves, _BYTES_OF_A_MOVE + 8 * n_trials)
    rng = make_rng(seed)

    def draw() -> Move:
        trials = np.arange(n_trials)
        if n_trials >= _FEWEST_TRIALS_TO_SHUFFLE:
            order = rng.permutation(n_trials)
            return Move(order, 0, bool(np.mean(order == trials) <= 0.1))
        shift = int(rng.integers(1, n_samples))
        return Move(trials, shift, 0.1 <= shift / n_samples <= 0.9)

    moves = [draw() for _ in range(n_moves)]
    while not any(move.distant for move in moves):
        moves[0] = draw()
    return moves


def find_periodic(phases: NDArray[Any], moves: list[Move], n_bins: int) -> list[int]:
    """Return the channels whose phase stays locked to itself under distant moves."""
    distant = [move for move in moves if move.distant][:10]
    bin_phasors = np.exp(2j * np.pi * np.arange(n_bins) / n_bins).astype(np.complex64)
    periodic = []
    for channel, series in enumerate(phases[:, np.newaxis]):
        phasors = series if np.iscomplexobj(series) else bin_phasors[series]
        locking = [abs(np.vdot(phasors, move(phasors))) for move in distant]
        if np.mean(locking) > 0.6 * phasors.size:
            periodic.append(channel)
    return periodic


def compare_with_surrogates(
    observed: NDArray[np.float64],
    phases: NDArray[Any],
    amplitudes: NDArray[Any],
    cells: NDArray[np.intp],
    settings: CouplingOptions,
    moves: list[Move],
    n_jobs: int | None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the bias and the p-value of each observed value."""
    # Each batch returns arrays as large as the result.
    n_batches = min(_MOST_BATCHES, len(moves), max(2, 2**28 // observed.nbytes))
    batches = [moves[first::n_batches] for first in range(n_batches)]
    run = partial(_run_batch, observed, phases, amplitudes, cells, settings)
    results = map_batches(run, batches, n_jobs, description="Surrogates")
    totals, n_reached = (reduce(np.add, parts) for parts in zip(*results, strict=True))
    n_distant = sum(move.distant for move in moves)
    return totals / n_distant, p_from_hits(n_reached, len(moves))


def _run_batch(
    observed: NDArray[np.float64],
    phases: NDArray[Any],
    amplitudes: NDArray[Any],
    cells: NDArray[np.intp],
    settings: CouplingOptions,
    moves: list[Move],
) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    total = np.zeros_like(observed)
    n_reached = np.zeros_like(observed, np.int32)
    for move in moves:
        surrogate = couple(move(phases), amplitudes, cells, settings, n_jobs=1)
        n_reached += surrogate >= observed - _TIE
        if move.distant:
            total += surrogate
    return total, n_reached
