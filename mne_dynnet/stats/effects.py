"""One question about a study's subjects, and the model that answers it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import helmert

from .._utils.errors import NotApplicableError
from .._utils.wording import counted
from ..io import Result
from .linear_model import Fit, LinearModel, span
from .sign_flips import fewest_replicates
from .tables import known_mean


@dataclass(frozen=True, eq=False, repr=False)
class Effect(Result):
    """What is tested, in whom, and adjusted for what.

    Values are cell × subject × anything. The cells are the combinations of the
    levels in ``within``, the last factor changing fastest; without any there is one.
    """

    subjects: tuple[str, ...]
    #: Each subject's group. With a score, groups are adjusted for.
    groups: tuple[str, ...] | None = None
    #: The levels of each factor that varies within subjects.
    within: tuple[tuple[str, ...], ...] = ()
    score: str | None = None
    scores: np.ndarray | None = None
    #: Cell × subject × column numbers; a category has a column for each level.
    covariates: dict[str, np.ndarray] = field(default_factory=dict)
    #: The recordings of each cell and subject, and the trials of each cell.
    recordings: tuple[tuple[tuple[str, ...], ...], ...] = ()
    conditions: tuple[str | None, ...] = (None,)
    #: The effects that share the level of significance.
    n_in_family: int = 1
    #: False if two groups may differ in noise, so that permuting them is not valid.
    exchangeable: bool = True

    @property
    def names(self) -> tuple[str, ...]:
        """The groups, in the order of their first subjects."""
        return tuple(dict.fromkeys(self.groups or ()))

    @property
    def factors(self) -> tuple[tuple[str, ...], ...]:
        """The levels of each factor that is tested."""
        between = self.names if self.score is None else ()
        return (between, *self.within) if between else self.within

    @property
    def kind(self) -> str:
        """``"difference"``, ``"omnibus"``, ``"interaction"`` or ``"score"``.

        Without any factor or score, the ``"mean"`` is tested against zero.
        """
        if self.score is not None:
            return "score"
        if not self.factors:
            return "mean"
        if len(self.factors) > 1:
            return "interaction"
        return "difference" if len(self.factors[0]) == 2 else "omnibus"

    @property
    def paired(self) -> bool:
        """Whether the effect lies wholly within subjects."""
        return self.groups is None and self.score is None

    @property
    def title(self) -> str:
        """The effect in a few words, with the sign of its estimate."""
        if self.kind == "mean":
            return "Mean"
        if self.kind == "omnibus":
            return f"Any difference among {', '.join(self.factors[0])}"
        terms = [(" − " if len(f) == 2 else " / ").join(f) for f in self.factors]
        if self.score is not None:
            return " ".join([*terms, "against" if terms else "Relation to", self.score])
        return terms[0] if len(terms) == 1 else " × ".join(f"({t})" for t in terms)

    @property
    def adjusted_for(self) -> list[str]:
        """The covariates that enter; within subjects, constant ones cancel."""
        return [name for name, _ in self._nuisance()]

    @property
    def units(self) -> tuple[str, str, str]:
        """The names of the estimate, the statistic and the effect size."""
        if any(len(levels) > 2 for levels in self.factors):
            return "spread", "F", "partial η²"
        if self.score is not None:
            return "slope", "t", "partial r" if self.adjusted_for else "r"
        return "difference", "t", "Cohen's dz" if self.paired else "Cohen's d"

    def summary(self) -> dict[str, object]:
        """Return the facts that the text and notebook displays show."""
        facts: dict[str, object] = {"effect": self.title, "n": len(self.subjects)}
        if self.adjusted_for:
            facts["adjusted for"] = ", ".join(self.adjusted_for)
        return facts

    def describe(self) -> str:
        """State the model, as for a methods paragraph."""
        levels = " × ".join(", ".join(own) for own in self.within)
        outcome = f"differences({levels})" if levels else "value"
        tested = self.score or ("1" if self.paired else "group")
        model = " + ".join([tested, *self.adjusted_for])
        term = "the intercept" if self.paired else tested
        return (
            f"{outcome} ~ {model}, with {self.units[1]} for {term} ({self.title}; "
            f"{counted(len(self.subjects), 'subject')})"
        )

    def gather(self, value_of: Callable[[str, str | None], ArrayLike]) -> np.ndarray:
        """Stack ``value_of(recording, condition)``, averaging a subject's repeats."""
        return np.array(
            [
                [known_mean([value_of(one, condition) for one in own]) for own in cell]
                for cell, condition in zip(
                    self.recordings, self.conditions, strict=True
                )
            ]
        )

    def keep(self, kept: np.ndarray) -> "Effect":
        """Return the effect in the subjects with these indices."""

        def pick(items: Sequence) -> tuple:
            return tuple(items[index] for index in kept)

        return replace(
            self,
            subjects=pick(self.subjects),
            groups=self.groups and pick(self.groups),
            scores=None if self.scores is None else self.scores[kept],
            covariates={name: c[:, kept] for name, c in self.covariates.items()},
            recordings=tuple(map(pick, self.recordings)),
        )

    def outcomes(self, values: np.ndarray) -> np.ndarray:
        """Turn the axis of cells into one of their contrasts."""
        if not self.within:
            return values
        return np.tensordot(self._contrasts.astype(values.dtype), values, 1)

    @cached_property
    def model(self) -> LinearModel:
        """The linear model, unless the subjects cannot tell the effect."""
        tested, n_outcomes = self._tested(), len(self._contrasts)
        nuisance = self._stack([columns for _, columns in self._nuisance()])
        n_columns = span(nuisance).shape[1] + tested.shape[1]
        if len(self.subjects) <= n_columns + n_outcomes - 1:
            raise NotApplicableError(
                f"{counted(len(self.subjects), 'subject')} cannot tell {self.title} "
                f"with a model of {counted(n_columns, 'term')}; it needs more subjects"
                f"{' or fewer covariates' * bool(self.adjusted_for)}."
            )
        if not _adds_to(tested, nuisance):
            raise self._confounded(tested)
        shuffle = self._is_two_groups and self.exchangeable
        return LinearModel(tested, nuisance, n_outcomes=n_outcomes, shuffle=shuffle)

    def fit(self, values: np.ndarray) -> tuple[Fit, np.ndarray]:
        """Return the fit to cell × subject × test values, and its effect sizes."""
        fit = self.model.fit(self.outcomes(values))
        if self.model.rank > 1:
            return fit, fit.explained
        if self.score is not None:
            return fit, np.sign(fit.estimate) * np.sqrt(fit.explained)
        with np.errstate(divide="ignore", invalid="ignore"):
            return fit, np.where(fit.estimate == 0, 0, fit.estimate / fit.spread)

    def adjust(self, values: np.ndarray) -> np.ndarray:
        """Return cell × subject × test values less what the covariates explain."""
        columns = [columns for _, columns in self._nuisance()]
        if not columns:
            return values
        nuisance = span(np.hstack(columns))
        full = np.hstack([nuisance, self._stack([self._tested()])])
        slopes = np.linalg.pinv(full)[: nuisance.shape[1]] @ self.outcomes(values)
        return values - np.tensordot(
            np.linalg.pinv(self._contrasts), nuisance @ slopes, 1
        )

    def check(self, alpha: float) -> None:
        """Refuse subjects who are too few, or a covariate that hides the effect."""
        n, sizes = len(self.subjects), [*map((self.groups or ()).count, self.names)]
        if self.paired:
            check_sizes((n, n), True, alpha)
        elif self._is_two_groups or (self.score is None and min(sizes) < 2):
            by_size = sorted(self.names, key=(self.groups or ()).count)
            ends = by_size[0], by_size[-1]
            check_sizes((min(sizes), max(sizes)), False, alpha, ends)
        elif n < fewest_replicates(alpha):
            raise NotApplicableError(
                f"With {counted(n, 'subject')} no p-value can reach {alpha:.3g} "
                f"({self.title}); that needs at least {fewest_replicates(alpha)}."
            )
        _ = self.model

    @property
    def _is_two_groups(self) -> bool:
        return self.kind == "difference" and not (self.paired or self.adjusted_for)

    @property
    def _contrasts(self) -> np.ndarray:
        contrasts: np.ndarray = np.ones((1, 1))
        for levels in self.within:
            own = np.array([[1, -1]]) if len(levels) == 2 else helmert(len(levels))
            contrasts = np.kron(contrasts, own)
        return contrasts

    def _tested(self) -> np.ndarray:
        if self.scores is not None:
            return _centered(self.scores[:, None])
        if self.groups is None:
            return np.ones((len(self.subjects), 1))
        return self._memberships()[:, :-1]

    def _memberships(self) -> np.ndarray:
        return (np.array(self.groups)[:, None] == self.names).astype(float)

    def _nuisance(self) -> Iterator[tuple[str, np.ndarray]]:
        """Yield each covariate's columns: its level, and its change over the cells."""
        if self.score is not None and len(self.names) > 1:
            yield "group", _centered(self._memberships())
        for name, values in self.covariates.items():
            changes = list(self.outcomes(values - values[:1])) if self.within else []
            columns = np.hstack([values.mean(axis=0), *changes])
            columns = (
                columns[:, values.shape[2] :] if self.paired else _centered(columns)
            )
            if columns.any():
                yield name, columns

    def _stack(self, columns: list[np.ndarray]) -> np.ndarray:
        intercept = np.ones((len(self.subjects), int(not self.paired)))
        return np.hstack([intercept, *columns])

    def _confounded(self, tested: np.ndarray) -> NotApplicableError:
        what = self.score or ("the condition" if self.paired else "the group")
        if not _adds_to(tested, self._stack([])):
            return NotApplicableError(
                f"{what} is the same in every subject; choose another."
            )
        alone = [
            name
            for name, columns in self._nuisance()
            if not _adds_to(tested, self._stack([columns]))
        ]
        if alone[:1] == ["group"] and "group" not in self.covariates:
            return NotApplicableError(
                f"The score {what} is constant within each group, so it says no more "
                "than the groups do; compare those instead."
            )
        cause = (
            f"covariate {alone[0]} determines"
            if alone
            else f"covariates {', '.join(self.adjusted_for)} together determine"
        )
        return NotApplicableError(
            f"The {cause} {what} ({self.title}), so their effects cannot be told "
            f"apart; leave {'it' if alone else 'one'} out."
        )


