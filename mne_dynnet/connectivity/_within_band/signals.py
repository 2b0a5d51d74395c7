"""The analytic signals of one band, outside cuts, BAD spans and the filter's edges."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.threads import map_threads
from .._coupling.filters import FilterBank, decimation_for
from .._coupling.sampling import Sampling, plan_sampling
from .._coupling.segments import SegmentedData
from .._coupling.series import read_scaled
from .._coupling.settings import CouplingOptions
from ..bands import Band

_CHANNELS_AT_ONCE = 8
_SAMPLES_PER_CYCLE = 4


@dataclass(frozen=True)
class BandSignals:
    """Channel × sample ``analytic`` signals, with the kept samples laid end to end."""

    analytic: NDArray[np.complex64]
    band: Band
    rate: float
    recording: SegmentedData
    sampling: Sampling
    settings: CouplingOptions

    def part(self, start: float, duration: float | None) -> "BandSignals":
        """Return some seconds of the kept samples, to be pooled into one estimate."""
        first = round(start * self.rate)
        stop = None if duration is None else first + int(duration * self.rate + 1e-6)
        analytic = self.analytic[:, first:stop]
        cells = np.arange(analytic.shape[1]).reshape(1, 1, -1)
        return replace(
            self, analytic=analytic, sampling=replace(self.sampling, cells=cells)
        )


def band_settings(
    band: Band,
    sfreq: float,
    method: str,
    n_bins: int,
    window: float | None,
    step: float | None,
) -> CouplingOptions:
    """Return how a method samples a band; only histograms need a sample in each bin."""
    if method == "mi":
        return CouplingOptions("mi", n_bins, "times", window, step, "auto", 0)
    decim = decimation_for(_SAMPLES_PER_CYCLE * band[1], sfreq)
    return CouplingOptions("mvl", n_bins, "times", window, step, decim, 0)


def filter_band(
    recording: SegmentedData, band: Band, settings: CouplingOptions, n_jobs: int | None
) -> BandSignals:
    """Filter each unbroken stretch on its own, a few channels at a time."""
    # Without surrogates, the plan would warn of bias and ask for some.
    sampling = plan_sampling(recording, band, replace(settings, n_surrogates=1), None)
    analytic = np.empty((len(recording.picks), sampling.n_samples), np.complex64)

    def fill(first: int) -> None:
        nodes, at = slice(first, first + _CHANNELS_AT_ONCE), 0
        stretches: Any = read_scaled(recording, nodes, list(sampling.kept))
        for kept, data in zip(sampling.kept.values(), stretches, strict=True):
            bank = FilterBank(data, recording.sfreq, band[0], [sampling.decim])
            piece = bank.analytic(band, sampling.decim)[..., kept].reshape(
                len(data), -1
            )
            analytic[nodes, at : at + piece.shape[1]] = piece
            at += piece.shape[1]

    map_threads(fill, range(0, len(analytic), _CHANNELS_AT_ONCE), n_jobs)
    rate = recording.sfreq / sampling.decim
    return BandSignals(analytic, band, rate, recording, sampling, settings)
