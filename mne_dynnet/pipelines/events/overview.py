"""What the report of an event-related study opens with."""

from collections.abc import Sequence

from ..._utils.wording import counted
from ...report.links import add_link_figures, describe_timeline
from ...report.page import Page
from ..delays import caution_delays
from .result import EventAnalysis
from .wording import describe_key_graphs

_MOST_CAUTIONS = 2
# A phrase of each warning that limits what the findings mean, the gravest first.
_GRAVEST = (
    "Nothing was tested",
    "probably in different units",
    "speak for these subjects only",
    "its timing is unknown",
    "of an end of the epochs",
    "no baseline",
    "current source density was not taken",
)


def add_overview(
    page: Page,
    analysis: EventAnalysis,
    *,
    findings: Sequence[str],
    cautions: Sequence[str],
) -> None:
    """Add the findings, the cautions, the main figure and the explorer."""
    states, graphs = analysis.states, analysis.key_graphs
    page.section("Overview")
    page.items(findings)
    page.cautions(choose_cautions(analysis, cautions))
    if analysis.links is not None:
        add_link_figures(page, analysis.links)
    elif states is not None and graphs is not None:
        page.figure(graphs.plot(show=False), describe_key_graphs(states, graphs))
    elif states is not None:
        page.figure(states.plot(show=False), describe_timeline(states))
    with page.folded("In numbers"):
        page.facts({k[0].upper() + k[1:]: v for k, v in analysis.summary().items()})
    page.section("Explorer")
    page.explorer(analysis.explore())


def choose_cautions(analysis: EventAnalysis, of_steps: Sequence[str]) -> list[str]:
    """Return the warnings and cautions that bear most on the findings."""
    messages = list(dict.fromkeys(analysis.warnings["message"]))
    ranked = [
        next((text for text in messages if phrase in text), None) for phrase in _GRAVEST
    ]
    ranked[1:1] = caution_delays(analysis)
    if n_failed := len(analysis.failures):
        ranked.insert(0, f"Left out after an error: {counted(n_failed, 'recording')}.")
    shown = [*filter(None, ranked), *of_steps][:_MOST_CAUTIONS]
    more = len(analysis.channels) or set(messages) - set(shown)
    return shown + ["Data quality lists every repair and warning."] * bool(more)
