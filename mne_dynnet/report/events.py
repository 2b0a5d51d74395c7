"""The report of an event-related study."""

from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils.wording import counted
from ..viz import plot_similarity
from .cells import format_value
from .event_contrasts import add_contrasts
from .event_evidence import add_evidence
from .event_findings import list_cautions, list_findings
from .event_links import add_link_figures, add_links, describe_timeline
from .event_methods import describe_methods
from .page import Page
from .subject_onsets import plot_subject_onsets

_MILLISECONDS = ("onset", "duration", "onset_low", "onset_high")


def build_report(analysis: Any, channel_rule: str | None) -> mne.Report:
    """Return the report of an ``EventAnalysis``; the rule is that of its channels."""
    page, tables = Page("Brain network states"), analysis.tables()
    builders = [partial(_add_overview, analysis=analysis)]
    builders.append(partial(_add_explorer, analysis=analysis))
    if analysis.links is not None:
        builders.append(partial(add_links, links=analysis.links))
    if analysis.key_graphs is not None:
        builders.append(partial(_add_key_graphs, analysis=analysis, tables=tables))
    builders.append(partial(_add_states, analysis=analysis, tables=tables))
    if analysis.node is not None:
        builders.append(partial(_add_node, analysis=analysis))
    if analysis.contrasts:
        builders.append(partial(add_contrasts, analysis=analysis))
    if (found := analysis.communities) is not None:
        table = tables["communities"]
        builders.append(partial(_add_communities, communities=found, table=table))
    page.add_sections(*builders)
    page.data_notes(
        channels=analysis.channels,
        warnings=analysis.warnings,
        failures=analysis.failures,
        rule=channel_rule,
    )
    page.table(analysis.subjects, "The recordings", max_rows=None, folded=True)
    page.methods(*describe_methods(analysis), analysis.settings)
    return page.finish()


def _add_overview(page: Page, analysis: Any) -> None:
    page.section("Overview")
    page.items(list_findings(analysis))
    page.cautions(list_cautions(analysis))
    if analysis.links is not None:
        add_link_figures(page, analysis.links)
    elif analysis.states is not None:
        page.figure(analysis.plot(show=False), _main_caption(analysis))
    with page.folded("In numbers"):
        page.facts({k[0].upper() + k[1:]: v for k, v in analysis.summary().items()})


def _add_explorer(page: Page, analysis: Any) -> None:
    page.section("Explorer")
    page.explorer(analysis.explore())


def _main_caption(analysis: Any) -> str:
    states, graphs = analysis.states, analysis.key_graphs
    timeline = describe_timeline(states)
    if graphs is None:
        return timeline
    if graphs.null == "edge_shuffle":
        heads = "the edges that are stronger than shuffled ones (uncorrected)"
    elif graphs.method == "mean" and len(graphs.weights) > 1:
        reference = "the rest of the epoch" if graphs.baseline is None else "baseline"
        heads = f"the edges that differ from {reference}"
    else:
        heads = "the strongest edges of the key graph"
    return f"Above each state, {heads}. {timeline}"


def _add_states(page: Page, analysis: Any, tables: dict[str, pd.DataFrame]) -> None:
    states = analysis.states
    page.section("Networks" if states is None else "States")
    if states is not None:
        caption = "The states."
        if states.boundary_intervals is not None:
            caption += " Low and high bound the onset's 95% bootstrap interval."
        page.table(_in_milliseconds(tables["states"]), caption, file="states.tsv")
        if states.settings:
            page.text(f"The method ran with {format_value(states.settings)}.")
        add_evidence(page, states)
    page.figure(
        plot_similarity(analysis.connectivity, states, show=False),
        "How alike the group's networks are at any two times. A stable state is a red "
        "square on the diagonal.",
    )
    if states is None or states.n_states == 1 or len(analysis.connectivity) == 1:
        return
    own = tables["subject_states"]
    page.figure(
        plot_subject_onsets(own, states),
        "When each recording passes through the group's states. Dashed lines are the "
        "group's boundaries.",
    )
    caption = "Each recording's onsets and durations"
    page.table(
        _in_milliseconds(own),
        caption,
        max_rows=400,
        file="subject_states.tsv",
        folded=True,
    )


