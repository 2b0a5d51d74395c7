"""Phase locking between channels, at every time and frequency."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from mne.time_frequency import BaseTFR, EpochsTFR
from numpy.typing import ArrayLike

from .._runtime.logging import logger, verbose
from .._runtime.threads import count_threads
from .._utils.arguments import check_option
from .._utils.errors import NotApplicableError
from ..limits import check_result_size
from ..networks.containers import Container, make_container
from ..sensors import SensorLayout, sensor_layout
from ..time_frequency._transform import claim_pages
from ..time_frequency._trials import TrialReader
from ..time_frequency.mains_noise import warn_of_mains
from ..time_frequency.passband import warn_beyond_filter
from ._locking.axes import read_bands, read_indices, read_samples
from ._locking.cautions import caution_band_edges, caution_rihaczek, report_flat_trials
from ._locking.engine import Request, estimate_locking
from ._locking.inputs import choose_transform, open_input, read_freqs
from ._locking.measures import METHODS
from ._locking.phases import Phases, given_phases, transform_phases
from ._locking.windows import stretch_onsets

if TYPE_CHECKING:
    from .._utils.types import Picks, Signals, Verbose


@verbose
def phase_connectivity(
    epochs: Signals | EpochsTFR | ArrayLike | Iterable[ArrayLike | mne.SourceEstimate],
    freqs: ArrayLike | None = None,
    *,
    method: str | Sequence[str] = "plv",
    mode: str = "rid_rihaczek",
    sigma: float = 150.0,
    kernel: str = "choi_williams",
    n_cycles: ArrayLike | None = None,
    detrend: int | None = 1,
    over: str = "epochs",
    window: float | None = None,
    step: float | None = None,
    picks: Picks = None,
    indices: tuple[ArrayLike, ArrayLike] | None = None,
    fmin: ArrayLike | None = None,
    fmax: ArrayLike | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    decim: int = 1,
    faverage: bool = False,
    sfreq: float | None = None,
    tstart: float | None = None,
    names: Sequence[str] | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Container | list[Container]:
    """Compute the phase locking of all pairs of channels over time and frequency.

    Parameters
    ----------
    epochs : mne.Epochs | mne.io.Raw | mne.time_frequency.EpochsTFR | array-like | list
        The trials, or a Raw with ``over="times"``; neither need be loaded. A complex
        EpochsTFR brings its own phases, in place of ``mode`` and ``detrend``. Source
        estimates come as a list, with signed values. An array, or a list or generator
        of arrays such as label time courses, is trial × channel × time and needs
        ``sfreq`` and ``tstart``.
    freqs : array-like | None
        Frequencies in Hz, from one cycle per epoch to below half the sampling rate.
        None takes those of an EpochsTFR.
    method : "plv" | "plv_centered" | "ppc" | "ciplv" | list
        The phase-locking value; the same without each channel's mean phasor, which
        leaves what the evoked response does not explain, leakage included; the
        pairwise phase consistency, which has no bias from the number of trials; or
        the corrected imaginary PLV, which ignores zero lags. A list gives a list of
        results from one pass.
    mode : "rid_rihaczek" | "cwt_morlet"
        Take phases from the reduced-interference Rihaczek distribution or from
        Morlet wavelets.
    sigma : float
        Width of the Choi-Williams kernel. Smaller values smooth more.
    kernel : "choi_williams" | "toolbox"
        The Rihaczek kernel of the papers, or that of their authors' MATLAB routine,
        which ignores ``sigma`` and needs an even number of samples.
    n_cycles : float | array-like | None
        Cycles of the Morlet wavelets, one number or one per frequency. None is half
        the frequency, and at least 3.
    detrend : 1 | 0 | None
        Remove each trial's straight line, its mean, or nothing. Drift causes false
        locking at the ends of the epoch.
    over : "epochs" | "times"
        Measure locking across trials at each time, or across the samples of each
        epoch and then average the epochs, as suits resting data.
    window : float | None
        Seconds in each window of a Raw, which is treated as an epoch and gives one
        time, its middle. Windows that reach a cut or a BAD span are left out. None
        averages windows of 2 s into one time.
    step : float | None
        Seconds from one window to the next. None is half a window.
    picks : str | array-like | None
        Channels of one type, as in MNE. None takes the data channels. Bad channels
        are always left out.
    indices : tuple of array-like | None
        Seeds and their targets, as channel names or as positions in the input's
        channels. None takes all pairs.
    fmin, fmax : float | array-like | None
        Edges of one band or several, in Hz. Only ``freqs`` within a band are used.
    tmin, tmax : float | None
        Times to keep, in seconds. The transform sees the whole epoch, unless that
        exceeds ``limits.MAX_EPOCH_SAMPLES``.
    decim : int
        Keep every ``decim``-th time.
    faverage : bool
        Average the values over each band's frequencies.
    sfreq : float | None
        Sampling rate of an array, in Hz.
    tstart : float | None
        Time of an array's first sample in seconds, such as ``stcs[0].tmin``. None is 0.
    names : list of str | None
        Channel names of an array or of source estimates. None numbers them.
    n_jobs : int | None
        Number of threads. None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    con : mne_connectivity.SpectroTemporalConnectivity | list
        ``con.get_data("dense")`` is channel × channel × frequency × time in float32,
        symmetric with a zero diagonal. ``over="times"`` gives one time, or one per
        window. With ``indices``, ``con.get_data()`` is pair × frequency × time and
        ``con.indices`` refers to ``con.names``.

        ``con.attrs`` holds the settings, the sensor positions, ``flat_trials`` (as
        JSON) and ``mean_phase_share``, the share of strong edges whose PLV is mostly
        the product of the two channels' mean phasors. Over epochs, ``end_zones`` (as
        JSON) gives the uncropped epoch's first and last time, and the seconds for
        which its ends affect the values.

    See Also
    --------
    mne_dynnet.find_states : Cut the result into network states.
    mne_dynnet.estimators.PhaseLocking : The same as a scikit-learn transformer.

    Notes
    -----
    Rihaczek phase is not wavelet phase: it tends to zero wherever there is power, so
    ``"plv"`` and ``"ppc"`` also rise when two channels merely burst together. A
    warning says when this dominates, unless ``"plv_centered"`` is computed too.

    A flat trial has no phase and is left out of that channel's pairs, with a warning.

    Examples
    --------
    >>> import mne, numpy as np
    >>> import mne_dynnet as dn
    >>> noise = np.random.default_rng(0).normal(size=(40, 5, 128))
    >>> epochs = mne.EpochsArray(noise, mne.create_info(5, 128, "eeg"))
    >>> con = dn.phase_connectivity(epochs, range(4, 9), faverage=True)
    >>> con.get_data("dense").shape
    (5, 5, 1, 128)
    >>> raw = mne.io.RawArray(np.hstack(noise), epochs.info)
    >>> options = {"mode": "cwt_morlet", "over": "times", "window": 10, "step": 10}
    >>> dn.phase_connectivity(raw, [10], **options).times
    [5.0, 15.0, 25.0, 35.0]
    """
    methods = _read_methods(method)
    check_option("mode", mode, ("rid_rihaczek", "cwt_morlet"))
    check_option("over", over, ("epochs", "times"))
    check_option("detrend", detrend, (1, 0, None))
    count_threads(n_jobs)
    is_tuple, is_tfr = isinstance(freqs, tuple), isinstance(epochs, BaseTFR)
    freqs = read_freqs(freqs, epochs)
    used, weights = read_bands(freqs, fmin, fmax, faverage)
    trials = open_input(
        epochs,
        picks,
        (sfreq, names, tstart),
        over,
        window,
        step,
        tmin,
        tmax,
        freqs[used].min(),
    )
    if is_tuple and faverage and len(weights) == 1:
        caution_band_edges(freqs)
    within = (tmin, tmax) if trials.onsets is None else (None, None)
    samples = read_samples(*within, decim, trials)
    _check_counts(trials, samples, over)
    listed = None if indices is None else read_indices(indices, trials)

    settings: dict[str, Any] = {}
    if is_tfr:
        mode, detrend = str(epochs.method), None  # type: ignore[union-attr]
    else:
        transform, settings, reach = choose_transform(
            trials, freqs, used, mode, kernel, sigma, n_cycles
        )
        if trials.info is not None:
            bands = [(freqs[used].min(), freqs[used].max())]
            warn_beyond_filter(trials.info, bands)
            warn_of_mains(epochs, bands)
        if over == "epochs":
            settings["end_zones"] = [trials.times[0], trials.times[-1], reach]
    if window is not None:
        settings |= {"window": window, "step": step or window / 2}
        settings["stretch_onsets"] = stretch_onsets(epochs)

    times = _output_times(trials, samples, over, window)
    n_rows = len(trials.channels) ** 2 if listed is None else listed.shape[1]
    shape = n_rows, len(weights), len(times)
    check_result_size(
        4 * len(methods) * int(np.prod(shape)),
        f"use faverage=True, a larger {'step' if window else 'decim'}, or fewer "
        "channels with picks",
    )
    paired, first, second, rows = _choose_pairs(trials, listed)
    phases: Phases = (
        given_phases(paired, epochs.freqs, freqs[used])  # type: ignore[union-attr]
        if is_tfr
        else transform_phases(paired, transform, detrend)
    )
    n_needed = 2 if over == "epochs" else 1
    flat = report_flat_trials(phases.usable, paired.names, n_needed, trials.unit)

    outputs = [claim_pages(np.zeros(shape, np.float32), n_jobs) for _ in methods]
    pooled = over == "times" and window is None
    request = Request(methods, over, weights, samples, first, second, rows, pooled)
    share = estimate_locking(phases, request, outputs, n_jobs)
    if "rihaczek" in mode:
        caution_rihaczek(methods, settings.get("sigma"), share)

    layout = _find_layout(trials)
    results = [
        make_container(
            out if listed is not None else _mirror(out, len(trials.channels)),
            names=trials.names,
            freqs=[phases.freqs[band > 0].mean() for band in weights],
            times=times,
            method=name,
            layout=layout,
            indices=None if listed is None else (listed[0], listed[1]),
            spec_method=mode,
            n_epochs_used=trials.n_trials,
            **settings,
            detrend=detrend,
            over=over,
            sfreq=trials.sfreq,
            band_freqs=[phases.freqs[band > 0] for band in weights],
            flat_trials=flat,
            mean_phase_share=share,
        )
        for name, out in zip(methods, outputs, strict=True)
    ]
    return results[0] if isinstance(method, str) else results


def _read_methods(method: Any) -> list[str]:
    methods = list(method) if isinstance(method, list | tuple) and method else [method]
    for name in methods:
        check_option("method", name, METHODS)
    return methods


def _check_counts(trials: TrialReader, samples: np.ndarray, over: str) -> None:
    if len(trials.channels) < 2:
        raise ValueError("Locking needs at least two good channels; widen picks.")
    if over == "epochs" and trials.n_trials < 2:
        raise NotApplicableError(
            "Locking across trials needs at least two trials, as one always gives 1; "
            'add epochs, or use over="times" for locking within an epoch.'
        )
    if over == "times" and len(samples) < 2:
        raise NotApplicableError(
            "Locking over time needs at least two samples; widen tmin and tmax or "
            "lower decim."
        )


def _output_times(
    trials: TrialReader, samples: np.ndarray, over: str, window: float | None
) -> np.ndarray:
    if trials.onsets is None:
        times = trials.times[samples]
    else:
        times = trials.onsets + len(trials.times) / trials.sfreq / 2
    return times if over == "epochs" or window else times.mean(keepdims=True)


def _choose_pairs(
    trials: TrialReader, listed: np.ndarray | None
) -> tuple[TrialReader, np.ndarray, np.ndarray, np.ndarray]:
    """Return the channels in a pair, each pair's two ends, and its output row."""
    if listed is None:
        first, second = np.triu_indices(len(trials.channels), 1)
        return trials, first, second, first * len(trials.channels) + second
    rows = np.flatnonzero(listed[0] != listed[1])
    if not len(rows):
        raise ValueError("indices pairs each channel with itself; list other targets.")
    nodes, ends = np.unique(listed[:, rows], return_inverse=True)
    first, second = np.sort(ends.reshape(2, -1), axis=0)
    return replace(trials, channels=trials.channels[nodes]), first, second, rows


def _mirror(values: np.ndarray, n_nodes: int) -> np.ndarray:
    matrices = values.reshape(n_nodes, n_nodes, -1)
    for node in range(1, n_nodes):
        matrices[node, :node] = matrices[:node, node]
    return values


def _find_layout(trials: TrialReader) -> SensorLayout | None:
    if (info := trials.info) is None:
        return None
    # Picking copies, which takes as long as a small estimate.
    if not np.array_equal(trials.channels, np.arange(info["nchan"])):
        info = mne.pick_info(info, trials.channels, verbose="error")
    if (layout := sensor_layout(info)) is None:
        logger.info(
            "The channels have no positions, so plots will put them on a circle; "
            "dn.sensors.with_montage(epochs) adds standard ones."
        )
    return layout
