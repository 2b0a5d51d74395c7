"""The coupling and the power of each pair in single trials."""

import numpy as np

from ...stats.tables import known_mean
from ..pooling import PooledRecordings
from ..power import trial_power
from ..spectra import select, sharing_a_response, without_evoked
from ..trials import BandTrials
from ..windows import transform
from .ends import PairEnds, ReadRealParts
from .replicates import Selection


def measure_trials(
    pooled: PooledRecordings,
    recording: BandTrials,
    ends: PairEnds,
    selection: Selection,
    phases: np.ndarray,
    read: ReadRealParts,
) -> np.ndarray:
    """Return trial × pair × measure values, in the order of ``TRIAL_MEASURES``.

    ``phases`` is run × pair × part. The trials are not weighted by their power, as they
    are for the tests, because that would carry a relation with power into coupling.
    """
    cross, power = _trial_spectra(pooled, recording, ends, selection, read)
    mean_power = power.mean(axis=(0, 1))
    mean_power[mean_power <= 0] = np.nan
    # A trial's own reference would only add noise, so their mean is subtracted.
    parts = cross[0] - cross[1:].sum(axis=0).mean(axis=0)
    parts /= np.sqrt(mean_power.prod(axis=-1, keepdims=True))
    strength = np.sum(parts * phases[_runs(recording, selection, len(phases))], axis=-1)
    # A signal adds no more to the cross-spectrum than to the mean power of the ends.
    shares = (power[0] / mean_power).mean(axis=-1)
    beyond_power = strength - (shares - shares.mean(axis=0))
    decibels = power_of_ends(trial_power(recording, pooled.periods), recording, ends)
    return np.dstack([strength, beyond_power, parts, decibels]).astype(np.float32)


def power_of_ends(
    decibels: np.ndarray, recording: BandTrials, ends: PairEnds
) -> np.ndarray:
    """Turn … × state × node power into … × pair × end; a region has its nodes' mean."""
    members = ends.without(recording.interpolated) != 0
    own = np.where(members, decibels[..., ends.states, None, :], np.nan)
    return known_mean(np.moveaxis(own, -1, 0))


def _trial_spectra(
    pooled: PooledRecordings,
    recording: BandTrials,
    ends: PairEnds,
    selection: Selection,
    read: ReadRealParts,
) -> np.ndarray:
    """Return side × trial × pair × part cross-spectra, and likewise power by end."""
    weights = ends.without(recording.interpolated)
    leakage = pooled.tested_leakage([recording], selection.compared)
    readers = read(weights, leakage)
    n_sides = 1 + pooled.periods.subtracts(selection.compared)
    n_trials, n_nodes = recording.data.shape[:2]
    cross, power = spectra = np.zeros((2, n_sides, n_trials, len(ends), 2))
    centring = sharing_a_response(recording.events)
    windows = pooled.periods.windows(recording.times)
    for state in np.unique(ends.states):
        laid = windows[state]
        for side, wavelets in enumerate([laid.state, laid.reference][:n_sides]):
            assert wavelets is not None
            z = without_evoked(centring, transform(recording.data, wavelets))
            z = z.reshape(n_nodes, -1)
            for pair in np.flatnonzero(ends.states == state):
                first, second = signals = weights[pair] @ z
                products = np.array(
                    [
                        (first * second.conj()).imag,
                        np.sum((readers[pair] @ z * z.conj()).real, axis=0),
                        *np.square(np.abs(signals)),
                    ]
                )
                means = products.reshape(len(products), n_trials, -1).mean(axis=-1).T
                cross[side, :, pair], power[side, :, pair] = np.hsplit(means, 2)
    cross[..., 1] /= ends.kept
    return spectra


def _runs(recording: BandTrials, selection: Selection, n_runs: int) -> np.ndarray:
    """Return the run that each trial was in when the phases were estimated."""
    runs = np.zeros(len(recording.events), int)
    for condition in selection.conditions:
        for run, some in enumerate(
            np.array_split(select(recording, condition), n_runs)
        ):
            runs[some] = run
    return runs
