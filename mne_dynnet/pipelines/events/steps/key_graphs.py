"""One network for each state, with a test of the edges that change in it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...._runtime.logging import warn
from ...._utils.wording import counted
from ....estimators.capabilities import CENTERED
from ....report.page import Page
from ....states import (
    key_graphs,
)
from ....states.summaries.summarize import check_key_graph_options
from ...engine import Step
from ...options.states import StateOptions
from ..result import EventAnalysis
from ..run import EventRun, average_by_owner
from ..settings import settings_of
from ..wording import CORRECTIONS, describe_key_graphs

_SUMMARIES = {
    "mean": "its mean network",
    "pca": "its principal components (Mutlu et al., 2012)",
    "subspace": "a weighted mean in its leading subspace (Mutlu and Aviyente, 2013)",
    "tensor": "a tensor projection over time and subjects (Mahyari and Aviyente, 2014)",
}


def plan(run: EventRun[StateOptions]) -> None:
    """Refuse options that do not fit the networks' times."""
    if (options := run.options.key_graphs) is None:
        return
    check_key_graph_options(**options, times=run.times)
    baseline = options.get("baseline")
    ends = [] if baseline is None else list(filter(None, baseline))
    if np.abs(ends).max(initial=0) > 10 * np.abs(run.times).max():
        warn(f"The baseline {baseline} is far too long; it is in seconds.")


def compute(run: EventRun[StateOptions]) -> None:
    """Summarise and test each state."""
    options, networks = run.options, run.subject_networks
    if options.key_graphs is None or run.analysis.states is None:
        return
    settings: dict[str, Any] = {"alpha": options.alpha}
    settings |= {"n_permutations": options.n_permutations, **options.key_graphs}
    needs_two = options.published and settings.get("subject_component") == 2
    if needs_two and len(networks.matrices) == 1:
        del settings["subject_component"]
        run.study.note(
            "One subject has no second subject vector, so key graphs take the first."
        )
    series = _centered_series(run)
    graphs = run.study.call(
        "key graphs",
        key_graphs,
        networks,
        run.analysis.states,
        replicates=run.block_networks,
        centered=networks.with_series(series, CENTERED) if series else None,
        **settings,
    )
    run.keep(key_graphs=graphs)


def tables(analysis: EventAnalysis) -> dict[str, pd.DataFrame]:
    """Return every edge of every state, and the nodes ranked by their edges."""
    if (graphs := analysis.key_graphs) is None:
        return {}
    top, edges = settings_of(analysis).top, graphs.to_data_frame()
    if top is not None:
        edges["top"] = graphs.top_edges(top)[:, *graphs.edges].ravel()
    return {"edges": edges, "hubs": graphs.hubs(top=top)}


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """Count each state's significant edges."""
    if analysis.key_graphs is None:
        return {}
    return {"significant edges": analysis.key_graphs.summary()["significant edges"]}


def findings(analysis: EventAnalysis) -> Iterator[str]:
    """Count the edges that change, unless links say more."""
    graphs = analysis.key_graphs
    if analysis.links is None and graphs is not None and graphs.null == "sign_flip":
        count = graphs.significant[:, *graphs.edges].sum()
        yield f"The key graphs hold {counted(count, 'changed edge')}."


def methods(analysis: EventAnalysis) -> Iterator[str]:
    """Describe the summary and its test."""
    if (graphs := analysis.key_graphs) is None:
        return
    yield f"Each state was summarised by {_SUMMARIES[graphs.method]}."
    if graphs.null == "edge_shuffle":
        yield "Edges were compared with shuffled edge weights, without correction."
    elif (
        graphs.correction and graphs.states.n_states > 1 and graphs.p_values.min() >= 0
    ):
        # NaN stands for edges that were not tested.
        reference = "the rest of the epoch"
        if graphs.baseline is not None:
            start, end = graphs.baseline
            start = graphs.states.times[0] if start is None else start
            end = graphs.states.times[-1] if end is None else end
            reference = f"the baseline ({start:.3g} to {end:.3g} s)"
        refit = ", refitting the boundaries in each" * (graphs.states.method != "given")
        yield (
            f"Each edge's change from {reference} was tested by sign flips{refit}, and "
            f"corrected across edges and states by {CORRECTIONS[graphs.correction]} "
            f"(α = {graphs.alpha:g})."
        )
    if graphs.centered_p_values is not None:
        yield (
            "The test was repeated after removing each channel's mean phasor over "
            "trials, which removes the evoked response but not leakage."
        )


def section(page: Page, analysis: EventAnalysis) -> None:
    """Add the graphs, their significant and strongest edges, and their hubs."""
    if (graphs := analysis.key_graphs) is None:
        return
    own_tables, top = tables(analysis), settings_of(analysis).top
    edges = own_tables["edges"]
    page.section("Key graphs")
    if analysis.links is not None:
        page.figure(
            graphs.plot(show=False),
            f"{describe_key_graphs(graphs.states, graphs)} One active source changes "
            "many edges, so these are no evidence of coupling.",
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
    if len(hubs := own_tables["hubs"].query("degree > 1")):
        among = "significant" if top is None else "strongest"
        named = hubs["node"] + " (" + hubs["degree"].astype(str) + ")"
        best = named.groupby(hubs["state"]).agg(lambda nodes: ", ".join(nodes[:6]))
        caption = f"Hubs: the nodes with most of the {among} edges, and at least two."
        page.table(best.reset_index(name="node (degree)"), caption, file="hubs.tsv")


def _centered_series(run: EventRun[StateOptions]) -> list[np.ndarray]:
    """Return each replicate's ``plv_centered``, if that was computed."""
    if not run.centered:
        return []
    if run.has_few_subjects:
        blocks = run.measured("trial blocks").values()
        return [one["centered"] for own in blocks for one in own]
    estimates = run.measured("connectivity")
    series = [one["centered"] for one in estimates.values()]
    return average_by_owner(series, [run.owners[label] for label in estimates])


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


STEP: Step[EventRun, EventAnalysis] = Step(
    plan=plan,
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    methods=methods,
    section=section,
)
