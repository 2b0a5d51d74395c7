"""The phase on which a link's values are projected, taken from other data.

A phase that was fitted to the same data would make any noise look like coupling.
"""

from collections.abc import Mapping

import numpy as np

from ...stats.effects import Effect
from ...stats.model_tests import complete_cases
from ...stats.tables import known_mean
from ..changes import EITHER_SIGN, LAGGED, ZERO_LAG
from ..pooling import PooledRecordings
from ..table import Link
from .replicates import Conditions, arrange, recordings_of, uses_blocks
from .spectra import PairSpectra


def estimate_phases(
    pooled: PooledRecordings,
    effect: Effect,
    spectra: Mapping[str, PairSpectra],
    conditions: Conditions,
    links: Mapping[int, Link | None],
) -> dict[str, np.ndarray]:
    """Return each recording's run × link × part directions, of length one.

    ``links`` gives by their index in the spectra the links that the effect has found,
    and None for planned pairs. A direction is that of the effect in the other subjects,
    or with few subjects in the other runs of trials.
    """
    pairs = list(links)
    changes = {label: one.change[:, :, pairs] for label, one in spectra.items()}
    whole, phases = _leave_one_out(pooled, effect, changes, conditions)
    # Each link points towards its coupling, so that a loss of coupling is negative.
    level = known_mean(
        [known_mean(one.level[:, :, pairs]).mean(0) for one in spectra.values()]
    )
    guides = np.nan_to_num(level)
    for index, link in enumerate(links.values()):
        if link is not None:
            guides[index] = link.weights[[LAGGED, ZERO_LAG]]
    signs = np.where(np.sum(whole * guides, axis=-1, keepdims=True) < 0, -1, 1)
    for label, own in phases.items():
        own *= signs / np.maximum(np.linalg.norm(own, axis=-1, keepdims=True), 1e-30)
        for index, link in enumerate(links.values()):
            if link is not None and link.weights[EITHER_SIGN]:
                # The subjects share no polarity, so each half takes the other's.
                halves = np.sign(known_mean(changes[label])[::-1, index, 0])
                own[:, index, 0] = halves * np.sign(link.weights[EITHER_SIGN])
                own[:, index, 1] = 0
    return phases


def _leave_one_out(
    pooled: PooledRecordings,
    effect: Effect,
    changes: Mapping[str, np.ndarray],
    conditions: Conditions,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the estimate of an effect, and the same without each recording's runs."""
    fitted, cells = arrange(pooled, effect, changes, conditions)
    n_runs, *shape = next(iter(changes.values())).shape[1:]
    whole: np.ndarray = np.zeros(cells.shape[-1])
    without: np.ndarray = np.zeros(cells.shape[1:])
    for own, kept, items in complete_cases(fitted, cells):
        outcomes = own.outcomes(cells[:, kept][..., items])
        whole[items] = without[:, items] = own.model.estimate(outcomes)
        without[np.ix_(kept, items)] = own.model.leave_one_out(outcomes)
    whole, without = whole.reshape(shape), without.reshape(-1, *shape)
    estimates = {label: np.array([whole] * n_runs) for label in changes}
    if uses_blocks(pooled, effect):
        runs = without.reshape(-1, n_runs, *shape)
        return whole, estimates | dict(zip(recordings_of(effect), runs, strict=True))
    by_subject = dict(zip(effect.subjects, without, strict=True))
    for label, own_runs in estimates.items():
        own_runs[:] = by_subject.get(pooled.owners[label], whole)
    return whole, estimates
