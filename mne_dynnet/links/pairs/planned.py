"""Test pairs that were chosen beforehand, in one effect of the design."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil

import numpy as np
import pandas as pd
from scipy import stats

from ...stats.effects import Effect
from ...stats.model_tests import complete_cases
from ...stats.permutation import permutation_p
from ...stats.sign_flips import fewest_replicates
from ...stats.tables import known_mean
from ..pooling import PooledRecordings
from .ends import LEAST_KEPT, PairEnds
from .replicates import Selection, arrange, is_within_recordings, uses_blocks
from .spectra import PairSpectra

KINDS = ("lagged", "zero_lag")
# The residual leakage that is allowed for, as a share of the largest effect on power,
# and the standard errors that are first taken off that effect.
_MODEL_ERROR, _ERRORS = 0.05, 2
# What is left of a weak response's variation, as a multiple of what was subtracted.
_EVOKED_ERROR = 2
# An omnibus test gets enough permutations for this many to exceed its critical value.
_FEWEST_HITS = 10
_COLUMNS = {
    "effect": str,
    "state": int,
    "node_1": str,
    "node_2": str,
    "kind": str,
    "estimate": float,
    "ci_low": float,
    "ci_high": float,
    "p_value": float,
    "p_uncorrected": float,
    "standard_error": float,
    "leakage_margin": float,
    "coherency": float,
    "n": int,
    "ocular": bool,
    "note": str,
}
_SHORT = "The state is shorter than a cycle."
_NO_MODEL = "There is no model of leakage for these nodes."
_NO_REFERENCE = "Zero lag needs a baseline or a comparison."
_FEW_TRIALS = "There are too few trials."
_INTERPOLATED = "An end is interpolated or flat in too many recordings."
_TOO_CLOSE = "Removing leakage leaves little zero-lag coupling between these ends."
_POWER = "The check for a difference in power does not confirm it."
EVOKED_NOTE = "Variation of the evoked response may explain it."
_LEAKAGE = "Residual leakage can explain it."


@dataclass(frozen=True)
class _Estimates:
    """An effect in each item; NaN where too few replicates have that item."""

    value: np.ndarray
    #: The standard error and its degrees of freedom; NaN for an omnibus effect.
    error: np.ndarray
    freedom: np.ndarray
    n: np.ndarray

    def p_values(self, signs: np.ndarray, margins: np.ndarray | float) -> np.ndarray:
        """Return two-sided p-values, which are one unless beyond the margin's side."""
        excess = np.maximum(signs * self.value - margins, 0)
        t = excess / np.maximum(self.error, np.finfo(np.float32).tiny)
        return 2 * stats.t.sf(t, self.freedom)

    def interval(self, alpha: float, margins: np.ndarray | float) -> np.ndarray:
        """Return the lower and the upper bounds."""
        half = stats.t.isf(alpha / 2, self.freedom) * self.error + margins
        return np.array([self.value - half, self.value + half])


