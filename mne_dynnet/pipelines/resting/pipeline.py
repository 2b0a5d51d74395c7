"""From resting recordings to evidence, states and group differences, in one call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from .. import delays, planned
from ..engine import Pipeline
from ..options.resting import RestingOptions
from .result import RestingAnalysis
from .run import RestingRun
from .steps import (
    attacks,
    classification,
    communities,
    comparisons,
    conditions,
    contrasts,
    descriptions,
    evidence,
    graph_measures,
    hubs,
    links,
    networks,
    power,
    recordings,
    scaled_measures,
    states,
    thresholds,
)

if TYPE_CHECKING:
    from distributed import Client
    from sklearn.base import BaseEstimator

    from ..._utils.arguments import RandomState
    from ..._utils.pairs import PairsLike
    from ..._utils.types import FilePath, Inputs, Montage, Picks, Verbose
    from ...connectivity.bands import BandLike
    from ...design.reading import Table
    from ...recordings.trials import Event

RESTING = Pipeline(
    [
        recordings.STEP,
        conditions.STEP,
        networks.STEP,
        links.STEP,
        planned.STEP,
        evidence.STEP,
        thresholds.STEP,
        contrasts.STEP,
        states.STEP,
        power.STEP,
        graph_measures.STEP,
        scaled_measures.STEP,
        classification.STEP,
        communities.STEP,
        hubs.STEP,
        attacks.STEP,
        comparisons.STEP,
        descriptions.STEP,
        delays.STEP,
    ],
    RestingRun.start,
)


def analyze_resting(
    inputs: Inputs,
    *,
    conditions: Sequence[Event] | None = None,
    groups: Table | None = None,
    group_column: str | None = None,
    covariates: str | Sequence[str] | None = None,
    score: str | None = None,
    pairs: PairsLike | None = None,
    task: str | None = None,
    session: str | None = None,
    published: bool = False,
    picks: Picks = None,
    montage: Montage = "auto",
    channel_rule: str = "interpolate",
    find_bads: bool = True,
    align: bool | str = "auto",
    find_artifacts: bool | None = None,
    line_freq: float | str | None = "auto",
    ica: bool | None = None,
    planar: bool | str = "auto",
    csd: bool = False,
    estimator: str | BaseEstimator = "mi_pac",
    bands: Sequence[str] | Mapping[str, BandLike | Sequence[BandLike]] | None = None,
    duration: float | None = None,
    n_surrogates: int | None = None,
    links: bool = True,
    states: bool | Mapping[str, float | str] = False,
    average: str | None = None,
    density: float | str | None = None,
    test: str | None = None,
    correction: str | None = "auto",
    alpha: float | None = None,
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
    conditions : list of str | None
        Two or more conditions to compare within each recording, such as eyes open and
        closed, or sleep stages. They name annotations with a duration, or the events
        of Epochs; a list of names makes one condition. Other time is left out. None
        pools all the data of a recording.
    groups : path-like | DataFrame | dict | list | None
        A table with a group column and a file or subject column, a dict from
        recording to group, or one group for each recording. Subjects that are in
        every group make the tests paired. None describes the recordings as one
        group.
    group_column : str | None
        The heading of the table's group column, if it is not a usual one.
    covariates, score : list of str, str | None
        Columns of that table: to adjust every test for, and to relate every measure
        to. The table then needs no group column.
    pairs : list of tuple | None
        Pairs that were chosen beforehand, such as ``[("FCz", "F5"), (["C3", "CP3"],
        "C4")]``. Each gets an estimate, a confidence interval and a p-value, in the
        table ``planned`` of the links.
    task, session : str | None
        Which files of a BIDS dataset to take.
    published : bool
        Whether to follow Antonakakis (2015) in every step, as :doc:`/published`
        lists. It sets those of ``align``, ``find_artifacts``, ``ica``, ``average``,
        ``density``, ``test``, ``correction`` and ``alpha`` that you leave unset.
    picks : str | array-like | None
        Channels of one type, as in MNE.
    montage : str | path-like | DigMontage | None
        EEG positions. ``"auto"`` takes the recording's own, else goes by name.
    channel_rule : "interpolate" | "common"
        Whether to interpolate bad and missing channels, or to keep only those that
        are good in every recording.
    find_bads : bool
        Whether flat and oversized channels count as bad, beside ``info["bads"]``.
    align : "auto" | bool
        Whether to remove clear delays between EEG channels, as
        :func:`~mne_dynnet.preprocessing.align_channels` does. ``"auto"`` is True,
        unless ``published`` is set.
    find_artifacts : bool | None
        Whether to leave out the spans of continuous data in which much of the array
        is far too large, or flat. None is True.
    line_freq : float | "auto" | None
        The mains frequency to notch. ``"auto"`` takes ``info["line_freq"]``, if set.
    ica : bool | None
        Whether to remove artefact components, as
        :func:`~mne_dynnet.preprocessing.preprocess_resting` does. Continuous data
        only. None is False.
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
        alpha and beta. Bands that the data cannot hold are skipped with a note. The
        names are delta (0.5–4 Hz), theta (4–8), alpha (8–15), mu (8–13), beta (15–30),
        gamma1 (30–45) and gamma2 (45–80).
    duration : float | None
        Seconds of each recording, or of each of its conditions, to use for the
        networks, not counting BAD spans and filter edges. Equal durations give equal
        bias. None is the shortest one's; a recording with under half the median
        duration then fails.
    n_surrogates : int | None
        The most surrogates in each recording's test for any coupling. None is 99, or 39
        for estimators that need trials. Bands at chance get no hubs or communities; 0
        skips the test and gives them to all.
    links : bool
        Whether to find the sites that are coupled in each band, and those that differ
        between conditions, sessions or groups. Pairs of ``bands`` are taken apart for
        this; the default pairs give way to theta, alpha and beta.
    states : bool | dict
        Whether to find recurring states. A dict sets their ``band`` (by default alpha,
        else the first), ``window`` and ``step`` in seconds, and the ``n_states`` and
        ``of`` of :func:`~mne_dynnet.find_recurring_states`.
    average : "robust" | "mean" | None
        How subjects make a group's network. ``"robust"`` scales them alike, and takes
        the mean of each edge's middle half. None is ``"robust"``.
    density : "shared" | "own" | "auto" | float | None
        The share of edges to keep; see :func:`~mne_dynnet.graph.threshold`.
        ``"shared"`` gives all recordings one density in each band, and is what None
        means.
    test : "rank" | "cascade" | None
        The group test; see :func:`~mne_dynnet.stats.compare_groups`. None is
        ``"rank"``.
    correction : "auto" | "by" | "bh" | "bonferroni" | None
        The correction across the sensors of a map, or the bands of a measure.
        ``"auto"`` is ``"by"`` (Benjamini–Yekutieli), and None does not correct.
    alpha : float | None
        The level for corrected p-values; None is 0.05.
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
        The maximum number of permutations for the classifiers' p-values.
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
    return RESTING.run(RestingOptions.read(locals()))
