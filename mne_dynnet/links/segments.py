"""A resting recording, reduced to the cross-spectra of its segments in one band."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.spans import good_spans
from ..connectivity.bands import Band
from ..recordings.epoching import as_epochs
from ..recordings.formats import Data
from ..states.rest import resting_state
from ..stats.tables import known_mean
from .periods import Periods
from .pooling import FEWEST_TRIALS
from .power import trial_power
from .spectra import Spectra, cross_spectra
from .trials import BandTrials, band_trials

SEGMENT_SECONDS = 2.0
#: Five minutes. Beyond that, subjects differ far more than their estimates err.
MOST_SEGMENTS = 150
#: Each half of a condition then has two.
FEWEST_SEGMENTS = 4
#: The condition of a recording that has none.
WHOLE = "rest"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SegmentSpectra(BandTrials):
    """What is known of a recording's sensors, with cross-spectra in place of ``data``.

    Each condition's segments form an even number of consecutive blocks.
    """

    conditions: list[str] = field(default_factory=list)
    #: Condition × block × node × node. The real part is symmetric and the imaginary
    #: part antisymmetric, so their sum holds both in half the memory.
    packed: np.ndarray
    #: For each condition, the unit of ``packed``.
    units: np.ndarray
    #: Condition × block × node power in dB.
    decibels: np.ndarray

    @property
    def n_blocks(self) -> int:
        """The number of blocks in each condition."""
        return self.packed.shape[1]

    def spectra(self, condition: str | None, n_runs: int) -> Spectra:
        """Return the blocks joined into runs; None is the mean of the conditions."""
        rows, n_nodes = self._rows(condition), len(self.names)
        weights = (self.units[rows] / len(rows)).astype(np.float32)
        packed = np.tensordot(weights, self.packed[rows], 1)
        packed = packed.reshape(n_runs, -1, n_nodes, n_nodes).mean(axis=1)
        cross = np.zeros((2, n_runs, 1, n_nodes, n_nodes), np.complex64)
        mirrored = packed.swapaxes(-1, -2)
        cross[0, :, 0] = (packed + mirrored) / 2 + 0.5j * (packed - mirrored)
        power = np.einsum("...nn->...n", cross.real).astype(float)
        return Spectra(cross, power, np.zeros((2, 1, n_nodes), np.float32))

    def block_power(self, condition: str | None) -> np.ndarray:
        """Return block × node power in dB; None is the mean of the conditions."""
        return known_mean(self.decibels[self._rows(condition)])

    def _rows(self, condition: str | None) -> list[int]:
        if condition is None:
            return list(range(len(self.conditions)))
        return [self.conditions.index(condition)]


def cut_segments(conditions: Iterable[tuple[str, Data]]) -> mne.BaseEpochs | None:
    """Return the segments of each condition that has enough, named after it."""
    segments, names = [], []
    for name, inst in conditions:
        if len(own := _spread_segments(inst)) >= FEWEST_SEGMENTS:
            segments += own
            names += [name or WHOLE] * len(own)
        else:
            warn(
                f"{f'The condition {name!r} was left' if name else 'Left'} out of the "
                f"links, which need {FEWEST_SEGMENTS} unbroken segments of "
                f"{SEGMENT_SECONDS:g} s; it has {len(own)}."
            )
    if not segments:
        return None
    return as_epochs(np.array(segments), inst.info, 0.0, names, np.arange(len(names)))


def reduce_segments(
    segments: mne.BaseEpochs,
    band: Band,
    *,
    interpolated: Sequence[str] = (),
    most_blocks: int = 2,
) -> SegmentSpectra:
    """Return each condition's cross-spectra and power, in up to so many blocks."""
    trials = band_trials(segments, band, interpolated=interpolated)
    periods = Periods(resting_state(trials.times), trials.band, None)
    windows, events = periods.windows(trials.times), np.array(trials.events)
    conditions = list(dict.fromkeys(trials.events))
    fewest = min(map(trials.events.count, conditions))
    n_blocks = 2 * max(1, min(most_blocks, fewest // FEWEST_TRIALS) // 2)
    step = trials.times[1] - trials.times[0]
    packed, units, decibels = [], [], []
    for condition in conditions:
        # By itself, a condition gets the same weights as in a file of its own.
        data = trials.data[events == condition]
        own = replace(trials, data=data, events=[condition] * len(data))
        [spectra] = cross_spectra(own, windows, [None], n_blocks)
        cross = spectra.cross[0, :, 0]
        packed.append(cross.real + cross.imag)
        # The weights of the windows add up to the inverse of the spectra's unit.
        units.append(step * trials.scale**2 / spectra.window_weights[0, 0].sum())
        blocks = np.array_split(trial_power(own, periods)[:, 0], n_blocks)
        decibels.append([known_mean(block) for block in blocks])
    return SegmentSpectra(
        **vars(replace(trials, data=trials.data[:0].copy())),
        conditions=conditions,
        packed=np.array(packed),
        units=np.array(units, float),
        decibels=np.array(decibels),
    )


def _spread_segments(inst: Data) -> list[np.ndarray]:
    """Return channel × time segments that share no samples, from all over the data."""
    width = round(SEGMENT_SECONDS * inst.info["sfreq"])
    if isinstance(inst, mne.BaseEpochs):
        width, data = min(width, len(inst.times)), inst.get_data(copy=False)
        starts = range(0, len(inst.times) - width + 1, width)
        return _thin_out([epoch[:, at : at + width] for epoch in data for at in starts])
    spans = good_spans(inst)
    firsts = [at for a, b in spans for at in range(a, b - width + 1, width)]
    return [inst.get_data(start=at, stop=at + width) for at in _thin_out(firsts)]


def _thin_out(items: list) -> list:
    kept = np.linspace(0, len(items) - 1, min(len(items), MOST_SEGMENTS))
    return [items[index] for index in kept.round().astype(int)]
