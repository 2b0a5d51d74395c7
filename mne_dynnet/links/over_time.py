"""Each node's power, and each link's strength, in sliding windows."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..stats.tables import known_mean
from .changes import EITHER_SIGN, LAGGED, ZERO_LAG
from .courses import reference_windows, sliding_windows
from .leakage import Leakage, region_leakage
from .pooling import PooledRecordings
from .spectra import select, sharing_a_response, squares, without_evoked
from .table import Link
from .trials import BandTrials
from .windows import transform


def follow(
    pooled: PooledRecordings, links: Sequence[Link], conditions: Sequence[str]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Return condition × node × time power and link × condition × subject × time.

    All trials come first, then the conditions. A link is measured as its test measured
    it: without the evoked response, and with its real part cleared of leakage.
    """
    wavelets, times = sliding_windows(pooled.first)
    window = np.count_nonzero(wavelets[:, 0, 0]) * np.diff(pooled.first.times).mean()
    reference = reference_windows(pooled, times)
    shared = None if pooled.first.kind == "regions" else pooled.leakage
    common = _real_readers(pooled, links, shared)

    def measure(own: list[BandTrials]) -> tuple[np.ndarray, np.ndarray]:
        readers = common
        if links and pooled.first.kind == "regions":
            readers = _real_readers(pooled, links, region_leakage(own))
        each = [
            _Sliding(pooled, one, times, reference).measure(links, readers, conditions)
            for one in own
        ]
        powers, strengths = zip(*each, strict=True)
        return np.mean(powers, axis=0), known_mean(list(strengths))

    powers, strengths = map(list, zip(*pooled.each_subject(measure), strict=True))
    axes = {"condition": ["all trials", *conditions]}
    of_power = axes | {"node": pooled.first.names, "time": times}
    of_links = axes | {"subject": list(pooled.subjects), "time": times}
    return (
        xr.DataArray(known_mean(powers).astype(np.float32), of_power, list(of_power)),
        xr.DataArray(
            np.stack(strengths, axis=2, dtype=np.float32),
            of_links,
            ["link", *of_links],
            attrs={"window": float(window)},
        ),
    )


class _Sliding:
    """One recording in the windows, with artefacts tamed as for the test."""

    def __init__(
        self,
        pooled: PooledRecordings,
        recording: BandTrials,
        times: np.ndarray,
        reference: np.ndarray,
    ) -> None:
        self.periods, self.recording = pooled.periods, recording
        self.times, self.reference = times, reference
        wavelets, centres = sliding_windows(recording)
        nearest = np.abs(centres - times[:, None]).argmin(axis=1)
        whole = transform(recording.data, np.ascontiguousarray(wavelets[:, nearest]))
        self.power = squares(whole)
        self.induced = without_evoked(sharing_a_response(recording.events), whole)
        sizes = squares(self.induced).mean(axis=0)
        totals = sizes.mean(axis=1)
        self.weights = 1 / np.maximum(totals, np.median(totals) or 1.0)
        self.unit = np.average(sizes[:, reference].mean(axis=1), weights=self.weights)

    def measure(
        self, links: Sequence[Link], readers: np.ndarray, conditions: Sequence[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        sets = [select(self.recording, one) for one in (None, *conditions)]
        powers = [self._decibels(trials) for trials in sets]
        strengths = np.empty((len(links), len(sets), len(self.times)), np.float32)
        for index, trials in enumerate(sets if links else ()):
            strengths[:, index] = self._strengths(trials, links, readers)
        return np.array(powers), strengths

    def _decibels(self, trials: np.ndarray) -> np.ndarray:
        power = self.weights[trials] @ self.power[:, trials]
        power[power <= 0] = np.nan
        return 10 * np.log10(power / power[:, self.reference].mean(1, keepdims=True))

    def _strengths(
        self, trials: np.ndarray, links: Sequence[Link], readers: np.ndarray
    ) -> np.ndarray:
        shares = self.weights[trials] / self.weights[trials].sum() / (self.unit or 1.0)
        z = self.induced[:, trials] * np.sqrt(shares)[:, None, None]
        parts = np.ascontiguousarray(z.transpose(2, 0, 1, 3)).view(np.float32)
        parts = parts.reshape(len(self.times), len(z), -1)
        cross = np.array([one @ one.T for one in parts])
        real = np.tensordot(readers, cross, ((1, 2), (1, 2)))
        courses = np.full(real.shape, np.nan)
        for index, link in enumerate(links):
            pair = _nodes(self.recording, link)
            if self.recording.interpolated[pair].any():
                continue
            lagged = (z[pair[0]] * z[pair[1]].conj()).imag.sum(axis=-1)
            courses[index] = self._weigh(link, lagged, real[index])
        return courses

    def _weigh(self, link: Link, lagged: np.ndarray, real: np.ndarray) -> np.ndarray:
        """Join trial × time imaginary parts and the real part into a strength."""
        states = self.periods.states
        nearest = np.abs(self.times[:, None] - states.times).argmin(axis=1)
        inside = states.labels[nearest] == link.row[0]
        against = {"baseline": self.reference, "rest": ~inside}.get(
            self.periods.reference, np.zeros(0, bool)
        )

        def change(course: np.ndarray) -> np.ndarray:
            return course - course[against].mean() if against.any() else course

        first, second = (change(half.sum(axis=0)) for half in np.array_split(lagged, 2))
        # Each half takes its sign from the other, so that noise averages to zero.
        unsigned = first * np.sign(second[inside].sum())
        unsigned += second * np.sign(first[inside].sum())
        weights = link.weights
        return (
            weights[LAGGED] * (first + second)
            + weights[EITHER_SIGN] * unsigned
            + weights[ZERO_LAG] * change(real)
        )


def _real_readers(
    pooled: PooledRecordings, links: Sequence[Link], leakage: Leakage | None
) -> np.ndarray:
    """Return, per link, the weights that read its real part beyond leakage.

    Removing leakage is self-adjoint, so it is done once here and not in every window.
    """
    n_nodes = len(pooled.first.names)
    readers = np.zeros((len(links), n_nodes, n_nodes), np.float32)
    for reader, link in zip(readers, links, strict=True):
        pair = _nodes(pooled.first, link)
        reader[pair, pair[::-1]] = 0.5
    return leakage.remove(readers) if links and leakage else readers


def _nodes(recording: BandTrials, link: Link) -> list[int]:
    return [int(ends[link.edge]) for ends in np.triu_indices(len(recording.names), 1)]