@dataclass(frozen=True)
class PlannedTests:
    """The planned pairs of a study, to be tested in any of its effects."""

    pooled: PooledRecordings
    #: The names of all pairs, and their ends in the states that can be tested.
    labels: Sequence[tuple[str, str]]
    ends: PairEnds
    #: The number of bands in which the same pairs are tested.
    n_bands: int = 1
    n_permutations: int = 999
    rng: np.random.Generator = field(default_factory=np.random.default_rng)

    def run(self, effect: Effect, spectra: Mapping[str, PairSpectra]) -> pd.DataFrame:
        """Return a row for each state outside the baseline, pair and kind."""
        periods = self.pooled.periods
        columns = self._test(effect, spectra) if len(self.ends) else {}
        tested = [
            (periods.measured[state], *label, kind)
            for state, label in zip(self.ends.states, self.ends.labels, strict=True)
            for kind in KINDS
        ]
        rows = [
            dict(zip(["state", "node_1", "node_2", "kind"], row, strict=True))
            | {name: values[index] for name, values in columns.items()}
            for index, row in enumerate(tested)
        ]
        rows += [
            {"state": state, "node_1": first, "node_2": second, "kind": kind}
            | {"n": 0, "note": _SHORT}
            for state in periods.measured
            if periods.roles[state] != "tested"
            for first, second in self.labels
            for kind in KINDS
        ]
        table = pd.DataFrame(rows, columns=list(_COLUMNS))
        table = table.assign(effect=name_effect(effect), ocular=False).astype(_COLUMNS)
        return table.sort_values("state", kind="stable", ignore_index=True)

    def _test(
        self, effect: Effect, spectra: Mapping[str, PairSpectra]
    ) -> dict[str, np.ndarray]:
        """Return the columns of the table, with an entry for each pair and kind."""
        pooled, selection = self.pooled, Selection.of_effect(effect)

        def cells(
            measure: Callable[[PairSpectra], np.ndarray],
        ) -> tuple[Effect, np.ndarray]:
            values = {label: measure(one) for label, one in spectra.items()}
            return arrange(pooled, effect, values, selection.conditions)

        measures = list(map(cells, _choose_measures(effect, spectra.values())))
        notes = self._obstacles(effect, len(measures[0][0].subjects))
        for _, values in measures:
            values[..., notes != ""] = np.nan
        main, *others = (_estimate(*measure) for measure in measures)
        notes[(notes == "") & np.isnan(main.value)] = _INTERPOLATED
        powers = cells(lambda one: one.power_changes(self.ends.states))
        margins = _leakage_margins(*powers, self.ends.kept)
        margins[notes != ""] = np.nan

        n_tests = max(np.sum(notes == ""), 1) * effect.n_in_family * self.n_bands
        level, signs = pooled.alpha / n_tests, np.sign(main.value)
        if is_omnibus(effect):
            p_main = self._permute(*measures[0], margins, level)
            p_others = [self._permute(*one, 0 * margins, level) for one in measures[1:]]
        else:
            p_main = main.p_values(signs, margins)
            p_others = [one.p_values(signs, 0.0) for one in others]
        bounds = main.interval(level, margins)
        is_close = np.outer(self.ends.kept <= LEAST_KEPT, [False, True]).ravel()
        notes[is_close & (notes == "")] = _TOO_CLOSE
        notes[(main.p_values(signs, 0.0) <= level) & (p_main > level)] = _LEAKAGE
        for other, p_values in zip(others, p_others, strict=True):
            # Widening the interval to this measure's makes it include zero.
            unconfirmed = (p_main <= level) & (p_values > level)
            both = np.vstack([bounds, other.interval(level, 0.0)])
            bounds = np.where(unconfirmed, [both.min(axis=0), both.max(axis=0)], bounds)
            notes[unconfirmed] = _POWER
        p_values = np.fmax.reduce([p_main, *p_others])
        is_small = np.abs(main.value) < _evoked_sizes(spectra.values()).repeat(2)
        notes[(p_values <= level) & is_small] = EVOKED_NOTE
        return {
            "estimate": main.value,
            "ci_low": bounds[0],
            "ci_high": bounds[1],
            "p_value": np.minimum(p_values * n_tests, 1),
            "p_uncorrected": p_values,
            "standard_error": main.error,
            "leakage_margin": margins,
            "coherency": np.where(
                np.isnan(main.value),
                np.nan,
                _estimate(*cells(lambda one: one.coherency)).value,
            ),
            "n": main.n,
            "note": notes,
        }

    def _obstacles(self, effect: Effect, n_replicates: int) -> np.ndarray:
        """Return why each pair and kind cannot be tested, or an empty text."""
        pooled = self.pooled
        notes = np.full((len(self.ends), len(KINDS)), "", object)
        if pooled.leakage is None:
            notes[:, 1] = _NO_MODEL
        elif effect.kind == "mean" and pooled.periods.reference == "none":
            notes[:, 1] = _NO_REFERENCE
        if uses_blocks(pooled, effect) and n_replicates < fewest_replicates(
            pooled.alpha
        ):
            notes[:] = _FEW_TRIALS
        return notes.ravel()

    def _permute(
        self, effect: Effect, values: np.ndarray, margins: np.ndarray, level: float
    ) -> np.ndarray:
        """Return the p-values of an omnibus effect, less the margins of its spread."""
        p_values = np.full(values.shape[-1], np.nan)
        n_draws = max(self.n_permutations, ceil(_FEWEST_HITS / level))
        for own, kept, items in complete_cases(effect, values):
            model, outcomes = own.model, own.outcomes(values[:, kept][..., items])
            draws, prepared = model.draw(n_draws, self.rng), model.prepare(outcomes)
            spreads = np.maximum(model.estimate(outcomes), np.finfo(np.float32).tiny)
            shares = np.maximum(1 - margins[items] / spreads, 0)
            for index, item in enumerate(items):
                drawn = model.statistics(draws, prepared[:, [index]])[:, 0]
                p_values[item] = permutation_p(drawn[1:], drawn[0] * shares[index])
        return p_values


