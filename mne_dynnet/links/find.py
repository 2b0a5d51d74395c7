"""Find the links and the activity of each state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import mne

from .._runtime.logging import verbose, warn
from .._utils.arguments import RandomState, check_option, make_rng
from .._utils.errors import NotApplicableError
from .._utils.pairs import PairsLike, check_pairs
from .._utils.wording import counted
from ..connectivity.bands import BandLike
from ..stats.sign_flips import check_permutations, fewest_replicates
from .courses import time_courses
from .effects import estimate_effects
from .over_time import follow
from .pairs.attach import with_pairs
from .pairs.replicates import simple_effect
from .periods import Baseline, read_states
from .pooling import FEWEST_TRIALS, PooledRecordings, pool_recordings
from .power import POWER_OPTIONS, check_power_units, with_direct_power
from .remeasure import remeasure
from .result import Links
from .subjects import (
    check_pair_names,
    check_size,
    list_epochs,
    name_comparison,
    read_subjects,
)
from .table import Link, LinkTests, run_link_tests
from .trials import BandTrials

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Picks, Verbose
    from ..states import NetworkStates
    from ..stats import EffectMap
    from ..stats.effects import Effect


@verbose
def find_links(
    epochs: mne.BaseEpochs | Sequence[mne.BaseEpochs],
    states: NetworkStates | ArrayLike,
    *,
    band: BandLike = (4, 8),
    baseline: Baseline = None,
    conditions: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    pairs: PairsLike | None = None,
    power: str = "direct",
    picks: Picks = None,
    align: bool | str = "auto",
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Links:
    """Find where activity changes in each state, and which sites couple beyond it.

    A link is a change in the cross-spectrum that remains after the evoked response and
    the leakage of uncoupled sources are removed; see :doc:`/methods/links`. Links that
    blinks or saccades can explain are marked, and each link has measures of how sure
    it is; see :doc:`/methods/link_reliability`.

    Parameters
    ----------
    epochs : mne.Epochs | list of mne.Epochs
        One per subject: EEG, MEG, intracranial channels or regions. Under six
        subjects, blocks of trials are the replicates. EEG is placed by its names, bad
        electrodes are interpolated, and the current source density is taken. Keep any
        EOG channels in the Epochs, because they help to recognise ocular links.
    states : NetworkStates | list of float
        From :func:`find_states`, or boundaries in seconds.
    band : tuple of float | str
        The lowest and highest frequency in hertz, or a name such as ``"theta"`` (4–8
        Hz), ``"mu"`` (8–13 Hz), ``"alpha"`` (8–15 Hz) or ``"beta"`` (15–30 Hz).
    baseline : tuple of (float | None) | None
        Its start and end in seconds. None takes the time before the event, as far as
        it lies in one state. Without any, a state is compared with the rest of the
        epoch.
    conditions : (str, str) | None
        Two conditions, to find the links that differ between them instead.
    groups : list of str | None
        Each subject's group, of two, to find the links that differ between them.
    pairs : list of tuple | None
        Pairs that were chosen beforehand, such as ``[("FCz", "F5"), (["C3", "CP3"],
        "C4")]``, where a list of channels is a region. Each gets an estimate, a
        confidence interval and a p-value in the table ``planned`` of the result; see
        :doc:`/methods/planned_pairs`.
    power : "direct" | "baseline"
        What is compared between the conditions or groups: their absolute power, or
        each one's change from its own baseline. See :doc:`/methods/contrasts`. The
        links do not depend on it.
    picks : str | array-like | None
        The channels, as in MNE, all of one type.
    align : "auto" | bool
        Whether to remove clear delays between EEG channels, as
        :func:`~mne_dynnet.preprocessing.align_channels` does. ``"auto"`` is True.
    alpha : float
        The chance of any false link, over all edges and states.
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
    Links
        The links, and each state's activity.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_links("pair_60", 8, 40, random_state=0)
    >>> links = dn.find_links(cohort.epochs, [0.1, 0.5], random_state=0)
    >>> links.to_data_frame()[["state", "node_1", "node_2", "kind"]]
       state node_1 node_2  kind
    0      1     F3     P4  both
    """
    listed = list_epochs(epochs)
    check_permutations(n_permutations, alpha)
    check_option("power", power, POWER_OPTIONS)
    for one in listed[::-1]:
        timeline = read_states(states, one.times)
    check_size(listed, picks, timeline.n_states)
    if planned := check_pairs("pairs", pairs):
        check_pair_names(listed, picks, planned)
    subjects = read_subjects(listed, band, groups, picks, align, alpha)
    first_group = subjects.first_group
    pooled, notes = pool_recordings(
        subjects.trials, timeline, subjects.owners, baseline, conditions, alpha, n_jobs
    )
    between, rng = first_group is not None, make_rng(random_state)
    tests = run_link_tests(
        pooled,
        pooled.gather(conditions, between=between),
        compared=between or conditions is not None,
        first_group=first_group,
        n_permutations=n_permutations,
        rng=rng,
    )
    if not tests.tested:
        raise NotApplicableError(describe_too_few(tests, alpha, conditions))
    remeasure(pooled, tests, conditions, first_group)
    if power == "direct" and (between or conditions is not None):
        tests = with_direct_power(
            pooled, tests, conditions, subjects.groups, n_permutations, rng
        )
        notes += check_power_units(pooled) if conditions is None else []
    compared = name_comparison(conditions, subjects.groups)
    for note in notes:
        warn(note)
    notes += subjects.notes
    links = make_links(pooled, tests, compared, notes, n_permutations, power)
    return with_pairs(
        replace(links, courses=time_courses(pooled, conditions)),
        pooled,
        pairs=planned,
        found={None: tests.links},
        conditions=conditions,
        n_permutations=n_permutations,
        rng=rng,
        shown=simple_effect(pooled, conditions, subjects.groups),
    )


def links_from_trials(
    trials: Mapping[str, BandTrials],
    states: NetworkStates,
    *,
    owners: Mapping[str, str],
    baseline: Baseline = None,
    conditions: Sequence[str] | None = None,
    effects: Mapping[str, Effect] | None = None,
    pairs: PairsLike | None = None,
    power: str = "direct",
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
) -> Links:
    """Return a study's links in all trials, with its contrast and effects."""
    pooled, notes = pool_recordings(
        trials, states, owners, baseline, conditions, alpha, n_jobs
    )
    rng = make_rng(random_state)

    def run_tests(pair: Sequence[str] | None) -> LinkTests:
        tests = run_link_tests(
            pooled,
            pooled.gather(pair),
            compared=pair is not None,
            first_group=None,
            n_permutations=n_permutations,
            rng=rng,
        )
        if not tests.tested:
            notes.append(describe_too_few(tests, alpha, pair))
        remeasure(pooled, tests, pair, None)
        if power == "direct" and pair is not None:
            return with_direct_power(pooled, tests, pair, None, n_permutations, rng)
        return tests

    tests, contrasts = run_tests(None), {}
    differing = None if conditions is None else run_tests(conditions)
    found = tests.links + (differing.links if differing else [])
    node_courses, strengths = follow(pooled, found, conditions or ())
    if conditions and differing:
        title = "{} − {}".format(*conditions)
        contrasts["conditions"] = replace(
            make_links(pooled, differing, title, [], n_permutations, power),
            link_courses=strengths[len(tests.links) :],
        )
    links = replace(
        make_links(pooled, tests, None, notes, n_permutations, power),
        courses=time_courses(pooled, conditions),
        contrasts=contrasts,
        activity_effects=contrasts["conditions"].activity_effects if contrasts else {},
        node_courses=node_courses,
        link_courses=strengths[: len(tests.links)],
    )
    if effects and not pooled.in_blocks:
        on_links, on_activity = estimate_effects(
            pooled, tests.links, effects, differing, n_permutations, rng, power
        )
        between = not all(any(one.conditions) for one in effects.values())
        links = replace(
            links,
            effects=on_links,
            activity_effects=links.activity_effects | on_activity,
            notes=notes + check_power_units(pooled)
            if between and power == "direct"
            else notes,
        )
    by_effect: dict[str | None, list[Link]] = {None: tests.links}
    if differing:
        by_effect["conditions"] = differing.links
        # With few subjects, the design leaves this effect to blocks of trials.
        effects = {"conditions": simple_effect(pooled, conditions), **(effects or {})}
    return with_pairs(
        links,
        pooled,
        pairs=check_pairs("pairs", pairs),
        found=by_effect,
        conditions=conditions,
        n_permutations=n_permutations,
        rng=rng,
        effects=effects,
    )


