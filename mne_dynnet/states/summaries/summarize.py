"""Sum each state up as one network, and test its edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._runtime.logging import verbose
from ..._utils.arguments import RandomState, check_fraction, check_option, make_rng
from ..._utils.wording import enumerate_some
from ...networks import Networks
from ...networks.cautions import without_copies
from ...networks.windows import time_window
from ...stats.corrections import CORRECTIONS
from ...stats.sign_flips import check_permutations
from ..ends import warn_of_ends, within_reach
from ..given import States, read_with_states, subject_labels
from ..options import check_method_options
from ..result import NetworkStates
from ..series import averaging_matrix, choose_replicates, group_mean, read_companion
from .edge_shuffle import shuffle_p_values
from .refitted import StateNull, contrast_values
from .result import KeyGraphs

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..._utils.types import Networks as AnyNetworks
    from ..._utils.types import Verbose

#: Each is a module in ``methods`` with ``summarize(series, **options)``.
METHODS = ("mean", "pca", "subspace", "tensor")
_N_FLIPS = 999


@verbose
def key_graphs(
    networks: AnyNetworks,
    states: States,
    *,
    method: str = "mean",
    baseline: tuple[float | None, float | None] | None = None,
    null: str = "sign_flip",
    correction: str = "max_t",
    replicates: AnyNetworks | None = None,
    centered: AnyNetworks | None = None,
    times: ArrayLike | None = None,
    strict: bool = True,
    alpha: float = 0.05,
    n_permutations: int | None = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **method_options: Any,
) -> KeyGraphs:
    """Sum each state up as a key graph, and find the edges that change in it.

    An edge is a pair of sensors whose locking changes, which one uncoupled source can
    cause; :func:`find_links` tests for coupling. :doc:`/methods/key_graphs` has the
    formulas.

    Parameters
    ----------
    networks : container | list of containers | ndarray
        As for :func:`find_states`.
    states : NetworkStates | list of float
        States from :func:`find_states`, or boundaries in seconds that were chosen
        without looking at these data.
    method : "mean" | "pca" | "subspace" | "tensor"
        How ``weights`` are formed. ``change`` is always that of the state's mean.
    baseline : tuple of (float | None) | None
        The window in seconds from which change is measured. None compares each state
        with the rest of the epoch.
    null : "sign_flip" | "edge_shuffle"
        ``"sign_flip"`` asks whether an edge changed. ``"edge_shuffle"``, from the
        papers, asks whether it is stronger than other edges, and is not corrected.
    correction : "max_t" | "fdr" | "nbs"
        Across edges and states: the maximum t, the false discovery rate, or the
        network-based statistic, whose p-values belong to connected sets of edges.
    replicates : list of containers | None
        As for :func:`find_states`.
    centered : list of containers | None
        The ``plv_centered`` networks of the same subjects, or of the same
        ``replicates``. Each edge is then marked by whether its change survives.
        One that does is not explained by the evoked response, and may be leakage.
    times : array-like | None
        Times in seconds, for arrays with ``states`` given as boundaries.
    strict : bool
        Whether a change must also hold without the bias from the ends of the epoch.
    alpha : float
        The level at which an edge is significant.
    n_permutations : int | None
        Sign flips or shuffles. None takes 999 flips, or enough shuffles for 100,000
        surrogate edges.
    random_state : int | numpy.random.Generator | None
        Seed.
    n_jobs : int | None
        Threads; None uses every core.
    verbose : bool | str | None
        MNE's log level for this call.
    **method_options
        For ``pca``: ``energy``. For ``subspace``: ``energy`` and ``center``. For
        ``tensor``: ``time_component`` and ``subject_component``, counted from 1.

    Returns
    -------
    KeyGraphs
        One network per state, with each edge's change and p-value. The p-values are
        NaN without enough replicates, and for the states of ``kmeans``.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.random.default_rng(0).normal(0.3, 0.02, (6, 6, 100, 8))
    >>> networks[0, 1:4, 40:70] += 0.2  # node × node × time × subject
    >>> states = dn.find_states(networks, times=np.arange(100) / 100, random_state=0)
    >>> graphs = dn.key_graphs(networks, states, baseline=(0, 0.3), random_state=0)
    >>> np.argwhere(graphs.significant[1]).tolist()
    [[0, 1], [0, 2], [0, 3]]
    """
    summarize, by_subject = check_key_graph_options(
        method=method,
        baseline=baseline,
        null=null,
        correction=correction,
        alpha=alpha,
        n_permutations=n_permutations,
        **method_options,
    )
    stack, states = read_with_states(networks, states, times)
    if states.recordings is None:
        stack = without_copies(stack)
    window = None if baseline is None else time_window(states.times, *baseline)
    contrast = partial(_change_contrast, window)
    rng = make_rng(random_state)

    series = _pooled_series(stack, states)
    change = contrast_values(contrast(states.labels), series)
    p_values = np.full(change.shape, 1.0 if states.n_states == 1 else np.nan)
    weights = np.empty_like(change)
    for state, part in enumerate(_state_parts(stack, states, series, by_subject)):
        weights[state] = summarize(part)
        if null == "edge_shuffle":
            p_values[state] = shuffle_p_values(
                part, summarize, n_permutations, rng, n_jobs
            )

    centred: dict[str, np.ndarray] = {}
    testable = null == "sign_flip" and states.n_states > 1 and states.method != "kmeans"
    if testable and (flipped := choose_replicates(stack, replicates, alpha)):
        control = None if centered is None else _read_centered(centered, flipped)
        flips = StateNull.draw(flipped, states, n_permutations or _N_FLIPS, rng, n_jobs)
        test = partial(flips.test, contrast=contrast, strict=strict)
        p_values = test(flipped).p_values(correction, n_jobs)
        if control is not None:
            control_p = test(control).p_values(correction, n_jobs)
            control_change = contrast_values(
                contrast(states.labels), group_mean(control)
            )
            centred["centered_p_values"] = stack.to_matrices(control_p, fill=1.0)
            centred["centered_change"] = stack.to_matrices(control_change)
    graphs = KeyGraphs(
        weights=stack.to_matrices(weights),
        change=stack.to_matrices(change),
        p_values=stack.to_matrices(p_values, fill=1.0),
        names=stack.names,
        states=states,
        edges=np.array(stack.edges),
        directed=stack.directed,
        layout=stack.layout,
        measure=stack.measure,
        method=method,
        null=null,
        correction=correction if null == "sign_flip" else None,
        alpha=float(alpha),
        baseline=None if baseline is None else (baseline[0], baseline[1]),
        **centred,
    )
    if states.method != "kmeans":
        _caution(stack, graphs, window)
    return graphs


def check_key_graph_options(
    *,
    method: str = "mean",
    baseline: tuple[float | None, float | None] | None = None,
    null: str = "sign_flip",
    correction: str = "max_t",
    times: np.ndarray | None = None,
    strict: bool = True,
    alpha: float = 0.05,
    n_permutations: int | None = None,
    **method_options: Any,
) -> tuple[Callable[[np.ndarray], np.ndarray], bool]:
    """Refuse bad options of ``key_graphs`` without networks.

    Returns the summary, and whether it takes every subject's weights.
    """
    check_option("The method of key graphs", method, METHODS)
    check_option("null", null, ("sign_flip", "edge_shuffle"))
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    if n_permutations is not None:
        check_permutations(n_permutations, alpha)
    if baseline is not None and np.array(baseline, object).shape != (2,):
        raise ValueError(f"baseline must be (start, end) in seconds; got {baseline!r}.")
    if baseline is not None and times is not None:
        time_window(times, *baseline)
    module = import_module(f".methods.{method}", __package__)
    check_method_options(method, module.summarize, method_options)
    return partial(module.summarize, **method_options), hasattr(module, "BY_SUBJECT")


def _caution(networks: Networks, graphs: KeyGraphs, window: np.ndarray | None) -> None:
    """Warn of edges that rest mostly on times near the ends of the epoch."""
    near, found = within_reach(networks), graphs.significant.any(axis=(1, 2))
    mostly = averaging_matrix(graphs.states.labels) @ near > 0.5
    if len(doubtful := np.flatnonzero(found & mostly)):
        listed = enumerate_some([str(state) for state in doubtful], 6)
        warn_of_ends(networks, f"The edges of state {listed} rest mostly on times")
    changes = graphs.null == "sign_flip" and found.any()
    if changes and window is not None and near[window].mean() > 0.5:
        warn_of_ends(networks, "The baseline of the edges lies mostly")


def _change_contrast(window: np.ndarray | None, labels: np.ndarray) -> np.ndarray:
    """Return state × time weights: the state's mean less the reference's."""
    means = averaging_matrix(labels)
    if len(means) == 1:
        return np.zeros_like(means)
    reference = means == 0 if window is None else window[None]
    return means - reference / reference.sum(axis=1, keepdims=True)


def _pooled_series(networks: Networks, states: NetworkStates) -> np.ndarray:
    """Return time × edge weights that line up with the labels."""
    if states.recordings is None:
        return group_mean(networks)
    subjects = range(len(networks.matrices))
    return np.concatenate([networks.subject_series(s) for s in subjects], dtype=float)


def _state_parts(
    networks: Networks, states: NetworkStates, series: np.ndarray, by_subject: bool
) -> Iterator[np.ndarray]:
    """Yield each state's [subject ×] time × edge weights."""
    for state in range(states.n_states):
        if not by_subject:
            yield series[states.labels == state]
        elif states.recordings is not None:  # subjects share no times to stack on
            yield series[None, states.labels == state]
        else:
            sequences = enumerate(subject_labels(states, len(networks.matrices)))
            yield np.array(
                [networks.subject_series(s)[own == state] for s, own in sequences]
            )


def _read_centered(centered: AnyNetworks, replicates: Networks) -> Networks:
    control = without_copies(read_companion(centered, replicates, "centered"))
    if len(control.matrices) != len(replicates.matrices):
        raise ValueError(
            f"centered has {len(control.matrices)} networks for "
            f"{len(replicates.matrices)} replicates; give one for each, in their order."
        )
    return control
