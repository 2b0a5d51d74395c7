"""From recordings to timed network states, in one call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .. import delays, planned
from ..engine import Pipeline
from ..options.events import EventOptions
from ..options.states import NetworkFileOptions
from .result import EventAnalysis
from .run import EventRun
from .steps import (
    communities,
    contrasts,
    key_graphs,
    links,
    network_files,
    networks,
    node,
    recordings,
    scan,
    states,
)

if TYPE_CHECKING:
    from distributed import Client
    from sklearn.base import BaseEstimator

    from ..._utils.arguments import RandomState
    from ..._utils.pairs import PairsLike
    from ..._utils.types import FilePath, Inputs, Montage, Picks, Verbose
    from ...design import Table
    from ...recordings.trials import Event

_ON_NETWORKS = [
    states.STEP,
    links.STEP,
    planned.STEP,
    scan.STEP,
    key_graphs.STEP,
    node.STEP,
    contrasts.STEP,
    communities.STEP,
]
EVENTS = Pipeline(
    [recordings.STEP, networks.STEP, *_ON_NETWORKS, delays.STEP], EventRun.start
)
_NETWORK_FILES = Pipeline([network_files.STEP, *_ON_NETWORKS], EventRun.start)


def analyze_events(
    inputs: Inputs,
    *,
    band: tuple[float, float] | str | None = None,
    estimator: str | BaseEstimator = "rid_plv",
    event: Event | None = None,
    trigger_mask: int | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    margin: float | str = "auto",
    task: str | None = None,
    session: str | None = None,
    montage: Montage = "auto",
    picks: Picks = None,
    channel_rule: str = "interpolate",
    find_bads: bool = True,
    align: bool | str = "auto",
    band_limit: tuple[float | None, float | None] | str | None = "auto",
    line_freq: float | str | None = "auto",
    csd: bool | str = "auto",
    decim: int | str = "auto",
    centered: bool = True,
    states: bool | str | Mapping[str, Any] | Sequence[float] = True,
    links: bool = True,
    pairs: PairsLike | None = None,
    scan: bool = False,
    key_graphs: bool | str | Mapping[str, Any] | None = None,
    top: float | None = None,
    node: str | Mapping[str, Any] | None = None,
    communities: bool | Mapping[str, Any] | None = None,
    published: bool | str = False,
    conditions: Sequence[Event] | None = None,
    groups: Table | None = None,
    group_column: str | None = None,
    covariates: str | Sequence[str] | None = None,
    score: str | None = None,
    power: str = "direct",
    equalize_trials: bool = False,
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
    band : tuple of float | str | None
        The lowest and highest frequency in hertz, or a name such as ``"theta"``
        (4–8 Hz), ``"mu"`` (8–13 Hz), ``"alpha"`` (8–15 Hz) or ``"beta"`` (15–30 Hz).
        None keeps the estimator's frequencies, which are 4 to 8 Hz by default.
    estimator : str | estimator
        A name from :func:`mne_dynnet.estimators.list_estimators`, or an estimator
        with settings of your own.
    event : str | int | list | None
        The annotations, tags, trigger codes or metadata queries to take trials from.
        None takes ``conditions`` if given, else all trials, or the only kind of event.
    trigger_mask : int | None
        The bits of the trigger channel that make up its codes, such as 255 for the
        lowest eight. Other bits, such as those of buttons, are ignored.
    tmin, tmax : float | None
        Seconds from the event; −1 and 1 for continuous data. Epochs are cropped.
    margin : "auto" | float
        Padding that is discarded after the transform, to avoid edge effects.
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
    align : "auto" | bool
        Whether to remove clear delays between EEG channels, as
        :func:`~mne_dynnet.preprocessing.align_channels` does. ``"auto"`` is True,
        unless ``published`` is set.
    band_limit : "auto" | tuple of (float | None) | None
        The edges in hertz of a filter against drift and line noise. ``"auto"`` is 1
        to 40 Hz, or wider if the band needs it.
    line_freq : float | "auto" | None
        The mains frequency to remove from each trial, with its harmonics. ``"auto"``
        takes ``info["line_freq"]``, if it is set and the band comes near it.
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
    pairs : list of tuple | None
        Pairs that were chosen beforehand, such as ``[("FCz", "F5"), (["C3", "CP3"],
        "C4")]``. Each gets an estimate, a confidence interval and a p-value, in the
        table ``planned`` of the links.
    scan : bool
        Whether to also scan for links over time and frequency, which needs neither
        the states nor the band.
    key_graphs : bool | str | dict | None
        A method or a dict of options for :func:`key_graphs`. Its ``correction``
        serves the contrasts per state too, and its ``baseline`` the links. None is
        True, unless ``published`` says otherwise.
    top : float | None
        Mark this fraction of each key graph's strongest edges, and rank hubs by them
        instead of by the significant edges.
    node : str | dict | None
        A channel, or a dict of options for :func:`~mne_dynnet.states.compare_node`.
    communities : bool | dict | None
        Whether to find each state's communities, or a dict of options for
        :func:`~mne_dynnet.communities.state_communities`. None is False, unless
        ``published`` says otherwise.
    published : bool | str
        Run a paper's whole analysis: ``"distance"``, ``"subspace"``, ``"tensor"`` or
        ``"grafica"``. True takes the paper of the ``states`` method, else the first.
        Any argument that you give prevails; :doc:`/published` lists the settings.
    conditions : pair | None
        Two conditions to compare within subjects. Each is anything that ``event``
        takes.
    groups : path-like | DataFrame | dict | list | None
        The subjects' table, or each recording's group. Groups and sessions are
        compared; see :doc:`/designs`.
    group_column : str | None
        The heading of the table's group column, if it is not a usual one.
    covariates : list of str | None
        Headings of the table's columns to adjust for, such as ``["age", "sex"]``.
    score : str | None
        The heading of a column of numbers to relate the networks to.
    power : "direct" | "baseline"
        Whether to compare the power of conditions and groups directly, or to compare
        their changes from the baseline.
    equalize_trials : bool
        Whether to compare networks that were computed from random subsets of equally
        many trials. The results then depend on the seed. False uses all trials.
    alpha : float
        The level of every test.
    n_permutations : int | None
        The number of permutations in every test; None is 999.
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
    return EVENTS.run(EventOptions.read(locals()))


def analyze_network_files(**arguments: Any) -> EventAnalysis:
    """Take networks that were computed elsewhere through the steps on networks."""
    return _NETWORK_FILES.run(NetworkFileOptions.read(arguments))
