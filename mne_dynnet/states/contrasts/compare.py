"""Compare the networks of two conditions or groups, or relate them to a score."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from ..._runtime.logging import verbose
from ..._utils.arguments import RandomState, check_fraction, check_option
from ...networks.reading import split_subjects
from ...stats.covariates import Covariates, relation_to, two_sides
from ...stats.effects import check_sizes
from ..given import States
from .edge_tests import contrast_networks
from .result import NetworkContrast

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..._utils.types import Networks as AnyNetworks
    from ..._utils.types import Verbose


@verbose
def compare_networks(
    first: AnyNetworks,
    second: AnyNetworks,
    *,
    paired: bool,
    states: States | None = None,
    covariates: Sequence[Covariates] | None = None,
    labels: tuple[str, str] = ("A", "B"),
    correction: str = "max_t",
    times: ArrayLike | None = None,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> NetworkContrast:
    """Find the edges that differ between two conditions or two groups.

    Phase locking is higher with fewer trials, so both sides need equal trial counts.
    :func:`mne_dynnet.analyze_events` sees to that; in a script, use
    :func:`mne.epochs.equalize_epoch_counts` or ``method="ppc"``. PPC has no bias, but
    raises more false alarms if the counts differ severalfold; see
    :doc:`/methods/contrasts`.

    Parameters
    ----------
    first, second : list of containers | ndarray
        One network per subject, as for :func:`find_states`.
    paired : bool
        True for two conditions of the same subjects, listed in the same order; False
        for two groups.
    states : NetworkStates | list of float | None
        Test each state's mean; find the states on both sides together, never on one.
        None tests by clusters over time within each edge.
    covariates : pair of (DataFrame | dict | array-like) | None
        What to adjust for, with a row per subject of each side: numbers, or
        categories as text. Subjects who lack one are left out, with a warning.
    labels : tuple of str
        Names of the two sides.
    correction : "max_t" | "fdr" | "nbs"
        Across edges and states, as for :func:`key_graphs`. Clusters over time are
        corrected by the largest cluster mass of any edge.
    times : array-like | None
        Times in seconds, for arrays.
    alpha : float
        The level at which a difference is significant.
    n_permutations : int
        Sign flips, or reassignments of subjects to groups.
    random_state : int | numpy.random.Generator | None
        Seed.
    n_jobs : int | None
        Threads; None uses every core.
    verbose : bool | str | None
        MNE's log level for this call.

    Returns
    -------
    NetworkContrast
        ``first`` less ``second``, with corrected p-values.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> error, correct = np.random.default_rng(0).normal(0.3, 0.02, (2, 5, 5, 100, 12))
    >>> error[0, 1, 40:70] += 0.1  # node × node × time × subject
    >>> contrast = dn.compare_networks(
    ...     error, correct, paired=True, times=np.arange(100) / 100, random_state=0
    ... )
    >>> contrast.to_data_frame().query("significant")[["onset", "duration"]]
       onset  duration
    0    0.4       0.3
    """
    check_option("paired", paired, (True, False))
    sides = [split_subjects(side) or [side] for side in (first, second)]
    check_sizes((len(sides[0]), len(sides[1])), paired, check_fraction("alpha", alpha))
    subjects = [pd.RangeIndex(len(side)) for side in sides]
    effect, kept = two_sides(labels, subjects, paired, covariates)
    cells = sides if paired else [sides[0] + sides[1]]
    contrast = contrast_networks(
        effect,
        [cell[index] for cell in cells for index in kept],
        states=states,
        correction=correction,
        times=times,
        alpha=alpha,
        n_permutations=n_permutations,
        random_state=random_state,
        n_jobs=n_jobs,
    )
    return replace(contrast, labels=tuple(map(str, labels)))


@verbose
def correlate_networks(
    networks: AnyNetworks,
    scores: ArrayLike,
    *,
    states: States | None = None,
    covariates: Covariates | None = None,
    correction: str = "max_t",
    times: ArrayLike | None = None,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> NetworkContrast:
    """Find the edges that rise or fall with a score of the subjects.

    Parameters
    ----------
    networks : list of containers | ndarray
        One network per subject, as for :func:`find_states`. Trial counts must not
        go with the score; see :func:`compare_networks`.
    scores : array-like, shape (n_subjects,)
        One number per subject. The name of a Series labels the figures.
    states : NetworkStates | list of float | None
        Test each state's mean. None tests by clusters over time within each edge.
    covariates : DataFrame | dict | array-like | None
        What to adjust for, one row per subject: numbers, or categories as text.
        Subjects who lack the score or a covariate are left out, with a warning.
    correction, times, alpha, n_permutations, random_state, n_jobs, verbose
        As for :func:`compare_networks`.

    Returns
    -------
    NetworkContrast
        Each edge's slope, with corrected p-values.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> rng = np.random.default_rng(0)
    >>> networks, memory = rng.normal(0.3, 0.02, (5, 5, 100, 30)), rng.normal(size=30)
    >>> networks[0, 1, 50:] += 0.02 * memory
    >>> relation = dn.correlate_networks(
    ...     networks, memory, states=[0.5], times=np.arange(100) / 100, random_state=0
    ... )
    >>> relation.to_data_frame().query("significant")[["state", "slope"]].round(2)
        state  slope
    20      1   0.02
    """
    subjects = split_subjects(networks) or [networks]
    effect, kept = relation_to(scores, pd.RangeIndex(len(subjects)), covariates)
    return contrast_networks(
        effect,
        [subjects[index] for index in kept],
        states=states,
        correction=correction,
        times=times,
        alpha=alpha,
        n_permutations=n_permutations,
        random_state=random_state,
        n_jobs=n_jobs,
    )
