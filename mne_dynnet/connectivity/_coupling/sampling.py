"""Which samples of a recording enter which estimate, for one phase band."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._runtime.logging import logger, warn
from ..._utils.errors import NotApplicableError
from ..bands import BANDS, Band, centre, describe, describe_named
from .filters import decimation_for
from .segments import SegmentedData
from .settings import CouplingOptions

_EDGE_CYCLES = 3
# A cycle visits each phase bin once, so this is the expected visits to a joint bin.
_CYCLES_PER_BIN = 5
_CYCLES_WITHOUT_JOINT_BINS = 10


@dataclass(frozen=True)
class Sampling:
    """The decimated samples kept for a phase band, and their use.

    Kept samples are laid end to end, span after span and trial after trial.
    ``cells`` (time × repeat × sample) indexes that series: each row of samples
    gives one estimate, and the repeats of a time are averaged.
    """

    decim: int
    kept: dict[tuple[int, int], slice]
    cells: NDArray[np.intp]
    times: NDArray[np.float64]
    n_samples: int


def plan_sampling(
    recording: SegmentedData,
    band: Band,
    settings: CouplingOptions,
    duration: float | None,
) -> Sampling:
    """Trim the filter's edges, decimate, and cut windows or crop to a duration."""
    sfreq = recording.sfreq
    decim = _choose_decim(band, sfreq, settings)
    spans, trim = _choose_trim(recording, band)
    kept = _keep_samples(spans, trim, decim)
    positions = [
        span[0] + decim * np.arange(part.start, part.stop)
        for span, part in kept.items()
    ]
    per_trial = sum(map(len, positions))
    if settings.window is None:
        windows = np.arange(per_trial)[np.newaxis]
        middles = np.array([(spans[0][0] + spans[-1][1] - 1) / 2 / sfreq])
    else:
        windows, middles = _cut_windows(spans, positions, trim, decim, sfreq, settings)
    cells = windows[:, np.newaxis] + per_trial * np.arange(recording.n_trials)[:, None]
    if settings.window is None or settings.over == "epochs":
        cells = cells.reshape(len(windows), 1, -1)
    if duration is not None:
        cells = _crop(cells, duration, sfreq / decim, band)
    _check_cycles(cells.shape[-1] * decim / sfreq, band, settings)
    times = recording.inst.times[0] + middles
    return Sampling(decim, kept, cells, times, per_trial * recording.n_trials)


def usable_seconds(
    recording: SegmentedData, band: Band, settings: CouplingOptions
) -> float:
    """Return the duration of all the samples that are left after trimming."""
    decim = _choose_decim(band, recording.sfreq, settings)
    kept = _keep_samples(*_choose_trim(recording, band), decim)
    per_trial = sum(part.stop - part.start for part in kept.values())
    return per_trial * recording.n_trials * decim / recording.sfreq


