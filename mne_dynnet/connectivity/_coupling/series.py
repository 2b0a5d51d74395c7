"""The phases and amplitudes of a recording, each band filtered once."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.threads import map_threads
from ..bands import Band
from .filters import FilterBank
from .measures import MEASURES
from .sampling import Sampling
from .segments import SegmentedData
from .settings import CouplingOptions

# (slow, fast) stands for the fast envelope, and (slow, None) for the slow phase.
Pair = tuple[Band, Band | None]

# Enough for the FFT to fill its vectors, few enough to need little memory.
_CHANNELS_AT_ONCE = 8


def extract_series(
    recording: SegmentedData,
    pairs: list[Pair],
    samplings: dict[Band, Sampling],
    settings: CouplingOptions,
    n_jobs: int | None,
) -> dict[Pair, NDArray[Any]]:
    """Return channel × kept sample series for the pairs and for their phases."""
    keys = list(dict.fromkeys([*((slow, None) for slow, _ in pairs), *pairs]))
    size = min(_CHANNELS_AT_ONCE, recording.channels_at_once)
    groups = [slice(at, at + size) for at in range(0, len(recording.picks), size)]
    extract = partial(_extract_group, recording, keys, samplings, settings)
    parts = map_threads(extract, groups, n_jobs)
    return {key: np.concatenate([part.pop(key) for part in parts]) for key in keys}


def _extract_group(
    recording: SegmentedData,
    keys: list[Pair],
    samplings: dict[Band, Sampling],
    settings: CouplingOptions,
    nodes: slice,
) -> dict[Pair, NDArray[Any]]:
    spans = sorted({span for sampling in samplings.values() for span in sampling.kept})
    lowest = min(band[0] for band in samplings)
    decims = [sampling.decim for sampling in samplings.values()]
    pieces: dict[Pair, list[NDArray[Any]]] = {key: [] for key in keys}
    for span, data in zip(spans, read_scaled(recording, nodes, spans), strict=True):
        bank = FilterBank(data, recording.sfreq, lowest, decims)
        for key in keys:
            sampling = samplings[key[0]]
            if span in sampling.kept:
                series = _encode(bank, key, sampling.decim, settings)
                kept = series[..., sampling.kept[span]]
                pieces[key].append(kept.reshape(len(data), -1))
    return {key: np.concatenate(pieces[key], axis=1) for key in keys}


def _encode(
    bank: FilterBank, key: Pair, decim: int, settings: CouplingOptions
) -> NDArray[Any]:
    slow, fast = key
    measure = MEASURES[settings.method]
    if fast is None:
        return measure.encode_phase(bank.analytic(slow, decim), settings.n_bins)
    return measure.encode_amplitude(bank, fast, slow, decim, settings.n_bins)


def read_scaled(
    recording: SegmentedData, nodes: slice, spans: list[tuple[int, int]]
) -> Iterator[NDArray[np.float32]]:
    """Yield each span without offset or unit, which single precision then holds."""
    segments = [recording.read(nodes, span) for span in spans]
    with np.errstate(invalid="ignore"):
        ranges = [np.ptp(data, axis=-1) for data in segments]
    for span, extent in zip(spans, ranges, strict=True):
        _check_range(extent, recording, nodes, span)
    scale = 1 / np.hstack(ranges).max(axis=1)[:, np.newaxis, np.newaxis]
    for data in segments:
        data -= data.mean(axis=-1, keepdims=True)
        yield np.multiply(data, scale, out=np.empty(data.shape, np.float32))


def _check_range(
    extent: NDArray[np.float64],
    recording: SegmentedData,
    nodes: slice,
    span: tuple[int, int],
) -> None:
    faults = {"holds NaN or infinity": ~np.isfinite(extent), "is flat": extent == 0}
    for fault, found in faults.items():
        if found.any():
            channel, trial = np.argwhere(found)[0]
            cure = (
                "drop the trial" if recording.is_epochs else "annotate the span as BAD"
            )
            raise ValueError(
                f"Channel {recording.names[nodes][channel]} {fault} "
                f"{recording.locate(trial, span)}; add it to info['bads'] or {cure}."
            )
