"""Cut the work into pieces whose memory does not grow with the trials."""

from typing import NamedTuple

from ..._kernels.lanes import LANES, count_blocks
from ...time_frequency._transform import Plannable, split_evenly, split_freqs
from .pairs import Pairs

_PHASOR_BYTES = 120e6
_SUM_BYTES = 130e6
# Long epochs get more room for sums, or every frequency would repeat the transform.
_USUAL_TIMES, _MOST_GROWTH = 1024, 5
_CELL_BYTES = 8 * LANES


class Schedule(NamedTuple):
    """Groups of frequencies, spans of columns, and the runs of terms summed there.

    Over epochs, a column is a time and a term is a trial; over times, the reverse.
    Sums outlive a piece only if there are several runs of terms.
    """

    freqs: list[slice]
    columns: list[slice]
    terms: list[slice]


def plan_schedule(
    transform: Plannable, pairs: Pairs, n_columns: int, n_terms: int, over: str
) -> Schedule:
    """Prefer cutting trials to frequencies, and those to times, which repeats most."""
    n_blocks, n_freqs = count_blocks(n_columns), len(transform.freqs)
    n_times = n_columns if over == "epochs" else 0
    sum_bytes = _SUM_BYTES * min(max(1, n_times / _USUAL_TIMES), _MOST_GROWTH)
    n_cells = _PHASOR_BYTES / (_CELL_BYTES * pairs.n_rows)
    # How many (frequency, block) fit with all their terms, or with lasting sums.
    whole, summed = (
        n_cells / n_terms,
        sum_bytes / (4 * _CELL_BYTES * len(pairs.tiles)),
    )
    if over == "times":
        n_blocks = min(n_blocks, max(2, int(min(whole, summed) / n_freqs)))
        room = whole if whole >= 1 else summed
    else:
        room = max(whole, summed)
    room = min(room, n_cells)
    freqs = split_freqs(transform, room / n_blocks)
    spans = split_evenly(count_blocks(n_columns), min(n_blocks, room))
    columns = [slice(LANES * s.start, min(LANES * s.stop, n_columns)) for s in spans]
    terms = split_evenly(n_terms, n_cells / (freqs[0].stop * spans[0].stop) + 1e-6)
    return Schedule(freqs, columns, terms)
