"""The text, tables and figures of links, whichever analysis found them."""

from typing import Any

import numpy as np
import pandas as pd

from .._utils.link_table import with_marks
from .._utils.rest import at_rest
from .._utils.wording import counted, enumerate_some, in_states
from ..connectivity.bands import describe
from ..links import Links, LinkScan
from ..links.power_table import power_measure
from ..states import NetworkStates
from .effects import add_effect
from .page import Page
from .power import add_power, describe_power, power_methods

_AGAINST = {"baseline": "the baseline", "rest": "the rest of the epoch"}
_SOURCES = {
    "regions": "single dipoles through each subject's inverse operator",
    "": "single dipoles in a sphere, the eyes and single channels",
}
_EVIDENCE = {
    "topography": "dipoles in the eyes fitted the topography of either end about "
    "as well as cortical dipoles did",
    "position": "either end lay next to the eyes",
    "eog": "regressing out the EOG removed more than half of its strength",
}


def describe_links(links: Links) -> list[str]:
    """Return what was found in links and power, a line for each."""
    lines = [f"{_describe(links)} {_describe_power(links)}".strip()]
    for one in links.contrasts.values():
        lines.append(_describe(one))
    lines += filter(None, map(_describe_ocular, [links, *links.contrasts.values()]))
    ocular = with_marks(links.table)["ocular"].to_numpy()
    for result in links.effects.values():
        if result.effect.paired:
            continue
        names = np.array(result.names)
        for kind, own in (("link", ~ocular), ("ocular link", ocular)):
            if len(differing := names[own & result.significant]):
                lines.append(
                    f"{result.effect.title} is significant for the {kind} "
                    f"{'; '.join(differing)}."
                )
    return lines + describe_power(links)


def add_link_figures(page: Page, links: Links) -> None:
    """Add the signature figure, and the band's power and coherence below it."""
    caption = f"{_caption(links)} {describe_timeline(links.states)}"
    page.figure(links.plot(show=False), caption)
    assert links.courses is not None
    several = links.courses.sizes["subject"] > 1
    page.figure(
        links.plot_time_courses(show=False),
        f"Power and inter-trial coherence at {describe(links.band)}, averaged over the "
        f"nodes{', with the standard error over subjects' * several}. Either can raise "
        "phase locking between nodes that are not coupled.",
    )


def describe_timeline(states: NetworkStates) -> str:
    """Explain the curve under the heads, for a caption."""
    whiskers = states.n_states > 1 and states.boundary_intervals is not None
    return (
        "The curve shows how far the mean network is from its average over time"
        f"{', and whiskers the 95% intervals of the boundaries' * whiskers}."
    )


def add_links(page: Page, links: Links) -> None:
    """Add the section with the table of links, their contrast and the effects."""
    page.section("Links")
    _add_table(page, links, "links.tsv")
    if links.notes:
        page.items(links.notes)
    for name, contrast in links.contrasts.items():
        page.heading(str(contrast.compared))
        page.figure(contrast.plot(show=False), _caption(contrast))
        _add_table(page, contrast, None)
        add_power(page, links, name)
    for name, by_state in links.activity_effects.items():
        effect = next(iter(by_state.values())).effect
        if effect.title not in [one.compared for one in links.contrasts.values()]:
            page.heading(effect.title)
        if name in links.effects:
            result, measure = links.effects[name], "Link strength"
            add_effect(page, "Links", result, None, measure=measure, nodes=False)
        if name not in links.contrasts:
            add_power(page, links, name)


def link_methods(links: Links) -> str:
    """Return the sentences of the methods paragraph."""
    against = ""
    if links.baseline is not None:
        against = ", less that of the baseline ({:z.2f} to {:z.2f} s),".format(
            *links.baseline
        )
    elif links.reference == "rest":
        against = ", less that of the rest of the epoch,"
    return (
        f"For links, each state's {describe(links.band)} cross-spectrum{against} was "
        "taken from windows that lay wholly within it, after subtracting each "
        f"condition's evoked response.{describe_test(links, 'edges and states')} "
        f"{power_methods(links)}"
    ).strip()


