"""Test every edge in every time-frequency cell as one family."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from ..._runtime.logging import verbose, warn
from ..._utils.arguments import RandomState, check_option, check_positive, make_rng
from ..._utils.errors import NotApplicableError
from ...states.series import time_step
from ...stats.sign_flips import check_permutations
from ..changes import EITHER_SIGN, LAGGED
from ..find import describe_too_few
from ..periods import Baseline
from ..pooling import PooledRecordings, check_recordings
from ..power import POWER_OPTIONS, check_power_units, with_direct_power
from ..remeasure import remeasure
from ..subjects import check_size, list_epochs, name_comparison, read_subjects
from ..table import Link, LinkTests, run_link_tests
from ..trials import BandTrials
from .grid import Grid, make_grid
from .joining import adjacent_nodes, bound_cells, join_cells
from .residuals import beyond_variation
from .result import LinkScan

if TYPE_CHECKING:
    from ..._utils.types import Picks, Verbose


@verbose
def scan_links(
    epochs: mne.BaseEpochs | Sequence[mne.BaseEpochs],
    *,
    fmin: float = 4,
    fmax: float = 30,
    baseline: Baseline = None,
    conditions: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    power: str = "direct",
    picks: Picks = None,
    align: bool | str = "auto",
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> LinkScan:
    """Find when, and at which frequency, sites couple; no states or band are needed.

    The test of :func:`find_links` is run in sliding windows and half-octave bands, with
    one correction for all edges, times and frequencies. Neighbouring cells that show
    the same pair of sites are joined into one link; see :doc:`/methods/link_scan`.

    Parameters
    ----------
    epochs : mne.Epochs | list of mne.Epochs
        One per subject, as for :func:`find_links`, all over the same times. Under six
        subjects, blocks of trials are the replicates.
    fmin, fmax : float
        The lowest and highest frequency in hertz.
    baseline : tuple of (float | None) | None
        Its start and end in seconds; all other times are scanned. None takes the time
        before the event. If that is shorter than a cycle of the lowest band, each
        window is compared with the whole epoch.
    conditions : (str, str) | None
        Two conditions, to find the links that differ between them instead.
    groups : list of str | None
        Each subject's group, of two, to find the links that differ between them.
    power : "direct" | "baseline"
        What the map of power compares between conditions or groups, as in
        :func:`find_links`. The links do not depend on it.
    picks : str | array-like | None
        The channels, as in MNE, all of one type.
    align : "auto" | bool
        Whether to remove clear delays between EEG channels, as
        :func:`~mne_dynnet.preprocessing.align_channels` does. ``"auto"`` is True.
    alpha : float
        The chance of any false link, over all edges, times and frequencies.
    n_permutations : int
        The number of sign flips.
    random_state : int | numpy.random.Generator | None
        Seed.
    n_jobs : int | None
        The number of cores; None uses all.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    LinkScan
        The links with their extents, and the maps of power and of evidence. An extent
        includes the blur of the windows, so it does not date a link's onset.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_links("pair_60", 8, 40, random_state=0)
    >>> scan = dn.scan_links(cohort.epochs, random_state=0)
    >>> scan.to_data_frame()[["node_1", "node_2", "kind"]]
      node_1 node_2  kind
    0     F3     P4  both
    """
    listed = list_epochs(epochs)
    check_permutations(n_permutations, alpha)
    check_option("power", power, POWER_OPTIONS)
    band = _read_frequencies(fmin, fmax, min(one.info["sfreq"] for one in listed))
    grid, notes = make_grid(_shared_times(listed), band, baseline)
    check_size(listed, picks, len(grid.cells), "crop the epochs")
    subjects = read_subjects(listed, grid.band, groups, picks, align, alpha)
    recordings, on_nodes = check_recordings(subjects.trials, conditions)
    pooled = PooledRecordings(recordings, subjects.owners, grid, alpha, n_jobs)
    rng = make_rng(random_state)
    scan = _scan(pooled, grid, conditions, subjects.groups, power, n_permutations, rng)
    notes = on_nodes + notes + scan.notes
    for note in notes:
        warn(note)
    return replace(scan, notes=notes + subjects.notes)


def scan_trials(
    trials: Mapping[str, BandTrials],
    times: np.ndarray,
    *,
    owners: Mapping[str, str],
    baseline: Baseline = None,
    conditions: Sequence[str] | None = None,
    groups: Mapping[str, str] | None = None,
    power: str = "direct",
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
) -> LinkScan:
    """Return the scan of a study, with its contrasts; groups are by subject."""
    if groups is not None:
        # A difference is the first subject's group less the other; designs sort groups.
        trials = dict(sorted(trials.items(), key=lambda one: groups[owners[one[0]]]))
    recordings, notes = check_recordings(trials, conditions)
    grid, on_grid = make_grid(times, next(iter(trials.values())).band, baseline)
    pooled = PooledRecordings(recordings, owners, grid, alpha, n_jobs)
    rng, contrasts = make_rng(random_state), {}
    scan = _scan(pooled, grid, None, None, power, n_permutations, rng)
    if conditions is not None:
        try:
            contrasts["conditions"] = _scan(
                pooled, grid, conditions, None, power, n_permutations, rng
            )
        except NotApplicableError as error:
            notes.append(str(error))
    if groups is not None:
        each = [groups[subject] for subject in pooled.subjects]
        contrasts["groups"] = _scan(
            pooled, grid, None, each, power, n_permutations, rng
        )
        notes += contrasts["groups"].notes
    return replace(scan, notes=notes + on_grid, contrasts=contrasts)


def _scan(
    pooled: PooledRecordings,
    grid: Grid,
    conditions: Sequence[str] | None,
    groups: Sequence[str] | None,
    power: str,
    n_permutations: int,
    rng: np.random.Generator,
) -> LinkScan:
    first_group = None if groups is None else np.array(groups) == groups[0]
    compared = name_comparison(conditions, groups)
    tests = run_link_tests(
        pooled,
        pooled.gather(conditions, between=groups is not None),
        compared=compared is not None,
        first_group=first_group,
        n_permutations=n_permutations,
        rng=rng,
    )
    if tests.edge_test is None:
        raise NotApplicableError(describe_too_few(tests, pooled.alpha, conditions))
    means = tests.edge_test.mean
    tests = replace(tests, links=beyond_variation(pooled, grid, tests))
    near = adjacent_nodes(pooled.layout, len(pooled.first.names))
    joined = join_cells(tests.links, means, grid.cells, near)
    peaks = replace(tests, links=[links[0] for links in joined])
    remeasure(pooled, peaks, conditions, first_group)
    notes = []
    if compared and power == "direct":
        tests = with_direct_power(
            pooled, tests, conditions, groups, n_permutations, rng
        )
        notes = check_power_units(pooled) if conditions is None else []
    cells = pd.DataFrame(grid.cells).assign(p_value=_evidence(tests, pooled.alpha))
    link_cells = np.zeros((len(joined), len(cells)), bool)
    for own, links in zip(link_cells, joined, strict=True):
        own[[link.state for link in links]] = True
    return LinkScan(
        names=pooled.first.names,
        layout=pooled.layout,
        table=_tabulate(peaks, joined, grid),
        cells=cells,
        link_cells=link_cells,
        activity=tests.activity,
        activity_p_values=tests.activity_p_values,
        baseline=grid.baseline_span,
        compared=compared,
        power=power,
        leakage=pooled.first.kind or None,
        replicates="blocks of trials" if pooled.in_blocks else "subjects",
        n_replicates=tests.n_replicates,
        alpha=pooled.alpha,
        n_permutations=min(n_permutations, 2 ** (tests.n_replicates - 1) - 1),
        ocular_evidence=tests.ocular_evidence,
        notes=notes,
    )


def _evidence(tests: LinkTests, alpha: float) -> np.ndarray:
    """Return each cell's smallest p-value, which is significant only with a link."""
    assert tests.edge_test is not None
    p_values, means = tests.edge_test.p_values, tests.edge_test.mean
    # A zero-lag value may be residual leakage, so it counts only as part of a link.
    either = np.where(means[EITHER_SIGN] > 0, p_values[EITHER_SIGN], 1)
    smallest = np.minimum(p_values[LAGGED], either).min(axis=1)
    # What is significant without a link mirrors another window, or is evoked variation.
    smallest[smallest <= alpha] = 1
    np.minimum.at(
        smallest, [link.state for link in tests.links], tests.table["p_value"]
    )
    return smallest


