"""The evoked responses of a recording, and the nodes at which a cohort has any."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv

from .spectra import sharing_a_response, squares
from .trials import BandTrials
from .windows import Wavelets, Windows, transform

# The chance that a state without an evoked response is taken to have one.
_FALSE_RESPONSES = 1e-3


@dataclass(frozen=True)
class Responses:
    """The averages of the kinds of events among some trials."""

    #: Half × kind × node × time: the average of every other trial. Each is scaled by
    #: the root of its kind's share, so that cross-spectra add up over kinds.
    halves: np.ndarray
    #: Run × kind × node × time: how the average of each run of trials differs from it.
    deviations: np.ndarray


def average_responses(
    recording: BandTrials, trials: np.ndarray, n_runs: int = 1
) -> Responses:
    """Return the responses that were subtracted from these trials."""
    kinds = [
        k for k in sharing_a_response(recording.events) if np.isin(k, trials).any()
    ]
    weights = np.zeros((2 + n_runs, len(kinds), len(recording.data)), np.float32)
    for index, kind in enumerate(kinds):
        own = np.intersect1d(kind, trials)
        scale = np.sqrt(len(own) / len(trials))
        for half in range(2):
            weights[half, index, kind[half::2]] = scale / max(len(kind[half::2]), 1)
        for run, some in enumerate(np.array_split(trials, n_runs), 2):
            inside = np.isin(own, some)
            weights[run, index, own] = (inside - inside.mean()) / len(some) / scale
    averages = np.tensordot(weights, recording.data, 1)
    return Responses(averages[:2], averages[2:])


def response_evidence(
    recording: BandTrials, windows: Sequence[Windows]
) -> tuple[np.ndarray, int]:
    """Return side × state × node evidence for a response, and its degrees of freedom.

    Without a response, each kind of event adds a standard exponential variable: the
    negative logarithm of the p-value of an F test, averaged over the wavelets.
    """
    evidence = np.zeros((2, len(windows), len(recording.names)))
    kinds = sharing_a_response(recording.events)
    done: dict[bytes, np.ndarray] = {}

    def measure(wavelets: Wavelets) -> np.ndarray:
        z = transform(recording.data, wavelets)[..., None]
        total = np.zeros(len(z))
        for trials in kinds:
            own = z[:, trials]
            power = np.maximum(squares(own).mean(axis=1), np.finfo(np.float32).tiny)
            induced = np.maximum(1 - squares(own.mean(axis=1)) / power, 1e-6)
            total -= (len(trials) - 1) * np.log(induced).mean(axis=(1, 2))
        return total

    for state, laid in enumerate(windows):
        for side, wavelets in enumerate((laid.state, laid.reference)):
            if wavelets is not None:
                if (key := wavelets.key) not in done:
                    done[key] = measure(wavelets)
                evidence[side, state] = done[key]
    return evidence, len(kinds)


def response_weights(each: Sequence[tuple[np.ndarray, int]]) -> np.ndarray:
    """Return side × state × node weights from the evidence of all recordings.

    They are zero throughout where no node has a significant response.
    """
    evidence = np.sum([one for one, _ in each], axis=0)
    dof = sum(count for _, count in each)
    threshold = gammainccinv(dof, _FALSE_RESPONSES / evidence.shape[-1])
    found = evidence.max(axis=-1, keepdims=True) > threshold
    return (found * np.maximum(evidence / dof - 1, 0)).astype(np.float32)
