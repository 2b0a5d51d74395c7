"""Cut trials from a run, continuous or epoched, and join runs."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from scipy.signal import resample

from .._runtime.logging import warn
from .._utils.errors import NotApplicableError
from .._utils.spans import find_breaks, good_spans, is_cut
from .._utils.wording import counted
from .formats import Data
from .trials import Event, choose_trials, list_events, select

#: Seconds from the event, or seconds to add before and after.
Span = tuple[float, float]

_USUAL_SPAN = (-1.0, 1.0)


@dataclass(frozen=True)
class Trials:
    """The trials that are asked for, and the two conditions to tell apart."""

    event: Event | None = None
    tmin: float | None = None
    tmax: float | None = None
    conditions: tuple[Event, ...] = ()
    #: The bits of the trigger channel that make up its codes; None takes all.
    trigger_mask: int | None = None

    def span(self, runs: Sequence[Data]) -> Span:
        """Return the seconds to cut, if the runs hold them."""
        is_cut = isinstance(runs[0], mne.BaseEpochs)
        first, last = held_span(runs) if is_cut else _USUAL_SPAN
        tmin = first if self.tmin is None else self.tmin
        tmax = last if self.tmax is None else self.tmax
        slack = 1.5 / runs[0].info["sfreq"]
        if is_cut and not first - slack <= tmin <= tmax <= last + slack:
            raise ValueError(
                f"its epochs span {first:.4g} to {last:.4g} s, which does not hold "
                f"{tmin:.4g} to {tmax:.4g} s; change tmin and tmax."
            )
        if not tmin < tmax:
            raise ValueError(f"tmin ({tmin:g} s) must come before tmax ({tmax:g} s).")
        if is_cut:
            return max(tmin, first), min(tmax, last)
        if (longest := max(run.duration for run in runs)) < tmax - tmin:
            raise NotApplicableError(
                f"it is too short, {longest:.3g} s, for epochs from {tmin:g} to "
                f"{tmax:g} s; choose a shorter span with tmin and tmax."
            )
        return tmin, tmax

    def find(self, runs: Sequence[Data]) -> pd.DataFrame:
        """Return the rows of ``list_events`` that give whole, unbroken trials."""
        span, trials = self.span(runs), list_events(runs, self.trigger_mask)
        if self.event is None and self.conditions:
            chosen = np.any([select(trials, one) for one in self.conditions], axis=0)
            trials = trials[chosen].drop_duplicates(["_run", "_position"])
        elif self.event is not None or not isinstance(runs[0], mne.BaseEpochs):
            trials = choose_trials(trials, self.event)
        faults = np.concatenate(
            [
                _find_faults(runs[number], rows, span, set(trials["_kind"]))
                for number, rows in trials.groupby("_run")
            ]
        )
        lost = ", ".join(
            f"{n} {why}" for why, n in Counter(filter(None, faults)).items()
        )
        if len(kept := trials[faults == ""]) < 2:
            raise NotApplicableError(
                f"it gives {counted(len(kept), 'usable trial')}"
                + (f" (dropped: {lost})" if lost else "")
                + " and locking across trials needs at least two; choose a more "
                "frequent event or a shorter span."
            )
        if lost:
            warn(f"Dropped {len(trials) - len(kept)} of {len(trials)} trials: {lost}.")
        return kept


def held_span(runs: Sequence[Data]) -> Span:
    """Return the seconds around an event that every run can give."""
    if not isinstance(runs[0], mne.BaseEpochs):
        return -np.inf, np.inf
    return max(run.times[0] for run in runs), min(run.times[-1] for run in runs)


def trial_times(run: Data, span: Span) -> np.ndarray:
    """Return the times of the samples that a run has in a span around its events."""
    sfreq = run.info["sfreq"]
    origin = run.times[0] if isinstance(run, mne.BaseEpochs) else 0.0
    first, last = (round((time - origin) * sfreq) for time in span)
    return (origin * sfreq + np.arange(first, last + 1)) / sfreq


def keep_breaks(raw: mne.io.BaseRaw, events: Collection[str] = ()) -> None:
    """Leave only BAD spans and cuts annotated, under names that MNE respects."""
    marks = raw.annotations
    marks.delete(
        np.flatnonzero(~find_breaks(marks) | np.isin(marks.description, [*events]))
    )
    if cuts := list(filter(is_cut, set(marks.description))):
        marks.set_durations(dict.fromkeys(cuts, 0.0))
        marks.rename(dict.fromkeys(cuts, "BAD boundary"))


def cut(
    run: Data, positions: np.ndarray, span: Span, margin: Span = (0.0, 0.0)
) -> tuple[np.ndarray, np.ndarray]:
    """Return trial × channel × time data and its times.

    A margin that meets a break or an end of the recording is mirrored there.
    """
    sfreq, times = run.info["sfreq"], trial_times(run, span)
    wide = trial_times(run, (times[0] - margin[0], times[-1] + margin[1]))
    if isinstance(run, mne.BaseEpochs):
        first = round((wide[0] - run.times[0]) * sfreq)
        inside = slice(max(first, 0), min(first + len(wide), len(run.times)))
        data = run.get_data(copy=False)[..., inside]
        return data if len(positions) == len(data) else data[positions], run.times[
            inside
        ]
    spans = np.array(good_spans(run))
    data = np.empty((len(positions), len(run.ch_names), len(wide)))
    for trial, position in zip(data, positions, strict=True):
        low, high = spans[(spans[:, 0] <= position + times.mean() * sfreq).sum() - 1]
        start = position + round(wide[0] * sfreq)
        stop = start + len(wide)
        lacking = (max(0, low - start), max(0, stop - high))
        samples = run.get_data(None, max(start, low), min(stop, high))
        trial[:] = np.pad(samples, ((0, 0), lacking), "reflect")
    return data, wide


def event_samples(run: Data, positions: np.ndarray) -> np.ndarray:
    """Return the samples of trials in the recording, which tell those that adjoin."""
    if isinstance(run, mne.BaseEpochs):
        return run.events[positions, 0]
    return positions + run.first_samp


def as_epochs(
    data: np.ndarray,
    info: mne.Info,
    tmin: float,
    kinds: Sequence[str],
    samples: np.ndarray,
) -> mne.BaseEpochs:
    """Return Epochs of the data as they are, with each trial's kind as its event."""
    codes = {kind: code for code, kind in enumerate(dict.fromkeys(kinds), start=1)}
    events = np.array(
        [(n, 0, codes[kind]) for n, kind in zip(samples, kinds, strict=True)]
    )
    epochs = mne.EpochsArray(data, info, events, tmin, codes, proj=False)
    on_grid = abs(epochs.times[0] - tmin) < 1e-9
    return epochs if on_grid else epochs.shift_time(tmin, relative=False)