def check_sizes(
    sizes: tuple[int, int], paired: bool, alpha: float, names: Sequence[str] = ()
) -> None:
    """Refuse sides with too few subjects for a p-value to reach alpha."""
    n_first, n_second = sizes
    if paired and n_first != n_second:
        raise ValueError(
            f"Paired sides need the same subjects, but have {n_first} and {n_second}; "
            "use paired=False for two groups."
        )
    if paired and n_first < fewest_replicates(alpha):
        raise NotApplicableError(
            f"With {n_first} subject(s) no p-value can reach {alpha}; a paired "
            f"contrast needs at least {fewest_replicates(alpha)}."
        )
    smallest_p = (1 + (n_first == n_second)) / comb(n_first + n_second, n_first)
    if not paired and (min(sizes) < 2 or smallest_p > alpha):
        which = f" ({' and '.join(map(repr, names))})" if names else ""
        aim = f"a p-value to reach {alpha:.3g}" if min(sizes) > 1 else "a p-value"
        raise NotApplicableError(
            f"Groups of {n_first} and {n_second} subjects are too small for {aim}"
            f"{which}; four in each are enough for 0.05."
        )


def _adds_to(tested: np.ndarray, nuisance: np.ndarray) -> bool:
    n_together = span(np.hstack([tested, nuisance])).shape[1]
    return bool(n_together == span(nuisance).shape[1] + tested.shape[1])


def _centered(columns: np.ndarray) -> np.ndarray:
    varies = np.ptp(columns, axis=0) > 1e-12 * np.abs(columns).max(axis=0)
    return (columns - columns.mean(axis=0)) * varies
