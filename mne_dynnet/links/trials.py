"""A recording reduced to what links need: its trials, at a rate that fits the band."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isqrt
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from scipy import linalg

from .._runtime.logging import warn
from .._utils.errors import NotApplicableError
from ..connectivity.bands import Band, BandLike, centre, describe, read_band
from ..io import Result
from ..preprocessing.csd import FEWEST_FOR_CSD, csd_matrix
from ..recordings.metadata import trial_metadata
from ..recordings.trials import list_events
from ..sensors import SensorLayout, sensor_layout
from ..sensors.geometry import COIL_BITS, are_bipolar, channel_positions
from ..sensors.picks import pick_sensors
from ..sensors.references import why_not_one_scalp
from ..sensors.regions import leakage_patterns
from .inconsistent_channels import find_inconsistent_channels
from .projection import find_projector

if TYPE_CHECKING:
    from .._utils.types import Picks

_SAMPLES_PER_CYCLE = 5
_BATCH, _PIECE = 32, 16
_SCREENING_RATE, _SCREENING_TRIALS = 30.0, 20
_SMALLEST_GAIN = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class BandTrials(Result):
    """One recording's trials, and what is known of its sensors."""

    #: Trial × node × time, in no unit.
    data: np.ndarray
    times: np.ndarray
    band: Band
    names: list[str]
    #: The name of each trial's event.
    events: list[str]
    #: "csd", "eeg" (against the average), "mag", "grad", "regions", or "" for nodes
    #: whose leakage is unknown.
    kind: str
    #: MNE's ``loc`` and ``coil_type`` of each node.
    locs: np.ndarray
    coils: np.ndarray
    layout: SensorLayout | None
    #: For regions, point × orientation × node: what single dipoles add to them.
    patterns: np.ndarray | None
    #: Which nodes were interpolated, and so hold nothing of their own.
    interpolated: np.ndarray
    #: Those among them that were found here to be spatially inconsistent.
    inconsistent: list[str]
    #: A row for each trial, as ``trial_metadata`` gives them.
    metadata: pd.DataFrame | None = None
    #: Trial × channel × time of the EOG at ``times``, if the recording has any.
    eog: np.ndarray | None = None
    #: Node × node: what SSP, ICA or Maxwell filtering has done to every topography.
    projector: np.ndarray | None = None
    #: What takes ``data`` back to the recording's own unit, within the band.
    scale: float = 1.0

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        return {"trials": len(self.data), "band": describe(self.band)}

    def pick(self, names: list[str]) -> BandTrials:
        """Return the named nodes, in that order."""
        if names == self.names:
            return self
        rows = [self.names.index(name) for name in names]
        data, projector = self.data[:, rows], self.projector
        return replace(
            self,
            data=data - data.mean(axis=1, keepdims=True) * (self.kind == "eeg"),
            names=names,
            locs=self.locs[rows],
            coils=self.coils[rows],
            layout=self.layout and self.layout.pick(names),
            patterns=None if self.patterns is None else self.patterns[..., rows],
            interpolated=self.interpolated[rows],
            projector=None if projector is None else projector[np.ix_(rows, rows)],
        )