def with_rate(info: mne.Info, sfreq: float) -> mne.Info:
    """Return a copy of ``info`` at another sampling rate, which only MNE may set."""
    blank = mne.EvokedArray(np.zeros((info["nchan"], 64)), info, verbose="error")
    return blank.resample(sfreq, verbose="error").info


def thin(epochs: mne.BaseEpochs, step: int) -> mne.BaseEpochs:
    """Keep every so many times, by Fourier's series, which leaves the seam as it is."""
    data = resample(epochs.get_data(copy=False), len(epochs.times) // step, axis=-1)
    info = with_rate(epochs.info, epochs.info["sfreq"] / step)
    kinds = list_events([epochs])["_kind"].tolist()
    return as_epochs(data, info, epochs.times[0], kinds, epochs.events[:, 0])


def join(parts: list[Data]) -> Data:
    """Put loaded runs end to end; the joins of continuous data become cuts."""
    if len(parts) == 1:
        return parts[0]
    for part in parts:  # Each run has its own, and they are applied by now.
        part.info["projs"].clear()
    if not isinstance(parts[0], mne.BaseEpochs):
        return mne.concatenate_raws(parts, on_mismatch="warn")
    kinds = list_events(parts)["_kind"].tolist()
    data = np.concatenate([part.get_data(copy=False) for part in parts])
    # Trials of different runs must not seem to follow each other.
    step = max(part.events[:, 0].max() for part in parts) + 2 * data.shape[-1]
    samples = np.concatenate(
        [part.events[:, 0] + n * step for n, part in enumerate(parts)]
    )
    return as_epochs(data, parts[0].info, parts[0].times[0], kinds, samples)


def _find_faults(
    run: Data, trials: pd.DataFrame, span: Span, kinds: set[str]
) -> np.ndarray:
    """Return why each trial cannot be used, or an empty text."""
    if isinstance(run, mne.BaseEpochs):
        return np.where(trials["_kind"].map(is_cut), "across a cut", "")
    keep_breaks(run, kinds)
    sfreq, marks = run.info["sfreq"], run.annotations
    offsets = np.round(trial_times(run, span)[[0, -1]] * sfreq)
    first, last = (trials["_position"].to_numpy()[:, None] + offsets).T
    low, high = np.reshape(good_spans(run), (-1, 2)).T
    whole = ((low <= first[:, None]) & (last[:, None] < high)).any(axis=1)
    faults = np.full(len(trials), "too near the start or end", dtype=object)
    for mark in marks:
        start = (mark["onset"] - run.first_time) * sfreq
        met = (start <= last + 1) & (first <= start + mark["duration"] * sfreq)
        text = mark["description"]
        faults[met] = "across a cut" if is_cut(text) else f"marked {text}"
    return np.where(whole, "", faults)
