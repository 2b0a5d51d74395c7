"""Find the states that the recordings of a cohort keep returning to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._runtime.logging import verbose, warn
from ..._runtime.threads import map_threads
from ..._utils.arguments import (
    RandomState,
    check_count,
    check_option,
    limit_draws,
    make_rng,
    spawn_seeds,
)
from ..._utils.errors import NotApplicableError
from ...networks import read_networks
from ...networks.cautions import (
    caution_frequency_average,
    distinct_subjects,
    select_subjects,
)
from ...networks.reading import split_subjects
from ...stats.sign_flips import check_permutations
from .features import Series, efficiency_series, principal_scores
from .model import fit_states
from .persistence import weigh_persistence
from .replication import replicate
from .result import LEAST_PERSISTENCE, LEAST_REPLICATION, RecurringStates
from .spread import state_spread
from .windows import WindowSequence, read_windows

if TYPE_CHECKING:
    from ..._utils.types import Network, Networks, Verbose

FEATURES = ("edges", "efficiency")
_MOST_STATES = 8
_WINDOWS_PER_STATE = 10
_N_STARTS = 40


@verbose
def find_recurring_states(
    networks: Networks | Mapping[str, Network],
    *,
    n_states: int | str = "auto",
    of: str = "edges",
    times: ArrayLike | None = None,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> RecurringStates:
    """Find states that all recordings share, and each recording's sequence of them.

    Parameters
    ----------
    networks : container | list | dict
        A network for each window of one recording or of several, which a dict names.
        Recordings may differ in length. Frequencies are averaged.
    n_states : int | "auto"
        ``"auto"`` gives one state unless some pattern outlasts the windows, and then
        the most states, up to 8, that two halves of the data both find; failing that,
        the number on which they agree best.
    of : "edges" | "efficiency"
        Tell states apart by their edges, or by each node's efficiency.
    times : array-like | None
        For arrays, the middle of each window in seconds. The windows are taken not
        to overlap.
    alpha : float
        The level of the test for more than one state.
    n_permutations : int
        Shuffles of the windows in that test.
    random_state : int | numpy.random.Generator | None
        Seed of the shuffles and of the fits.
    n_jobs : int | None
        Number of threads. None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    states : RecurringStates
        The states, their sequences, and each recording's statistics.

    See Also
    --------
    mne_dynnet.find_states : States that follow each other around an event.

    Notes
    -----
    States are changes *within* recordings: each recording's mean network is taken out
    first. See :doc:`/methods/recurring_states`.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.random.default_rng(0).random((6, 6, 120))
    >>> networks[:3, :3, np.arange(120) // 20 % 2 == 1] += 1
    >>> states = dn.find_recurring_states(networks, times=range(120), random_state=0)
    >>> states.occupancy
    array([[0.5, 0.5]])
    """
    count = check_recurring_options(n_states, of)
    check_permutations(n_permutations, alpha)
    limit_draws("n_permutations", n_permutations)
    named = networks if isinstance(networks, Mapping) else None
    sources = [*named.values()] if named is not None else split_subjects(networks)
    sources = [networks] if sources is None else sources
    names = [str(name) for name in named or range(len(sources))]
    stack = read_networks(sources, times=times, same_times=False)
    caution_frequency_average(stack)
    kept = distinct_subjects(stack)
    stack = select_subjects(stack, kept)
    sources, names = [sources[i] for i in kept], [names[i] for i in kept]
    windows = read_windows(stack, sources, names)
    most = len(windows.times) // windows.stride // _WINDOWS_PER_STATE
    if most < (needed := max(2, count or 0)):
        raise NotApplicableError(
            f"{needed} states need {needed * _WINDOWS_PER_STATE} windows that do not "
            f"overlap, but there are {len(windows.times) // windows.stride}; use more "
            "data or shorter windows."
        )

    rng = make_rng(random_state)
    efficiency = efficiency_series(stack, n_jobs) if of == "efficiency" else None
    series = stack.subject_series if efficiency is None else efficiency.__getitem__
    scores = principal_scores(series, windows, needed, rng)
    persistence, p_value = weigh_persistence(scores, windows, n_permutations, rng)
    lasting = p_value <= alpha and persistence >= LEAST_PERSISTENCE
    tried = (
        [count] if count else range(2, min(most, _MOST_STATES) + 1 if lasting else 0)
    )
    labels, replication = _label(scores, windows, [*tried], rng, n_jobs)
    if count and labels.max() + 1 < count:
        raise NotApplicableError(
            f"The windows do not hold {count} states that last; lower n_states."
        )
    if count and count > 1 and not lasting:
        warn(
            f"No pattern outlasts the windows (p = {p_value:.3g}), so these {count} "
            'states may be cuts through noise; n_states="auto" gives one.'
        )

    weights, change = _state_means(stack.subject_series, windows, labels)
    return RecurringStates(
        recordings=names,
        owners=windows.owners,
        times=windows.times,
        labels=labels,
        follows=windows.follows,
        window=windows.length,
        step=windows.step,
        names=stack.names,
        weights=stack.to_matrices(weights),
        change=stack.to_matrices(change),
        efficiency_change=_state_means(series, windows, labels)[1]
        if efficiency
        else None,
        persistence=persistence,
        p_value=p_value,
        alpha=float(alpha),
        replication=replication,
        edges=np.array(stack.edges),
        directed=stack.directed,
        measure=stack.measure,
        layout=stack.layout,
        spread=state_spread(stack, windows, labels, change),
    )


def check_recurring_options(
    n_states: int | str = "auto", of: str = "edges"
) -> int | None:
    """Refuse bad options early, and return the number of states if it is fixed."""
    check_option("of", of, FEATURES)
    if isinstance(n_states, str):
        check_option("n_states", n_states, ["auto"])
        return None
    return check_count("n_states", n_states)


def _label(
    scores: np.ndarray,
    windows: WindowSequence,
    counts: list[int],
    rng: np.random.Generator,
    n_jobs: int | None,
) -> tuple[np.ndarray, dict[int, float]]:
    """Fit the most states that replicate, or else those that replicate best."""
    one = np.zeros(len(scores), np.int64)
    if counts in ([], [1]) or not scores.size:
        return one, {}
    tasks = zip(counts, spawn_seeds(rng, len(counts)), strict=True)
    overlaps = map_threads(
        lambda task: replicate(scores, windows, *task), tasks, n_jobs
    )
    replication = dict(zip(counts, overlaps, strict=True))
    passed = [count for count in counts if replication[count] >= LEAST_REPLICATION]
    chosen = max(passed, default=counts[np.argmax(overlaps)])
    fit = fit_states(scores, windows, chosen, _N_STARTS, rng)
    if fit is None:
        return one, replication
    _, firsts, sizes = np.unique(fit[1], return_index=True, return_counts=True)
    return np.argsort(np.lexsort((firsts, -sizes)))[fit[1]], replication


def _state_means(
    series: Series, windows: WindowSequence, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's mean, and its change from the mean of all windows.

    Recordings have their own levels, so states are compared within recordings only.
    """
    n_states = labels.max() + 1
    products, sums, total = np.zeros((n_states, n_states)), np.float64(0), np.float64(0)
    for recording, own in enumerate(np.split(labels, windows.starts[1:])):
        values, members = series(recording), np.eye(n_states)[own]
        members -= members.mean(axis=0)
        products += members.T @ members
        sums = sums + members.T @ values
        total = total + values.sum(axis=0, dtype=float)
    change = np.linalg.pinv(products, 1e-9) @ sums
    change -= np.bincount(labels) @ change / len(labels)
    return total / len(labels) + change, change
