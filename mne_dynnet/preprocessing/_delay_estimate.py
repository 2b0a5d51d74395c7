"""Estimate the delays between a recording's channels, and decide whether to shift."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._runtime.logging import warn
from .._utils.errors import NotApplicableError
from ..io import Result
from ..sensors.geometry import are_bipolar, channel_positions, fit_sphere
from ..sensors.references import why_not_one_scalp
from ._delay_curves import fit_delay_curves
from ._delay_evidence import are_clear, are_suspected
from ._delay_fit import fit_delays
from ._delay_spectra import CrossSpectra, Run, compute_cross_spectra
from ._shifting import shift_channels

FEWEST_CHANNELS = 16
_N_NEIGHBOURS = 3
# A first look at a sample of the data spares most recordings the whole fit.
_FIRST_SECONDS, _MOST_SECONDS = 40.0, 300.0
# The spread of the electrodes' distances from the centre; heads stay under a tenth.
_ROUNDNESS = 0.15
# Eigenvalues of the correlation matrix below this are rounding errors.
_NULL_EIGENVALUE = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class ChannelDelays(Result):
    """The delays of one recording's channels, in seconds after the median channel."""

    names: list[str]
    #: NaN for a channel that shares no signal with the others.
    delays: np.ndarray
    errors: np.ndarray
    #: Whether the delays are large and certain enough to be removed.
    clear: bool
    #: Channel × frequency: what is removed at each of ``freqs``; zeros unless clear.
    shifts: np.ndarray
    freqs: np.ndarray
    #: Whether channels with clear delays had been re-referenced or otherwise mixed.
    mixed: bool

    def summary(self) -> dict[str, Any]:
        """Return the number of channels, and whether their delays are clear."""
        return {"channels": len(self.names), "clear": self.clear}

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per channel."""
        return pd.DataFrame(
            {
                "channel": self.names,
                "delay": self.delays,
                "standard_error": self.errors,
                "aligned": self.clear,
                "frequency_dependent": np.ptp(self.shifts, axis=1) > 0,
                "mixed": self.mixed,
            }
        )

    def describe(self) -> str:
        """Say in a sentence what `remove_from` does."""
        if not self.clear:
            return "No clear delays between the channels were found."
        spread = 1e3 * (np.nanmax(self.delays) - np.nanmin(self.delays))
        return f"The channels were up to {spread:.1f} ms apart, and were aligned."

    def remove_from(self, run: Run) -> None:
        """Shift those channels that a loaded run has, in place."""
        rows = [row for row, name in enumerate(self.names) if name in run.ch_names]
        names = [self.names[row] for row in rows]
        shift_channels(run, names, self.freqs, self.shifts[rows])


def estimate_delays(
    runs: Sequence[Run],
    *,
    info: mne.Info | None = None,
    bads: Collection[str] = (),
    screen: bool = False,
) -> ChannelDelays:
    """Estimate one set of delays from all runs, which are not modified.

    ``info`` has the positions, if the first run lacks them. With ``screen``, the
    estimate rests on a sample of the data unless that sample suggests delays.
    """
    shared = set.intersection(*(set(run.ch_names) for run in runs))
    electrodes = _choose_electrodes(info or runs[0].info, shared.difference(bads))
    names = list(electrodes)
    runs = [_with_loaded_epochs(run) for run in runs]
    spectra = compute_cross_spectra(
        runs, names, _FIRST_SECONDS if screen else _MOST_SECONDS
    )
    fit = fit_delays(spectra, converge=not screen)
    if screen and are_suspected(fit):
        if not spectra.complete:
            spectra = compute_cross_spectra(runs, names, _MOST_SECONDS)
        fit = fit_delays(spectra)
    if np.isfinite(fit.delays).sum() < len(names) / 2:
        raise NotApplicableError(
            "Channel delays are estimated from the signal that nearby electrodes "
            "share, and most of these channels share too little."
        )
    if not are_clear(spectra, fit):
        none = np.zeros((len(names), 1))
        return ChannelDelays(names, fit.delays, fit.errors, False, none, none[0], False)
    freqs, shifts = fit_delay_curves(spectra, fit)
    _fill_from_neighbours(shifts, fit.delays, np.array(list(electrodes.values())))
    if mixed := _were_mixed(runs, spectra):
        warn(
            "The channels have delays, but were re-referenced, interpolated or cleaned "
            "with ICA beforehand, so the delays can be removed only in part and lagged "
            "measures may still show them. Apply "
            "mne_dynnet.preprocessing.align_channels to the data as recorded."
        )
    return ChannelDelays(names, fit.delays, fit.errors, True, shifts, freqs, mixed)


def screen_for_delays(
    runs: Sequence[Run], bads: Collection[str] = ()
) -> ChannelDelays | None:
    """Return the delays of placed runs, or None if the method does not apply."""
    try:
        return estimate_delays(runs, bads=bads, screen=True)
    except NotApplicableError:
        return None


def _choose_electrodes(info: mne.Info, usable: set[str]) -> dict[str, np.ndarray]:
    """Return the good scalp electrodes' positions, or say why there are too few."""
    picks = [k for k in mne.pick_types(info, eeg=True) if info.ch_names[k] in usable]
    if not picks:
        raise NotApplicableError(
            "Channel delays are estimated for scalp EEG potentials, and these data "
            "have none; align EEG before taking its current source density."
        )
    if are_bipolar(info):
        raise NotApplicableError(
            "Channel delays need a common reference, and these channels are bipolar."
        )
    eeg = info if len(picks) == info["nchan"] else mne.pick_info(info, picks)
    if reason := why_not_one_scalp(eeg):
        raise NotApplicableError(f"Channel delays cannot be estimated, since {reason}.")
    positions = channel_positions(info)
    placed = [pick for pick in picks if np.isfinite(positions[pick, 0])]
    if len(placed) < FEWEST_CHANNELS:
        raise NotApplicableError(
            f"Channel delays need {FEWEST_CHANNELS} good EEG channels with positions, "
            f"and these data have {len(placed)}"
            + ("; set a montage." if len(picks) >= FEWEST_CHANNELS else ".")
        )
    *centre, radius = fit_sphere(positions[placed])
    if np.linalg.norm(positions[placed] - centre, axis=1).std() > _ROUNDNESS * radius:
        raise NotApplicableError(
            "Channel delays are estimated for scalp EEG, and these electrodes do not "
            "lie on a head's surface."
        )
    return {info.ch_names[pick]: positions[pick] for pick in placed}


def _with_loaded_epochs(run: Run) -> Run:
    """Load a copy, since reading drops the rejected trials of the Epochs themselves."""
    if isinstance(run, mne.BaseEpochs) and not run.preload:
        with mne.use_log_level("error"):
            return run.copy().load_data()
    return run


def _fill_from_neighbours(
    shifts: np.ndarray, delays: np.ndarray, positions: np.ndarray
) -> None:
    """Shift a channel of unknown delay along with the electrodes around it."""
    known = np.isfinite(delays)
    for row in np.flatnonzero(~known):
        distances = np.linalg.norm(positions[known] - positions[row], axis=1)
        shifts[row] = np.median(delays[known][distances.argsort()[:_N_NEIGHBOURS]])


def _were_mixed(runs: Sequence[Run], spectra: CrossSpectra) -> bool:
    """Look for a new reference in the header, and for a loss of rank in the data."""
    if any(run.info["custom_ref_applied"] for run in runs):
        return True
    correlation = spectra.values.real.mean(axis=0, dtype=float)
    live = correlation.diagonal() > 0
    return bool(np.linalg.eigvalsh(correlation[live][:, live])[0] < _NULL_EIGENVALUE)