def describe_test(links: Links | LinkScan, family: str) -> str:
    """Return the sentences on the test of cross-spectra, each after a space."""
    zero_lag = "Coupling at zero lag was not tested."
    if links.leakage is not None:
        zero_lag = (
            "The real part was tested after regressing out what uncoupled sources add "
            f"({_SOURCES.get(links.leakage, _SOURCES[''])}; after Ossadtchi et al., "
            "2018), and had to exceed a tenth of the largest change in power."
        )
    interpolated = ""
    if any("do not follow their neighbours" in note for note in links.notes):
        interpolated = (
            " Electrodes that their neighbours do not predict were interpolated."
        )
    is_rest = isinstance(links, Links) and at_rest(links.states)
    # Results that were stored before ocular links were marked lack these steps too.
    variation = (
        " Where the cohort had an evoked response, what its variation in gain and "
        "latency adds to the cross-spectrum was fitted by bounded least squares, and "
        "subtracted."
    ) * ("ocular" in links.table and not is_rest)
    if "ocular" in links.table and links.leakage not in (None, "regions"):
        zero_lag += (
            " Any dimensions that SSP, ICA or Maxwell filtering had removed from a "
            "subject's data were removed from its leakage model too."
        )
    return (
        f"{variation} The imaginary part, to which uncoupled sources "
        f"add nothing (Nolte et al., 2004), gave lagged links. {zero_lag} All "
        f"{family} formed one family, tested by the maximum statistic of "
        f"{links.n_permutations:,} sign flips of {links.n_replicates} "
        f"{links.replicates} at α = {links.alpha:g}. Significant edges that the "
        "leakage of a stronger one could account for were bundled with it into one "
        f"link (after Wang et al., 2018).{interpolated}{_reliability_methods(links)}"
    )


def _reliability_methods(links: Links | LinkScan) -> str:
    if "ocular" not in links.table:
        return ""
    rules = ", or if ".join(_EVIDENCE[kind] for kind in links.ocular_evidence)
    return f" A link was marked as ocular if {rules}." * bool(rules) + (
        " Confidence intervals of strength are t intervals without a correction for "
        "selection, and the location of each end was assessed by the bootstrap."
    ) * bool(len(links.table))


def _describe(links: Links) -> str:
    what = f"Links that differ ({links.compared})" if links.compared else "Links"
    if "tested" not in links.roles:
        return f"{what} could not be tested."
    short = [state for state, role in enumerate(links.roles) if role == "short"]
    untested = ""
    if short and not links.compared:
        untested = f" They were not tested {in_states(short)} (too short)."
    table = with_marks(links.table)
    found = table[~table["ocular"]]
    if not len(found):
        beyond = (
            "activity, leakage and the eyes" if len(table) else "activity and leakage"
        )
        return f"{what}: none beyond {beyond}.{untested}"
    p_value = f"{'largest ' * (len(found) > 1)}corrected p"
    p_value += f" = {found['p_value'].max():.3g}"
    return f"{what}: {_list_by_state(found)} ({p_value}).{untested}"


def _describe_ocular(links: Links) -> str:
    """Name the links and the maps of power that the eyes can explain."""
    table, parts = with_marks(links.table), []
    if len(ocular := table[table["ocular"]]):
        parts.append(f"the link{'s' * (len(ocular) > 1)} {_list_by_state(ocular)}")
    if links.ocular_states:
        what = "difference" if links.compared else "change"
        parts.append(f"the frontal {what} in power {in_states(links.ocular_states)}")
    where = f" ({links.compared})" if links.compared else ""
    sentence = f"Blinks or saccades can explain {', and '.join(parts)}{where}."
    return sentence * bool(parts)


def _list_by_state(table: pd.DataFrame) -> str:
    return "; ".join(
        f"{enumerate_some([*map(name_link, own.itertuples())])} in state {state}"
        for state, own in table.groupby("state")
    )


def name_link(link: Any) -> str:
    """Name a row of a table of links, with what is unusual about it."""
    marks = ["zero lag"] * (link.kind == "zero_lag")
    marks += {"weaker": ["weaker"], "reversed": ["lag reverses"]}.get(link.change, [])
    marks *= not link.ocular
    return f"{link.node_1}–{link.node_2}" + f" ({', '.join(marks)})" * bool(marks)


