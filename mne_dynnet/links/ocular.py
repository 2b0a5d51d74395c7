"""Decide whether blinks or saccades can explain a link, or a map of power."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import squareform

from .bundles import Bundle
from .changes import EITHER_SIGN, LAGGED, ZERO_LAG
from .eyes import EyeModel, nodes_next_to_eyes
from .pooling import PooledRecordings

# A map's ocular peak stands out if it is this many times the median change.
_TIMES_THE_MEDIAN = 2


@dataclass(frozen=True, eq=False)
class OcularCheck:
    """What the nodes of a study can tell about the eyes."""

    pooled: PooledRecordings

    @property
    def evidence(self) -> list[str]:
        """What links are judged by: "topography" or "position", and "eog"."""
        recordings = self.pooled.recordings.values()
        has_eog = 2 * sum(one.eog is not None for one in recordings) >= len(recordings)
        if self._model is not None:
            return ["topography"] + ["eog"] * has_eog
        return ["position"] * (self._next_to_eyes is not None) + ["eog"] * has_eog

    def explains_link(
        self, bundle: Bundle, values: np.ndarray, weights: np.ndarray
    ) -> bool:
        """Tell whether either end of a link looks like the eyes.

        ``values`` is replicate × kind × edge, and ``weights`` gives their mean.
        """
        return self.explains_ends(bundle.nodes, _patterns(bundle, values, weights))

    def explains_ends(
        self, nodes: Iterable[int], patterns: Iterable[np.ndarray]
    ) -> bool:
        """Tell whether either of two ends, with these topographies, is ocular."""
        if self._model is None:
            near = self._next_to_eyes
            return near is not None and bool(near[list(nodes)].any())
        return any(map(self._model.is_ocular, patterns))

    def explains_map(self, activity: np.ndarray, significant: np.ndarray) -> bool:
        """Tell whether a change in power peaks next to the eyes, on both sides."""
        layout = self.pooled.layout
        if not significant.any() or layout is None or not layout.placed.all():
            return False
        near = self._next_to_eyes
        if near is None and self._model is not None:
            near = self._model.next_to_eyes
        if near is None or not (significant & near).any():
            return False
        x, y = (layout.positions - layout.positions.mean(axis=0))[:, :2].T
        sizes = np.nan_to_num(np.abs(activity))
        peak = np.argmax(sizes * (near | (y > 0)))
        return bool(
            (significant & near)[peak]
            and sizes[peak] >= _TIMES_THE_MEDIAN * np.median(sizes)
            and len(set(x[significant & near] > 0)) == 2
        )

    @cached_property
    def _model(self) -> EyeModel | None:
        pooled = self.pooled
        if pooled.first.kind in ("", "regions") or pooled.layout is None:
            return None
        return EyeModel.fit(list(pooled.recordings.values()), pooled.layout)

    @cached_property
    def _next_to_eyes(self) -> np.ndarray | None:
        return nodes_next_to_eyes(self.pooled.first.names, self.pooled.layout)


def _patterns(
    bundle: Bundle, values: np.ndarray, weights: np.ndarray
) -> list[np.ndarray]:
    """Return the topography of each end: what every node shares with the other end."""
    if (bundle.p_values[[LAGGED, EITHER_SIGN]] == 1).all():
        matrix = squareform(weights @ values[:, ZERO_LAG])
    else:
        # Removing leakage distorts the real part, so the imaginary part is preferred.
        if not bundle.signed:
            weights = np.sign(values[:, LAGGED, bundle.edge])
        upper = np.triu(squareform(weights @ values[:, LAGGED]))
        matrix = upper - upper.T
    return [matrix[:, node] for node in bundle.nodes]