def name_effect(effect: Effect) -> str:
    """Return the title of an effect; the mean of the subjects is that of all trials."""
    return "all trials" if effect.kind == "mean" else effect.title


def is_omnibus(effect: Effect) -> bool:
    """Tell whether an effect has a factor of more than two levels, and so no sign."""
    return any(len(levels) > 2 for levels in effect.factors)


def _choose_measures(
    effect: Effect, spectra: Iterable[PairSpectra]
) -> list[Callable[[PairSpectra], np.ndarray]]:
    """Return the measure that is reported, and then those that have to confirm it.

    A cross-spectrum follows the gain of a coupled signal, which coherency ignores.
    Added uncoupled signal lowers coherency, and through the weights against artefacts
    it lowers the cross-spectrum a little too; the amplified change outweighs that.
    """
    # In a comparison, any fixed weights of state and baseline ignore the gain. Those of
    # their power keep a quiet baseline from adding as much noise as the state does.
    shares = known_mean([one.side_shares for one in spectra])
    weights = 1.0 if effect.kind == "mean" else shares
    # Between recordings, the usual unit would grow with the state's power on one side.
    between = not is_within_recordings(effect)
    return [
        lambda one: one.change,
        lambda one: one.weigh_coherency(weights),
        lambda one: one.amplified_change(against_reference=between),
    ]


def _estimate(effect: Effect, values: np.ndarray) -> _Estimates:
    """Fit the linear model to cell × replicate × item values."""
    value, error, freedom = np.full((3, values.shape[-1]), np.nan)
    n = np.zeros(values.shape[-1], int)
    for own, kept, items in complete_cases(effect, values):
        fit = own.model.fit(own.outcomes(values[:, kept][..., items]))
        value[items], n[items] = fit.estimate, len(kept)
        if own.model.rank == 1:
            freedom[items] = own.model.effective_freedom
            error[items] = fit.margin / stats.t.isf(0.025, freedom[items])
    return _Estimates(value, error, freedom, n)


def _evoked_sizes(spectra: Iterable[PairSpectra]) -> np.ndarray:
    """Return by pair how much the variation of evoked responses could still add."""
    shares = known_mean([known_mean(one.varying / one.unit) for one in spectra])
    return _EVOKED_ERROR * np.sqrt(shares.clip(0).prod(axis=-1))


def _leakage_margins(
    effect: Effect, powers: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Return by pair and kind how much an error in the head model could add.

    A source leaves a residual in proportion to its own power, even in distant pairs.
    ``powers`` are those of ``PairSpectra.power_changes``.
    """
    fitted = _estimate(effect, powers)
    # The largest of many noisy values would give a margin without any source.
    sizes = np.abs(fitted.value) - _ERRORS * np.nan_to_num(fitted.error)
    largest = sizes.clip(0).reshape(len(kept), -1).max(axis=1)
    return np.c_[np.zeros(len(kept)), _MODEL_ERROR * largest / kept].ravel()