def _add_key_graphs(page: Page, analysis: Any, tables: dict[str, pd.DataFrame]) -> None:
    graphs, top, edges = analysis.key_graphs, analysis.settings["top"], tables["edges"]
    page.section("Key graphs")
    if analysis.links is not None:
        page.figure(
            graphs.plot(show=False),
            f"{_main_caption(analysis)} One active source changes many edges, so these "
            "are no evidence of coupling.",
            folded="" if edges["significant"].any() else "The figure",
        )
    if (
        graphs.method != "mean"
        and graphs.null == "sign_flip"
        and len(graphs.weights) > 1
    ):
        page.figure(
            graphs.plot(kind="change", show=False),
            "The edges whose mean changes in each state.",
        )
    _add_significant(page, edges, "edges.tsv")
    if top is not None:
        what = f"The strongest {100 * top:g}% of each key graph's edges"
        page.figure(graphs.plot(kind="weights", top=top, show=False), f"{what}.")
        strongest = edges[edges["top"]].sort_values(
            ["state", "weight"], ascending=[True, False]
        )
        shown = strongest[["state", "node_1", "node_2", "weight"]]
        page.table(shown, what, max_rows=400, file="edges.tsv", folded=True)
    if len(hubs := tables["hubs"].query("degree > 1")):
        among = "significant" if top is None else "strongest"
        named = hubs["node"] + " (" + hubs["degree"].astype(str) + ")"
        best = named.groupby(hubs["state"]).agg(lambda nodes: ", ".join(nodes[:6]))
        caption = f"Hubs: the nodes with most of the {among} edges, and at least two."
        page.table(best.reset_index(name="node (degree)"), caption, file="hubs.tsv")


def _add_significant(page: Page, table: pd.DataFrame, file: str) -> None:
    """Show the clearest of a table's significant edges, for each state."""
    if table["p_value"].isna().any():
        page.text(f"There are too few replicates to test the edges; see {file}.")
        return
    found = table[table["significant"]].drop(
        columns=["significant", "top"], errors="ignore"
    )
    if found.empty:
        page.text(f"No edge is significant; see {file}.")
        return
    found = found.iloc[np.lexsort((-found["change"].abs(), found["p_value"]))]
    shown = found.groupby("state").head(6).sort_values("state", kind="stable")
    caption = counted(len(found), "significant edge")
    if len(shown) < len(found):
        caption = f"The clearest {len(shown)} of {caption}"
    page.table(shown, f"{caption}.", max_rows=None, file=file)


def _add_node(page: Page, analysis: Any) -> None:
    node = analysis.node
    page.section("One node")
    caption = (
        f"The strength of {node.node} in each state, with a line per replicate."
        if node.test == "paired"
        else f"The edges of {node.node} in each key graph. They are not independent, "
        "so p is too small."
    )
    remark = ""
    if node.test == "paired" and len(node.values) > len(analysis.connectivity):
        caption += (
            f" The replicates are {len(node.values)} blocks of a few trials. Locking "
            "is higher with fewer trials, so these strengths can far exceed the sums "
            "of edges.tsv, which uses all trials; read only their difference."
        )
        remark = " Its means are those of the blocks, not of all trials."
    page.figure(node.plot(show=False), caption)
    page.table(node.to_data_frame(), f"The test.{remark}", file="node.tsv")


def _add_communities(page: Page, communities: Any, table: pd.DataFrame) -> None:
    page.section("Communities")
    page.figure(communities.plot(show=False), "The communities of each state.")
    for state, one in enumerate(communities.communities):
        if one.stability is not None:
            page.figure(
                one.plot_stability(show=False),
                f"State {state}: how much the subjects' partitions differ, for each "
                "number of communities. The least variation chooses the number.",
                folded=f"The number of communities in state {state}",
            )
    members = table.groupby(["state", "community"])["channel"].agg(", ".join)
    page.table(
        members.reset_index(name="channels"),
        "The channels of each community",
        max_rows=None,
        file="communities.tsv",
        folded=True,
    )


def _in_milliseconds(table: pd.DataFrame) -> pd.DataFrame:
    names = [name for name in _MILLISECONDS if name in table]
    scaled = table.assign(**{name: (1000 * table[name]).round() + 0 for name in names})
    return scaled.rename(columns={name: f"{name} (ms)" for name in names})
