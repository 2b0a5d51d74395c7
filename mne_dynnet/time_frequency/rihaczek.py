"""The reduced-interference Rihaczek distribution of arrays and Epochs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._kernels.lanes import LANES, count_blocks, empty_lanes
from .._runtime.logging import verbose
from .._utils.arguments import check_count, check_option
from ..limits import check_result_size
from ._rihaczek import Rihaczek
from ._signals import Sink
from ._smoothing import make_smoothing
from ._transform import check_freqs, run_transform, split_evenly, split_freqs
from ._trials import TrialReader, open_trials

if TYPE_CHECKING:
    from mne.time_frequency import AverageTFR, EpochsTFR

    from .._utils.types import Picks

_PIECE_BYTES = 8e6
_CURE = "use fewer frequencies or channels, or a larger decim"


def tfr_array_rihaczek(
    data: ArrayLike,
    sfreq: float,
    freqs: ArrayLike,
    *,
    sigma: float = 150.0,
    kernel: str = "choi_williams",
    decim: int = 1,
    n_jobs: int | None = None,
) -> np.ndarray:
    """Compute the reduced-interference (RID) Rihaczek distribution of an array.

    Parameters
    ----------
    data : array-like, shape (n_epochs, n_channels, n_times)
        Real signals. Each is treated as periodic and is not detrended.
    sfreq : float
        Sampling rate in Hz.
    freqs : array-like
        Frequencies in Hz, up to half of ``sfreq``; they need not lie on the FFT grid.
    sigma : float
        Width of the Choi-Williams kernel. Smaller values smooth more; ``np.inf``
        gives the plain Rihaczek distribution.
    kernel : "choi_williams" | "toolbox"
        The kernel of the papers, or that of their authors' MATLAB routine, which
        ignores ``sigma`` and needs an even number of samples.
    decim : int
        Keep every ``decim``-th time of the result.
    n_jobs : int | None
        Number of threads. None uses every core.

    Returns
    -------
    tfr : ndarray of complex, shape (n_epochs, n_channels, n_freqs, n_times)
        The distribution in the squared unit of the data, accurate to about 1e-6 of
        each signal's peak.

    See Also
    --------
    tfr_rihaczek : The same for Epochs, as MNE's TFR objects.

    Examples
    --------
    >>> import numpy as np
    >>> tone = np.cos(2 * np.pi * 10 * np.arange(128) / 128)
    >>> tfr = tfr_array_rihaczek(tone[None, None], 128, [6, 10, 14])
    >>> np.abs(tfr[0, 0]).mean(axis=1).round()
    array([ 1., 32.,  1.])
    """
    trials = open_trials(data, sfreq=sfreq)
    transform = _make_transform(trials, freqs, sigma, kernel)
    tfr = _allocate(trials, transform, decim, trials.n_trials, complex)
    for chosen, group, piece, _ in _compute(trials, transform, decim, n_jobs):
        tfr[chosen, :, group] = piece
    return tfr


@verbose
def tfr_rihaczek(
    epochs: mne.BaseEpochs,
    freqs: ArrayLike,
    *,
    sigma: float = 150.0,
    kernel: str = "choi_williams",
    output: str = "power",
    average: bool = False,
    return_itc: bool = False,
    picks: Picks = None,
    decim: int = 1,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> EpochsTFR | AverageTFR | tuple[AverageTFR, AverageTFR]:
    """Compute the RID-Rihaczek distribution of Epochs as MNE's TFR objects.

    Parameters
    ----------
    epochs : mne.Epochs
        The trials, loaded or not. They are not detrended.
    freqs, sigma, kernel
        As in :func:`tfr_array_rihaczek`.
    output : "power" | "complex" | "phase"
        The magnitude of the distribution (which is already quadratic in the
        signal), the distribution itself, or its angle in radians.
    average : bool
        Average the power over trials.
    return_itc : bool
        Also return the inter-trial coherence, the length of the mean unit phasor
        over the trials that are not flat. It needs ``average=True``.
    picks : str | array-like | None
        Channels of one type, as in MNE. Bad channels are left out.
    decim, n_jobs
        As in :func:`tfr_array_rihaczek`.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    tfr : mne.time_frequency.EpochsTFR | mne.time_frequency.AverageTFR
        One map per trial, or their average.
    itc : mne.time_frequency.AverageTFR
        Only with ``return_itc=True``.

    Notes
    -----
    Rihaczek phase tends to zero wherever there is power, so its inter-trial
    coherence also rises with bursts that are not locked to the event.

    Examples
    --------
    >>> import mne, numpy as np
    >>> noise = np.random.default_rng(0).normal(size=(20, 3, 128))
    >>> epochs = mne.EpochsArray(noise, mne.create_info(3, 128, "eeg"))
    >>> power, itc = tfr_rihaczek(epochs, [4, 6], average=True, return_itc=True)
    >>> power.data.shape
    (3, 2, 128)
    """
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(
            f"epochs must be Epochs, not {type(epochs).__name__}; use "
            "tfr_array_rihaczek for arrays."
        )
    check_option("output", output, ("power", "complex", "phase"))
    if average and output != "power":
        raise ValueError(f"Only power can be averaged; use average=False for {output}.")
    if return_itc and not average:
        raise ValueError("Inter-trial coherence is an average; set average=True.")
    if not epochs.preload:  # the result lists the events that survive rejection
        epochs = epochs.copy().drop_bad(verbose="error")
    trials = open_trials(epochs, picks)
    if return_itc and trials.n_trials < 2:
        raise ValueError("Inter-trial coherence of one trial is always 1; give more.")
    transform = _make_transform(trials, freqs, sigma, kernel)
    check_count("decim", decim)
    info = mne.pick_info(epochs.info, trials.channels, verbose="error")
    if decim > 1:
        info = mne.Info(info, sfreq=info["sfreq"] / decim)
    axes = {"times": epochs.times[::decim].copy(), "freqs": transform.freqs}
    if average:
        maps = _average(trials, transform, decim, n_jobs)
        power, itc = (
            mne.time_frequency.AverageTFRArray(
                info, data, **axes, nave=trials.n_trials, method=f"rihaczek-{name}"
            )
            for name, data in zip(("power", "itc"), maps, strict=True)
        )
        return (power, itc) if return_itc else power
    convert: Any = {"power": np.abs, "phase": np.angle, "complex": np.asarray}[output]
    kind = complex if output == "complex" else float
    data = _allocate(trials, transform, decim, trials.n_trials, kind)
    for chosen, group, piece, _ in _compute(trials, transform, decim, n_jobs):
        data[chosen, :, group] = convert(piece)
    return mne.time_frequency.EpochsTFRArray(
        info,
        data,
        **axes,
        method=f"rihaczek-{output}",
        events=epochs.events.copy(),
        event_id=dict(epochs.event_id),
        selection=epochs.selection.copy(),
        drop_log=epochs.drop_log,
        metadata=None if epochs.metadata is None else epochs.metadata.copy(),
    )


def _make_transform(
    trials: TrialReader, freqs: Any, sigma: float, kernel: str
) -> Rihaczek:
    smoothing = make_smoothing(kernel, sigma, len(trials.times))
    return Rihaczek(smoothing, trials.sfreq, check_freqs(freqs, trials.sfreq))


def _allocate(
    trials: TrialReader, transform: Rihaczek, decim: int, n_maps: int, kind: type
) -> np.ndarray:
    n_times = count_blocks(len(trials.times), check_count("decim", decim))
    shape = n_maps, len(trials.channels), len(transform.freqs), n_times
    check_result_size(int(np.prod(shape)) * np.dtype(kind).itemsize, _CURE)
    return np.zeros(shape, kind)


def _average(
    trials: TrialReader, transform: Rihaczek, decim: int, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean power and the inter-trial coherence."""
    power, real, imag, count = _allocate(trials, transform, decim, 4, float)
    for _, group, piece, varies in _compute(trials, transform, decim, n_jobs):
        size = np.abs(piece)
        power[:, group] += size.sum(axis=0)
        has_phase = (size > 0) & varies[..., None, None]
        count[:, group] += has_phase.sum(axis=0)
        total = (piece / np.where(has_phase, size, np.inf)).sum(axis=0)
        real[:, group] += total.real
        imag[:, group] += total.imag
    return power / trials.n_trials, np.hypot(real, imag) / np.maximum(count, 1)


