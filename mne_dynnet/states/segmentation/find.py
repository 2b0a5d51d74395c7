"""Find the states of networks that change over time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._runtime.logging import logger, verbose, warn
from ..._utils.arguments import (
    RandomState,
    check_count,
    check_option,
    check_positive,
    make_rng,
)
from ..._utils.copies import find_originals
from ..._utils.wording import enumerate_some
from ...networks.cautions import caution_frequency_average, without_copies
from ...stats.sign_flips import check_permutations
from ..ends import warn_of_ends, within_reach
from ..options import check_method_options
from ..result import NetworkStates
from ..runs import run_cuts
from ..series import (
    choose_replicates,
    count_samples,
    read_timed,
    root_mean_square_deviation,
    time_step,
)
from .search import Search, Segmentation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..._utils.types import Networks as AnyNetworks
    from ..._utils.types import Verbose

#: Each is a module in ``methods`` with ``segment(search, **options)`` and, if it comes
#: from a paper, that paper's options as ``PUBLISHED``.
METHODS = ("optimal", "distance", "subspace", "tensor", "kmeans")


@verbose
def find_states(
    networks: AnyNetworks,
    *,
    method: str = "optimal",
    n_states: int | str = "auto",
    min_duration: float = 0.04,
    times: ArrayLike | None = None,
    replicates: AnyNetworks | None = None,
    published: bool = False,
    strict: bool = True,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **method_options: Any,
) -> NetworkStates:
    """Split time into states within which the network stays alike.

    Subjects are the replicates of a sign-flip test for any change, and the answer is
    one state when it finds none. :doc:`/methods/states` has the formulas.

    Parameters
    ----------
    networks : container | list of containers | ndarray
        One container per subject, matched by channel name, or an array of shape
        (n_nodes, n_nodes, n_times[, n_subjects]). Frequencies are averaged. Networks
        may be directed.
    method : "optimal" | "distance" | "subspace" | "tensor" | "kmeans"
        ``"optimal"`` is the exact least-squares segmentation. The next three are the
        published methods. ``"kmeans"`` finds recurring states in resting data, with
        a sequence for each subject; prefer :func:`find_recurring_states` for that.
    n_states : int | "auto"
        The number of states. A given number is returned whatever the test says.
    min_duration : float
        The shortest state, in seconds.
    times : array-like, shape (n_times,) | None
        Times in seconds, for arrays.
    replicates : list of containers | None
        Networks of disjoint blocks of trials, to test with where there are under six
        subjects. The test then speaks for these subjects only.
    published : bool
        Whether to run the method with its paper's settings, uncalibrated.
    strict : bool
        Whether each boundary must be confirmed across replicates, and not be explained
        by the ends of the epoch. It does not apply to a given ``n_states`` or
        ``threshold``, or to the published settings.
    alpha : float
        The level of the tests.
    n_permutations : int
        The number of sign flips.
    random_state : int | numpy.random.Generator | None
        Seed.
    n_jobs : int | None
        Threads; None uses every core.
    verbose : bool | str | None
        MNE's log level for this call.
    **method_options
        For ``distance``: ``threshold`` (standard deviations, or ``"auto"``) and
        ``window`` (s). For ``subspace``: those, ``center`` and ``energy``. For
        ``tensor``: ``ranks`` (nodes, subjects[, frequencies]), ``time_weight`` (λ),
        ``width`` (s), ``center``, ``frequency_mode`` and ``refine``.

    Returns
    -------
    NetworkStates
        The states, their boundaries and the test's p-value.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.random.default_rng(0).normal(0.3, 0.02, (6, 6, 100, 8))
    >>> networks[0, 1:4, 40:70] += 0.2  # node × node × time × subject
    >>> states = dn.find_states(networks, times=np.arange(100) / 100, random_state=0)
    >>> states.n_states, states.boundaries
    (3, array([0.4, 0.7]))
    """
    segment = check_state_options(
        method=method,
        n_states=n_states,
        min_duration=min_duration,
        published=published,
        alpha=alpha,
        n_permutations=n_permutations,
        **method_options,
    )
    count = None if isinstance(n_states, str) else n_states
    own_sequences = method == "kmeans"
    stack = read_timed(networks, times, same_times=not own_sequences)
    if not method_options.get("frequency_mode"):
        caution_frequency_average(stack)
    if not own_sequences:
        stack = without_copies(stack)
    elif len(set(find_originals(stack.matrices))) < len(stack.matrices):
        warn("Some subjects' networks are identical; remove the copies.")
    assert stack.subject_times is not None
    all_times = np.concatenate(stack.subject_times[: None if own_sequences else 1])
    search = Search(
        networks=stack,
        replicates=None
        if own_sequences
        else choose_replicates(stack, replicates, alpha),
        n_states=count,
        min_samples=_min_samples(min_duration, all_times, count or 1),
        step=time_step(all_times),
        alpha=alpha,
        n_permutations=n_permutations,
        rng=make_rng(random_state),
        n_jobs=n_jobs,
        strict=bool(strict) and not published,
    )
    found = segment(search)
    intervals = found.boundary_intervals
    states = NetworkStates(
        method=method,
        times=all_times,
        labels=found.labels,
        p_value=found.p_value,
        boundary_intervals=None if intervals is None else all_times[intervals],
        deviation=None if own_sequences else root_mean_square_deviation(search.series),
        recordings=found.recordings,
        n_replicates=len(search.replicates.matrices) if search.replicates else 0,
        min_duration=float(min_duration),
        measure=stack.measure,
        settings=found.settings,
        evidence=found.evidence,
    )
    if not own_sequences:
        _caution(search, states)
    logger.info(f"Found {states!r}")
    return states


def _caution(search: Search, states: NetworkStates) -> None:
    cuts, near = run_cuts(states.labels)[1:-1], within_reach(search.networks)
    if len(doubtful := states.times[cuts[near[cuts] | near[cuts - 1]]]):
        listed = enumerate_some([f"{1000 * time:z.0f}" for time in doubtful], 6)
        subject = "a boundary lies" if len(doubtful) == 1 else "boundaries lie"
        warn_of_ends(search.networks, f"At {listed} ms, {subject}")
    changed = states.p_value is not None and states.p_value <= search.alpha
    if changed and search.strict and not len(cuts) and search.n_states is None:
        logger.info(
            f"The networks change (p = {states.p_value:.3g}), but no boundary is "
            "supported in its own right, so there is one state; to cut them all the "
            "same, give n_states."
        )


def check_state_options(
    *,
    method: str = "optimal",
    n_states: int | str = "auto",
    min_duration: float = 0.04,
    times: np.ndarray | None = None,
    published: bool = False,
    strict: bool = True,
    alpha: float = 0.05,
    n_permutations: int = 999,
    **method_options: Any,
) -> Callable[[Search], Segmentation]:
    """Refuse bad options of ``find_states`` without networks, and return the method."""
    check_option("method", method, METHODS)
    module = import_module(f".methods.{method}", __package__)
    check_method_options(method, module.segment, method_options)
    if published and not hasattr(module, "PUBLISHED"):
        raise ValueError(
            f"The method {method!r} has no published settings; choose distance, "
            "subspace or tensor."
        )
    automatic = isinstance(n_states, str) and n_states == "auto"
    count = 1 if automatic else check_count('n_states, unless "auto",', n_states)
    if min_duration != 0:
        check_positive("min_duration", min_duration)
    if times is not None:
        _min_samples(min_duration, times, count)
    check_permutations(n_permutations, alpha)
    defaults = module.PUBLISHED if published else {}
    return partial(module.segment, **defaults | method_options)


def _min_samples(min_duration: float, times: np.ndarray, n_states: int) -> int:
    min_samples, n_times = count_samples(min_duration, time_step(times)), len(times)
    if n_states * min_samples > n_times:
        raise ValueError(
            f"{n_states} state(s) of at least {min_duration:g} s ({min_samples} "
            f"samples) do not fit in {n_times} samples; lower n_states or min_duration."
        )
    return min_samples
