"""Phrases that several steps of an event-related report share."""

from ...report.links import describe_timeline
from ...states import KeyGraphs, NetworkStates

CORRECTIONS = {
    "max_t": "the maximum t",
    "fdr": "the false discovery rate",
    "nbs": "the network-based statistic",
}


def describe_key_graphs(states: NetworkStates, graphs: KeyGraphs) -> str:
    """Explain the heads and the curve of the key graphs' figure, for a caption."""
    if graphs.null == "edge_shuffle":
        heads = "the edges that are stronger than shuffled ones (uncorrected)"
    elif graphs.method == "mean" and len(graphs.weights) > 1:
        reference = "the rest of the epoch" if graphs.baseline is None else "baseline"
        heads = f"the edges that differ from {reference}"
    else:
        heads = "the strongest edges of the key graph"
    return f"Above each state, {heads}. {describe_timeline(states)}"