def _compute(
    trials: TrialReader, transform: Rihaczek, decim: int, n_jobs: int | None
) -> Iterator[tuple[slice, slice, np.ndarray, np.ndarray]]:
    """Yield trials, frequencies, the distribution there, and which signals vary."""
    trends, varies = trials.fit_trends(None)
    scales = trends[..., 2] ** -2
    times = np.arange(0, len(trials.times), decim, dtype=np.int64)
    n_channels, n_blocks = len(trials.channels), count_blocks(len(times))
    for group in split_freqs(transform):
        runner, n_freqs = transform.prepare(group), group.stop - group.start
        trial_bytes = 8 * LANES * n_blocks * n_freqs * n_channels
        for chosen in split_evenly(trials.n_trials, _PIECE_BYTES / trial_bytes):
            shape = chosen.stop - chosen.start, n_channels
            lanes = empty_lanes(*shape, n_freqs, n_blocks)
            targets = np.arange(shape[0] * shape[1]).reshape(shape) * n_freqs * n_blocks
            sink = Sink(lanes.reshape(-1), times, n_blocks, 1, unit_length=False)
            run_transform(runner, trials, chosen, trends, targets, sink, n_jobs)
            piece = np.empty((*shape, n_freqs, n_blocks, LANES), complex)
            piece.real, piece.imag = lanes[..., 0, :], lanes[..., 1, :]
            piece = piece.reshape(*shape, n_freqs, -1)[..., : len(times)]
            piece *= scales[chosen, :, None, None]
            yield chosen, group, piece, varies[chosen]
