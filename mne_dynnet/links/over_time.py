"""Each node's power, and each link's strength, in sliding windows."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..stats.tables import known_mean
from .changes import EITHER_SIGN, LAGGED, ZERO_LAG
from .courses import reference_windows, sliding_windows
from .leakage import Leakage
from .pairs.ends import PairEnds, share_real_parts
from .periods import Periods
from .pooling import PooledRecordings
from .responses import average_responses
from .spectra import select, sharing_a_response, squares, without_evoked
from .table import Link
from .trials import BandTrials
from .windows import Wavelets, transform


def follow(
    pooled: PooledRecordings, links: Sequence[Link], conditions: Sequence[str]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Return condition × node × time power and link × condition × subject × time.

    All trials come first, then the conditions. A link is measured as its test measured
    it: without the evoked response and its variation, and with its real part cleared of
    leakage.
    """
    wavelets, times = sliding_windows(pooled.first)
    window = len(wavelets.shapes) * np.diff(pooled.first.times).mean()
    reference = reference_windows(pooled, times)
    weights = PairEnds.of_links(links, len(pooled.first.names), None).weights
    read = share_real_parts(weights, pooled.leakage if links else None)

    def measure(own: list[BandTrials]) -> tuple[np.ndarray, np.ndarray]:
        leakage = pooled.tested_leakage(own, bool(conditions)) if links else None
        readers = read(weights, leakage)
        each = [
            _Sliding(pooled, one, times, reference, leakage).measure(
                links, readers, conditions
            )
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
        leakage: Leakage | None,
    ) -> None:
        self.pooled, self.leakage = pooled, leakage
        self.periods, self.recording = pooled.periods, recording
        self.times, self.reference = times, reference
        wavelets, centres = sliding_windows(recording)
        nearest = np.abs(centres - times[:, None]).argmin(axis=1)
        self.wavelets = Wavelets(wavelets.shapes, wavelets.starts[nearest])
        whole = transform(recording.data, self.wavelets)
        self.power = squares(whole)
        self.induced = without_evoked(sharing_a_response(recording.events), whole)
        sizes = squares(self.induced).mean(axis=0)
        totals = sizes.mean(axis=1)
        self.weights = 1 / np.maximum(totals, np.median(totals) or 1.0)
        self.unit = np.average(sizes[:, reference].mean(axis=1), weights=self.weights)

    def measure(
        self, links: Sequence[Link], readers: np.ndarray, conditions: Sequence[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        sets = [None, *conditions]
        powers = [self._decibels(select(self.recording, one)) for one in sets]
        strengths = np.empty((len(links), len(sets), len(self.times)), np.float32)
        for index, condition in enumerate(sets if links else ()):
            strengths[:, index] = self._strengths(condition, links, readers)
        return np.array(powers), strengths

    def _decibels(self, trials: np.ndarray) -> np.ndarray:
        power = self.weights[trials] @ self.power[:, trials]
        power[power <= 0] = np.nan
        return 10 * np.log10(power / power[:, self.reference].mean(1, keepdims=True))

    def _strengths(
        self, condition: str | None, links: Sequence[Link], readers: np.ndarray
    ) -> np.ndarray:
        trials = select(self.recording, condition)
        shares = self.weights[trials] / self.weights[trials].sum() / (self.unit or 1.0)
        z = self.induced[:, trials] * np.sqrt(shares)[:, None, None]
        parts = np.ascontiguousarray(z.transpose(2, 0, 1, 3)).view(np.float32)
        parts = parts.reshape(len(self.times), len(z), -1)
        cross = np.array([one @ one.T for one in parts])
        first, second = self._evoked_variation(condition, trials)
        cross -= first.view(np.float32) @ second.view(np.float32).swapaxes(1, 2)
        real = np.tensordot(readers, cross, ((1, 2), (1, 2)))
        courses = np.full(real.shape, np.nan)
        for index, link in enumerate(links):
            pair = _nodes(self.recording, link)
            if self.recording.interpolated[pair].any():
                continue
            lagged = (z[pair[0]] * z[pair[1]].conj()).imag.sum(axis=-1)
            both = (first[:, pair] * second[:, pair[::-1]].conj()).imag.sum(axis=-1)
            lagged -= (both[:, 0] - both[:, 1]) / 2 / len(trials)
            courses[index] = self._weigh(link, lagged, real[index])
        return courses

    def _evoked_variation(
        self, condition: str | None, trials: np.ndarray
    ) -> np.ndarray:
        """Return two time × node × … factors of the cross-spectrum that it adds.

        Each window takes the variation that was fitted in the nearest tested period.
        """
        shape = 2, len(self.times), len(self.recording.names)
        fitted = self.pooled.variation(self.recording, condition, self.leakage)
        if not fitted:
            return np.zeros((*shape, 1), np.complex64)
        responses, periods = average_responses(self.recording, trials), self.periods
        sides, states = _nearest_periods(periods, self.times)
        factors = []
        for (side, state), variation in fitted.items():
            # The baseline is fitted with every state; the first fit serves here.
            first_fit = min(s for other, s in fitted if other == side)
            own = (sides == side) & (
                (state == first_fit) if side else (states == state)
            )
            pair = (
                np.array(variation.factors(responses, self.wavelets, smoothed=True))
                * own[:, None]
            )
            factors.append(pair.transpose(0, 3, 1, 2, 4).reshape(*shape, -1))
        joined = np.concatenate(factors, axis=-1) / np.sqrt(self.unit or 1.0)
        return np.ascontiguousarray(joined, np.complex64)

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


def _nearest_periods(
    periods: Periods, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each time is nearest to the baseline, or else to which state."""
    labels = periods.states.labels
    baseline = (
        np.zeros(len(labels), bool) if periods.baseline is None else periods.baseline
    )
    used = np.flatnonzero(baseline | np.isin(labels, periods.measured))
    nearest = used[np.abs(times[:, None] - periods.states.times[used]).argmin(axis=1)]
    return baseline[nearest], np.searchsorted(periods.measured, labels[nearest])


def _nodes(recording: BandTrials, link: Link) -> list[int]:
    return [int(ends[link.edge]) for ends in np.triu_indices(len(recording.names), 1)]
