"""Test cross-validated scores against those on shuffled labels."""

from functools import partial

import numpy as np

from .._runtime.logging import progress
from .._runtime.parallel import map_batches
from ..stats.sequential import enough_hits, sequential_p
from ._experiment import TIE, Experiment

_ROUND = 20


def permutation_test(
    experiment: Experiment,
    observed: np.ndarray,
    seeds: list[int],
    n_scored: int | None,
    n_jobs: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each classifier's p-value, and classifier × shuffle null scores.

    Shuffling stops once enough shuffles have matched every classifier, which settles
    that none is significant; the p-values allow for it (Besag and Clifford, 1991).
    Shuffles after the first ``n_scored`` only tell whether they match.
    """
    if not seeds:
        return np.full(len(observed), np.nan), np.empty((len(observed), 0))
    run = partial(map_batches, n_jobs=n_jobs, holds_gil=experiment.is_plain)
    scores: list[np.ndarray] = []
    hits: list[np.ndarray] = []
    needed = np.full(len(observed), enough_hits(len(seeds)))
    n_scored = len(seeds) if n_scored is None else n_scored
    for start in progress(range(0, len(seeds), _ROUND), f"Shuffles, {_ROUND} a round"):
        batch, n_whole = seeds[start : start + _ROUND], max(n_scored - start, 0)
        scores += run(experiment.score_shuffled, batch[:n_whole])
        hits += [score >= observed - TIE for score in scores[start:]]
        # Further hits do not change the p-value of a settled classifier.
        targets = np.where(np.sum(hits, axis=0) < needed, observed, np.inf)
        reaches = partial(experiment.shuffle_reaches, targets)
        hits += run(reaches, batch[n_whole:])
        if (np.sum(hits, axis=0) >= needed).all():
            break
    null = np.reshape(scores, (-1, len(observed))).T
    return sequential_p(np.transpose(hits), len(seeds)), null
