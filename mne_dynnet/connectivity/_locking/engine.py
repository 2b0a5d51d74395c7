"""Stream trials through a transform and into measures of locking."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from ..._kernels.lanes import LANES, count_blocks, empty_lanes
from ..._runtime.logging import progress
from ..._runtime.threads import map_threads
from ...time_frequency._signals import Sink
from ...time_frequency._transform import claim_pages, split_evenly, split_work
from .measures import METHODS, add_columns, add_measure, count_strong
from .pairs import Pairs, plan_pairs
from .phases import Phases, Writer
from .products import sum_products
from .schedule import plan_schedule

# Blocks that one task finishes together, so that it writes whole cache lines.
_TASK_BLOCKS = 4
_TASK_PAIRS = 2e5


@dataclass(frozen=True)
class Request:
    """What to estimate.

    ``weights`` is output frequency x frequency of the transform, and ``samples``
    numbers the times to keep. Pair k, of the channels ``first[k] < second[k]``, goes
    to row ``rows[k]`` of the output. Over times, the trials are averaged if
    ``pooled``, and otherwise each is one time of the output.
    """

    methods: list[str]
    over: str
    weights: np.ndarray
    samples: np.ndarray
    first: np.ndarray
    second: np.ndarray
    rows: np.ndarray
    pooled: bool


def estimate_locking(
    phases: Phases,
    request: Request,
    outputs: list[np.ndarray],
    n_jobs: int | None,
) -> float:
    """Add each method to its row x frequency x time output.

    Returns the share of strong edges that the channels' mean phasors explain.
    """
    usable = phases.usable
    pairs = plan_pairs(request.first, request.second, usable)
    sizes = len(request.samples), len(usable)
    n_columns, n_terms = sizes if request.over == "epochs" else sizes[::-1]
    schedule = plan_schedule(phases, pairs, n_columns, n_terms, request.over)
    cells = schedule.freqs[0].stop, count_blocks(schedule.columns[0].stop)
    # An odd stride spreads the rows over the cache.
    phasors = empty_lanes(*cells, pairs.n_rows, schedule.terms[0].stop | 1)
    stream = _Stream(
        usable.shape[1],
        request,
        pairs,
        claim_pages(phasors, n_jobs),
        empty_lanes(*cells, 4 * len(pairs.tiles)) if len(schedule.terms) > 1 else None,
        n_terms,
        outputs,
        n_jobs,
    )
    pieces = list(product(*schedule))
    counts, planned = np.zeros(2), None
    for freqs, columns, terms in (
        progress(pieces, "Phase locking") if len(pieces) > 2 else pieces
    ):
        if freqs != planned:
            write, planned = phases.prepare(freqs), freqs
        stream.fill(write, columns, terms)
        counts += stream.reduce(freqs, columns, terms)
    if request.pooled:
        shared = usable.T.astype(np.float32) @ usable.astype(np.float32)
        n_shared = np.maximum(shared[request.first, request.second], 1)
        for out in outputs:
            out[request.rows] /= n_shared[:, None, None]
    return float(counts[1] / max(counts[0], 1))


@dataclass(frozen=True)
class _Stream:
    """Frequency x block x row x term ``phasors``, refilled for every piece."""

    n_channels: int
    request: Request
    pairs: Pairs
    phasors: np.ndarray
    sums: np.ndarray | None
    n_terms: int
    outputs: list[np.ndarray]
    n_jobs: int | None

    def fill(self, write: Writer, columns: slice, terms: slice) -> None:
        """Compute the unit phasors of one piece, and the masks beside them."""
        _, n_blocks, n_rows, stride = self.phasors.shape[:4]
        over_epochs, block = self.request.over == "epochs", n_rows * stride
        chosen, times = (terms, columns) if over_epochs else (columns, terms)
        masks, n_channels = self.pairs.masks[:, chosen], self.n_channels
        trial = np.arange(masks.shape[1])
        mask = np.zeros((len(masks), n_blocks * LANES, stride), np.float32)
        if over_epochs:
            mask[:, : columns.stop - columns.start, : len(trial)] = masks[:, None]
        else:
            mask[:, : len(trial)] = masks[:, :, None]
        mask = mask.reshape(len(masks), n_blocks, LANES, stride).transpose(1, 0, 3, 2)
        starts = trial if over_epochs else trial // LANES * block
        targets = starts[:, None] + stride * np.arange(n_channels)
        sink = Sink(
            self.phasors.reshape(-1),
            self.request.samples[times],
            freq_stride=n_blocks * block,
            time_stride=block if over_epochs else 1,
            unit_length=True,
            times_in_lanes=over_epochs,
        )
        write(chosen, targets, sink, self.n_jobs)
        self.phasors[:, :, n_channels:] = 0
        self.phasors[:, :, n_channels : n_channels + len(masks), :, 0] = mask

    def reduce(self, freqs: slice, columns: slice, terms: slice) -> np.ndarray:
        """Sum one piece, finish it if it is the last, and count its strong edges."""
        n_blocks = count_blocks(columns.stop - columns.start)
        fair = split_work(n_blocks, self.n_jobs)[0].stop
        largest = min(_TASK_BLOCKS, fair, _TASK_PAIRS / len(self.pairs.sums))
        # Pooled tasks are added up, so they must not depend on the threads.
        tasks = split_evenly(n_blocks, 1 if self.request.pooled else largest)
        reduce = partial(self._reduce_blocks, freqs, columns, terms)
        results = map_threads(reduce, tasks, self.n_jobs)
        for _, totals in results:  # added in order, whichever thread came first
            for (method, band), total in totals.items():
                self.outputs[method][self.request.rows, band, 0] += total
        return np.sum([counts for counts, _ in results], axis=0)

    def _reduce_blocks(
        self, freqs: slice, columns: slice, terms: slice, blocks: slice
    ) -> tuple[np.ndarray, dict[tuple[int, int], np.ndarray]]:
        request, pairs = self.request, self.pairs
        weights = request.weights[:, freqs]
        methods = [METHODS.index(method) for method in request.methods]
        shape = len(methods), blocks.stop - blocks.start, len(pairs.sums), LANES
        first = columns.start + LANES * blocks.start
        n_columns = min(LANES * shape[1], columns.stop - first)
        scratch = empty_lanes(4 * len(pairs.tiles) if self.sums is None else 0)
        counts, totals = np.zeros((2, LANES), np.float32), {}
        open_bands: dict[int, np.ndarray] = {}
        for freq in range(weights.shape[1]):
            bands = np.flatnonzero(weights[:, freq]).tolist()
            for index, block in enumerate(range(blocks.start, blocks.stop)):
                sums = scratch if self.sums is None else self.sums[freq, block]
                phasors, n_terms = self.phasors[freq, block], terms.stop - terms.start
                sum_products(phasors, n_terms, pairs.tiles, sums, terms.start > 0)
                if terms.stop < self.n_terms:
                    continue
                count_strong(sums, pairs.sums, counts)
                for band in bands:
                    if band not in open_bands:
                        open_bands[band] = np.zeros(shape, np.float32)
                    for method, values in zip(methods, open_bands[band], strict=True):
                        weight = weights[band, freq]
                        add_measure(method, sums, pairs.sums, weight, values[index])
            for band in [b for b in open_bands if not weights[b, freq + 1 :].any()]:
                for method, values in enumerate(open_bands.pop(band)):
                    if request.pooled:
                        totals[method, band] = values.sum(axis=0) @ np.ones(LANES, "f")
                        continue
                    out = self.outputs[method]
                    start = band * out.shape[2] + first
                    flat = out.reshape(len(out), -1)
                    add_columns(values, request.rows, start, n_columns, flat)
        return counts.sum(axis=1, dtype=float), totals
