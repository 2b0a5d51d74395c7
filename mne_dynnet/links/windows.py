"""Wavelets that lie wholly within a state, and their like in its reference.

Windows of one length on both sides make a steady signal cancel, and none of them
reaches into the next state or past the end of the epoch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..connectivity.bands import Band, centre

#: A window is moved by its length divided by this.
OVERLAP = 3
_MOST_CYCLES = 7
# A sliding window is seldom centred on a response, so two parts would be too coarse.
_PARTS = 3
_WINDOWS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Wavelets:
    """The same wavelets in several windows of a recording's samples."""

    #: Time × frequency.
    shapes: np.ndarray
    #: The first sample of each window, in increasing order.
    starts: np.ndarray
    #: The factor that each window's wavelets are multiplied by.
    gains: np.ndarray | None = None

    @property
    def span(self) -> list[int]:
        """The first and the last sample that any window covers."""
        return [self.starts[0], self.starts[-1] + len(self.shapes) - 1]

    @property
    def key(self) -> bytes:
        """A value that is equal for equal wavelets, whatever their gains."""
        return self.shapes.tobytes() + self.starts.tobytes()

    def blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield some samples, with the time × window × frequency wavelets in them.

        One matrix for all windows would grow with the square of the epoch's length.
        """
        size, n_freqs = self.shapes.shape
        for first in range(0, len(self.starts), _WINDOWS_AT_ONCE):
            starts = self.starts[first : first + _WINDOWS_AT_ONCE]
            samples = slice(starts[0], starts[-1] + size)
            shape = samples.stop - samples.start, len(starts), n_freqs
            block = np.zeros(shape, np.complex64)
            for window, start in enumerate(starts - samples.start):
                block[start : start + size, window] = self.shapes
            if self.gains is not None:
                block *= self.gains[first : first + len(starts), None]
            yield samples, block


@dataclass(frozen=True)
class Windows:
    """The wavelets of a state and of what it is compared with."""

    state: Wavelets
    reference: Wavelets | None
    #: The length in seconds of the parts of an evoked response that vary separately.
    part: float


def lay_windows(
    times: np.ndarray, state: np.ndarray, reference: np.ndarray | None, band: Band
) -> Windows:
    """Cover two sets of samples with the longest windows that suit both."""
    sides = [state] if reference is None else [state, reference]
    size = min(_usual_size(times, band), *map(longest_run, sides))
    wavelets = make_wavelets(size, times[1] - times[0], band)
    laid = [Wavelets(wavelets, _starts(side, size)) for side in sides]
    return Windows(laid[0], None if reference is None else laid[1], 1 / centre(band))


def slide_windows(
    times: np.ndarray,
    centres: Sequence[float],
    seconds: float,
    reference: np.ndarray,
    band: Band,
) -> list[Windows]:
    """Return one window at each centre; all share the windows of the reference."""
    step = times[1] - times[0]
    size = min(round(seconds / step), longest_run(reference))
    wavelets = make_wavelets(size, step, band)
    shared = Wavelets(wavelets, _starts(reference, size))
    starts = np.round(np.subtract(centres, times[0]) / step - (size - 1) / 2)
    return [
        Windows(Wavelets(wavelets, start), shared, seconds / _PARTS)
        for start in starts.astype(int).clip(0, len(times) - size)[:, None]
    ]


def cycle_size(times: np.ndarray, band: Band) -> int:
    """Return the samples in one cycle of the band's centre."""
    return max(3, int(1 / centre(band) / (times[1] - times[0]) + 1e-6))


def longest_run(mask: np.ndarray) -> int:
    """Return the most samples that follow each other in a mask."""
    return int(np.diff(find_runs(mask)).max(initial=0))


def make_wavelets(size: int, step: float, band: Band) -> np.ndarray:
    """Return time × frequency tapered waves that tile the band and ignore offsets."""
    width = band[1] - band[0]
    n_freqs = max(1, round(width * size * step))
    freqs = band[0] + width * (np.arange(n_freqs) + 0.5) / n_freqs
    taper = np.sin(np.pi * np.arange(1, size + 1) / (size + 1))[:, None]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(size) * step, freqs))
    waves = taper * (waves - np.sum(taper * waves, axis=0) / taper.sum())
    return waves / np.linalg.norm(waves, axis=0)


def transform(data: np.ndarray, wavelets: Wavelets) -> np.ndarray:
    """Return node × trial × window × frequency coefficients of trial × node × time."""
    rows = data.reshape(-1, data.shape[-1])
    parts = [
        rows[:, samples] @ block.reshape(len(block), -1).view(np.float32)
        for samples, block in wavelets.blocks()
    ]
    real = parts[0] if len(parts) == 1 else np.hstack(parts)
    shape = *data.shape[:2], len(wavelets.starts), wavelets.shapes.shape[1]
    return real.view(np.complex64).reshape(shape).swapaxes(0, 1)


def _usual_size(times: np.ndarray, band: Band) -> int:
    """Resolve half the band's width, in three to seven cycles."""
    cycles = np.clip(2 * centre(band) / (band[1] - band[0]), 3, _MOST_CYCLES)
    return round(cycles / centre(band) / (times[1] - times[0]))


def find_runs(mask: np.ndarray) -> np.ndarray:
    """Return the start and the stop of each stretch of a mask."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)


def _starts(mask: np.ndarray, size: int) -> np.ndarray:
    spread = [
        np.linspace(
            first, stop - size, 1 + round((stop - first - size) * OVERLAP / size)
        )
        for first, stop in find_runs(mask)
        if stop - first >= size
    ]
    return np.concatenate(spread).round().astype(int)
