"""A flanker-like EEG study with planted network states."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import mne
import numpy as np

from .._utils.arguments import RandomState, check_count, check_positive, make_rng
from .eeg_head import NEUROSCAN_62, neuroscan_head
from .noise import pink_noise

_SFREQ = 128.0
_TIMES = np.arange(-128, 128) / _SFREQ
_BOUNDARIES = (0.0, 0.1875, 0.5)
_EVENT_ID = {"error": 1, "correct": 2}
_ERROR_SHARE = 0.4
_BACKGROUND_VOLTS = 10e-6
_BURST_VOLTS = 14e-6
_RAMP_SECONDS = 0.02
_LATENCY_SD_SECONDS = 0.008


class _Assembly(NamedTuple):
    """Sources that share one theta rhythm, whose phase is new in every trial."""

    state: int
    sites: tuple[str, ...]
    error_only: bool = False


_ASSEMBLIES = (
    _Assembly(1, ("F5", "FCz", "F4"), error_only=True),
    _Assembly(1, ("C3", "C4")),
    _Assembly(2, ("P5", "CPz", "P6")),
)


@dataclass(frozen=True, eq=False, repr=False)
class FlankerCohort:
    """Simulated subjects and what was planted in them.

    Attributes
    ----------
    epochs : list of mne.Epochs
        One per subject, with the conditions ``"error"`` and ``"correct"``.
    boundaries : ndarray, shape (n_states - 1,)
        The planted boundaries, in seconds from the response.
    subject_boundaries : ndarray, shape (n_subjects, n_states - 1)
        Each subject's own, scattered around those.
    edges : list of list of tuple of str
        For each state, the sensor pairs above coupled sources. Other pairs of a
        state's sensors burst together without being coupled.
    error_only_edges : list of tuple of str
        The edges of the second state that only error trials have.
    """

    epochs: list[mne.BaseEpochs]
    boundaries: np.ndarray
    subject_boundaries: np.ndarray
    edges: list[list[tuple[str, str]]]
    error_only_edges: list[tuple[str, str]]

    def __repr__(self) -> str:
        return (
            f"<FlankerCohort | {len(self.epochs)} simulated subjects; "
            f"boundaries (s): {self.boundaries.tolist()}>"
        )


def simulate_flanker(
    n_subjects: int = 12,
    n_trials: int = 60,
    *,
    noise: float = 1.0,
    lag: float = 0.0,
    stationary: bool = False,
    random_state: RandomState = None,
) -> FlankerCohort:
    """Simulate response-locked EEG with four network states.

    The 62 channels of the Neuroscan cap are sampled at 128 Hz from −1 to 1 s. From 0
    to 0.19 s, theta bursts couple C3 with C4 and, after errors, FCz with F5 and F4.
    From 0.19 to 0.5 s they couple CPz with P5 and P6. Bursts and 1/f background reach
    the scalp through a four-shell sphere.

    Parameters
    ----------
    n_subjects : int
        Number of subjects.
    n_trials : int
        Trials per subject, of which 40% are errors.
    noise : float
        Background amplitude, in units of 10 µV; a burst peaks near 14 µV.
    lag : float
        Degrees by which each source follows the last, in the orders F5, FCz, F4;
        C3, C4; and P5, CPz, P6.
    stationary : bool
        If True, plant nothing: the truth is one state.
    random_state : int | numpy.random.Generator | None
        Seed.

    Returns
    -------
    FlankerCohort
        The epochs and the truth.

    Examples
    --------
    >>> cohort = simulate_flanker(n_subjects=2, n_trials=10, random_state=0)
    >>> cohort.boundaries
    array([0.    , 0.1875, 0.5   ])
    >>> cohort.epochs[0]["error"].get_data().shape
    (4, 62, 256)
    """
    check_count("n_subjects", n_subjects)
    check_count("n_trials", n_trials, minimum=4)
    check_positive("noise", noise)
    if not np.isfinite(lag):
        raise ValueError(f"lag must be a number of degrees; got {lag}.")
    rng = make_rng(random_state)
    boundaries = np.array(() if stationary else _BOUNDARIES)
    assemblies = () if stationary else _ASSEMBLIES
    delays = rng.normal(0, _LATENCY_SD_SECONDS, (n_subjects, len(boundaries)))
    own = boundaries + delays - delays.mean(axis=0)
    return FlankerCohort(
        epochs=[
            _simulate_subject(rng, n_trials, noise, lag, assemblies, b) for b in own
        ],
        boundaries=boundaries,
        subject_boundaries=own,
        edges=[
            _pairs([a for a in assemblies if a.state == state])
            for state in range(len(boundaries) + 1)
        ],
        error_only_edges=_pairs([a for a in assemblies if a.error_only]),
    )


def _pairs(assemblies: list[_Assembly]) -> list[tuple[str, str]]:
    return [pair for a in assemblies for pair in combinations(a.sites, 2)]


def _simulate_subject(
    rng: np.random.Generator,
    n_trials: int,
    noise: float,
    lag: float,
    assemblies: tuple[_Assembly, ...],
    boundaries: np.ndarray,
) -> mne.BaseEpochs:
    head = neuroscan_head(_SFREQ)
    # Cut from one long record, so that an epoch's ends do not join up smoothly.
    record = pink_noise(rng, (len(NEUROSCAN_62), n_trials * len(_TIMES)), _SFREQ)
    record = noise * _BACKGROUND_VOLTS * (head.background_mixing @ record)
    data = record.reshape(-1, n_trials, len(_TIMES)).swapaxes(0, 1).astype(float)
    is_error = rng.permutation(n_trials) < round(_ERROR_SHARE * n_trials)
    for assembly in assemblies:
        bursts = _bursts(rng, n_trials, *boundaries[assembly.state - 1 :][:2])
        sites = [NEUROSCAN_62.index(site) for site in assembly.sites]
        delays = np.exp(-1j * np.radians(lag) * np.arange(len(sites)))
        sizes = rng.uniform(0.8, 1.2, len(sites))
        topography = _BURST_VOLTS * head.radial_gains[:, sites] @ (sizes * delays)
        trials = is_error if assembly.error_only else slice(None)
        data[trials] += (topography[:, None] * bursts[trials, None]).real
    events = np.zeros((n_trials, 3), dtype=int)
    events[:, 0] = (np.arange(n_trials) + 0.5) * len(_TIMES)
    events[:, 2] = np.where(is_error, _EVENT_ID["error"], _EVENT_ID["correct"])
    return mne.EpochsArray(
        data, head.info.copy(), events, _TIMES[0], _EVENT_ID, verbose="error"
    )


def _bursts(
    rng: np.random.Generator, n_trials: int, start: float, stop: float
) -> np.ndarray:
    # A boundary is the first sample of a state, so the ramp is half a sample earlier.
    times = _TIMES + 0.5 / _SFREQ
    inside = np.minimum(times - start, stop - times)
    envelope = np.clip(inside / _RAMP_SECONDS + 0.5, 0, 1)
    freqs = rng.uniform(5, 7, (n_trials, 1))
    phases = rng.uniform(0, 2 * np.pi, (n_trials, 1))
    return envelope * np.exp(1j * (2 * np.pi * freqs * (times - start) + phases))
