"""Test cross-validated scores against those on shuffled labels."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._runtime.batches import map_batches
from ..stats.permutation import sequential_p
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
    n_scored = len(seeds) if n_scored is None else n_scored

    def find_hits(batch: Sequence[int], undecided: np.ndarray) -> list[np.ndarray]:
        scored = run(experiment.score_shuffled, batch[: n_scored - len(scores)])
        scores.extend(scored)
        targets = np.where(undecided, observed, np.inf)
        rest = run(partial(experiment.shuffle_reaches, targets), batch[len(scored) :])
        return [*(score >= observed - TIE for score in scored), *rest]

    p_values = sequential_p(find_hits, seeds, _ROUND, f"Shuffles, {_ROUND} a round")
    return p_values, np.reshape(scores, (-1, len(observed))).T
