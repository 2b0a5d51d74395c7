"""The links of a resting study in one band, and how they differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._runtime.threads import map_threads
from .._utils.arguments import RandomState, make_rng
from .._utils.pairs import Pair
from ..stats.effects import Effect
from ..stats.sign_flips import fewest_replicates
from ..time_frequency._transform import split_evenly
from .changes import ReplicateChanges
from .coherency import compare_coherency, estimate_link_effects
from .find import make_links
from .ocular import OcularCheck
from .pairs.attach import with_pairs
from .pairs.replicates import uses_blocks
from .pooled_spectra import PooledSpectra, Replicates, pool_spectra, power_by_condition
from .pooling import FEWEST_TRIALS
from .power import estimate_power_effect
from .result import Links
from .segments import SegmentSpectra
from .subjects import smallest_group
from .table import Link, find_ocular_states, run_link_tests

if TYPE_CHECKING:
    from ..stats import EffectMap

_BATCHES = 8


def resting_links(
    recordings: Mapping[str, SegmentSpectra],
    *,
    owners: Mapping[str, str],
    effects: Mapping[str, Effect],
    conditions: Sequence[str] | None = None,
    pairs: Sequence[Pair] | None = None,
    n_bands: int = 1,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
) -> Links:
    """Return the lagged links in all segments, with every effect of the design.

    An effect names whole recordings, and the condition of each of its cells. A plain
    difference gets a contrast, in which every edge is tested. The planned ``pairs``
    are corrected for the ``n_bands`` in which they are tested.
    """
    pooled, notes = pool_spectra(recordings, owners, alpha, n_jobs)
    rng = make_rng(random_state)
    steady = run_link_tests(
        pooled,
        pooled.gather(None),
        compared=False,
        first_group=None,
        n_permutations=n_permutations,
        rng=rng,
    )
    if not steady.tested:
        notes.append(_describe_too_few("Links", fewest_replicates(alpha), blocks=True))
    found: dict[str | None, list[Link]] = {None: steady.links}
    contrasts, on_power = {}, {}
    for name, effect in effects.items():
        if reason := _why_untestable(pooled, effect):
            notes.append(reason)
            continue
        n_draws = n_permutations * effect.n_in_family
        on_power[name] = _test_power(pooled, effect, n_draws, rng)
        if effect.kind == "difference" and not effect.adjusted_for:
            found[name], contrasts[name] = _contrast(
                pooled, effect, on_power[name][0], n_draws, rng
            )
    tested = {name: effects[name] for name in on_power}
    links = replace(
        make_links(pooled, steady, None, notes, n_permutations, "direct"),
        contrasts=contrasts,
        effects=estimate_link_effects(
            pooled, steady.links, tested, n_permutations, rng
        ),
        activity_effects=on_power,
    )
    return with_pairs(
        links,
        pooled,
        pairs=pairs,
        found=found,
        conditions=conditions,
        effects=tested,
        n_bands=n_bands,
        n_permutations=n_permutations,
        rng=rng,
        power=power_by_condition,
    )


def _contrast(
    pooled: PooledSpectra,
    effect: Effect,
    power: EffectMap,
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[list[Link], Links]:
    """Find the links whose cross-spectrum differs between the sides of an effect."""
    replicates, first_group = list(pooled.replicates_of(effect)), None
    if effect.groups is not None:
        first_group = np.array(effect.groups) == effect.names[0]
    own = pooled.at_level(pooled.alpha / effect.n_in_family)
    tests = run_link_tests(
        own,
        _gather(pooled, replicates),
        compared=True,
        first_group=first_group,
        n_permutations=n_permutations,
        rng=rng,
    )
    activity, p_values = power.estimate[None], power.p_corrected[None]
    tests = replace(
        tests,
        activity=activity,
        activity_p_values=p_values,
        ocular_states=find_ocular_states(OcularCheck(own), activity, p_values),
    )
    return tests.links, replace(
        make_links(own, tests, effect.title, [], n_permutations, "direct"),
        table=compare_coherency(
            own, tests, replicates, first_group, n_permutations, rng
        ),
        replicates="blocks of trials" if uses_blocks(pooled, effect) else "subjects",
    )


def _gather(
    pooled: PooledSpectra, replicates: Sequence[Replicates]
) -> ReplicateChanges:
    def gather_some(part: slice) -> ReplicateChanges:
        changes = ReplicateChanges()
        for own in replicates[part]:
            leakage = pooled.leakage_of(own.recordings)
            changes.add(own.spectra(), leakage, own.interpolated, own.n_blocks)
        return changes

    # The parts do not depend on n_jobs, so neither does the order of the sums.
    parts = split_evenly(len(replicates), len(replicates) / _BATCHES)
    return ReplicateChanges.join(map_threads(gather_some, parts, pooled.n_jobs))


def _test_power(
    pooled: PooledSpectra, effect: Effect, n_permutations: int, rng: np.random.Generator
) -> dict[int, EffectMap]:
    values = np.concatenate([one.power() for one in pooled.replicates_of(effect)], 1)
    if uses_blocks(pooled, effect):
        blocks = tuple(f"block {index}" for index in range(values.shape[1]))
        effect = replace(effect, subjects=blocks, recordings=())
    return estimate_power_effect(pooled, effect, values, n_permutations, rng)


def _why_untestable(pooled: PooledSpectra, effect: Effect) -> str | None:
    alpha, what = pooled.alpha / effect.n_in_family, f"Links for {effect.title}"
    if effect.kind == "difference" and effect.groups is not None:
        needed = smallest_group(alpha)
        if min(map(effect.groups.count, effect.names)) < needed:
            return (
                f"{what} cannot be tested: that needs {needed} subjects in each group."
            )
        return None
    needed = fewest_replicates(alpha)
    if sum(one.n_blocks for one in pooled.replicates_of(effect)) < needed:
        return _describe_too_few(what, needed, blocks=uses_blocks(pooled, effect))
    return None


def _describe_too_few(what: str, needed: int, *, blocks: bool) -> str:
    segments = f", or {needed} blocks of {FEWEST_TRIALS} segments" * blocks
    return f"{what} cannot be tested: that needs {needed} subjects{segments}."
