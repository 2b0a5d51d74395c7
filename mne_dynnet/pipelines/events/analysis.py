"""From recordings to timed network states, in one call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._runtime.logging import verbose
from ..._utils.arguments import RandomState, check_count
from ...design import Design, Table, read_design
from ...recordings.epoching import Trials
from ...recordings.survey import Reading
from ...recordings.trials import Event, describe
from ...states.papers import PAPERS
from ...study import fix_seed, open_study
from ..inputs import Subject, align_recordings, find_recordings
from ..settings import storable
from .cohort import GroupRunner, collect
from .contrasts import prepare_comparisons, run_comparisons, settle_design
from .estimator import can_center, timed_estimator
from .links import find_study_links
from .networks import SubjectWork, equal_count, trial_count
from .options import read_conditions, read_steps
from .plan import Request
from .result import EventAnalysis
from .states import describe_states, find_cohort_states

if TYPE_CHECKING:
    from distributed import Client
    from sklearn.base import BaseEstimator

    from ..._utils.types import FilePath, Inputs, Montage, Picks, Verbose

_THETA = (4, 8)


@verbose
def analyze_events(
    inputs: Inputs,
    *,
    band: tuple[float, float] | str = _THETA,
    estimator: str | BaseEstimator = "rid_plv",
    event: Event | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    margin: float | str = "auto",
    task: str | None = None,
    session: str | None = None,
    montage: Montage = "auto",
    picks: Picks = None,
    channel_rule: str = "interpolate",
    find_bads: bool = True,
    band_limit: tuple[float | None, float | None] | str | None = "auto",
    csd: bool | str = "auto",
    decim: int | str = "auto",
    centered: bool = True,
    states: bool | str | Mapping[str, Any] | Sequence[float] = True,
    links: bool = True,
    key_graphs: bool | str | Mapping[str, Any] = True,
    top: float | None = None,
    node: str | Mapping[str, Any] | None = None,
    communities: bool | Mapping[str, Any] = False,
    published: bool | str = False,
    conditions: Sequence[Event] | None = None,
    groups: Table | None = None,
    group_column: str | None = None,
    covariates: str | Sequence[str] | None = None,
    score: str | None = None,
    alpha: float = 0.05,
    n_permutations: int | None = None,
    n_blocks: int = 10,
    cache: FilePath | None = None,
    skip_failed: bool = False,
    scheduler: str | Client | None = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EventAnalysis:
    """Find the network states around an event, for one subject or a whole study.

    Each recording is screened, band-limited, turned into current source density and
    then into networks over time; the group's states, links and key graphs follow.
    :doc:`/events` describes each step, and :doc:`/studies` large studies.

    Parameters
    ----------
    inputs : Epochs | Raw | path-like | list | dict
        Recordings, their files, a folder of them or a BIDS root. A dict maps each
        subject's name to a recording or to a list of its runs.
    band : tuple of float | str
        The lowest and highest frequency in hertz, or a name such as ``"alpha"``.
    estimator : str | estimator
        A name from :func:`mne_dynnet.estimators.list_estimators`, or an estimator
        with settings of your own. It keeps its frequencies unless ``band`` is given.
    event : str | int | list | None
        The annotations, tags, trigger codes or metadata queries to take trials from.
        None takes ``conditions`` if given, else all trials, or the only kind of event.
    tmin, tmax : float | None
        Seconds from the event; −1 and 1 for continuous data. Epochs are cropped.
    margin : "auto" | float
        What is transformed but gives no networks, to spare them the ends' artefacts.
        ``"auto"`` adds a cycle of the lowest frequency beyond ``tmin`` and ``tmax``,
        where the data reach that far. Seconds are taken from within them.
    task, session : str | None
        Which files of a BIDS root to take.
    montage : str | path-like | mne.channels.DigMontage | None
        EEG positions, as for :func:`mne_dynnet.sensors.with_montage`. None adds none.
    picks : str | array-like | slice | None
        Channels of one type, as in MNE.
    channel_rule : "interpolate" | "common"
        Interpolate bad and missing channels, or keep those good in every recording.
    find_bads : bool
        Whether flat and oversized channels count as bad.
    band_limit : "auto" | tuple of (float | None) | None
        The edges in hertz of a filter against drift and line noise. ``"auto"`` is 1
        to 40 Hz, or wider if the band needs it.
    csd : "auto" | bool
        Whether to take the current source density. ``"auto"`` does so for EEG of 16
        or more channels with positions.
    decim : "auto" | int
        Keep a network for every ``decim``-th sample. ``"auto"`` keeps under 400 a
        second, and all of them at lower rates.
    centered : bool
        Whether to check each significant change of ``plv`` with ``plv_centered``.
    states : bool | str | dict | list of float
        A method or a dict of options for :func:`find_states`, or boundaries in
        seconds that were fixed ahead. False also switches key graphs off.
    links : bool
        Whether to find each state's activity and links, as :func:`find_links` does.
    key_graphs : bool | str | dict
        A method or a dict of options for :func:`key_graphs`. Its ``correction``
        serves the contrasts per state too, and its ``baseline`` the links.
    top : float | None
        Mark this fraction of each key graph's strongest edges, and rank hubs by them
        instead of by the significant edges.
    node : str | dict | None
        A channel, or a dict of options for :func:`~mne_dynnet.states.compare_node`.
    communities : bool | dict
        Whether to find each state's communities, or a dict of options for
        :func:`~mne_dynnet.communities.state_communities`.
    published : bool | str
        Run a paper's whole analysis: ``"distance"``, ``"subspace"``, ``"tensor"`` or
        ``"grafica"``. True takes the paper of the ``states`` method, else the first.
        Options given for a step prevail; :doc:`/published` lists the settings.
    conditions : pair | None
        Two conditions to compare within subjects, with trial counts equalised. Each
        is anything that ``event`` takes.
    groups : path-like | DataFrame | dict | list | None
        The subjects' table, or each recording's group. Groups and sessions are
        compared with trial counts equalised; see :doc:`/designs`.
    group_column : str | None
        The heading of the table's group column, if it is not a usual one.
    covariates : list of str | None
        Headings of the table's columns to adjust for, such as ``["age", "sex"]``.
    score : str | None
        The heading of a column of numbers to relate the networks to.
    alpha : float
        The level of every test.
    n_permutations : int | None
        The draws of every test; None takes 999 sign flips.
    n_blocks : int
        Under six subjects, each one's trials are split into up to this many blocks,
        which the tests take as replicates.
    cache : path-like | None
        A folder for finished steps, from which a second run resumes.
    skip_failed : bool
        Whether to go on without the recordings that fail, instead of raising
        :class:`~mne_dynnet.pipelines.SubjectsFailed` once the others are done.
    scheduler : str | distributed.Client | None
        A Dask scheduler's address or a client. None runs on this machine.
    random_state : int | numpy.random.Generator | None
        Seed.
    n_jobs : int | None
        Cores of this machine; None uses all.
    verbose : bool | str | None
        MNE's log level for this call.

    Returns
    -------
    EventAnalysis
        The networks, states, links, key graphs and contrasts, with ``report()`` and
        ``write(folder)``.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_flanker(6, 40, random_state=0)
    >>> analysis = dn.analyze_events(cohort.epochs, decim=2, random_state=0)
    >>> analysis.states.n_states
    4
    >>> analysis.write("results")  # doctest: +SKIP
    """
    check_count("n_blocks", n_blocks)
    steps = read_steps(
        states=states,
        key_graphs=key_graphs,
        top=top,
        node=node,
        communities=communities,
        alpha=alpha,
        n_permutations=n_permutations,
        published=published,
    )
    if band is _THETA and steps.published and PAPERS[steps.published].band != band:
        band = PAPERS[steps.published].band
    keep_freqs = bool((steps.states or {}).get("frequency_mode"))
    estimator = timed_estimator(estimator, None if band is _THETA else band, keep_freqs)
    request = Request(estimator, band_limit, csd, decim, margin, bool(published))
    sides, seed = read_conditions(conditions), fix_seed(random_state)
    pair = (describe(sides[0]), describe(sides[1])) if sides else None
    trials = Trials(event, tmin, tmax, sides)
    reading = Reading(trials, montage=montage, picks=picks, find_bads=find_bads)
    recordings = find_recordings(inputs, task=task, session=session)
    design = read_design(
        groups,
        recordings,
        column=group_column,
        covariates=covariates,
        score=score,
        conditions=pair,
        alpha=alpha,
    )
    design.check(alpha)
    request.check_headers(recordings, reading)

    with open_study(
        cache=cache,
        skip_failed=skip_failed,
        n_jobs=n_jobs,
        scheduler=scheduler,
        estimator=estimator,
    ) as study:
        subjects, channels = align_recordings(study, recordings, reading, channel_rule)
        plan = request.plan(study, subjects)
        steps.check_fit(plan.names, plan.times)
        centered = centered and can_center(estimator) and steps.flips_edges
        work = SubjectWork(study, plan.how, centered, n_blocks, alpha, seed)
        work.check_ahead(subjects, design, plan)

        measured = work.measure(subjects, links and steps.has_states)
        labels = [one.name for one in measured]
        subjects = [one for one in subjects if one.name in labels]
        owners = [design.owners[label] for label in labels]
        table = _subject_table(subjects, design)
        design = settle_design(study, design, labels)
        cohort = work.cohort(subjects, measured, owners, tested=steps.has_states)
        comparisons = prepare_comparisons(work, design, subjects, measured)

        runner = GroupRunner(study, seed)
        found = find_cohort_states(runner, cohort, steps)
        described = describe_states(runner, cohort, found, steps, labels)
        linked = find_study_links(runner, measured, found, design, steps)
        contrasts = run_comparisons(runner, comparisons, found, steps)

    settings: dict[str, Any] = {"event": pair if event is None else event}
    settings |= {"tmin": tmin, "tmax": tmax}
    settings |= {"montage": montage, "picks": picks, "find_bads": find_bads}
    settings |= {"channel_rule": channel_rule, **plan.settings, "centered": centered}
    settings |= {"conditions": pair, "covariates": [*design.covariates], "score": score}
    settings |= {"links": links, **asdict(steps)}
    return EventAnalysis(
        subjects=table,
        connectivity=collect(measured, "networks").value,
        links=linked,
        channels=channels,
        warnings=study.warnings,
        failures=study.failures,
        settings=storable(settings | {"n_blocks": n_blocks, "random_state": seed}),
        **described,
        **contrasts,
    )


def _subject_table(subjects: Sequence[Subject], design: Design) -> pd.DataFrame:
    names = [one.name for one in subjects]
    table = pd.DataFrame({"subject": names, "trials": list(map(trial_count, subjects))})
    if design.conditions is not None:
        table["trials_per_condition"] = list(map(equal_count, subjects))
    known = design.to_data_frame().set_index("recording").loc[names]
    for name in [*["group"] * bool(design.groups), *design.variables]:
        table[name] = known[name].to_numpy()
    if design.effects.keys() - {"conditions"}:
        table["trials_in_group_contrast"] = min(map(trial_count, subjects))
    return table
