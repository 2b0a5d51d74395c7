"""Set aside what the correction for variation of the evoked response may have left.

Latency jitter erases the fast parts of a response from its average, but not from the
trials. No template of them remains, so they cannot be subtracted in their own band.
They are small against the variation that is found at lower frequencies, however.
"""

import numpy as np

from ..bundles import edge_sizes
from ..pooling import PooledRecordings
from ..spectra import squares
from ..table import Link, LinkTests
from ..trials import BandTrials
from ..windows import transform
from .grid import Grid, overlap_in_time

# A link must exceed this share of the variation that was removed around it.
_SHARE_OF_VARIATION = 0.1


def beyond_variation(
    pooled: PooledRecordings, grid: Grid, tests: LinkTests
) -> list[Link]:
    """Return the links that are not small against their nodes' evoked variation.

    That is taken from the windows that overlap a link's own, in its band or below.
    """
    assert tests.edge_test is not None
    varying = np.maximum(tests.changes.varying, 0) / tests.n_replicates
    if not (tests.links and varying.any()):
        return tests.links
    # Each cell is in units of its own band's power, and bands are compared here.
    logs = [_log_units(one, grid) for one in pooled.recordings.values()]
    units = np.exp(np.mean(logs, axis=0))
    fmin = np.array([cell.fmin for cell in grid.cells])
    around = overlap_in_time(grid.cells) & (fmin <= fmin[:, None])
    rows, columns = np.triu_indices(varying.shape[1], 1)

    def is_beyond(link: Link, means: np.ndarray) -> bool:
        powers = varying[:, rows[link.edge]] * varying[:, columns[link.edge]]
        removed = (units * np.sqrt(powers))[around[link.state]].max()
        size = units[link.state] * edge_sizes(means[:, link.state, link.edge])
        return bool(size > _SHARE_OF_VARIATION * removed)

    return [link for link in tests.links if is_beyond(link, tests.edge_test.mean)]


def _log_units(recording: BandTrials, grid: Grid) -> list[float]:
    """Return for each cell the logarithm of its band's power in the reference."""
    windows, levels = grid.windows(recording.times), {}
    for cell, laid in zip(grid.cells, windows, strict=True):
        if cell.fmin not in levels:
            assert laid.reference is not None
            power = squares(transform(recording.data, laid.reference)).mean(axis=0)
            levels[cell.fmin] = np.log(np.median(power) or 1.0)
    return [levels[cell.fmin] for cell in grid.cells]