def _tabulate(peaks: LinkTests, joined: list[list[Link]], grid: Grid) -> pd.DataFrame:
    """Describe each link by its strongest cell, and add the extent of all its cells."""
    rows = []
    for links in joined:
        own = [grid.cells[link.state] for link in links]
        rows.append((*bound_cells(own), own[0].time, (own[0].fmin + own[0].fmax) / 2))
    columns = ["tmin", "tmax", "fmin", "fmax", "peak_time", "peak_freq"]
    extents = pd.DataFrame(rows, columns=columns, dtype=float)
    table = peaks.table.drop(columns="state")
    table["p_value"] = np.array(
        [replace(peaks, links=links).table["p_value"].min() for links in joined], float
    )
    first = ["node_1", "node_2", "kind"]
    parts = table[first], extents, table.drop(columns=first)
    return pd.concat(parts, axis=1)


def _read_frequencies(fmin: float, fmax: float, sfreq: float) -> tuple[float, float]:
    check_positive("fmin", fmin)
    check_positive("fmax", fmax)
    if fmin >= fmax:
        raise ValueError(f"fmin must be below fmax; got {fmin:g} and {fmax:g} Hz.")
    if fmax >= sfreq / 2:
        raise NotApplicableError(
            f"fmax is {fmax:g} Hz, but data sampled at {sfreq:g} Hz hold only "
            f"frequencies below {sfreq / 2:g} Hz; lower it."
        )
    return float(fmin), float(fmax)


def _shared_times(listed: Sequence[mne.BaseEpochs]) -> np.ndarray:
    """Return the first subject's times, if the others' agree to within a sample."""
    times = listed[0].times
    if len(times) < 2:
        raise NotApplicableError("The epochs have a single sample; cut longer ones.")
    for number, one in enumerate(listed):
        step = max(time_step(times), 1 / one.info["sfreq"])
        if np.abs(one.times[[0, -1]] - times[[0, -1]]).max() > 1.01 * step:
            raise ValueError(
                f"The epochs of subject {number} (counting from 0) run from "
                f"{one.tmin:g} to {one.tmax:g} s, and those of subject 0 from "
                f"{times[0]:g} to {times[-1]:g} s; crop them to the same times."
            )
    return times
