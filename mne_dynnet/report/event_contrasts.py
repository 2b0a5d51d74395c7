"""The contrasts of an event-related study, in its report and its methods."""

from collections.abc import Iterator
from math import comb
from typing import Any

from .._utils.wording import counted
from ..states import NetworkContrast
from ..viz.contrast import directions
from .effects import add_effect, add_network_effect, effect_methods
from .page import Page

_COARSE_P = 0.01
_MOST_CLUSTERS = 12


def add_contrasts(page: Page, analysis: Any) -> None:
    """Add each effect: its edges per state and over time, and the states' timing."""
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


def describe_contrasts(analysis: Any, corrections: dict[str, str]) -> Iterator[str]:
    """Yield the sentences of the methods; ``corrections`` has their names."""
    equalised = " with trial counts equalised at random" * (
        "trials" in analysis.subjects
    )
    effects = []
    titles: dict[str, list[str]] = {}
    for name, contrast in analysis.contrasts.items():
        if contrast.states is not None:
            continue
        tests = "by the largest mass of a cluster over time"
        if per_state := analysis.contrasts.get(name.removesuffix("_over_time")):
            tests = f"per state by {corrections[per_state.correction]}, and {tests}"
        tests = f"corrected {tests} (α = {contrast.alpha:.3g})"
        if _is_plain(contrast):
            draws = "sign flips" if contrast.paired else "permutations of Welch's t"
            first, second = contrast.labels
            yield f"We compared {first} with {second}{equalised}, by {draws}, {tests}."
        else:
            effects.append(contrast.effect)
            titles.setdefault(tests, []).append(f"“{contrast.title}”")
    for tests, own in titles.items():
        yield f"We tested {', '.join(own)}{equalised}, {tests}."
    if effects:
        yield effect_methods(effects)
    if analysis.timing:
        yield (
            "The same tests were made on each subject's own onsets and durations of "
            "the states, corrected by the largest statistic."
        )


def _is_plain(contrast: NetworkContrast) -> bool:
    effect = contrast.effect
    return effect is None or (effect.kind == "difference" and not effect.adjusted_for)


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


def _add_timing(page: Page, timing: Any) -> None:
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


def _describe_replicates(analysis: Any, name: str) -> str:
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
        if _is_plain(contrast):
            smallest = (1 + (sizes[0] == sizes[1])) / comb(sum(sizes), sizes[0])
    if smallest > _COARSE_P:
        text += f" With so few, the smallest reachable p is {smallest:.2g}."
    return text
