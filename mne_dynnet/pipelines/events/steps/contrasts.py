"""Every effect of the design, on the edges and on the timing of the states.

Phase locking is biased by the number of trials, so all that is compared is measured on
sets of equally many.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from math import comb
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...._utils.wording import counted, enumerate_some
from ....networks import read_networks
from ....networks.containers import Container
from ....networks.spread import browsing_step, mean_and_spread
from ....report.effects import add_effect, add_network_effect, effect_methods
from ....report.page import Page
from ....report.power import caution_power
from ....states import (
    NetworkContrast,
)
from ....states.contrasts.edge_tests import contrast_networks
from ....states.contrasts.timing import contrast_timing
from ....stats import EffectMap
from ....stats.effects import Effect
from ....stats.sign_flips import fewest_replicates
from ....viz.contrast import directions
from ....viz.style import measure_label
from ...engine import Measurements, Step
from ...options.events import EventOptions
from ...options.states import StateOptions
from ..result import EventAnalysis
from ..run import EventRun, average_by_owner
from ..settings import settings_of
from ..trials import (
    MIN_BLOCK_TRIALS,
    SubsetNetworks,
    count_blocks,
    count_equal_trials,
    count_trials,
    measure_at_size,
    measure_conditions,
)
from ..wording import CORRECTIONS

_COARSE_P = 0.01
_MOST_CLUSTERS = 12


def measurements(run: EventRun[EventOptions]) -> Measurements:
    """Ask for the networks of equally many trials that the effects need."""
    design, recordings = run.design, run.recordings.values()
    others = [one for name, one in design.effects.items() if name != "conditions"]
    wanted: dict[str, partial] = {}
    shared = {"estimator": run.estimator, "at_random": run.options.equalize_trials}
    if design.conditions is not None:
        counts = list(map(count_equal_trials, recordings))
        conditions = partial(measure_conditions, **shared)
        n_blocks = None if "conditions" in design.effects else run.options.n_blocks
        if n_blocks:
            _check_blocks(count_blocks(counts, n_blocks), run.options.alpha)
        wanted["conditions"] = partial(conditions, n_blocks=n_blocks, size=None)
        # Few trials shrink a difference, which would pass for an interaction.
        unequal = n_blocks or len(set(counts)) > 1
        if unequal and any(any(effect.conditions) for effect in others):
            size = min(counts)
            wanted["equal conditions"] = partial(conditions, n_blocks=None, size=size)
    if any(not any(effect.conditions) for effect in others):
        size = min(map(count_trials, recordings))
        wanted["equal trials"] = partial(measure_at_size, size=size, **shared)
    return wanted


def compute(run: EventRun[StateOptions]) -> None:
    """Test each effect per state, by clusters over time, and on the states' timing."""
    options, study, states = run.options, run.study, run.analysis.states
    correction = (options.key_graphs or {}).get("correction", "max_t")
    contrasts, timing = {}, {}
    # Noise biases onsets, so they come from networks that are equally noisy.
    comparisons = (_list_comparisons(run, pick) for pick in (_mean, _first_subset))
    for (name, effect, networks), (*_, for_timing) in zip(*comparisons, strict=True):
        of_blocks = name not in run.design.effects
        alpha = options.alpha / effect.n_in_family
        test: dict[str, Any] = options.test_options | {"alpha": alpha}
        if states is not None:
            contrasts[name] = study.call(
                f"contrast of {name}",
                contrast_networks,
                effect,
                networks,
                states=states,
                correction=correction,
                **test,
            )
        contrasts[f"{name}_over_time"] = study.call(
            f"contrast of {name} over time", contrast_networks, effect, networks, **test
        )
        if states is not None and states.n_states > 1 and not of_blocks:
            timing[name] = study.call(
                f"timing of {name}",
                contrast_timing,
                effect,
                for_timing,
                states=states,
                **test,
            )
        if name == "conditions":
            run.keep(condition_courses=_condition_courses(effect, networks, of_blocks))
    run.keep(contrasts=contrasts, timing=timing)


