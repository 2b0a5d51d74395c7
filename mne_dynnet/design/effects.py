"""The effects that a design can test."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from .._utils.errors import NotApplicableError
from .._utils.wording import enumerate_some
from ..stats.covariates import encode, is_known, without_cancelled
from ..stats.effects import Effect

if TYPE_CHECKING:
    from .design import Design

_MOST_SESSIONS = 6


@dataclass
class PlannedEffects:
    """Effects by name, those that were asked for, and what the user should know."""

    effects: dict[str, Effect] = field(default_factory=dict)
    required: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Factor(NamedTuple):
    """Levels within subjects, and each recording's; None for kinds of trials."""

    levels: tuple[str, ...]
    of_recording: Sequence[str] | None


class _Question(NamedTuple):
    name: str
    #: The groups of different subjects that take part; none for all subjects.
    groups: tuple[str, ...] = ()
    within: tuple[_Factor, ...] = ()
    scored: bool = False
    #: Whether it was asked for, so that too few subjects are an error.
    required: bool = False
    n_in_family: int = 1


def plan_effects(design: Design) -> PlannedEffects:
    """Return every effect of the design, each in the subjects who have its values."""
    covariates = encode(pd.DataFrame(design.covariates))
    plan = PlannedEffects(notes=list(_note_variables(design)))
    for question in _questions(design, plan.notes):
        effect = _complete(_effect(design, question, covariates))
        try:
            if set(effect.names) != set(question.groups) and not question.scored:
                raise NotApplicableError(
                    f"No subject of {min({*question.groups} - {*effect.names})!r} has "
                    f"all the covariates{', conditions' * bool(design.wholes)} and "
                    "sessions; fill them in or use fewer."
                )
            if not question.required:
                effect.check(design.alpha)
            elif effect.adjusted_for or question.scored:
                design.check_group_sizes()
                effect.check(1.0)
        except NotApplicableError as error:
            if question.required:
                raise
            # Between kinds of trials, blocks of trials stand in for subjects.
            if question.name != "conditions" or design.wholes:
                plan.notes.append(
                    f"The effect '{question.name}' is not tested: {error}"
                )
        else:
            plan.effects[question.name] = effect
            plan.required += [question.name] * question.required
    entering = {name for one in plan.effects.values() for name in one.adjusted_for}
    if unused := [name for name in covariates if name not in entering]:
        plan.notes.append(
            f"No test is adjusted for {', '.join(unused)}: there are no groups of "
            "different subjects and no score, and within a subject it cancels."
        )
    return plan


