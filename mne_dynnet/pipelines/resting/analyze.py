"""From resting recordings to evidence, states and group differences, in one call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..._runtime.logging import verbose
from ...design import Design, read_design
from ...estimators import configure_estimator
from ...recordings.survey import Reading
from ...study import Study, open_study
from ..inputs import align_recordings, find_recordings
from ..settings import storable
from .bands import read_bands
from .cohort import Cohort
from .comparisons import classify_groups, compare_families, enclose_groups
from .evidence import above_chance, weigh_evidence
from .graphs import (
    choose_densities,
    find_communities,
    measure_graphs,
    profile_distances,
)
from .hubs import choose_hub_band, study_hubs
from .networks import measure_recordings
from .result import RestingAnalysis
from .settings import Settings
from .states import study_states

if TYPE_CHECKING:
    from distributed import Client
    from sklearn.base import BaseEstimator

    from ..._utils.arguments import RandomState
    from ..._utils.types import FilePath, Inputs, Montage, Picks, Verbose
    from ...connectivity.bands import BandLike
    from ...design.reading import Table

# Twenty cycles of the middle of the delta band, and a few windows of a spectrum.
_MIN_SECONDS = 10.0


@verbose
def analyze_resting(
    inputs: Inputs,
    *,
    groups: Table | None = None,
    group_column: str | None = None,
    covariates: str | Sequence[str] | None = None,
    score: str | None = None,
    task: str | None = None,
    session: str | None = None,
    published: bool = False,
    picks: Picks = None,
    montage: Montage = "auto",
    channel_rule: str = "interpolate",
    find_bads: bool = True,
    find_artifacts: bool = True,
    line_freq: float | str | None = "auto",
    ica: bool = False,
    planar: bool | str = "auto",
    csd: bool = False,
    estimator: str | BaseEstimator = "mi_pac",
    bands: Sequence[str] | Mapping[str, BandLike | Sequence[BandLike]] | None = None,
    duration: float | None = None,
    n_surrogates: int | None = None,
    states: bool | Mapping[str, float | str] = False,
    average: str = "robust",
    density: float | str = "shared",
    test: str = "rank",
    correction: str | None = "by",
    alpha: float = 0.05,
    hub_band: str | Sequence[str] | None = None,
    n_nulls: int = 1000,
    n_attacks: int = 1000,
    positive: str | None = None,
    n_folds: int | None = None,
    n_repeats: int = 10,
    n_permutations: int = 99,
    cache: FilePath | None = None,
    skip_failed: bool = False,
    scheduler: str | Client | None = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> RestingAnalysis:
    """Test resting networks against chance, follow their states and compare groups.

    :doc:`/resting` describes the steps and the outputs.

    Parameters
    ----------
    inputs : Raw | Epochs | path-like | list | dict
        Recordings of 10 s or more: MNE objects, files, a folder or a BIDS root. A
        dict maps each label to a recording or to a list of its runs.
    groups : path-like | DataFrame | dict | list | None
        A table with a group column and a file or subject column, a dict from
        recording to group, or one group for each recording. Subjects that are in
        every group make the tests paired. None describes the recordings as one
        group, and tests nothing.
    group_column : str | None
        The heading of the table's group column, if it is not a usual one.
    covariates, score : list of str, str | None
        Columns of that table: to adjust every test for, and to relate every measure
        to. The table then needs no group column.
    task, session : str | None
        Which files of a BIDS dataset to take.
    published : bool
        Whether to follow Antonakakis (2015) in every step, as :doc:`/published`
        lists. An argument that you change from its default prevails.
    picks : str | array-like | None
        Channels of one type, as in MNE.
    montage : str | path-like | DigMontage | None
        EEG positions. ``"auto"`` takes the recording's own, else goes by name.
    channel_rule : "interpolate" | "common"
        Whether to interpolate bad and missing channels, or to keep only those that
        are good in every recording.
    find_bads : bool
        Whether flat and oversized channels count as bad, beside ``info["bads"]``.
    find_artifacts : bool
        Whether to leave out the spans of continuous data in which much of the array
        is far too large, or flat.
    line_freq : float | "auto" | None
        The mains frequency to notch. ``"auto"`` takes ``info["line_freq"]``, if set.
    ica : bool
        Whether to remove artefact components, as
        :func:`~mne_dynnet.preprocessing.preprocess_resting` does. Continuous data
        only.
    planar : bool | "auto"
        Whether to turn axial MEG sensors into planar gradients. ``"auto"`` does so
        for Magnes, CTF and KIT helmets.
    csd : bool
        Whether to take the current source density of EEG, which reduces leakage.
    estimator : str | estimator
        A name from :func:`~mne_dynnet.estimators.list_estimators`, or an estimator
        object, whose frequencies ``bands`` replaces. One that needs trials gets
        continuous data as epochs of 2 s, and its networks are averaged over time.
    bands : list of str | dict | None
        For coupling, pairs such as ``"theta-gamma1"`` or ``{name: (phase_band,
        amplitude_band)}``; None is the five standard pairs. For a measure within a
        band, names such as ``"alpha"`` or ``{name: (low, high)}``; None is theta,
        alpha and beta. Bands that the data cannot hold are skipped with a note.
    duration : float | None
        Seconds of each recording to use, not counting BAD spans and filter edges.
        Equal durations give equal bias. None is the shortest recording's; one with
        under half the median duration then fails.
    n_surrogates : int | None
        The most surrogates in each recording's test for any coupling. None is 99, or 39
        for estimators that need trials. Bands at chance get no hubs or communities; 0
        skips the test and gives them to all.
    states : bool | dict
        Whether to find recurring states. A dict sets their ``band`` (by default alpha,
        else the first), ``window`` and ``step`` in seconds, and the ``n_states`` and
        ``of`` of :func:`~mne_dynnet.find_recurring_states`.
    average : "robust" | "mean"
        How subjects make a group's network. ``"robust"`` scales them alike, and takes
        the mean of each edge's middle half.
    density : "shared" | "own" | "auto" | float
        The share of edges to keep; see :func:`~mne_dynnet.graph.threshold`.
        ``"shared"`` gives all recordings one density in each band.
    test : "rank" | "cascade"
        The group test; see :func:`~mne_dynnet.stats.compare_groups`.
    correction : "by" | "bh" | "bonferroni" | None
        The correction across the sensors of a map, or the bands of a measure.
    alpha : float
        The level for corrected p-values.
    hub_band : str | list of str | None
        The bands whose small-world nodes and rich club are found and attacked. None
        is the first that is above chance.
    n_nulls : int
        Random networks for each of those two analyses. 0 skips them and the attacks.
    n_attacks : int
        Draws of each attack on a group's mean network; each recording gets a
        twentieth of them. 0 skips the attacks.
    positive : str | None
        The group that sensitivity refers to; see
        :func:`~mne_dynnet.decoding.classify`.
    n_folds : int | None
        Folds of the cross-validation. None is 10, or the size of the smallest group.
    n_repeats : int
        The number of times that the folds are drawn. 0 skips the classification.
    n_permutations : int
        The most label shuffles for the classifiers' p-values.
    cache : path-like | None
        A folder for finished steps, so that a later call resumes.
    skip_failed : bool
        Whether to go on without the recordings that fail. Otherwise
        :class:`~mne_dynnet.pipelines.SubjectsFailed` names them.
    scheduler : str | distributed.Client | None
        A Dask scheduler's address or a client. None runs on this machine.
    random_state : int | numpy.random.Generator | None
        The seed of all random draws. Give one with ``cache``, or a later call must
        repeat every step that draws.
    n_jobs : int | None
        The number of cores; None uses all.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    analysis : RestingAnalysis
        The networks, their evidence, states, measures and tests, with ``report()``
        and ``write(folder)``.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_resting(4, n_sensors=16, random_state=0)
    >>> analysis = dn.analyze_resting(
    ...     cohort.raws,
    ...     line_freq=60,
    ...     groups=cohort.groups,
    ...     bands=["delta-beta"],
    ...     n_nulls=0,
    ...     n_repeats=0,
    ... )
    >>> dict(analysis.networks.sizes)
    {'recording': 8, 'band': 1, 'source': 16, 'target': 16}
    """
    model = configure_estimator(estimator)
    settings = Settings.read(locals(), model)
    named_bands = read_bands(bands, model.get_params())
    settings.check_bands(list(named_bands))
    recordings = find_recordings(inputs, task=task, session=session)
    design = read_design(
        groups,
        recordings,
        column=group_column,
        covariates=covariates,
        score=score,
        alpha=alpha,
    )
    settings.check_design(design)
    with open_study(
        cache=cache,
        skip_failed=skip_failed,
        n_jobs=n_jobs,
        scheduler=scheduler,
        estimator=model,
    ) as study:
        reading = Reading(None, _MIN_SECONDS, montage, picks, find_bads)
        subjects, channels = align_recordings(study, recordings, reading, channel_rule)
        measured = measure_recordings(study, subjects, model, named_bands, settings)
        design = _remaining(study, design, list(measured.values))
        settings.check_design(design)
        power = measured.stack("power", design.labels)
        cohort = Cohort(
            study, design, settings, measured.stack("networks", design.labels)
        )

        evidence, group_evidence = weigh_evidence(cohort, measured)
        coupled = above_chance(group_evidence)
        states_found, state_effects = study_states(cohort, measured.windows)
        densities, curves = choose_densities(cohort)
        nodes, wholes = measure_graphs(cohort, densities)
        distances = profile_distances(cohort, densities)
        communities = find_communities(cohort, densities, coupled)
        hub_band = choose_hub_band(cohort, coupled)
        hubs = study_hubs(cohort, hub_band, densities, coupled)
        tests = compare_families(cohort, power, nodes, wholes, hubs["attack_losses"])
        classifications = classify_groups(cohort, power)
        hulls = enclose_groups(cohort, nodes)
    used = {
        "picks": picks,
        "montage": montage,
        "channel_rule": channel_rule,
        "find_bads": find_bads,
        "estimator": estimator,
        **asdict(settings),
        **measured.plan,
        "densities": densities,
        "hub_band": hub_band,
        "n_folds": settings.count_folds(design),
        "n_subject_attacks": settings.n_subject_attacks,
    }
    return RestingAnalysis(
        recordings=measured.describe(design),
        networks=cohort.networks,
        power=power,
        evidence=evidence,
        group_evidence=group_evidence,
        states=states_found,
        state_effects=state_effects,
        cost_efficiency=curves,
        node_measures=nodes,
        network_measures=wholes,
        distances=distances,
        communities=communities,
        **hubs,
        **tests,
        classifications=classifications,
        hulls=hulls,
        channels=channels,
        warnings=study.warnings,
        failures=study.failures,
        settings=storable(used),
    )


def _remaining(study: Study, design: Design, measured: list[str]) -> Design:
    """Return the design of the recordings that came through, and say who is missing."""
    left = design.restrict(measured)
    for label in measured:
        if label not in left.labels:
            study.fail(
                label, "pairing", "Its subject's recording in another group failed."
            )
    for group in design.names:
        if group not in left.names:
            study.note(f"Every recording of group {group!r} failed.")
    for note in left.notes:
        study.note(note)
    return left