def tables(analysis: EventAnalysis) -> dict[str, pd.DataFrame]:
    """Return a table for each contrast, one for the timing and one for power."""
    found = {
        f"contrast_{name}": one.to_data_frame().assign(measure=one.measure)
        for name, one in analysis.contrasts.items()
    }
    if analysis.timing:
        timing = pd.concat([one.to_data_frame() for one in analysis.timing.values()])
        found["timing"] = timing.rename(columns={"channel": "measure"})
    if analysis.links and len(power := analysis.links.power_tests):
        found["power_tests"] = power
    return found


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """Count each contrast's significant edges."""
    facts = {}
    for contrast in analysis.contrasts.values():
        sides, test, n_edges, p_value, *_ = contrast.summary().values()
        facts[f"contrast {sides}, {test}"] = (
            f"{counted(n_edges, 'significant edge')}, smallest p = {p_value}"
        )
    return facts


def findings(analysis: EventAnalysis) -> list[str]:
    """Return a line for each effect, with every test that was made of it."""
    tests: dict[str, list[Any]] = {}
    for name, contrast in analysis.contrasts.items():
        tests.setdefault(name.removesuffix("_over_time"), []).append(contrast)
    lines = []
    for name, own in tests.items():
        found = [_count_edges(contrast) for contrast in own]
        covariates = own[0].summary().get("adjusted for")
        adjusted = f", adjusted for {covariates}" if covariates else ""
        measure = measure_label(own[0].measure)
        line = f"{measure}, {own[0].title}{adjusted}: {'; '.join(found)}."
        timing = analysis.timing.get(name)
        if timing is not None and timing.significant.any():
            items = enumerate_some(np.array(timing.names)[timing.significant].tolist())
            line += (
                f" Timing is significant for {items}, though a weaker state can also "
                "seem later or shorter."
            )
        lines.append(line)
    return lines


def cautions(analysis: EventAnalysis) -> list[str]:
    """Say what else can explain a difference in power."""
    return caution_power(analysis.links) if analysis.links else []


def methods(analysis: EventAnalysis) -> Iterator[str]:
    """Describe each comparison, its test and its correction."""
    if not analysis.contrasts:
        return
    yield _describe_measure(analysis)
    effects = []
    titles: dict[str, list[str]] = {}
    for name, contrast in analysis.contrasts.items():
        if contrast.states is not None:
            continue
        tests = "by the largest mass of a cluster over time"
        if per_state := analysis.contrasts.get(name.removesuffix("_over_time")):
            tests = f"per state by {CORRECTIONS[per_state.correction]}, and {tests}"
        tests = f"corrected {tests} (α = {contrast.alpha:.3g})"
        if contrast.effect is None or _is_plain(contrast):
            draws = "sign flips" if contrast.paired else "permutations of Welch's t"
            if not (contrast.paired or _permutes_groups(contrast)):
                draws = "Welch's t and sign flips of the residuals"
            first, second = contrast.labels
            yield f"We compared {first} with {second} by {draws}, {tests}."
        else:
            effects.append(contrast.effect)
            titles.setdefault(tests, []).append(f"“{contrast.title}”")
    for tests, own in titles.items():
        yield f"We tested {', '.join(own)}, {tests}."
    if effects:
        yield effect_methods(effects)
    if analysis.timing:
        yield (
            "The same tests were made on each subject's own onsets and durations of "
            "the states, corrected by the largest statistic."
        )
        if _averages_subsets(analysis):
            yield "Noise biases these times, so they came from the first subset alone."


def section(page: Page, analysis: EventAnalysis) -> None:
    """Add each effect: its edges per state and over time, and the states' timing."""
    if analysis.contrasts:
        page.section("Contrasts")
    for name, contrast in analysis.contrasts.items():
        file = f"contrast_{name}.tsv"
        how = "by clusters over time" if contrast.states is None else "per state"
        page.heading(f"{_heading(contrast)}, {how}")
        page.text(_describe_replicates(analysis, name))
        if contrast.significant.any():
            page.figure(contrast.plot(show=False), _caption(contrast))
            if contrast.states is None or contrast.effect is None:
                _add_clearest(page, contrast, file)
            add_network_effect(page, contrast, file)
        else:
            page.text(
                "No edge is significant (smallest corrected p = "
                f"{contrast.p_values.min():.3g}); see {file}."
            )
            with page.folded("The subjects"):
                add_network_effect(page, contrast, file)
        if contrast.states is None:
            _add_timing(page, analysis.timing.get(name.removesuffix("_over_time")))