def _keep_samples(
    spans: list[tuple[int, int]], trim: int, decim: int
) -> dict[tuple[int, int], slice]:
    return {
        (start, stop): slice(-(-trim // decim), -(-(stop - start - trim) // decim))
        for start, stop in spans
    }


def _crop(
    cells: NDArray[np.intp], duration: float, rate: float, band: Band
) -> NDArray[np.intp]:
    count = math.floor(duration * rate + 1e-6)
    if count > cells.shape[-1]:
        raise NotApplicableError(
            f"duration is {duration:g} s, but only {cells.shape[-1] / rate:g} s are "
            f"left for {describe(band)} after trimming the filter's edges; lower it."
        )
    return cells[..., :count]


def _choose_decim(band: Band, sfreq: float, settings: CouplingOptions) -> int:
    if isinstance(settings.decim, str):
        # Fewer samples a cycle than bins would raise the bias.
        return decimation_for(7 / 8 * max(8, settings.n_bins) * band[1], sfreq)
    largest = max(1, int(sfreq / (4 * band[1])))
    if settings.decim > largest:
        raise ValueError(
            f"decim={settings.decim} leaves under four samples a cycle at "
            f"{band[1]:g} Hz; use decim={largest} or less, or 'auto'."
        )
    return settings.decim


def _choose_trim(
    recording: SegmentedData, band: Band
) -> tuple[list[tuple[int, int]], int]:
    """Return the spans long enough to use, and the samples to drop at their ends."""
    cycle = recording.sfreq / band[0]
    lengths = np.array([stop - start for start, stop in recording.spans])
    what = "epochs" if recording.is_epochs else "stretches of good data"
    if lengths.max() < _EDGE_CYCLES * cycle:
        _refuse_short(what, lengths.max() / recording.sfreq, band)
    trim = round(_EDGE_CYCLES * cycle)
    if 2 * np.maximum(lengths - 2 * trim, 0).sum() < lengths.sum():
        trim = round(cycle)
        warn(
            f"The {what} are short for a phase band from {band[0]:g} Hz, so one cycle "
            "is trimmed at each end instead of three and some filter edge effects "
            f"remain; use {4 * _EDGE_CYCLES / band[0]:g} s or more, or a higher band."
        )
    usable = lengths >= 2 * trim + math.floor(cycle) - 1
    if not usable.all():
        logger.info(
            f"Leaving out {np.sum(~usable)} stretches too short for {describe(band)}"
        )
    return [
        span for span, use in zip(recording.spans, usable, strict=True) if use
    ], trim


def _refuse_short(what: str, seconds: float, band: Band) -> None:
    lowest = math.ceil(100 * _EDGE_CYCLES / seconds) / 100
    named = [describe_named(n, b) for n, b in BANDS.items() if b[0] >= lowest]
    raise NotApplicableError(
        f"The {what} last {seconds:.3g} s at most, under three cycles of "
        f"{band[0]:g} Hz; use longer ones, or a phase band from {lowest:g} Hz up"
        + (f", such as {named[0]}." if named else ".")
    )


def _cut_windows(
    spans: list[tuple[int, int]],
    positions: list[NDArray[np.intp]],
    trim: int,
    decim: int,
    sfreq: float,
    settings: CouplingOptions,
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return window × sample indices and the windows' middles in seconds.

    Windows lie on one grid from the first sample, so that recordings share their
    times, and only whole ones are kept, so that all have the same bias.
    """
    assert settings.window is not None
    step = settings.step or settings.window / 2
    if step * sfreq < 1:
        raise NotApplicableError(
            f"Windows {step:g} s apart are closer than the samples; use a step of "
            f"{1 / sfreq:.3g} s or more."
        )
    width = max(1, round(settings.window * sfreq))
    onsets = np.arange(0, spans[-1][1] / sfreq, step)
    starts = np.round(onsets * sfreq).astype(int)
    whole = np.zeros(len(starts), bool)
    for first, last in spans:
        whole |= (starts >= first + trim) & (starts + max(width, decim) <= last - trim)
    if not whole.any():
        longest = (max(last - first for first, last in spans) - 2 * trim) / sfreq
        raise NotApplicableError(
            f"No window of {settings.window:g} s fits in the {longest:.3g} s left "
            "after trimming the filter's edges; shorten window or step."
        )
    firsts = np.searchsorted(np.concatenate(positions), starts[whole])
    windows = firsts[:, np.newaxis] + np.arange(max(1, width // decim))
    return windows, onsets[whole] + settings.window / 2


def _check_cycles(seconds: float, band: Band, settings: CouplingOptions) -> None:
    """Refuse an estimate from under one cycle, and warn of one from few."""
    cycles = seconds * centre(band)
    cure = "more data, longer windows"
    if cycles < 1:
        raise NotApplicableError(
            f"Each estimate would rest on {seconds:.3g} s, under one cycle of "
            f"{describe(band)}; use {cure} or, with many trials, over='epochs'."
        )
    joint = settings.method == "mi"
    needed = _CYCLES_PER_BIN * settings.n_bins if joint else _CYCLES_WITHOUT_JOINT_BINS
    if cycles < needed and not settings.n_surrogates:
        warn(
            f"Each estimate rests on {seconds:.3g} s, too short for "
            + (f"{settings.n_bins} bins at " if joint else "")
            + f"{describe(band)} ({needed / centre(band):.3g} s are needed), so values "
            f"are biased upwards; use {cure}, or n_surrogates to subtract the bias."
        )