def pair_conditions(conditions: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Return every two conditions, by the name of their difference."""
    pairs = list(combinations(enumerate(conditions, start=1), 2))
    return {
        "conditions" if len(pairs) == 1 else f"conditions_{i}_{j}": (first, second)
        for (i, first), (j, second) in pairs
    }


def effects_within_recordings(design: Design) -> dict[str, Effect]:
    """Return the effects in terms of whole recordings, and a condition for each cell.

    None stands for the mean of the conditions. Every two conditions have an effect,
    even if they have too few subjects for a test.
    """
    if design.wholes is None or design.part_conditions is None:
        return design.effects
    effects, named = {}, pair_conditions(design.conditions or ())
    for name, pair in named.items():
        factor = _Factor(pair, design.part_conditions)
        question = _Question(name, within=(factor,), n_in_family=len(named))
        effects[name] = _effect(design, question, {})
    whole_of = dict(zip(design.labels, design.wholes, strict=True))
    condition_of = dict(zip(design.labels, design.part_conditions, strict=True))

    def condition(cell: Sequence[Sequence[str]]) -> str | None:
        held = {condition_of[label] for own in cell for label in own}
        return held.pop() if len(held) == 1 else None

    return {
        name: replace(
            effect,
            recordings=tuple(
                tuple(tuple(dict.fromkeys(whole_of[k] for k in own)) for own in cell)
                for cell in effect.recordings
            ),
            conditions=tuple(map(condition, effect.recordings)),
        )
        for name, effect in (effects | design.effects).items()
    }


def _questions(design: Design, notes: list[str]) -> Iterator[_Question]:
    conditions = design.conditions and _Factor(
        design.conditions, design.part_conditions
    )
    repeats = _Factor(design.names, design.groups) if design.paired else None
    sessions = None if repeats else _sessions(design, notes)
    between = () if repeats else design.names
    if conditions:
        yield _Question("conditions", within=(conditions,))
        named = pair_conditions(conditions.levels)
        for name, pair in named.items() if len(named) > 1 else ():
            factor = conditions._replace(levels=pair)
            yield _Question(name, within=(factor,), n_in_family=len(named))

    def among(name: str, groups: tuple[str, ...], *within: _Factor) -> _Question:
        if repeats:
            return _Question(name, within=(repeats._replace(levels=groups), *within))
        return _Question(name, groups, within)

    pairs = list(combinations(range(len(design.names)), 2))
    for i, j in pairs:
        name = "groups" if len(pairs) == 1 else f"groups_{i + 1}_{j + 1}"
        question = among(name, (design.names[i], design.names[j]))
        yield question._replace(required=True, n_in_family=len(pairs))
    if len(pairs) > 1:
        yield among("omnibus", design.names)
    if sessions:
        yield _Question("sessions", within=(sessions,))
    within = [factor for factor in (conditions, sessions) if factor]
    if design.names:
        names = ("interaction", "session_interaction")
        for name, factor in zip(names, within, strict=False):
            yield among(name, design.names, factor)
    if design.score is not None:
        yield _Question("score", between, scored=True, required=True)
        factors = [*within, repeats] if repeats else within
        names = ("score_interaction", "score_session_interaction")
        for name, factor in zip(names, factors, strict=False):
            if len(factor.levels) == 2:
                yield _Question(name, between, (factor,), scored=True)


def _sessions(design: Design, notes: list[str]) -> _Factor | None:
    """Return the sessions as a factor, if subjects were recorded in several."""
    visits: dict[str, set[str]] = {}
    for subject, session in zip(design.subjects, design.sessions or (), strict=False):
        visits.setdefault(subject, set()).update({session} - {""})
    if all(len(own) < 2 for own in visits.values()):
        return None
    levels = sorted(set(design.sessions or ()) - {""}, key=_natural)
    partial = [subject for subject, own in visits.items() if len(own) < len(levels)]
    if len(levels) > _MOST_SESSIONS or len(partial) == len(visits):
        notes.append(
            f"The sessions ({enumerate_some(levels)}) are averaged and not compared: "
            f"that needs at most {_MOST_SESSIONS}, and subjects who have them all."
        )
        return None
    if partial:
        notes.append(
            f"Left out of the sessions' tests, for lack of one: {', '.join(partial)}."
        )
    return _Factor(tuple(levels), design.sessions)


def _effect(
    design: Design, question: _Question, covariates: dict[str, np.ndarray]
) -> Effect:
    factors = question.within
    cells = [
        list(zip(factors, levels, strict=True))
        for levels in product(*(factor.levels for factor in factors))
    ]
    indices = [i for name in question.groups for i in design.members(name)]
    # A mean over fewer conditions would differ for that reason alone.
    compared = [f.levels for f in factors if f.of_recording is design.part_conditions]
    complete = set(design.having(*compared[:1]))
    own: dict[str, list[int]] = {}
    for index in indices or range(len(design.labels)):
        if index in complete:
            own.setdefault(design.subjects[index], []).append(index)
    if any(factor.of_recording is design.groups is not None for factor in factors):
        own = dict(sorted(own.items()))
    members = {
        subject: [[i for i in indices if _is_in(i, cell)] for cell in cells]
        for subject, indices in own.items()
    }
    members = {subject: by_cell for subject, by_cell in members.items() if all(by_cell)}
    by_cell = [[own[cell] for own in members.values()] for cell in range(len(cells))]

    def means(values: np.ndarray) -> np.ndarray:
        table = pd.DataFrame(values)
        each = [[table.iloc[own].mean() for own in cell] for cell in by_cell]
        return np.reshape(each, (len(cells), len(members), table.shape[1]))

    score = scores = groups = None
    if question.scored:
        score, scores = _score(design, means(np.array(design.scores, float))[..., 0])
    if question.groups and design.groups:
        groups = tuple(design.groups[own[0]] for own in by_cell[0])
    return Effect(
        subjects=tuple(members),
        groups=groups,
        within=tuple(factor.levels for factor in factors),
        score=score,
        scores=scores,
        covariates={name: means(values) for name, values in covariates.items()},
        recordings=tuple(
            tuple(tuple(design.labels[i] for i in own) for own in cell)
            for cell in by_cell
        ),
        conditions=tuple(
            next((level for factor, level in cell if factor.of_recording is None), None)
            for cell in cells
        ),
        n_in_family=question.n_in_family,
    )


def _is_in(index: int, cell: list[tuple[_Factor, str]]) -> bool:
    return all(
        factor.of_recording is None or factor.of_recording[index] == level
        for factor, level in cell
    )


def _score(design: Design, scores: np.ndarray) -> tuple[str, np.ndarray]:
    """Return each subject's score, or its change if it was measured in each cell."""
    if (np.ptp(scores, axis=0) > 0).any():
        return f"the same difference in {design.score}", scores[0] - scores[1]
    return str(design.score), pd.DataFrame(scores).mean().to_numpy()


def _complete(effect: Effect) -> Effect:
    effect = without_cancelled(effect)
    return effect.keep(np.flatnonzero(is_known(effect)))


def _note_variables(design: Design) -> Iterator[str]:
    table = pd.DataFrame(design.variables).drop(columns="session", errors="ignore")
    for name, column in table.items():
        known = column.notna().groupby(list(design.subjects), sort=False).any()
        if not known.all():
            tests = (
                "the score's tests" if name == design.score else "the adjusted tests"
            )
            absent = ", ".join(known.index[~known])
            yield f"Left out of {tests}, for lack of {name}: {absent}."
        levels = sorted(column.dropna().unique())
        if name != design.score and any(
            levels == list(range(first, first + n))
            for first in (0, 1)
            for n in (3, 4, 5)
        ):
            yield (
                f"The covariate {name} is taken as a quantity; if its numbers stand "
                "for categories, put a letter before each."
            )


def _natural(level: str) -> list[tuple[int, str]]:
    """Sort session 2 before session 10."""
    parts = re.findall(r"\d+|\D+", level)
    return [(int(part), "") if part.isdecimal() else (0, part) for part in parts]
