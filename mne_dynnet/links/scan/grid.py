"""The time-frequency cells of a scan, which take the place of states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._utils.errors import NotApplicableError
from ...connectivity.bands import Band, centre
from ...states.given import given_states
from ...states.series import time_step
from ..periods import Baseline, Periods, choose_periods
from ..windows import OVERLAP, Wavelets, Windows, find_runs, longest_run, slide_windows

_BANDS_PER_OCTAVE = 2
_SECONDS, _FEWEST_CYCLES, _MOST_CYCLES = 0.3, 2, 6


class Cell(NamedTuple):
    """One window in one band. The cells tile the plane, and their windows overlap."""

    tmin: float
    tmax: float
    fmin: float
    fmax: float
    #: The length of the window, which is centred on the cell, in seconds.
    window: float

    @property
    def time(self) -> float:
        """The centre in seconds."""
        return (self.tmin + self.tmax) / 2


@dataclass(frozen=True, kw_only=True)
class Grid(Periods):
    """Periods in which each cell is measured as if it were a state."""

    cells: list[Cell]

    @property
    def reference(self) -> str:
        """``"baseline"``, or ``"rest"`` where the whole epoch serves instead."""
        return "rest" if self.baseline is None else "baseline"

    @cached_property
    def roles(self) -> list[str]:
        """Every cell is tested."""
        return ["tested"] * len(self.cells)

    def windows(self, times: np.ndarray) -> list[Windows]:
        """Lay wavelets over a recording's times, for each cell."""
        whole = np.ones(len(self.states.times), bool)
        mask = self.samples(whole if self.baseline is None else self.baseline, times)
        rows: dict[tuple[Band, float], list[float]] = {}
        for cell in self.cells:
            rows.setdefault(((cell.fmin, cell.fmax), cell.window), []).append(cell.time)
        return [
            laid
            for (band, seconds), centres in rows.items()
            for laid in slide_windows(times, centres, seconds, mask, band)
        ]

    def state_wavelets(self, times: np.ndarray) -> list[Wavelets]:
        """Return each cell's wavelets."""
        return [laid.state for laid in self.windows(times)]


def make_grid(
    times: np.ndarray, band: Band, baseline: Baseline
) -> tuple[Grid, list[str]]:
    """Cover the times outside the baseline; return what the user should know, too."""
    n_bands = max(1, round(_BANDS_PER_OCTAVE * np.log2(band[1] / band[0])))
    inner = np.geomspace(*band, n_bands + 1)[1:-1]
    bands = list(pairwise([band[0], *(float(f"{f:.3g}") for f in inner), band[1]]))
    step, notes = time_step(times), []
    # A window and its reference each need a cycle of some frequency in the band.
    bands = [one for one in bands if (len(times) // 2 - 1) * step * one[1] >= 1]
    if not bands:
        raise NotApplicableError(
            f"The epochs last {len(times) * step:.3g} s, and a scan needs over two "
            f"cycles at {band[1]:g} Hz; cut longer ones, or raise fmax."
        )
    if len(bands) < n_bands:
        notes.append(
            f"The scan starts at {bands[0][0]:g} Hz, because the epochs are shorter "
            "than two cycles of lower frequencies."
        )
    states, slowest = given_states([], times), bands[0][1]
    mask = choose_periods(states, (slowest, slowest), baseline)[0].baseline
    notes += _describe_baseline(times, mask, baseline, slowest)
    scanned = np.ones(len(times), bool) if mask is None else ~mask
    longest = len(times) // 2 if mask is None else min(map(longest_run, (mask, ~mask)))
    cells = []
    for own in bands:
        cycles = np.clip(_SECONDS * centre(own), _FEWEST_CYCLES, _MOST_CYCLES)
        window = float(min(cycles / centre(own), longest * step))
        for first, stop in find_runs(scanned):
            cells += _tile(times, (times[first], times[stop - 1]), window, own)
    if not cells or (longest + 1) * step * slowest < 1:
        raise NotApplicableError(
            f"The baseline {baseline!r} leaves too little time to scan; shorten it."
        )
    return Grid(states, (bands[0][0], band[1]), mask, cells=cells), notes


def overlap_in_time(cells: Sequence[Cell]) -> np.ndarray:
    """Mark the pairs of cells whose windows overlap."""
    time, window = np.transpose([(cell.time, cell.window) for cell in cells])
    return np.abs(time[:, None] - time) < (window[:, None] + window) / 2


def _tile(
    times: np.ndarray, span: tuple[float, float], window: float, band: Band
) -> list[Cell]:
    """Return cells within a span, as far as their windows fit into the epoch."""
    width = window / OVERLAP
    overhang = (window - width) / 2
    start = max(span[0], times[0] + overhang)
    stop = min(span[1], times[-1] - overhang)
    edges = np.linspace(start, stop, 1 + max(0, int((stop - start) / width)))
    return [Cell(*own, *band, window) for own in pairwise(edges.round(4).tolist())]


def _describe_baseline(
    times: np.ndarray, mask: np.ndarray | None, asked: Baseline, slowest: float
) -> list[str]:
    cycle = f"a cycle at {slowest:g} Hz ({1000 / slowest:.0f} ms)"
    if mask is None:
        return [
            f"There is no baseline of at least {cycle}, so the scan compares each "
            "window with the whole epoch and gives only links that are stronger in "
            "it. Conditions and groups are compared without a baseline."
        ]
    first, last = np.array(asked or (None, None), dtype=float)
    if times[mask][0] < first - time_step(times) or (
        times[mask][-1] > last + time_step(times)
    ):
        return [
            f"The given baseline is shorter than {cycle}, so the scan uses the time "
            "before the event instead."
        ]
    return []
