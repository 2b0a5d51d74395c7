"""Phase-amplitude coupling between all pairs of channels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from .._runtime.logging import verbose
from .._utils.arguments import RandomState, check_positive
from ._coupling.containers import wrap_estimates
from ._coupling.engine import check_bands, estimate_coupling
from ._coupling.sampling import usable_seconds
from ._coupling.segments import check_instance, open_recording, outline_recording
from ._coupling.series import Pair
from ._coupling.settings import CouplingOptions
from .bands import (
    Band,
    BandLike,
    describe,
    read_band,
    read_bands,
    read_pair_name,
    standard_band_pairs,
)

if TYPE_CHECKING:
    from .._utils.types import Picks, Signals, Verbose
    from ..networks.containers import Container

NamedPairs = Mapping[str, tuple[BandLike, BandLike]] | Sequence[str] | None


@verbose
def pac_connectivity(
    inst: Signals,
    phase_band: BandLike,
    amplitude_bands: BandLike | Sequence[BandLike],
    *,
    method: str = "mi",
    n_bins: int = 8,
    over: str = "times",
    window: float | None = None,
    step: float | None = None,
    decim: int | str = "auto",
    n_surrogates: int = 0,
    random_state: RandomState = None,
    picks: Picks = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Container:
    """Couple each channel's slow phase to each channel's fast amplitude.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording. Bad channels and spans annotated as BAD are left out, and
        each epoch or unbroken stretch is filtered on its own. Three cycles of the
        phase band's lower edge are then dropped at both of its ends.
    phase_band : tuple of float | str
        The slow band as (low, high) in Hz, or one of ``"delta"`` (0.5–4),
        ``"theta"`` (4–8), ``"alpha"`` (8–15), ``"mu"`` (8–13), ``"beta"`` (15–30),
        ``"gamma1"`` (30–45) and ``"gamma2"`` (45–80).
    amplitude_bands : tuple of float | str | list
        One fast band or several, each at least twice as wide as the frequency of
        the slow rhythm.
    method : "mi" | "tort" | "mvl"
        Mutual information in bits between the slow phase and the slow phase of the
        fast envelope; Tort's modulation index; or the mean vector length, divided
        by the mean amplitude.
    n_bins : int
        Phase bins, for ``"mi"`` and ``"tort"``.
    over : "times" | "epochs"
        What a window of Epochs pools. ``"times"`` estimates within each trial and
        averages the estimates. ``"epochs"`` pools the samples of all trials, which
        allows much shorter windows.
    window : float | None
        Length of the sliding windows in seconds. Windows that reach into a gap or a
        dropped edge are left out. None pools all samples into one time.
    step : float | None
        Seconds from one window to the next. None is half a window.
    decim : int | "auto"
        Use every ``decim``-th sample of the filtered signals. ``"auto"`` keeps about
        one sample per bin in a cycle of the phase band's upper edge.
    n_surrogates : int
        Number of surrogates for bias correction and p-values. They shuffle the
        trials of the phase or, for Raw and under five epochs, shift it in time.
    random_state : int | numpy.random.Generator | None
        Seed of the surrogates.
    picks : str | array-like | None
        Channels of one type, as in MNE. None takes the data channels.
    n_jobs : int | None
        Number of threads. None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    con : mne_connectivity.SpectroTemporalConnectivity
        ``con.get_data("dense")`` is phase channel × amplitude channel × amplitude
        band × time, with coupling within a channel on the diagonal. ``freqs`` and
        ``times`` are the middles of the bands (Hz) and of the windows (s).
        ``attrs["duration"]`` gives the seconds of data behind each estimate.

        With surrogates, their mean is subtracted, so values can be negative.
        ``attrs["bias"]`` holds that mean and ``attrs["p_values"]`` the one-sided,
        uncorrected p-values, both in the dense shape.

    See Also
    --------
    mne_dynnet.connectivity.pac_networks : Several band pairs at once.
    mne_dynnet.connectivity.comodulogram : One channel pair over a grid of bands.

    Notes
    -----
    Coupling is directed, from phase to amplitude, but implies no causation. Its bias
    falls with the amount of data: compare recordings of equal duration, or use
    surrogates.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_resting(1, n_sensors=20, random_state=0)
    >>> con = dn.pac_connectivity(cohort.raws[0], (0.5, 4), [(15, 30), (30, 45)])
    >>> con.get_data("dense").shape
    (20, 20, 2, 1)
    """
    settings = CouplingOptions(method, n_bins, over, window, step, decim, n_surrogates)
    slow = read_band("phase_band", phase_band)
    fasts = read_bands("amplitude_bands", amplitude_bands)
    return _compute(inst, [(slow, fasts)], settings, random_state, picks, n_jobs)[0]


@verbose
def pac_networks(
    inst: Signals,
    pairs: NamedPairs = None,
    *,
    method: str = "mi",
    n_bins: int = 8,
    over: str = "times",
    window: float | None = None,
    step: float | None = None,
    duration: float | Mapping[str, float] | None = None,
    decim: int | str = "auto",
    n_surrogates: int = 0,
    random_state: RandomState = None,
    picks: Picks = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> dict[str, Container]:
    """Compute the coupling networks of several band pairs, filtering each band once.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording.
    pairs : dict | list of str | None
        ``{name: (phase_band, amplitude_band)}``, or names such as ``"theta-gamma1"``.
        None takes the five standard pairs, which need a sampling rate above 160 Hz;
        :func:`standard_band_pairs` lists those that fit a lower one.
    method, n_bins, over, window, step
        As in :func:`~mne_dynnet.pac_connectivity`.
    duration : float | dict | None
        Use only the first so many seconds that are left after trimming, for all pairs
        or by name. This gives recordings of different lengths the same bias; see
        :func:`usable_durations`. It excludes ``window``.
    decim, n_surrogates, random_state, picks, n_jobs, verbose
        As in :func:`~mne_dynnet.pac_connectivity`.

    Returns
    -------
    networks : dict of mne_connectivity.SpectroTemporalConnectivity
        For each name, what :func:`~mne_dynnet.pac_connectivity` gives for that pair.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_resting(1, n_sensors=20, random_state=0)
    >>> list(dn.connectivity.pac_networks(cohort.raws[0]))
    ['delta-beta', 'delta-gamma1', 'theta-beta', 'theta-gamma1', 'beta-gamma2']
    """
    settings = CouplingOptions(method, n_bins, over, window, step, decim, n_surrogates)
    named = read_pairs(pairs)
    requests = [(slow, [fast]) for slow, fast in named.values()]
    if duration is not None and window is not None:
        raise ValueError("Windows are of equal length already; leave out duration.")
    durations = _read_durations(duration, named)
    networks = _compute(
        inst, requests, settings, random_state, picks, n_jobs, durations
    )
    return dict(zip(named, networks, strict=True))


def usable_durations(
    inst: Signals,
    pairs: NamedPairs = None,
    *,
    n_bins: int = 8,
    decim: int | str = "auto",
) -> dict[str, float]:
    """Return the seconds of data that each band pair's coupling would rest on.

    Nothing is filtered, and a Raw need not be loaded. The smallest values of a
    cohort are the ``duration`` to give :func:`pac_networks`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording.
    pairs, n_bins, decim
        As in :func:`pac_networks`.

    Returns
    -------
    durations : dict of float
        For each name, the seconds outside BAD annotations and the filter's edges.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> raw = dn.simulation.simulate_resting(1, n_sensors=20, random_state=0).raws[0]
    >>> dn.connectivity.usable_durations(raw, ["delta-beta", "theta-beta"])
    {'delta-beta': 48.0, 'theta-beta': 58.5}
    """
    settings = CouplingOptions("mi", n_bins, "times", None, None, decim, 0)
    check_instance(inst)
    recording = outline_recording(inst)
    return {
        name: usable_seconds(recording, slow, settings)
        for name, (slow, _) in read_pairs(pairs).items()
    }


def _read_durations(
    duration: float | Mapping[str, float] | None, named: dict[str, tuple[Band, Band]]
) -> dict[Band, float]:
    """Return the duration of each phase band, whose pairs share their samples."""
    if duration is None:
        return {}
    durations: dict[Band, float] = {}
    for name, (slow, _) in named.items():
        given = duration.get(name) if isinstance(duration, Mapping) else duration
        seconds = check_positive(f"The duration of {name!r}", given)
        if durations.setdefault(slow, seconds) != seconds:
            raise ValueError(
                f"Pairs with the phase band {describe(slow)} share their samples; give "
                "them one duration."
            )
    return durations


def read_pairs(pairs: NamedPairs) -> dict[str, tuple[Band, Band]]:
    """Turn the ``pairs`` argument into named (phase band, amplitude band) in Hz."""
    if pairs is None:
        return standard_band_pairs()
    if not pairs:
        raise ValueError("pairs is empty; name at least one, such as 'delta-beta'.")
    if not isinstance(pairs, Mapping):
        names = [pairs] if isinstance(pairs, str) else pairs
        return {str(name): read_pair_name(name) for name in names}
    named = {}
    for name, pair in pairs.items():
        bands = read_bands(f"Each band of pair {name!r}", pair)
        if len(bands) != 2:
            raise ValueError(
                "Phase-amplitude coupling takes pairs of a slow and a fast band, such "
                f"as 'theta-gamma1', got {pair!r}; for a single band, choose an "
                "estimator such as ciplv."
            )
        named[name] = bands[0], bands[1]
    return named


def _compute(
    inst: Signals,
    requests: list[tuple[Band, list[Band]]],
    settings: CouplingOptions,
    random_state: RandomState,
    picks: Picks,
    n_jobs: int | None,
    durations: dict[Band, float] | None = None,
) -> list[Container]:
    """Return one container for each phase band and its amplitude bands."""
    check_instance(inst)
    pairs: list[Pair] = [(slow, fast) for slow, fasts in requests for fast in fasts]
    check_bands(pairs, inst)
    recording = open_recording(inst, picks, settings)
    estimates = iter(
        estimate_coupling(recording, pairs, settings, random_state, n_jobs, durations)
    )
    return [
        wrap_estimates(
            [next(estimates) for _ in fasts],
            fasts,
            recording,
            settings,
            phase_band=slow,
            amplitude_bands=fasts,
            directed=True,
        )
        for slow, fasts in requests
    ]
