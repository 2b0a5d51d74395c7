"""Random draws in seeded batches, whose values do not depend on ``n_jobs``."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from .._runtime.batches import map_batches
from .._runtime.logging import progress
from .._utils.arguments import RandomState, spawn_seeds
from ._stack import Stack

_BATCH_SIZE = 5

Draw = Callable[[np.random.Generator], np.ndarray]
Repeat = Callable[[Draw], np.ndarray]


def analyze_each(
    stack: Stack,
    analyze: Callable[[np.ndarray, Repeat], Any],
    n_draws: int,
    *,
    random_state: RandomState,
    n_jobs: int | None,
    description: str,
) -> Any:
    """Return ``analyze(matrix, repeat)``, or a labelled array of such results.

    ``repeat(draw)`` stacks the values of ``n_draws`` calls. The one progress bar
    counts networks if there are several, and else batches of draws.
    """
    repeats = [
        partial(_repeat, n_draws=n_draws, seed=seed, n_jobs=n_jobs)
        for seed in spawn_seeds(random_state, len(stack))
    ]
    if len(stack) == 1:
        return analyze(stack[0], partial(repeats[0], description=description))
    results = np.empty(len(stack), dtype=object)
    for index in progress(range(len(stack)), description):
        results[index] = analyze(stack[index], repeats[index])
    return stack.label_always(results, "result")


def _repeat(
    draw: Draw,
    *,
    n_draws: int,
    seed: int,
    n_jobs: int | None,
    description: str | None = None,
) -> np.ndarray:
    seeds = spawn_seeds(seed, n_draws)
    batches = [seeds[at : at + _BATCH_SIZE] for at in range(0, n_draws, _BATCH_SIZE)]
    values = map_batches(
        partial(_draw_batch, draw),
        batches,
        n_jobs,
        description=description,
    )
    return np.concatenate(values)


def _draw_batch(draw: Draw, seeds: Iterable[int]) -> np.ndarray:
    return np.array([draw(np.random.default_rng(seed)) for seed in seeds])
