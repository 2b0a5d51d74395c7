"""Which numbers of communities to try, and which to take."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from .._utils.arguments import check_count
from ..graph.partitions import mean_variation, modularity
from .adjacency import check_enough_nodes, linked_nodes
from .cohort import SubjectGraphs

Counts: TypeAlias = int | Sequence[int] | Literal["auto"]

_FEWEST, _MOST = 4, 10


def read_counts(n_communities: Counts) -> list[int] | None:
    """Return the numbers that a caller lists, or None for ``"auto"``."""
    if isinstance(n_communities, str) and n_communities == "auto":
        return None
    values = np.ravel(n_communities).tolist()
    if not values or isinstance(n_communities, str):
        raise ValueError(
            "n_communities must be 'auto', a number or a list of numbers; got "
            f"{n_communities!r}."
        )
    return sorted({check_count("n_communities", value, 2) for value in values})


def candidate_counts(counts: list[int] | None, cohort: SubjectGraphs) -> list[int]:
    """Return the numbers to try, which every subject's network can hold."""
    if counts is None:
        n_nodes = min(len(linked_nodes(weights)) for weights in cohort.weights)
        # Variation between subjects favours few communities; modularity does not.
        fewest = np.clip(n_nodes // 4, 2, _FEWEST) if len(cohort.weights) > 1 else 2
        return list(range(fewest, np.clip(n_nodes // 2, 2, _MOST) + 1))
    for weights, label in zip(cohort.weights, cohort.labels, strict=True):
        check_enough_nodes(weights, counts[-1], label)
    return counts


def score_counts(
    method: str, counts: list[int], partitions: np.ndarray, weights: np.ndarray
) -> pd.DataFrame:
    """Tabulate variation and modularity of count × subject × node partitions."""
    several = len(weights) > 1
    return pd.DataFrame(
        {
            "method": method,
            "n_communities": counts,
            "variation": [mean_variation(p) if several else 0.0 for p in partitions],
            "modularity": [
                np.mean(list(map(modularity, weights, p))) for p in partitions
            ],
        }
    )


def best_count(scores: pd.DataFrame) -> int:
    """Return the row of least variation and, among equals, highest modularity."""
    return int(np.lexsort([-scores["modularity"], scores["variation"].round(9)])[0])
