"""Exact least-squares segmentation from a Gram matrix, by dynamic programming."""

import numpy as np

from ..._kernels.compile import kernel


def best_partitions(
    grams: np.ndarray, max_segments: int, min_length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Split each of draw × time × time Gram matrices into 1 … max_segments segments.

    Returns ``gains[draw, k - 1]``, the drop in squared distance with k segments, and
    ``cuts[draw, k - 1, :k + 1]``, their limits from 0 to the number of times.
    """
    grams = np.ascontiguousarray(grams, dtype=np.float64)
    n_draws, n_times = grams.shape[:2]
    scores = np.empty((max_segments, n_times + 1))
    starts = np.zeros((max_segments, n_times + 1), dtype=np.int64)
    gains = np.zeros((n_draws, max_segments))
    cuts = np.zeros((n_draws, max_segments, max_segments + 1), dtype=np.int64)
    _solve(grams, min_length, scores, starts, np.empty((2, n_times)), gains, cuts)
    return gains, cuts


@kernel
def _solve(
    grams: np.ndarray,
    min_length: int,
    scores: np.ndarray,
    starts: np.ndarray,
    scratch: np.ndarray,
    gains: np.ndarray,
    cuts: np.ndarray,
) -> None:
    n_times, max_segments = grams.shape[1], len(scores)
    # A segment's score is its length times the squared norm of its mean.
    block_sums, segment_scores = scratch[0], scratch[1]
    for draw in range(len(grams)):
        for stop in range(1, n_times + 1):
            row = grams[draw, stop - 1]
            block_sums[stop - 1], added = 0.0, -row[stop - 1]
            for start in range(stop - 1, -1, -1):
                added += 2 * row[start]
                block_sums[start] += added
                segment_scores[start] = block_sums[start] / (stop - start)
            scores[0, stop] = segment_scores[0]
            for k in range(1, max_segments):
                best, best_start = -np.inf, 0
                for start in range(k * min_length, stop - min_length + 1):
                    score = scores[k - 1, start] + segment_scores[start]
                    if score > best:
                        best, best_start = score, start
                scores[k, stop], starts[k, stop] = best, best_start
        for k in range(max_segments):
            gains[draw, k] = scores[k, n_times] - scores[0, n_times]
            cuts[draw, k, k + 1] = n_times
            for segment in range(k, 0, -1):
                cuts[draw, k, segment] = starts[segment, cuts[draw, k, segment + 1]]
