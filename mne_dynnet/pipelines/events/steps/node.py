"""The test of one node's strength between states."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ....report.page import Page
from ....sensors.names import find_node
from ....states import (
    compare_node,
)
from ...engine import Step
from ...options.states import StateOptions
from ..result import EventAnalysis
from ..run import EventRun


def plan(run: EventRun[StateOptions]) -> None:
    """Refuse a node that the networks lack."""
    if run.options.node is not None:
        find_node(run.names, run.options.node["node"])


def compute(run: EventRun[StateOptions]) -> None:
    """Compare the node over the replicates, or over its edges in the key graphs."""
    if (options := run.options.node) is None:
        return
    paired = options.get("test") != "welch"
    with run.study.if_applicable("the node test"):
        node = run.study.call(
            "node test",
            compare_node,
            (paired and run.block_networks) or run.subject_networks,
            run.analysis.states,
            graphs=None if paired else run.analysis.key_graphs,
            **{"n_permutations": run.options.test_options["n_permutations"]} | options,
        )
        run.keep(node=node)


def tables(analysis: EventAnalysis) -> dict[str, pd.DataFrame]:
    """Return a row for each pair of states."""
    return {} if analysis.node is None else {"node": analysis.node.to_data_frame()}


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """Return the test's result."""
    if (node := analysis.node) is None:
        return {}
    text = "t = {t}, p = {p} between states {states}"
    return {f"node {node.node}": text.format(**node.summary())}


def methods(analysis: EventAnalysis) -> Iterator[str]:
    """Describe the test."""
    if (node := analysis.node) is None:
        return
    test = "a sign-flip permutation test of its strength"
    test += ", corrected across pairs by the maximum t" * (len(node.pairs) > 1)
    if node.test == "welch":
        test = "Welch's t-test over its edges in the key graphs"
    pairs = node.summary()["states"]
    yield f"{node.node} was compared between states {pairs} by {test}."


def section(page: Page, analysis: EventAnalysis) -> None:
    """Add the figure and the table of the test."""
    if (node := analysis.node) is None:
        return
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


STEP: Step[EventRun, EventAnalysis] = Step(
    plan=plan,
    compute=compute,
    tables=tables,
    summary=summary,
    methods=methods,
    section=section,
)
