"""Who took part, and what is known of them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd
import xarray as xr

from .._utils.errors import NotApplicableError
from .._utils.wording import enumerate_some, suggest
from ..stats import EffectMap, GroupComparison
from ..stats.effects import Effect
from ..stats.group_tests import compare_sides
from ..stats.model_tests import estimate_effect
from .effects import PlannedEffects, plan_effects
from .names import note_repeated_people
from .variables import Value

#: The name of the one group of a study that has none.
EVERYONE = "all recordings"


def name_part(label: str, condition: str) -> str:
    """Return the label of one condition of a recording; "" stands for all of it."""
    return f"{label}/{condition}" if condition else label


@dataclass(frozen=True)
class Design:
    """The subject, group, session and covariates of each recording.

    Attributes
    ----------
    labels, subjects : tuple of str
        One entry per recording, in the order of the recordings.
    groups, sessions : tuple of str | None
        Likewise. Subjects are either in one group each, or all in every group.
    conditions : tuple of str | None
        Two kinds of trials, which every recording has; or the levels of
        ``part_conditions``.
    covariates : dict
        For each name, one number, category or None per recording.
    score, scores
        The name of a continuous score, and its value for each recording.
    alpha : float
        The level that an effect must be able to reach.
    part_conditions, wholes : tuple of str | None
        After `divide`, each entry is one condition of a recording. These are its
        condition, and the label of the whole recording.
    """

    labels: tuple[str, ...]
    subjects: tuple[str, ...]
    groups: tuple[str, ...] | None = None
    sessions: tuple[str, ...] | None = None
    conditions: tuple[str, ...] | None = None
    covariates: dict[str, tuple[Value, ...]] = field(default_factory=dict)
    score: str | None = None
    scores: tuple[Value, ...] | None = None
    alpha: float = 0.05
    part_conditions: tuple[str, ...] | None = None
    wholes: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if self.groups is None:
            return
        if len(self.names) < 2:
            found = (
                f"are all in the group {self.names[0]!r}" if self.names else "ran out"
            )
            raise ValueError(
                f"The recordings {found}; a comparison needs two groups or more."
            )
        n_groups = self._count_groups()
        partial = [name for name, n in n_groups.items() if n < len(self.names)]
        if partial and max(n_groups.values()) > 1:
            crossing = next(name for name, n in n_groups.items() if n > 1)
            sizes = [f"{name!r} ×{self.groups.count(name)}" for name in self.names]
            raise ValueError(
                f"Subject {crossing} is in several groups, which makes the design "
                f"paired, but not every group ({enumerate_some(sizes)}) has "
                f"{enumerate_some(partial)}; correct the groups, add the missing "
                "recordings or leave these subjects out. For groups that were each "
                "recorded twice, say which visit it is in a column 'session'."
                + self._suggest_typo()
            )

    @property
    def names(self) -> tuple[str, ...]:
        """The distinct groups, sorted, so that row order changes nothing."""
        return tuple(sorted(set(self.groups or ())))

    @property
    def owners(self) -> dict[str, str]:
        """The subject behind each recording's label."""
        return dict(zip(self.labels, self.subjects, strict=True))

    @property
    def sizes(self) -> dict[str, int]:
        """The number of subjects in each group."""
        return dict(sorted(Counter(g for _, g in set(self._memberships())).items()))

    @cached_property
    def cells(self) -> dict[str, list[int]]:
        """The recordings of each group, or of each group in each condition, by index.

        These are what a study describes side by side.
        """
        groups = self.groups or [""] * len(self.labels)
        conditions = self.part_conditions or [""] * len(self.labels)
        order = ["", *(self.conditions or ())]
        cells: dict[str, list[int]] = {}
        for index in sorted(
            range(len(self.labels)),
            key=lambda index: (groups[index], order.index(conditions[index])),
        ):
            name = ", ".join(filter(None, (groups[index], conditions[index])))
            cells.setdefault(name or EVERYONE, []).append(index)
        return cells

    @property
    def cell_subjects(self) -> dict[str, set[str]]:
        """The subjects of each of the `cells`."""
        return {k: {self.subjects[i] for i in own} for k, own in self.cells.items()}

    @property
    def paired(self) -> bool:
        """Whether every subject is in every group."""
        return max(self._count_groups().values(), default=0) > 1

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """Every two groups."""
        return list(combinations(self.names, 2))

    @property
    def effects(self) -> dict[str, Effect]:
        """All that the design can test, by name."""
        return self._plan.effects

    @property
    def notes(self) -> list[str]:
        """Who and what is left out of the tests, and how the covariates are read."""
        return [*note_repeated_people(self.subjects), *self._plan.notes]

    def check(self, alpha: float) -> None:
        """Refuse an effect that was asked for, but that cannot reach ``alpha``."""
        self.check_group_sizes()
        for name in self._plan.required:
            effect = self.effects[name]
            effect.check(alpha / effect.n_in_family)

    def check_group_sizes(self) -> None:
        """Refuse a group of one subject, which is often a mistyped name."""
        for group, size in self.sizes.items():
            if size < 2 and self.groups is not None:
                [who] = {self.subjects[index] for index in self.members(group)}
                raise NotApplicableError(
                    f"Group {group!r} has one subject ({who}), and a comparison needs "
                    f"two; add subjects, or leave that group out.{self._suggest_typo()}"
                )

    def members(self, name: str) -> list[int]:
        """Return a group's recordings by index; if paired, in order of subject."""
        if name not in self.names:
            raise ValueError(
                f"There is no group {name!r}; choose among {', '.join(self.names)}."
            )
        indices = [i for i, group in enumerate(self.groups or ()) if group == name]
        return (
            sorted(indices, key=self.subjects.__getitem__) if self.paired else indices
        )

    def restrict(self, labels: Iterable[str]) -> "Design":
        """Keep these recordings, less those of a paired subject left incomplete."""
        wanted = set(labels)
        kept = [index for index, label in enumerate(self.labels) if label in wanted]
        if self.paired:
            memberships = self._memberships()
            n_groups = Counter(who for who, _ in {memberships[i] for i in kept})
            kept = [i for i in kept if n_groups[self.subjects[i]] == len(self.names)]
        return self._take(kept)

    def divide(
        self, conditions: Sequence[str], held: Mapping[str, Collection[str]]
    ) -> "Design":
        """Return a design with an entry for each condition that a recording holds."""
        parts = [
            (index, label, condition)
            for index, label in enumerate(self.labels)
            for condition in conditions
            if condition in held[label]
        ]
        indices, wholes, part_conditions = zip(*parts, strict=True)
        return replace(
            self._take(indices),
            labels=tuple(map(name_part, wholes, part_conditions)),
            conditions=tuple(conditions),
            part_conditions=part_conditions,
            wholes=wholes,
        )

    def having(self, conditions: Sequence[str] | None = None) -> list[int]:
        """Return the entries whose recording has these conditions, by default all."""
        if self.wholes is None or self.part_conditions is None:
            return list(range(len(self.labels)))
        held = set(zip(self.wholes, self.part_conditions, strict=True))
        return [
            index
            for index, whole in enumerate(self.wholes)
            if all((whole, one) in held for one in conditions or self.conditions or ())
        ]

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row for each recording."""
        columns: dict[str, Any] = {
            "recording": self.labels,
            "subject": self.subjects,
            "group": self.groups or EVERYONE,
        }
        if self.wholes is not None:
            columns |= {
                "condition": self.part_conditions,
                "whole_recording": self.wholes,
            }
        return pd.DataFrame(self.variables | columns)[[*columns | self.variables]]

    @property
    def variables(self) -> dict[str, Any]:
        """The session, covariates and score of each recording, as far as known."""
        session = {"session": self.sessions} if self.sessions else {}
        score = {self.score: self.scores} if self.score else {}
        return session | self.covariates | score

    def split(self, values: xr.DataArray) -> dict[str, xr.DataArray]:
        """Turn the ``recording`` axis into a sorted ``subject`` axis for each cell.

        A subject's recordings in one cell are averaged: they are not independent.
        """
        if set(self.labels) <= set(values["recording"].data):
            values = values.sel(recording=list(self.labels))
        split, table = {}, self.to_data_frame()
        for cell, indices in self.cells.items():
            own = table.iloc[indices].groupby("subject").groups
            means = [
                values.isel(recording=list(places)).mean("recording", keep_attrs=True)
                for places in own.values()
            ]
            split[cell] = xr.concat(means, pd.Index(list(own), name="subject"))
        return split

    def compare(
        self, values: xr.DataArray, *, test: str = "rank", **options: Any
    ) -> dict[str, GroupComparison | EffectMap]:
        """Test each effect in recording × item values; ``options`` are the tests'.

        Differences give a `GroupComparison`, whose ``model`` is an `EffectMap`.
        Effects of kinds of trials are skipped, since a recording holds both.
        """
        table = values.transpose("recording", ...)
        if "recording" in table.coords:
            table = table.sel(recording=list(self.labels))
        rows = dict(zip(self.labels, table.to_numpy(), strict=True))
        options["names"] = table[table.dims[1]].to_numpy().tolist()
        results: dict[str, GroupComparison | EffectMap] = {}
        for name, effect in self.effects.items():
            if any(effect.conditions):
                continue
            cells = effect.gather(lambda label, _: rows[label])
            if effect.kind == "difference":
                results[name] = compare_sides(effect, cells, test=test, **options)
            else:
                results[name] = estimate_effect(effect, cells, **options)
        return results

    @cached_property
    def _plan(self) -> PlannedEffects:
        return plan_effects(self)

    def _take(self, indices: Sequence[int]) -> "Design":
        def pick(values: Sequence | None) -> Any:
            return None if values is None else tuple(values[i] for i in indices)

        columns = ("labels", "subjects", "groups", "sessions", "scores")
        return replace(
            self,
            **{
                name: pick(getattr(self, name))
                for name in (*columns, "part_conditions", "wholes")
            },
            covariates={name: pick(own) for name, own in self.covariates.items()},
        )

    def _suggest_typo(self) -> str:
        """Return a sentence if the rarest group is spelt nearly like another."""
        counts = Counter(self.groups or ())
        rarest = min(counts, key=counts.__getitem__)
        hint = suggest(
            rarest, (name for name in counts if counts[name] > counts[rarest])
        )
        return f" If {rarest!r} is mistyped, {hint}" if hint else ""

    def _memberships(self) -> list[tuple[str, str]]:
        groups = self.groups or [EVERYONE] * len(self.labels)
        return list(zip(self.subjects, groups, strict=True))

    def _count_groups(self) -> Counter[str]:
        return Counter(subject for subject, _ in dict.fromkeys(self._memberships()))