def band_trials(
    epochs: mne.BaseEpochs,
    band: BandLike,
    *,
    picks: Picks = None,
    csd: bool = True,
    interpolated: Sequence[str] = (),
) -> BandTrials:
    """Smooth and thin out the trials; take EEG's current source density."""
    if isinstance(band, tuple) and len(band) == 2 and band[0] == band[1]:
        # This is the band of a valid estimator that has a single frequency.
        raise NotApplicableError(
            f"Links need a band of frequencies, but both of its edges are {band[0]!r}; "
            "choose a wider one."
        )
    band, sfreq = read_band("band", band), epochs.info["sfreq"]
    if band[1] >= sfreq / 2:
        raise NotApplicableError(
            f"The band {describe(band)} reaches half the sampling rate of {sfreq:g} "
            "Hz; choose a lower one."
        )
    if len(epochs.times) / sfreq * centre(band) < 1:
        raise NotApplicableError(
            f"The epochs are shorter than a cycle of the band {describe(band)}, too "
            "short for links; cut longer ones, or choose a higher band."
        )
    if not epochs.preload:
        epochs = epochs.copy().drop_bad(verbose="error")
    if len(epochs) == 0:
        raise NotApplicableError(
            "No trial is left; check the rejection limits and drop_log."
        )
    channels = pick_sensors(epochs.info, picks)
    info = epochs.info
    if not np.array_equal(channels, np.arange(info["nchan"])):
        info = mne.pick_info(info, channels, verbose="error")
    patterns = leakage_patterns(info)
    kind = "regions" if patterns is not None else _kind(info, csd)
    factor = sfreq / (_SAMPLES_PER_CYCLE * band[1])
    data, times = _read(epochs, channels, factor), _thin(epochs.times, factor)
    projector = _projector(data, info, kind, ~np.isin(info["ch_names"], interpolated))
    inconsistent: list[str] = []
    if kind in ("eeg", "csd"):
        data, rows = _filter_eeg(data, info, kind, 1 / (times[1] - times[0]))
        inconsistent = [info["ch_names"][row] for row in rows]
    if patterns is not None:
        # An inverse favours some regions, which would name their neighbours' links.
        gains = np.sqrt(np.mean(patterns**2, axis=(0, 1)))
        gains[gains == 0] = 1
        data, patterns = data / gains[:, None], patterns / gains
    peak = max(data.max(), -data.min()) or 1.0
    data /= peak
    event_names = {code: name for name, code in epochs.event_id.items()}
    return BandTrials(
        data=data.astype(np.float32),
        times=times,
        band=band,
        names=list(info["ch_names"]),
        events=[event_names[code] for code in epochs.events[:, 2]],
        kind=kind,
        locs=np.array([channel["loc"] for channel in info["chs"]]),
        coils=np.array([channel["coil_type"] & COIL_BITS for channel in info["chs"]]),
        layout=sensor_layout(info),
        patterns=None if patterns is None else patterns.astype(np.float16),
        interpolated=np.isin(info["ch_names"], [*interpolated, *inconsistent]),
        inconsistent=inconsistent,
        metadata=trial_metadata(list_events([epochs])),
        projector=None if projector is None else projector.astype(np.float32),
        scale=float(peak / _thinning_gain(times[1] - times[0], sfreq, band)),
    )


def laplacian(positions: np.ndarray) -> np.ndarray:
    """Return the matrix from potentials to current source density."""
    return _laplacian(positions.astype(float).tobytes())


@lru_cache(maxsize=4)
def _laplacian(packed: bytes) -> np.ndarray:
    positions = np.frombuffer(packed).reshape(-1, 3)
    info = mne.create_info(len(positions), 1.0, "eeg")
    for channel, position in zip(info["chs"], positions, strict=True):
        channel["loc"][:3] = position
    return csd_matrix(info)


def _projector(
    data: np.ndarray, info: mne.Info, kind: str, own: np.ndarray
) -> np.ndarray | None:
    """Return what cleaning has done to the topographies, as the nodes will see it."""
    if kind in ("", "regions") or not own.any():
        return None
    if kind in ("mag", "grad"):
        return find_projector(data, info, own, np.zeros((own.sum(), 0)))
    n = info["nchan"]
    last = laplacian(channel_positions(info)) if kind == "csd" else np.eye(n) - 1 / n
    inverse = _inverse(last.tobytes())
    # Neither the reference nor what the Laplacian discards is a result of cleaning.
    unseen = linalg.orth((np.eye(n) - inverse @ last)[own], 0.1)
    is_csd = info.get_channel_types()[0] == "csd"
    projector = find_projector(inverse @ data if is_csd else data, info, own, unseen)
    if projector is None:
        return None
    return np.eye(n) - last @ (np.eye(n) - projector) @ inverse


@lru_cache(maxsize=4)
def _inverse(packed: bytes) -> np.ndarray:
    flat = np.frombuffer(packed)
    return np.linalg.pinv(flat.reshape(isqrt(len(flat)), -1), _SMALLEST_GAIN)


