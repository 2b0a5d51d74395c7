"""What the report of an event-related study opens with."""

from typing import Any

import numpy as np

from .._utils.wording import counted, enumerate_some
from .event_links import describe_links

_MOST_CAUTIONS = 2
# A phrase of each warning that limits what the findings mean, the gravest first.
_GRAVEST = (
    "Nothing was tested",
    "speak for these subjects only",
    "its timing is unknown",
    "of an end of the epochs",
    "no baseline",
    "current source density was not taken",
)
_OF_LINKS = (
    "A link has no direction, a third site may drive both of its ends, and eye "
    "movements can make one."
)


def list_findings(analysis: Any) -> list[str]:
    """Return a line for the states, the links and each effect, with p-values."""
    states, graphs = analysis.states, analysis.key_graphs
    if states is None:
        return [
            "States were switched off; the networks are in result.h5.",
            *_contrasts(analysis),
        ]
    test = (
        "no test for change was made"
        if states.p_value is None
        else f"test for any change: p = {states.p_value:.3g}"
    )
    changes = (states.p_value or 1) <= analysis.settings["alpha"]
    if states.n_states == 1 and changes:
        sentences = [f"The network changes ({test}), but no boundary was placed."]
    elif states.n_states == 1:
        sentences = [f"The network stays in one state throughout ({test})."]
    else:
        sentences = [f"The network passes through {states.n_states} states ({test})."]
    if states.n_states > 1 and (caution := _state_caution(analysis.settings["states"])):
        sentences[0] += f" {caution}"
    if analysis.links is not None:
        sentences += describe_links(analysis.links)
    elif graphs is not None and graphs.null == "sign_flip":
        count = graphs.significant[:, *graphs.edges].sum()
        sentences.append(f"The key graphs hold {counted(count, 'changed edge')}.")
    return sentences + _contrasts(analysis)


def list_cautions(analysis: Any) -> list[str]:
    """Return the warnings that bear most on the findings."""
    messages = list(dict.fromkeys(analysis.warnings["message"]))
    ranked = [
        next((text for text in messages if phrase in text), None) for phrase in _GRAVEST
    ]
    if n_failed := len(analysis.failures):
        ranked.insert(0, f"Left out after an error: {counted(n_failed, 'recording')}.")
    if analysis.links is not None and len(analysis.links.table):
        ranked.append(_OF_LINKS)
    shown = list(filter(None, ranked))[:_MOST_CAUTIONS]
    more = len(analysis.channels) or set(messages) - set(shown)
    return shown + ["Data quality lists every repair and warning."] * bool(more)


def _contrasts(analysis: Any) -> list[str]:
    """Return a line for each effect, with every test that was made of it."""
    tests: dict[str, list[Any]] = {}
    for name, contrast in analysis.contrasts.items():
        tests.setdefault(name.removesuffix("_over_time"), []).append(contrast)
    lines = []
    for name, own in tests.items():
        found = [_edges(contrast) for contrast in own]
        covariates = own[0].summary().get("adjusted for")
        adjusted = f", adjusted for {covariates}" if covariates else ""
        line = f"{own[0].title}{adjusted}: {'; '.join(found)}."
        timing = analysis.timing.get(name)
        if timing is not None and timing.significant.any():
            items = enumerate_some(np.array(timing.names)[timing.significant].tolist())
            line += (
                f" Timing is significant for {items}, though a weaker state can also "
                "seem later or shorter."
            )
        lines.append(line)
    return lines


def _edges(contrast: Any) -> str:
    facts = contrast.summary()
    how = "in clusters over time" if contrast.states is None else "in the states"
    count = facts["significant edges"]
    edges = counted(count, "significant edge") if count else "no significant edge"
    return f"{edges} {how} (smallest corrected p = {facts['smallest p']})"


def _state_caution(options: dict[str, Any] | None) -> str | None:
    """Say so if the number of states is no evidence of change."""
    if options is None:
        return "Their boundaries were given."
    if options.get("n_states", "auto") != "auto":
        return "Their number was given."
    if options.get("published"):
        return "The published rule is uncalibrated, and finds states in noise too."
    return None