def _check_blocks(n_blocks: int, alpha: float) -> None:
    if n_blocks < (needed := fewest_replicates(alpha)):
        raise ValueError(
            f"A contrast of conditions needs {needed} subjects, or {needed} blocks of "
            f"{MIN_BLOCK_TRIALS} trials of each condition; add recordings."
        )


def _mean(networks: SubsetNetworks) -> Container:
    return networks["mean"]


def _first_subset(networks: SubsetNetworks) -> Container:
    return networks["mean"] if networks["first"] is None else networks["first"]


def _list_comparisons(
    run: EventRun[StateOptions], pick: Callable[[SubsetNetworks], Container]
) -> Iterator[tuple[str, Effect, list[Container]]]:
    """Yield each effect with its subjects' networks, cell after cell."""
    effects, conditions = dict(run.design.effects), run.measured("conditions")
    if "conditions" in effects:
        effect = effects.pop("conditions")
        parts = _by_condition(effect, conditions, pick)
        yield "conditions", effect, _gather(effect, parts)
    elif run.design.conditions is not None:
        sides = zip(*conditions.values(), strict=True)
        blocks = [pick(one) for side in sides for own in side for one in own]
        names = tuple(map(str, range(len(blocks) // 2)))
        yield "conditions", Effect(names, within=(run.design.conditions,)), blocks
    reduced = run.measured("equal trials")
    whole = {
        (label, None): pick(own) if (own := reduced.get(label)) else estimate["network"]
        for label, estimate in run.measured("connectivity").items()
    }
    conditions = run.measured("equal conditions") or conditions
    # A mean over subsets is less noisy than the network of a single one.
    subsets = [one for one in reduced.values() if one]
    subsets += [one for own in conditions.values() for side in own for one in side]
    averaged = any(one["first"] is not None for one in subsets)
    for name, effect in effects.items():
        effect = replace(effect, exchangeable=not averaged)
        parts = whole
        if any(effect.conditions):
            parts = _by_condition(effect, conditions, pick)
        yield name, effect, _gather(effect, parts)


def _by_condition(
    effect: Effect,
    measured: Mapping[str, Any],
    pick: Callable[[SubsetNetworks], Container],
) -> dict[tuple[str, Any], Container]:
    names = dict.fromkeys(effect.conditions)
    return {
        (label, name): pick(side[0])
        for label, sides in measured.items()
        for name, side in zip(names, sides, strict=False)
    }


def _gather(
    effect: Effect, networks: Mapping[tuple[str, Any], Container]
) -> list[Container]:
    """Pick an effect's networks by recording and condition, and average repeats."""
    gathered = []
    for cell, condition in zip(effect.recordings, effect.conditions, strict=True):
        members = [networks[label, condition] for own in cell for label in own]
        owners = [subject for subject, own in enumerate(cell) for _ in own]
        gathered += average_by_owner(members, owners)
    return gathered


def _condition_courses(
    effect: Effect, networks: list[Container], of_blocks: bool
) -> xr.DataArray:
    stack = read_networks(networks)
    assert stack.times is not None
    n, step = len(effect.subjects), browsing_step(len(stack.times))
    sides = [mean_and_spread(stack, range(first, first + n), step) for first in (0, n)]
    axes = {
        "condition": list(effect.within[0]),
        "statistic": ["mean", "sd"],
        "time": stack.times[::step],
    }
    replicates = "blocks of trials" if of_blocks else "subjects"
    return xr.DataArray(
        sides, axes, [*axes, "edge"], attrs={"replicates": replicates, "n": n}
    )


def _count_edges(contrast: NetworkContrast) -> str:
    facts = contrast.summary()
    how = "in clusters over time" if contrast.states is None else "in the states"
    count = facts["significant edges"]
    edges = counted(count, "significant edge") if count else "no significant edge"
    return f"{edges} {how} (smallest corrected p = {facts['smallest p']})"


def _describe_measure(analysis: EventAnalysis) -> str:
    """Name the measure that was tested, and say how trial counts were matched."""
    measure = measure_label(next(iter(analysis.contrasts.values())).measure)
    text = f"Contrasts were tested on each edge's values ({measure})"
    if "trials" not in analysis.subjects:
        return f"{text}."

    if not _averages_subsets(analysis):
        return f"{text}, with trial counts equalised at random."
    return (
        f"{text}. Where trial counts differed, the measure was computed on subsets as "
        "large as the smallest set of trials, and averaged over these subsets, which "
        "were chosen by a fixed rule and together covered all trials."
    )


def _averages_subsets(analysis: EventAnalysis) -> bool:
    return "trials" in analysis.subjects and not settings_of(analysis).equalize_trials


def _is_plain(contrast: NetworkContrast) -> bool:
    effect = contrast.effect
    return effect is None or (effect.kind == "difference" and not effect.adjusted_for)


def _permutes_groups(contrast: NetworkContrast) -> bool:
    effect = contrast.effect
    return _is_plain(contrast) and (effect is None or effect.exchangeable)


def _heading(contrast: NetworkContrast) -> str:
    if contrast.effect is None or contrast.effect.kind == "difference":
        return " against ".join(contrast.labels)
    return "Interaction " * (contrast.effect.kind == "interaction") + contrast.title


def _caption(contrast: NetworkContrast) -> str:
    colors = zip(("red", "blue"), directions(contrast), strict=False)
    caption = f"Significant edges ({'; '.join(f'{c}: {m}' for c, m in colors)})."
    if contrast.states is None:
        caption += " A cluster's first and last times are not themselves tested."
    return caption


def _add_clearest(page: Page, contrast: NetworkContrast, file: str) -> None:
    found = contrast.to_data_frame().query("significant").drop(columns="significant")
    unit = "cluster" if contrast.states is None else "edge"
    if contrast.states is None:
        for name in ("onset", "duration"):
            found[name] = (1000 * found[name]).round() + 0
            found = found.rename(columns={name: f"{name} (ms)"})
    page.table(
        found.sort_values("p_value", kind="stable"),
        f"{counted(len(found), f'significant {unit}')}.",
        max_rows=_MOST_CLUSTERS,
        file=file,
    )


def _add_timing(page: Page, timing: EffectMap | None) -> None:
    if timing is None:
        return
    if found := timing.significant.any():
        page.heading(f"{timing.effect.title}, onsets and durations")
        page.text(
            "A state that is weaker in some subjects can also seem later or shorter in "
            "them; read this beside the edges."
        )
    with page.folded("No onset or duration is significant", when=not found):
        add_effect(
            page, "Onsets and durations", timing, None, measure="Seconds", nodes=False
        )


def _describe_replicates(analysis: EventAnalysis, name: str) -> str:
    """Say what a contrast rests on, and if that keeps its p-values high."""
    contrast = analysis.contrasts[name]
    sizes = contrast.n_subjects
    if contrast.paired:
        blocks = name.startswith("conditions") and sizes[0] > len(analysis.connectivity)
        unit = "blocks of trials of each condition" if blocks else "subjects"
        text = f"The replicates are {sizes[0]} {unit}."
        smallest = 2.0 ** (1 - sizes[0])
    else:
        listed = " and ".join(", ".join(map(str, sizes)).rsplit(", ", 1))
        text, smallest = (
            f"The replicates are {listed} subjects.",
            2.0 ** (1 - sum(sizes)),
        )
        if _permutes_groups(contrast):
            smallest = (1 + (sizes[0] == sizes[1])) / comb(sum(sizes), sizes[0])
    if smallest > _COARSE_P:
        text += f" With so few, the smallest reachable p is {smallest:.2g}."
    return text


STEP: Step[EventRun, EventAnalysis] = Step(
    measurements=measurements,
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    cautions=cautions,
    methods=methods,
    section=section,
)
