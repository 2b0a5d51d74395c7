"""The opening section: what was found, how sure it is, and what to keep in mind."""

from collections.abc import Iterator, Sequence

from ..._utils.wording import counted
from ...report.page import Page
from ...report.resting_links import add_first_figure
from ..delays import caution_delays
from .result import RestingAnalysis
from .settings import settings_of
from .steps.comparisons import caution_small_groups, list_differences
from .steps.evidence import add_evidence_table, state_evidence
from .wording import describe_tests, name_weights

_N_DIFFERENCES = 4
_N_CAUTIONS = 2


def add_overview(
    page: Page,
    analysis: RestingAnalysis,
    *,
    findings: Sequence[str],
    cautions: Sequence[str],
) -> None:
    """Add the evidence, the findings and the cautions that matter most."""
    page.section("Summary")
    if about := settings_of(analysis).about:
        page.text(about)
    subjects = counted(analysis.recordings["subject"].nunique(), "subject")
    design = analysis._design
    if design.groups:
        subjects += f": {analysis.summary()['groups']}"
    if analysis.conditions:
        subjects += f", in the conditions {', '.join(analysis.conditions)}"
    page.text(
        f"{counted(len(set(design.wholes or design.labels)), 'recording')} of "
        f"{analysis.networks.sizes['source']} nodes, from {subjects}."
    )
    if findings:
        page.items(findings)
    if analysis.links:
        add_first_figure(page, analysis.links)
    page.text(
        f"Weights of the networks: {name_weights(analysis)}. {state_evidence(analysis)}"
    )
    add_evidence_table(page, analysis)
    if not (analysis.comparisons or analysis.effects):
        cause = (
            "There are too few subjects"
            if analysis.conditions
            else "No groups were given"
        )
        page.text(f"{cause}, so the networks are described, not tested.")
    elif differences := list_differences(analysis):
        page.text(f"These pass {describe_tests(analysis)}, the surest first:")
        _add_some(page, differences, _N_DIFFERENCES, "more result")
    else:
        page.text(f"No difference passes {describe_tests(analysis)}.")
    page.text("Keep in mind:")
    _add_some(
        page, list(_rank_cautions(analysis, cautions)), _N_CAUTIONS, "more caution"
    )


def _rank_cautions(analysis: RestingAnalysis, of_steps: Sequence[str]) -> Iterator[str]:
    """Yield the cautions that these data call for, and then those that always hold."""
    if len(analysis.failures):
        yield f"Left out after an error: {', '.join(analysis.failures['subject'])}."
    yield from caution_delays(analysis)
    yield from caution_small_groups(analysis)
    yield from of_steps
    if not settings_of(analysis).ica:
        yield (
            "Blinks, muscle and heartbeat look like power and coupling, and no ICA "
            "removed them here; clean the data first, or use --ica."
        )
    yield (
        "Neighbouring nodes see the same sources, so an edge does not show that two "
        "brain regions interact, and its direction implies no causation."
    )
    warnings = analysis.warnings
    yield from warnings["message"][warnings["subject"] == ""]
    if (warnings["subject"] != "").any():
        yield "There are further warnings under Data quality."


def _add_some(page: Page, items: list[str], n_open: int, noun: str) -> None:
    page.items(items[:n_open])
    if rest := items[n_open:]:
        with page.folded(counted(len(rest), noun)):
            page.items(rest)
