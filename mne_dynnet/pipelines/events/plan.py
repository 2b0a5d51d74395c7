"""What the networks of a study will be, settled before any is computed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ... import limits
from ..._runtime.memory import available_memory
from ..._utils.arguments import check_count, check_option, check_positive
from ...estimators import PhaseLocking, configure_estimator
from ...recordings import Recording
from ...recordings.channels import choose_nodes
from ...recordings.epoching import Span, Trials
from ...recordings.filtering import Edges
from ...recordings.formats import Data, open_file
from ...recordings.survey import Reading
from ...states.papers import published_locking
from ...study import Study
from ...study.local import try_call
from ..inputs import Subject, choose_csd
from .estimator import Band, can_crop, describe_estimator, estimator_band, with_decim

# Theta and alpha networks change far more slowly than this rate resolves.
_NETWORK_RATE = 200.0
# At this multiple of the filter's edge, what is lost is down by over 60 dB.
_RATE_PER_EDGE = 5.0
_USUAL_LIMIT = (1.0, 40.0)
_CURE = "keep fewer channels or times with picks, tmin, tmax or decim"


@dataclass(frozen=True)
class Measurement:
    """How networks are computed, with every automatic setting resolved."""

    estimator: Any
    band_limit: Edges | None
    csd: bool
    #: Seconds that are cut beyond the trials' ends.
    margin: Span
    #: Only every so many samples are transformed.
    thinning: int


@dataclass(frozen=True)
class Plan:
    """How networks are measured, their nodes and times, and the settings to report."""

    how: Measurement
    names: list[str]
    times: np.ndarray
    settings: dict[str, Any]


@dataclass(frozen=True)
class Request:
    """The arguments of ``analyze_events`` that shape the networks, checked."""

    estimator: Any
    band_limit: Any
    csd: bool | str
    decim: int | str
    margin: float | str
    published: bool

    def __post_init__(self) -> None:
        band, limit = estimator_band(self.estimator), self.band_limit
        if limit is not None and not _is_auto(limit):
            if np.shape(limit) != (2,):
                raise ValueError(
                    f'band_limit must be "auto", None or (low, high); got {limit!r}.'
                )
            if band and ((limit[0] or 0) > band[0] or (limit[1] or np.inf) < band[1]):
                raise ValueError(
                    f"band_limit {tuple(limit)} would filter out part of the band "
                    f"{band}; widen it."
                )
        if self.margin not in ("auto", 0):
            check_positive('margin, unless "auto",', self.margin)
            if not can_crop(self.estimator):
                raise ValueError(
                    f"{type(self.estimator).__name__} cannot leave out a margin; set "
                    "it to 0."
                )
        check_option("csd", self.csd, ("auto", True, False))
        if not _is_auto(self.decim):
            check_count('decim, unless "auto",', self.decim)

    def check_headers(self, recordings: Sequence[Recording], reading: Reading) -> None:
        """Judge a study by the smaller of its first and last recordings, unloaded."""
        ends = [recordings[0].runs[0], recordings[-1].runs[0]]
        risky = any(isinstance(run, Path) for run in ends)
        extents = try_call(_read_extents, (ends, reading), isolated=risky)
        if extents is None:
            return  # Screening meets the same error, and names the recording.
        n_nodes, n_samples, sfreq = map(min, zip(*extents, strict=True))
        limits.check_recording_size(n_nodes, n_samples)
        check_memory(n_nodes, n_samples // self._step(sfreq), len(recordings))

    def plan(self, study: Study, subjects: Sequence[Subject]) -> Plan:
        """Resolve the automatic settings for recordings that are aligned."""
        first, estimator = subjects[0].value, self.estimator
        sfreq, times = first.grid.sfreq, first.grid.times()
        band = estimator_band(estimator)
        band_limit = self._band_limit(band, sfreq)
        is_rihaczek = (
            isinstance(estimator, PhaseLocking) and estimator.mode == "rid_rihaczek"
        )
        if self.published and band and is_rihaczek:
            options = published_locking(band, sfreq, len(times))
            estimator = configure_estimator(estimator, **options)
        n_spared = 0 if _is_auto(self.margin) else round(float(self.margin) * sfreq)
        if n_spared:
            if len(times) < 2 * n_spared + 2:
                raise ValueError(
                    f"A margin of {self.margin:g} s at both ends leaves nothing of "
                    f"epochs from {times[0]:.3g} to {times[-1]:.3g} s; make it smaller."
                )
            times = times[n_spared:-n_spared]
        estimator, step = with_decim(estimator, self._step(sfreq))
        margin, thinning = self._margin(
            subjects, self._thinning(band_limit, sfreq, step)
        )
        if n_spared or any(margin):
            tmin, tmax = times[::thinning][[0, -1]].round(9).tolist()
            estimator = configure_estimator(estimator, tmin=tmin, tmax=tmax)
        csd = choose_csd(self.csd, study, subjects)
        settings = {"ch_type": first.survey.ch_type, "sfreq": sfreq, "band": band}
        settings |= {"band_limit": band_limit, "csd": csd, "margin": n_spared / sfreq}
        settings |= {"added_margin": margin, **describe_estimator(estimator)}
        if thinning > 1:
            estimator = configure_estimator(estimator, decim=step // thinning)
        how = Measurement(estimator, band_limit, csd, margin, thinning)
        return Plan(how, list(first.repairs.names.values()), times[::step], settings)

    def _band_limit(self, band: Band | None, sfreq: float) -> Edges | None:
        """Return the filter's edges; automatic ones leave room around the band."""
        if band and band[1] >= sfreq / 2:
            raise ValueError(
                f"The band reaches {band[1]:g} Hz, but data sampled at {sfreq:g} Hz "
                f"hold only frequencies below {sfreq / 2:g} Hz; choose a lower band."
            )
        if self.band_limit is None:
            return None
        if not _is_auto(self.band_limit):
            low, high = self.band_limit
        elif band is None or self.published:
            return None  # The estimator might need what a filter removes.
        else:
            low = min(_USUAL_LIMIT[0], band[0] / 2)
            high = max(_USUAL_LIMIT[1], 1.5 * band[1])
        return low or None, high if high and high < sfreq / 2 else None

    def _thinning(self, band_limit: Edges | None, sfreq: float, step: int) -> int:
        """Return the largest step between samples that the filter makes harmless."""
        edge = band_limit and band_limit[1]
        # The authors' kernel is defined by the number of samples.
        own = self.estimator
        if not (edge and isinstance(own, PhaseLocking)) or own.kernel == "toolbox":
            return 1
        widest = max(1, int(sfreq / (_RATE_PER_EDGE * edge)))
        return max(n for n in range(1, widest + 1) if step % n == 0)

    def _margin(self, subjects: Sequence[Subject], thinning: int) -> tuple[Span, int]:
        """Return a cycle at each end, as far as all hold one, and the thinning it fits.

        The transform is circular, so thinning must leave the epoch's length as it is.
        """
        own, band = self.estimator.get_params(), estimator_band(self.estimator)
        crops = any(own.get(key) is not None for key in ("tmin", "tmax", "window"))
        wanted = _is_auto(self.margin) and not (self.published or crops)
        if not (wanted and band and can_crop(self.estimator)):
            return (0.0, 0.0), 1
        grid = subjects[0].value.grid
        spare = np.min([one.value.survey.spare for one in subjects], axis=0)
        room = (limits.MAX_EPOCH_SAMPLES - grid.n_times) // 2
        held = np.floor(spare * grid.sfreq + 1e-6).clip(0, room)
        cycle = np.ceil(grid.sfreq / band[0])
        fitted = cycle + -cycle % thinning + np.array([0, -grid.n_times % thinning])
        if (fitted > held).any():
            fitted, thinning = held.clip(max=cycle), 1
        before, after = (fitted / grid.sfreq).tolist()
        return (before, after), thinning

    def _step(self, sfreq: float) -> int:
        auto = _is_auto(self.decim)
        return max(1, int(sfreq // _NETWORK_RATE)) if auto else int(self.decim)


def check_memory(n_nodes: int, n_times: int, n_networks: int) -> None:
    """Refuse a network past the limit, or more networks than memory holds."""
    n_bytes = 4 * n_nodes**2 * n_times
    limits.check_result_size(n_bytes, _CURE)
    available = available_memory()
    if n_networks * n_bytes > available:
        raise ValueError(
            f"The study's {n_networks} networks would take "
            f"{n_networks * n_bytes / 1e9:.1f} GB, more than the "
            f"{available / 1e9:.1f} GB of available memory; {_CURE}."
        )


def _read_extents(
    request: tuple[Sequence[Path | Data], Reading], *, n_jobs: int
) -> list[tuple[Any, Any, Any]]:
    runs, reading = request
    return [_read_extent(run, reading) for run in runs]


def _read_extent(run: Path | Data, reading: Reading) -> tuple[Any, Any, Any]:
    """Return the channels, the samples per epoch and the sampling rate."""
    data = open_file(run) if isinstance(run, Path) else run
    tmin, tmax = (reading.trials or Trials()).span([data])
    sfreq = data.info["sfreq"]
    n_nodes = len(choose_nodes([data], reading.picks))
    return n_nodes, round((tmax - tmin) * sfreq) + 1, sfreq


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"