def _filter_eeg(
    data: np.ndarray, info: mne.Info, kind: str, sfreq: float
) -> tuple[np.ndarray, list[int]]:
    """Return the CSD or the average reference, and the channels interpolated in it."""
    positions, is_csd = channel_positions(info), info.get_channel_types()[0] == "csd"
    n = len(positions)
    last = laplacian(positions) if kind == "csd" else np.eye(n) - 1 / n
    to_potentials = _inverse(last.tobytes()) if is_csd else np.eye(n)
    # Only low frequencies are screened, because muscles make high ones local.
    slow = _thin(
        data[:: max(1, len(data) // _SCREENING_TRIALS)], sfreq / _SCREENING_RATE
    )
    inconsistent, repair = find_inconsistent_channels(to_potentials @ slow, positions)
    if is_csd and not inconsistent:
        return data, inconsistent
    return last @ repair @ to_potentials @ data, inconsistent


def _kind(info: mne.Info, csd: bool) -> str:
    kind = info.get_channel_types()[0]
    if np.isnan(channel_positions(info)).any() or info["nchan"] < FEWEST_FOR_CSD:
        return ""
    if kind in ("mag", "grad"):
        # Virtual planar gradiometers have no coil, and so no lead field.
        described = (
            c["coil_type"] and np.isfinite(c["loc"]).all() for c in info["chs"]
        )
        return kind if all(described) else ""
    if kind == "eeg" and not are_bipolar(info):
        if reason := why_not_one_scalp(info):
            warn(
                "Links were sought without a Laplacian or a model of leakage, since "
                f"{reason}."
            )
            return ""
        return "csd" if csd else "eeg"
    return kind if kind == "csd" else ""


def _thin(data: np.ndarray, factor: float) -> np.ndarray:
    """Return short Hann averages at every few samples, none of which overhangs."""
    step = max(1, min(int(factor), data.shape[-1] // 6))
    if step == 1:
        return data
    weights = _smoothing_window(step)
    count = (data.shape[-1] - len(weights)) // step + 1
    # A band matrix in pieces: a product is quicker than a strided convolution.
    piece = np.zeros((_PIECE * step + len(weights), _PIECE))
    for column in range(_PIECE):
        piece[column * step :][: len(weights), column] = weights
    rows = data.reshape(-1, data.shape[-1])
    thinned = np.empty((len(rows), count))
    for first in range(0, count, _PIECE):
        own = rows[:, first * step :][:, : len(piece)]
        thinned[:, first : first + _PIECE] = (
            own @ piece[: own.shape[1], : count - first]
        )
    return thinned.reshape(*data.shape[:-1], count)


def _smoothing_window(step: int) -> np.ndarray:
    weights = np.hanning(3 * step + 1)[1:-1]
    return weights / weights.sum()


def _thinning_gain(interval: float, sfreq: float, band: Band) -> float:
    """Return the share of the band's amplitude that thinning keeps at this rate."""
    if (step := round(interval * sfreq)) == 1:
        return 1.0
    weights = _smoothing_window(step)
    phases = np.outer(np.linspace(*band), np.arange(len(weights)) / sfreq)
    return np.sqrt(np.mean(np.abs(np.exp(2j * np.pi * phases) @ weights) ** 2))


def _read(epochs: mne.BaseEpochs, channels: np.ndarray, factor: float) -> np.ndarray:
    size = len(epochs) if epochs.preload else _BATCH
    batches = (
        epochs.get_data(item=slice(first, first + size), copy=False)
        for first in range(0, len(epochs), size)
    )
    data = np.concatenate([_thin(batch, factor)[:, channels] for batch in batches])
    if len(broken := np.argwhere(~np.isfinite(data.sum(axis=-1)))):
        trial, channel = broken[0]
        raise ValueError(
            f"Channel {epochs.ch_names[channels[channel]]} holds NaN or infinity in "
            f"trial {trial} (counting from 0); drop that trial or mark the channel "
            "as bad."
        )
    data -= data.mean(axis=-1, keepdims=True)
    return data