def _describe_power(links: Links) -> str:
    """Say in which states any node's power is significantly up, or down."""
    significant = links.activity_p_values <= links.alpha
    found = [
        f"{verb} {in_states(np.flatnonzero(marked.any(axis=1)))}"
        for verb, sign in zip(("rises", "falls"), (1, -1), strict=True)
        if (marked := significant & (sign * links.activity > 0)).any()
    ]
    if not found or links.compared or links.reference not in _AGAINST:
        return ""
    return (
        f"Power at some nodes {', and '.join(found)} ({describe(links.band)}, against "
        f"{_AGAINST[links.reference]})."
    )


def _caption(links: Links) -> str:
    power = f"power at {describe(links.band)}"
    if links.reference in _AGAINST:
        power += f" against {_AGAINST[links.reference]}"
    what = "What happens in each state. Colour is the"
    if links.compared:
        what = f"{links.compared}. Colour is the difference in"
        power = f"{power_measure(links)} at {describe(links.band)}"
    lines = (
        "Lines are links: changes in coupling that remain after removing the evoked "
        "response and the modelled leakage of uncoupled sources. Large variation of "
        "that response over trials can still produce one. Each stands for many "
        "edges, and has no direction. "
    ) * bool(len(links.table))
    if with_marks(links.table)["ocular"].any():
        lines += "Blinks or saccades can explain the dotted grey ones. "
    scope = ", and speak for these subjects only" * (links.replicates != "subjects")
    return (
        f"{what} {power}, with white dots where that is significant. {lines}The tests "
        f"are corrected over all nodes and states, at α = {links.alpha:g}{scope}."
    )


def _add_table(page: Page, links: Links, file: str | None) -> None:
    table = with_marks(links.table)
    found, ocular = table[~table["ocular"]], table[table["ocular"]]
    if len(found):
        caption = f"{counted(len(found), 'link')}. {explain_columns(links)}"
        page.table(for_reading(found), caption, file=file)
    else:
        page.text(_describe(links))
    if len(ocular):
        caption = (
            f"{counted(len(ocular), 'ocular link')}, which blinks or saccades can "
            "explain."
        )
        page.table(for_reading(ocular), caption, folded=True)


def explain_columns(links: Links | LinkScan) -> str:
    """Explain a table of links, for its caption."""
    text = (
        "Strength is the change in cross-spectrum as a share of the two nodes' power. "
        "The lag lies between 0° and 90°, since a source's polarity is unknown."
    )
    if "ci_low" in links.table:
        text += (
            " Each link was selected as the strongest of many edges, so its strength "
            "and 95% confidence interval are biased upward, most when it is barely "
            f"significant. “Shown by” counts the {links.replicates} that agree with "
            "the phase of the others; about half would by chance. “Same nodes” is how "
            "often bootstrap samples name each end again."
        )
    if not links.ocular_evidence:
        text += " These links were not checked for blinks and saccades."
    return text


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """Join and name the columns, with no sign on a strength whose lag reverses."""
    signs = np.where(table["change"] == "reversed", np.sign(table["strength"]), 1)
    shown = {"state": table["state"]} if "state" in table else {}
    shown |= {
        "link": table["node_1"] + "–" + table["node_2"],
        "kind": table["kind"].str.replace("_", " "),
        "lag (°)": table["lag"].round(),
        "change": table["change"].replace("reversed", "lag reverses"),
        "strength": signs * table["strength"],
    }
    if "ci_low" in table:
        bounds = np.sort(signs[:, None] * table[["ci_low", "ci_high"]].to_numpy())
        rows = list(table.itertuples())
        shown["95% CI"] = [
            "{:z.2f} to {:z.2f}".format(*own).replace("-", "−") for own in bounds
        ]
        shown["shown by"] = [f"{r.n_consistent} of {r.n_measured}" for r in rows]
        shown["same nodes"] = [
            f"{r.stability_1:.0%}, {r.stability_2:.0%}" for r in rows
        ]
    return pd.DataFrame(
        shown | {"p_value": table["p_value"], "edges": table["n_edges"]}
    )