def describe_too_few(tests: LinkTests, alpha: float, pair: Sequence[str] | None) -> str:
    """Say why the replicates were too few for a test."""
    needed, each = fewest_replicates(alpha), " of each" * (pair is not None)
    return (
        f"Links {'between the conditions ' * bool(each)}cannot be tested on "
        f"{counted(tests.n_replicates, 'block')} of trials: that needs {needed} "
        f"subjects, or {needed * FEWEST_TRIALS} trials{each}."
    )


def _name_power_maps(tests: LinkTests) -> dict[str, dict[int, EffectMap]]:
    """Return a contrast's maps of power under the name that a design gives them."""
    if not tests.power_maps:
        return {}
    effect = next(iter(tests.power_maps.values())).effect
    between = "interaction" if effect.within else "groups"
    return {"conditions" if effect.paired else between: tests.power_maps}


def make_links(
    pooled: PooledRecordings,
    tests: LinkTests,
    compared: str | None,
    notes: list[str],
    n_permutations: int,
    power: str,
) -> Links:
    """Return the result of one test of links."""
    periods = pooled.periods
    reference = periods.reference
    zero_lag = bool(pooled.first.kind) and (compared is not None or reference != "none")
    return Links(
        states=periods.states,
        names=pooled.first.names,
        layout=pooled.layout,
        band=periods.band,
        table=tests.table,
        activity=tests.activity,
        activity_p_values=tests.activity_p_values,
        roles=[
            "untested" if role == "tested" and not tests.tested else role
            for role in periods.roles
        ],
        baseline=periods.baseline_span,
        reference="none" if compared and reference == "rest" else reference,
        compared=compared,
        leakage=pooled.first.kind if zero_lag else None,
        replicates="blocks of trials" if pooled.in_blocks else "subjects",
        n_replicates=tests.n_replicates,
        alpha=pooled.alpha,
        n_permutations=min(n_permutations, 2 ** (tests.n_replicates - 1) - 1),
        notes=notes,
        ocular={"states": tests.ocular_states, "evidence": tests.ocular_evidence},
        power=power,
        activity_effects=_name_power_maps(tests),
    )
