"""The linear model beneath every test between subjects.

Its statistic is Wald's with the HC2 covariance, which for two groups and no
covariates is Welch's t. Its null distribution is Freedman and Lane's: what the
covariates leave changes sign, for a whole subject at once. Moving it to another
subject instead would triple the false alarms where a small group varies more.
"""

from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import linalg, stats

from .sign_flips import draw_flips, draw_memberships
from .t_maps import VARIANCE_FLOOR, flipped_t, welch_t

_ROUNDING = 1e-9


class Fit(NamedTuple):
    """One value per test. An effect of rank above one has no margin."""

    #: The coefficient; above rank one, the root mean square of the fitted effect.
    estimate: np.ndarray
    #: Half the width of the 95% confidence interval.
    margin: np.ndarray
    #: t, or F above rank one.
    statistic: np.ndarray
    #: The residual standard deviation, and partial eta squared.
    spread: np.ndarray
    explained: np.ndarray


class LinearModel:
    """Tests subject × column regressors, given others that are of no interest.

    Values are outcome × subject × test. Several outcomes are the contrasts of one
    subject's repeated measures, and are tested together. With ``shuffle``, two groups
    without covariates exchange their members, which is exact if they are alike.
    """

    def __init__(
        self,
        tested: np.ndarray,
        nuisance: np.ndarray,
        *,
        n_outcomes: int,
        shuffle: bool = False,
    ) -> None:
        self.n_outcomes, self._shuffle = n_outcomes, shuffle
        self._tested, self._nuisance = tested, span(nuisance)
        own = self._without_nuisance(tested)
        self._effect, triangle = np.linalg.qr(own)
        self._effect *= np.sign(np.diag(triangle))
        self._scale = abs(triangle[0, 0])
        self._basis = np.hstack([self._effect, self._nuisance])
        self.rank = tested.shape[1] * n_outcomes
        self.degrees_of_freedom = len(tested) - self._basis.shape[1]
        self._pairs = list(combinations_with_replacement(range(tested.shape[1]), 2))
        # A subject alone in a category is fitted exactly, and has no say.
        self._room = room = np.maximum(1 - (self._basis**2).sum(axis=1), _ROUNDING)
        self._weights = np.array(
            [self._effect[:, i] * self._effect[:, j] / room for i, j in self._pairs]
        )
        # Lets the weighted squares of the residuals follow without the residuals.
        corrections = [
            weighted - 0.5 * (weighted @ self._basis) @ self._basis.T
            for weighted in self._weights[:, None] * self._basis.T
        ]
        self._rows = np.vstack([self._basis.T, *corrections])
        self._is_mean = self.rank == 1 and not self._nuisance.size

    def fit(self, values: np.ndarray) -> Fit:
        """Return the estimates, in the unit of the values."""
        residuals, size = self._standardize(values)
        projections = self._effect.T @ residuals
        explained = (projections**2).sum(axis=(0, 1))
        spread = size * np.sqrt(np.maximum(1 - explained, 0) / self.degrees_of_freedom)
        rows = residuals.reshape(-1, values.shape[-1])
        statistic = self._wald(self._rows[None], rows, 1e-14)[0]
        estimate = self.estimate(values) * (size > 0)
        if self.rank > 1:
            return Fit(estimate, np.nan * size, statistic**2, spread, explained)
        left = residuals[0] - self._effect @ projections[0]
        error = np.sqrt(self._weights[0] @ left**2)
        margin = stats.t.isf(0.025, self.effective_freedom) * error
        return Fit(estimate, margin * size / self._scale, statistic, spread, explained)

    def estimate(self, values: np.ndarray) -> np.ndarray:
        """Return ``Fit.estimate`` alone."""
        projections = self._effect.T @ values
        if self.rank == 1:
            return projections[0, 0] / self._scale
        return np.sqrt((projections**2).sum(axis=(0, 1)) / values[..., 0].size)

    def leave_one_out(self, values: np.ndarray) -> np.ndarray:
        """Return subject × test estimates of rank one, each without that subject."""
        residuals = values[0] - self._basis @ (self._basis.T @ values[0])
        influences = self._effect / self._room[:, None] / self._scale
        return self.estimate(values) - influences * residuals

    def project(self, values: np.ndarray) -> np.ndarray:
        """Return the rank × test coordinates of the fitted effect."""
        return (self._effect.T @ values).reshape(self.rank, -1)

    def prepare(self, values: np.ndarray) -> np.ndarray:
        """Return the values as ``statistics`` takes them."""
        residuals, _ = self._standardize(values)
        return residuals.reshape(-1, values.shape[-1]).astype(np.float32)

    def draw(self, n_permutations: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws for ``statistics``; the first is the data as observed."""
        if self._shuffle:
            first = self._tested[:, 0] == 1
            members = draw_memberships(first.sum(), (~first).sum(), n_permutations, rng)
            places = np.argsort(np.argsort(~first, kind="stable"))
            return np.ascontiguousarray(members[:, places])
        signs = draw_flips(len(self._tested), n_permutations, rng)
        return (
            signs if self._is_mean else signs[:, None] * self._rows.astype(np.float32)
        )

    def statistics(self, draws: np.ndarray, prepared: np.ndarray) -> np.ndarray:
        """Return draw × test values of t, or above rank one of the root of F."""
        if self._shuffle or self._is_mean:
            return (welch_t if self._shuffle else flipped_t)(draws, prepared)
        return self._wald(draws, prepared, VARIANCE_FLOOR)

    def _wald(
        self, draws: np.ndarray, prepared: np.ndarray, floor: float
    ) -> np.ndarray:
        n_draws, _, n = draws.shape
        n_pairs, n_tested = len(self._pairs), self._effect.shape[1]
        outcomes = prepared.reshape(self.n_outcomes, n, -1)
        # Outcome × draw × (basis, then each pair's correction) × column × test.
        products = (draws.reshape(-1, n) @ outcomes).reshape(
            self.n_outcomes, n_draws, 1 + n_pairs, self._basis.shape[1], -1
        )
        fitted, weights = products[:, :, 0], self._weights.astype(prepared.dtype)
        covariances = {}
        for a, b in combinations_with_replacement(range(self.n_outcomes), 2):
            raw = weights @ (outcomes[a] * outcomes[b])
            one = np.einsum("dpkt,dkt->dpt", products[a, :, 1:], fitted[b])
            other = one
            if a != b:
                other = np.einsum("dpkt,dkt->dpt", products[b, :, 1:], fitted[a])
            for (i, j), entry in zip(
                self._pairs, (raw - one - other).swapaxes(0, 1), strict=True
            ):
                covariances[a * n_tested + i, b * n_tested + j] = entry
                covariances[a * n_tested + j, b * n_tested + i] = entry
        estimates = [own[:, i] for own in fitted for i in range(n_tested)]
        return _studentize(estimates, covariances, floor / n)

    def _without_nuisance(self, values: np.ndarray) -> np.ndarray:
        return values - self._nuisance @ (self._nuisance.T @ values)

    def _standardize(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what the nuisance leaves, at a length of one, and its own length."""
        residuals = self._without_nuisance(values.astype(float, copy=False))
        size = np.sqrt(np.einsum("ost,ost->t", residuals, residuals))
        size[size <= _ROUNDING * np.abs(values).max(axis=(0, 1))] = 0
        return residuals / np.where(size > 0, size, np.inf), size

    @cached_property
    def effective_freedom(self) -> float:
        """The degrees of freedom of Bell and McCaffrey (2002)."""
        leaves = np.eye(len(self._basis)) - self._basis @ self._basis.T
        weighted = self._weights[0] * leaves
        return float(np.trace(weighted) ** 2 / (weighted * weighted.T).sum())


def span(columns: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis of the columns, whatever their units."""
    lengths = np.linalg.norm(columns, axis=0)
    scaled = columns[:, lengths > 0] / lengths[lengths > 0]
    return linalg.orth(scaled, rcond=_ROUNDING) if scaled.size else scaled


def _studentize(
    estimates: list[np.ndarray],
    covariances: dict[tuple[int, int], np.ndarray],
    floor: float,
) -> np.ndarray:
    """Eliminate one estimate after another, in all draws and tests at once."""
    rank, whitened = len(estimates), []
    for i in range(rank):
        variance = np.maximum(covariances[i, i], floor)
        whitened.append(estimates[i] / np.sqrt(variance))
        for j in range(i + 1, rank):
            slope = covariances[i, j] / variance
            estimates[j] = estimates[j] - slope * estimates[i]
            for k in range(j, rank):
                covariances[j, k] = covariances[j, k] - slope * covariances[i, k]
    return whitened[0] if rank == 1 else np.sqrt(np.square(whitened).mean(axis=0))
