"""Measure the links that were found again: without the EOG, and on either side."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import stats

from .changes import EITHER_SIGN, LAGGED, ZERO_LAG
from .pairs.ends import PairEnds, read_real_parts
from .pooling import FEWEST_TRIALS, PooledRecordings
from .spectra import Spectra, cross_spectra, select
from .table import Link, LinkTests
from .trials import BandTrials

# At this size the EOG changes neither the weights of the trials nor the unit of power.
_EOG_SCALE = 1e-3
# The EOG explains a link if regressing it out leaves less than this share.
SHARE_LEFT = 0.5
_MOST_BLOCKS = 12


def remeasure(
    pooled: PooledRecordings,
    tests: LinkTests,
    conditions: Sequence[str] | None,
    first_group: np.ndarray | None,
) -> None:
    """Mark, in their details, the links that the EOG explains or whose lag reverses."""
    unmarked = [link for link in tests.links if not link.details["ocular"]]
    if unmarked and "eog" in tests.ocular_evidence:
        marks = _explained_by_eog(pooled, unmarked, conditions, first_group)
        for link in compress(unmarked, marks):
            link.details["ocular"] = True
    # A difference between two differences has no two lags to compare.
    if tests.links and (conditions is None) != (first_group is None):
        marks = _lag_reverses(pooled, tests.links, conditions, first_group)
        for link in compress(tests.links, marks):
            link.details["change"] = "reversed"


def regress_eog(
    pooled: PooledRecordings,
    recording: BandTrials,
    conditions: Sequence[str | None] | None,
    compared: bool,
) -> np.ndarray:
    """Return changes as recorded and without the EOG, by condition and state."""
    n_nodes = len(recording.names)
    sides = _spectra(pooled, _append_eog(recording), conditions, 1, compared)
    changes = np.array([side.cross[0, 0] - side.cross[1, 0] for side in sides])
    covariance = np.sum([side.cross.real for side in sides], axis=(0, 1, 2, 3))
    eog = covariance[n_nodes:].astype(float)
    slopes = np.linalg.lstsq(eog[:, n_nodes:], eog[:, :n_nodes], 1e-5)[0].T
    filters = [np.hstack([np.eye(n_nodes), share * slopes]) for share in (0, -1)]
    return np.array([one @ changes @ one.T for one in filters])


def _explained_by_eog(
    pooled: PooledRecordings,
    links: Sequence[Link],
    conditions: Sequence[str] | None,
    first_group: np.ndarray | None,
) -> np.ndarray:
    """Tell for each link whether it loses most of its strength to the EOG."""
    n_nodes = len(pooled.first.names)
    pairs = _node_pairs(pooled, links)
    ends = PairEnds.of_links(links, n_nodes, None)
    readers = read_real_parts(ends.weights, pooled.leakage)
    compared = conditions is not None or first_group is not None

    def measure(recording: BandTrials) -> np.ndarray:
        """Return link × (as recorded, without the EOG) strengths."""
        changes = regress_eog(pooled, recording, conditions, compared)
        change = changes[:, 0] - changes[:, 1:].sum(axis=1)
        strengths = np.zeros((len(links), 2))
        for own, link, pair, reader in zip(
            strengths, links, pairs, readers, strict=True
        ):
            both = change[:, link.state]
            lagged, weights = both[:, *pair].imag, link.weights
            own += weights[LAGGED] * lagged
            own += weights[EITHER_SIGN] * lagged * np.sign(lagged[0])
            own += weights[ZERO_LAG] * np.tensordot(both.real, reader)
        return strengths

    def measure_subject(own: list[BandTrials]) -> np.ndarray:
        each = [measure(one) for one in own if one.eog is not None]
        return np.mean(each, axis=0) if each else np.full((len(links), 2), np.nan)

    strengths = np.ma.masked_invalid(pooled.each_subject(measure_subject))
    if first_group is None:
        before, after = strengths.mean(axis=0).T
    else:
        first, second = strengths[first_group], strengths[~first_group]
        before, after = (first.mean(axis=0) - second.mean(axis=0)).T
    return np.ma.filled(after / before < SHARE_LEFT, False)


def _lag_reverses(
    pooled: PooledRecordings,
    links: Sequence[Link],
    conditions: Sequence[str] | None,
    first_group: np.ndarray | None,
) -> np.ndarray:
    """Tell for each link whether its lag has opposite signs on the two sides.

    The sides are two conditions or two groups. On each, the imaginary part has to
    change significantly in its own direction, and to end up with that sign.
    """
    states, places = np.unique([link.state for link in links], return_inverse=True)
    cells = places, *_node_pairs(pooled, links).T

    def measure(recording: BandTrials) -> np.ndarray:
        """Return replicate × condition × (state, reference) × link."""
        n_runs = _count_blocks(recording, conditions) if pooled.in_blocks else 1
        sides = _spectra(pooled, recording, conditions, n_runs, True, states.tolist())
        return np.imag([side.cross[..., *cells] for side in sides]).transpose(
            2, 0, 1, 3
        )

    def measure_subject(own: list[BandTrials]) -> np.ndarray:
        each = np.concatenate([measure(recording) for recording in own])
        return each if pooled.in_blocks else each.mean(axis=0, keepdims=True)

    lagged = np.concatenate(pooled.each_subject(measure_subject))
    if first_group is None:
        sides = [lagged[:, 0], lagged[:, 1]]
    else:
        sides = [lagged[first_group, 0], lagged[~first_group, 0]]
    signs = []
    for side in sides:
        changes = side[:, 0] - side[:, 1]
        mean, error = changes.mean(axis=0), stats.sem(changes)
        clear = np.abs(mean) > stats.t.isf(pooled.alpha / 2, len(side) - 1) * error
        signs.append(np.sign(mean) * clear * (mean * side[:, 0].mean(axis=0) > 0))
    return signs[0] * signs[1] < 0


def _spectra(
    pooled: PooledRecordings,
    recording: BandTrials,
    conditions: Sequence[str | None] | None,
    n_runs: int,
    compared: bool,
    states: Sequence[int] = (),
) -> list[Spectra]:
    """Return the spectra of some measured states, or by default of all."""
    windows = pooled.periods.windows(recording.times)
    windows = [windows[state] for state in states] or windows
    sides = cross_spectra(recording, windows, conditions or [None], n_runs)
    if compared and pooled.periods.reference == "rest":
        return [side.alone() for side in sides]
    return sides


def _node_pairs(pooled: PooledRecordings, links: Sequence[Link]) -> np.ndarray:
    edges = np.transpose(np.triu_indices(len(pooled.first.names), 1))
    return edges[[link.edge for link in links]]


def _append_eog(recording: BandTrials) -> BandTrials:
    assert recording.eog is not None
    data = np.concatenate([recording.data, _EOG_SCALE * recording.eog], axis=1)
    names = [*recording.names, *["EOG"] * recording.eog.shape[1]]
    return replace(recording, data=data, names=names)


def _count_blocks(recording: BandTrials, conditions: Sequence[str] | None) -> int:
    sets: Sequence[str | None] = conditions or [None]
    n_trials = min(len(select(recording, one)) for one in sets)
    return int(np.clip(n_trials // FEWEST_TRIALS, 1, _MOST_BLOCKS))
