"""Tell the harmonics of one sharp waveform from two coupled rhythms.

Harmonics are part of the slow wave, so the fast signal itself repeats with the slow
phase. Of a rhythm that is only modulated, the envelope repeats and the signal averages
away.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..bands import Band
from .filters import FilterBank, decimation_for
from .segments import SegmentedData
from .series import read_scaled

_N_EDGES = 9
_N_BINS = 64
_N_SHIFTS = 19
# An edge is flagged if the slow phase explains this many times the variance that it
# does by chance, which varies by a factor of about two.
_TIMES_CHANCE = 3.0


def has_harmonics(
    recording: SegmentedData, network: NDArray[np.float64], slow: Band, fast: Band
) -> bool:
    """Tell whether most of a network's strongest edges rest on harmonics."""
    strongest = np.argsort(-network, axis=None)[: min(_N_EDGES, len(network) // 2 + 1)]
    edges = np.transpose(np.unravel_index(strongest, network.shape))
    size = max(1, recording.channels_at_once // 2)
    ratios = [
        ratio
        for start in range(0, len(edges), size)
        for ratio in _measure_edges(recording, edges[start : start + size], slow, fast)
    ]
    return bool(np.median(ratios) > _TIMES_CHANCE)


def _measure_edges(
    recording: SegmentedData, edges: NDArray[np.intp], slow: Band, fast: Band
) -> list[float]:
    nodes, places = np.unique(edges.ravel(), return_inverse=True)
    recording = replace(recording, picks=recording.picks[nodes])
    decim = decimation_for(4 * fast[1], recording.sfreq)
    cycle = round(recording.sfreq / slow[0])
    spans = [span for span in recording.spans if span[1] - span[0] > 2 * cycle + decim]
    pieces = []
    for data in read_scaled(recording, slice(None), spans):
        bank = FilterBank(data, recording.sfreq, slow[0], [decim])
        kept = slice(cycle // decim, (data.shape[-1] - cycle) // decim)
        both = np.array(
            [bank.analytic(band, decim)[..., kept] for band in (slow, fast)]
        )
        pieces.append(both.reshape(2, len(nodes), -1))
    slows, fasts = np.concatenate(pieces, axis=-1)
    return [
        _locking_over_chance(np.angle(slows[row]), fasts[column])
        for row, column in places.reshape(-1, 2)
    ]


def _locking_over_chance(
    phase: NDArray[np.float32], fast: NDArray[np.complex64]
) -> float:
    """Compare the fast signal's mean waveform over the slow cycle with shifted ones."""
    bins = ((phase / (2 * np.pi) + 0.5) * _N_BINS).astype(int) % _N_BINS
    shifts = np.linspace(0.1, 0.9, _N_SHIFTS) * len(bins)
    parts = fast.real.astype(float), fast.imag.astype(float)

    def locked(shift: float) -> float:
        moved = np.roll(bins, int(shift))
        real, imag = (np.bincount(moved, part, _N_BINS) for part in parts)
        # The first harmonic is the slow rhythm itself, come through the fast filter.
        harmonics = np.fft.fft(real + 1j * imag)[2 : _N_BINS // 2]
        return float(np.sum(np.abs(harmonics) ** 2))

    return locked(0) / float(np.median([locked(shift) for shift in shifts]))
