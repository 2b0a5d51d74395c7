"""A recording's cross-spectra in each state and its reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .trials import BandTrials
from .windows import Wavelets, Windows, transform

# An average of fewer trials would take away more signal than evoked response.
_FEWEST_TO_AVERAGE = 3
_MOST_PARTNERS = 64


@dataclass(frozen=True)
class Spectra:
    """Of runs of trials, in units of the recording's mean power in the reference."""

    #: Side (state, reference) × run × state × node × node, without the evoked response.
    cross: np.ndarray
    #: Side × run × state × node, with the evoked response.
    power: np.ndarray
    #: Side × state × node: the power that left ``cross`` with the evoked variation.
    varying: np.ndarray
    #: For one recording, by side and state: the factor of each window's cross-spectrum.
    window_weights: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)

    @property
    def decibels(self) -> np.ndarray:
        """State × node power against the reference, or else against the unit."""
        state, reference = self.power.mean(axis=1)
        reference = reference if reference.any() else np.ones_like(state)
        known = (state > 0) & (reference > 0)
        return 10 * np.log10(np.where(known, state, np.nan) / (reference + ~known))

    def alone(self) -> "Spectra":
        """Return the states without their reference."""
        first = np.array([1, 0], np.float32)[:, None, None, None]
        cross = self.cross * first[..., None]
        return Spectra(
            cross, self.power * first, self.varying * first[..., 0], self.window_weights
        )


def average(spectra: Sequence[Spectra]) -> Spectra:
    """Join a subject's recordings."""
    if len(spectra) == 1:
        return spectra[0]
    arrays = zip(*((one.cross, one.power, one.varying) for one in spectra), strict=True)
    return Spectra(*(np.mean(each, axis=0) for each in arrays))


def select(recording: BandTrials, condition: str | None) -> np.ndarray:
    """Return the trials of a condition, by MNE's rule for "a/b" tags."""
    tags = set() if condition is None else set(condition.split("/"))
    return np.flatnonzero([tags <= set(name.split("/")) for name in recording.events])


def cross_spectra(
    recording: BandTrials,
    windows: Sequence[Windows],
    conditions: Sequence[str | None],
    n_runs: int,
) -> list[Spectra]:
    """Return the spectra of each condition's trials, in runs of neighbours."""
    chosen = [select(recording, condition) for condition in conditions]
    n_nodes, centring = len(recording.names), sharing_a_response(recording.events)
    shape = 2, n_runs, len(windows), n_nodes
    spectra = [
        Spectra(
            np.zeros((*shape, n_nodes), np.complex64),
            np.zeros(shape),
            np.zeros((2, *shape[2:]), np.float32),
        )
        for _ in chosen
    ]
    # States of one window length share their baseline's coefficients.
    done: dict[bytes, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}

    def coefficients(wavelets: Wavelets) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if (key := wavelets.key) not in done:
            whole = transform(recording.data, wavelets)
            own = without_evoked(centring, whole)
            done[key] = own, squares(own).sum(axis=0), squares(whole)
        return done[key]

    for state, laid in enumerate(windows):
        sides = (coefficients(w) for w in (laid.state, laid.reference) if w is not None)
        induced, sizes, powers = zip(*sides, strict=True)
        weights = _weigh(sizes)
        unit = np.sum(weights[-1] * sizes[-1]) / weights[-1].sum() / n_nodes or 1.0
        for trials, into in zip(chosen, spectra, strict=True):
            for side, weight in enumerate(weights):
                shares = np.sqrt(weight * n_runs / (weight[trials].sum() * unit))
                squared = np.square(shares[trials])
                into.window_weights[side, state] = squared.sum(axis=0) / n_runs
                for run, some in enumerate(np.array_split(trials, n_runs)):
                    z = induced[side][:, some] * shares[some, :, None]
                    z = z.reshape(n_nodes, -1)
                    into.cross[side, run, state] = z @ z.conj().T
                    power = powers[side][:, some] * shares[some] ** 2
                    into.power[side, run, state] = power.sum(axis=(1, 2))
    return spectra


def sharing_a_response(events: list[str]) -> list[np.ndarray]:
    """Return the sets of trials that share an evoked response; rare events pool."""
    _, kinds, counts = np.unique(events, return_inverse=True, return_counts=True)
    rare = counts[kinds] < _FEWEST_TO_AVERAGE
    kinds[rare] = -1 if rare.sum() > 1 else counts.argmax()
    return [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]


def without_evoked(centring: list[np.ndarray], whole: np.ndarray) -> np.ndarray:
    """Subtract from node × trial × … coefficients the average of each set of trials."""
    induced = np.empty(whole.shape, whole.dtype)
    for trials in centring:
        own = whole[:, trials]
        # The average takes one trial's worth of variance with it.
        gain = (len(trials) / max(len(trials) - 1, 1)) ** 0.5
        induced[:, trials] = gain * (own - own.mean(axis=1, keepdims=True))
    return induced


def squares(z: np.ndarray) -> np.ndarray:
    """Return the power, summed over the last axis."""
    return np.square(z.view(np.float32)) @ np.ones(2 * z.shape[-1], np.float32)


def _weigh(sizes: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Return trial × window weights that tame artefacts and favour neither side.

    Each pair of a window of the state and one of the reference counts inversely to
    its power. Weighing whole sides instead would shrink the one with fewer windows.
    """
    # In long epochs a window pairs with every few of the others, to bound the work.
    n_sets = -(-min(one.shape[1] for one in sizes) // _MOST_PARTNERS)
    sets = [np.s_[:, first::n_sets] for first in range(n_sets)]
    pairs = [sizes[0][one][:, :, None] + sizes[-1][one][:, None] for one in sets]
    floor = np.median(np.concatenate(pairs, axis=None), overwrite_input=True) or 1.0
    state, reference = np.empty_like(sizes[0]), np.empty_like(sizes[-1])
    for one, powers in zip(sets, pairs, strict=True):
        weights = 1 / np.maximum(powers, floor)
        state[one], reference[one] = weights.sum(axis=2), weights.sum(axis=1)
    return [state, reference][: len(sizes)]
