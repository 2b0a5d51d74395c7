"""Add the planned tests, and the values by subject and trial, to a study's links."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._utils.pairs import Pair
from ...stats.effects import Effect
from ..pooling import PooledRecordings
from ..result import Links
from ..table import Link
from .ends import PairEnds, find_members, name_ends
from .export import ChosenLinks, PowerOf, export_values
from .ocular import mark_ocular
from .planned import PlannedTests
from .regions import weigh_ends
from .replicates import Conditions, Selection, recordings_of, simple_effect
from .spectra import PairSpectra, measure_pairs


def with_pairs(
    links: Links,
    pooled: PooledRecordings,
    *,
    pairs: Sequence[Pair] | None,
    found: Mapping[str | None, Sequence[Link]],
    conditions: Sequence[str] | None,
    n_permutations: int,
    rng: np.random.Generator,
    shown: Effect | None = None,
    effects: Mapping[str, Effect] | None = None,
    n_bands: int = 1,
    power: PowerOf | None = None,
) -> Links:
    """Return the links with their planned tests and their values.

    ``shown`` is the effect that ``links`` shows, by default the mean of all trials.
    ``found`` has its links under None, and those of the other ``effects`` under their
    names. ``power`` is for recordings that no longer hold their trials.
    """
    mean, names = simple_effect(pooled), pooled.first.names
    questions: dict[str | None, Effect] = {None: shown or mean}
    questions.update((effects or {}).items())
    cells: Conditions = tuple(conditions) if conditions else (None,)
    chosen = [
        ChosenLinks.of_test(questions[name], own, pooled) for name, own in found.items()
    ]
    if pairs:
        members = find_members(pairs, names)
        labels = [name_ends(one, names) for one in members]
        ends = weigh_ends(pooled, members, cells)
        tests = PlannedTests(pooled, labels, ends, n_bands, n_permutations, rng)
        tables = _test_effects(tests, questions)
        chosen.insert(0, ChosenLinks(mean, ends, _ocular(tables, pooled, ends)))
        links = replace(
            links,
            planned=tables[None],
            planned_effects={name: tables[name] for name in effects or {}},
            region_weights=_list_weights(pooled, ends),
            contrasts={
                name: replace(contrast, planned=tables.get(name))
                for name, contrast in links.contrasts.items()
            },
        )
    compared = any(effect.kind != "mean" for effect in questions.values())
    values = export_values(pooled, chosen, Selection(cells, compared), power)
    if (groups := questions[None].groups) is not None:
        group_of = dict(zip(questions[None].subjects, groups, strict=True))
        values.recordings["group"] = values.recordings["subject"].map(group_of)
    return replace(links, values=values)


def _test_effects(
    tests: PlannedTests, effects: Mapping[str | None, Effect]
) -> dict[str | None, pd.DataFrame]:
    """Return the table of each effect; those with the same trials share spectra."""
    measured: dict[Selection, dict[str, PairSpectra]] = {}
    tables = {}
    for name, effect in effects.items():
        selection, labels = Selection.of_effect(effect), recordings_of(effect)
        spectra = measured.setdefault(selection, {})
        if missing := [label for label in labels if label not in spectra]:
            spectra |= measure_pairs(tests.pooled, tests.ends, selection, missing)
        table = tests.run(effect, {label: spectra[label] for label in labels})
        tables[name] = mark_ocular(tests.pooled, effect, tests.ends, table)
    return tables


def _ocular(
    tables: Mapping[str | None, pd.DataFrame], pooled: PooledRecordings, ends: PairEnds
) -> list[bool]:
    """Tell for each pair and state whether the eyes can explain any of its effects."""
    rows = pd.concat(tables.values())
    marks = rows.groupby(["state", "node_1", "node_2"])["ocular"].any()
    return [
        bool(marks[pooled.periods.measured[state], *label])
        for state, label in zip(ends.states, ends.labels, strict=True)
    ]


def _list_weights(pooled: PooledRecordings, ends: PairEnds) -> pd.DataFrame | None:
    """Return the weight of each channel of a region, or None if there is no region."""
    names, states = pooled.first.names, pooled.periods.measured
    rows = [
        (states[state], *label, end + 1, names[node], float(own[node]))
        for state, label, both in zip(
            ends.states, ends.labels, ends.weights, strict=True
        )
        for end, own in enumerate(both)
        if label[end] not in names
        for node in np.flatnonzero(own)
    ]
    columns = ["state", "node_1", "node_2", "end", "channel", "weight"]
    return pd.DataFrame(rows, columns=columns) if rows else None
