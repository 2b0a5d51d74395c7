"""The cross-spectra from which the delays between EEG channels are estimated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil
from typing import TypeAlias

import mne
import numpy as np

from .._utils.errors import NotApplicableError
from .._utils.spans import good_spans

Run: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

#: Above the alpha rhythm, whose waves travel, and below the mains. In hertz.
BAND = (13.0, 45.0)
_NARROWEST_BAND, _FEWEST_FREQUENCIES = 12.0, 8
_MAINS, _MAINS_WIDTH = (50.0, 60.0), 1.5
# Below this share of the strongest frequency's power, a filter has left only leakage.
_STOP_BAND = 1e-4
# In seconds. Continuous data are read in blocks, which are spread over the recording.
_SEGMENT, _SHORTEST_SEGMENT, _BLOCK, _LEAST_DATA = 1.0, 0.25, 6.0, 5.0
# Each read of a file has a cost of its own, so up to these seconds are read at once.
_LONGEST_READ = 60.0


@dataclass(frozen=True, eq=False)
class CrossSpectra:
    """Frequency × channel × channel, with a mean diagonal of one in each channel."""

    values: np.ndarray
    freqs: np.ndarray
    #: The median amplitude by which each channel was divided.
    amplitudes: np.ndarray
    #: The amount of data that was used, and whether that was all of it.
    seconds: float
    complete: bool

    @property
    def power(self) -> np.ndarray:
        """The diagonal, as frequency × channel."""
        return np.einsum("fii->fi", self.values).real


def compute_cross_spectra(
    runs: Sequence[Run], names: Sequence[str], most_seconds: float
) -> CrossSpectra:
    """Pool Hann-tapered segments from all over the runs, whose Epochs are loaded."""
    stretches = [_list_stretches(run) for run in runs]
    lengths = [
        np.diff(own)[:, 0] / run.info["sfreq"]
        for run, own in zip(runs, stretches, strict=True)
    ]
    total = sum(own.sum() for own in lengths)
    if total < _LEAST_DATA:
        raise NotApplicableError(
            f"Channel delays need {_LEAST_DATA:g} s of good data, in epochs of at "
            f"least {_SHORTEST_SEGMENT:g} s or in continuous stretches of "
            f"{_SEGMENT:g} s; these data have {total:.3g} s."
        )
    duration = min(_SEGMENT, np.concatenate(lengths).min())
    freqs = _choose_frequencies([run.info for run in runs], 1 / duration)
    share, parts, seconds = min(1.0, most_seconds / total), [], 0.0
    for run, own, length in zip(runs, stretches, lengths, strict=True):
        chosen = (
            np.linspace(0, len(own) - 1, ceil(share * len(own))).round().astype(int)
        )
        seconds += length[chosen].sum()
        sfreq = run.info["sfreq"]
        basis = _tapered_basis(round(duration * sfreq), sfreq, tuple(freqs))
        with np.errstate(invalid="ignore", over="ignore"):  # NaN counts as zero below
            segments = _read_segments(run, names, own, chosen, len(basis))
            parts += [(segment @ basis).view(np.complex64) for segment in segments]
    coefficients = np.ascontiguousarray(np.array(parts).T)
    sizes = abs(coefficients)
    broken = ~np.isfinite(sizes)
    coefficients[broken] = sizes[broken] = 0
    amplitudes = np.median(sizes.mean(axis=0), axis=1)
    values, passed = _average_products(coefficients, sizes, _invert(amplitudes))
    if passed.sum() < _FEWEST_FREQUENCIES:
        raise NotApplicableError(
            "Channel delays need a broad spectrum, and these data have almost no power "
            "in most of {:g} to {:g} Hz; estimate them before filtering.".format(*BAND)
        )
    return CrossSpectra(
        values[passed], freqs[passed], amplitudes, float(seconds), share == 1
    )


def _list_stretches(run: Run) -> np.ndarray:
    """Return the first and past-last samples of each epoch, or of blocks of Raw."""
    sfreq = run.info["sfreq"]
    if isinstance(run, mne.BaseEpochs):
        long_enough = len(run.times) >= _SHORTEST_SEGMENT * sfreq
        return np.tile([0, len(run.times)], (len(run) * long_enough, 1))
    blocks = []
    for start, stop in good_spans(run):
        if stop - start >= _SEGMENT * sfreq:
            n_blocks = ceil((stop - start) / (_BLOCK * sfreq))
            edges = np.linspace(start, stop, n_blocks + 1).astype(int)
            blocks += np.c_[edges[:-1], edges[1:]].tolist()
    return np.array(blocks, dtype=int).reshape(-1, 2)


def _choose_frequencies(infos: Sequence[mne.Info], step: float) -> np.ndarray:
    low = max(BAND[0], *(info["highpass"] for info in infos))
    high = min(BAND[1], *(min(one["lowpass"], 0.45 * one["sfreq"]) for one in infos))
    freqs = np.arange(low, high + 1e-6, step)
    for info in infos:
        for mains in filter(None, (*_MAINS, info["line_freq"])):
            alias = abs(mains - info["sfreq"] * round(mains / info["sfreq"]))
            freqs = freqs[abs(freqs - alias) > _MAINS_WIDTH * step]
    if high - low < _NARROWEST_BAND or len(freqs) < _FEWEST_FREQUENCIES:
        raise NotApplicableError(
            "Channel delays are estimated from {:g} to {:g} Hz, of which the filters, "
            "the sampling rate or the length of the epochs leave too little; estimate "
            "them before filtering and resampling.".format(*BAND)
        )
    return freqs


@lru_cache(maxsize=2)
def _tapered_basis(n_times: int, sfreq: float, freqs: tuple[float, ...]) -> np.ndarray:
    """Return time × (frequency, real and imaginary part); it beats a whole FFT."""
    times = np.arange(n_times)[:, None] / sfreq
    waves = np.hanning(n_times)[:, None] * np.exp(-2j * np.pi * times * freqs)
    return waves.astype(np.complex64).view(np.float32)


def _read_segments(
    run: Run, names: Sequence[str], stretches: np.ndarray, chosen: np.ndarray, size: int
) -> Iterator[np.ndarray]:
    """Yield channel × time segments, which overlap by up to a half."""
    rows = [run.ch_names.index(name) for name in names]
    blocks: Iterator[np.ndarray]
    if isinstance(run, mne.BaseEpochs):
        trials = run.get_data(copy=False)
        everything = rows == list(range(trials.shape[1]))
        blocks = (trials[k] if everything else trials[k, rows] for k in chosen)
    else:
        blocks = _read_blocks(run, rows, stretches[chosen])
    for block in blocks:
        # An offset would use up the digits of single precision.
        centered = (block - block[:, :1]).astype(np.float32)
        n_spare = block.shape[1] - size
        n_steps = 2 * n_spare // size
        for step in range(n_steps + 1):
            start = step * n_spare // max(n_steps, 1)
            yield centered[:, start : start + size]


def _read_blocks(
    raw: mne.io.BaseRaw, rows: list[int], spans: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield the samples of ascending spans, of which close ones are read together."""
    sfreq, starts = raw.info["sfreq"], spans[:, 0]
    is_far = starts[1:] - spans[:-1, 1] > _BLOCK * sfreq
    is_full = np.diff(starts // (_LONGEST_READ * sfreq)) > 0
    for some in np.split(spans, np.flatnonzero(is_far | is_full) + 1):
        if len(some):
            data = raw.get_data(rows, int(some[0, 0]), int(some[-1, 1]))
            yield from (data[:, start:stop] for start, stop in some - some[0, 0])


def _average_products(
    coefficients: np.ndarray, sizes: np.ndarray, gains: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cross-spectra, and which frequencies no filter has removed.

    After the channels' ``gains``, each segment and frequency gets unit norm over the
    channels, so that an artefact weighs no more than any other segment.
    """
    sizes *= gains[:, None]
    power = np.einsum("fcs,fcs->fs", sizes, sizes)[:, None]
    usual = np.median(power[:, 0], axis=1)
    weights = _invert(np.sqrt(power))
    # One frequency at a time stays in the processor's cache.
    scaled = (
        z * (gains[:, None] * w) for z, w in zip(coefficients, weights, strict=True)
    )
    products = np.array([z @ z.conj().T for z in scaled])
    scale = _invert(np.sqrt(np.einsum("fii->i", products).real / len(products)))
    return products * np.outer(scale, scale), usual > _STOP_BAND * usual.max()


def _invert(values: np.ndarray) -> np.ndarray:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)
