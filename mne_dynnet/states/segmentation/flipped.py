"""The sign-flip null: group means with a random sign on each replicate's change."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._runtime.batches import map_batches
from ...networks import Networks
from ..series import centred_replicates
from ._partition import best_partitions

_USUAL_BINS, _MAX_BINS = 64, 256
_DRAWS_PER_BATCH = 125
_CHUNK_VALUES = 2**22
_MAX_CROSS_GRAM_SIDE = 4096


@dataclass(frozen=True)
class FlippedFits:
    """The best segmentations of every flipped group mean, on a coarse time grid."""

    #: Draw × number of segments, in the units of the full-resolution Gram matrix.
    gains: np.ndarray
    #: Draw × number of segments × limits, in bins.
    cuts: np.ndarray
    #: Replicate × bin × edge.
    binned: np.ndarray


def fit_flipped(
    replicates: Networks,
    flips: np.ndarray,
    max_segments: int,
    min_samples: int,
    n_jobs: int | None,
    mixing: np.ndarray | None = None,
) -> FlippedFits:
    """Segment the group mean under each row of draw × replicate signs."""
    n_times = replicates.matrices[0].shape[-1]
    n_bins = int(np.clip(n_times // min_samples, _USUAL_BINS, _MAX_BINS))
    n_bins = min(n_times, max(n_bins, 2 * max_segments))
    min_bins = max(1, min(min_samples * n_bins // n_times, n_bins // max_segments))
    binned, unit = centred_replicates(replicates, n_bins, mixing)
    if _cross_gram_is_cheaper(binned, len(flips)):
        grams = partial(_grams_from_cross_gram, _cross_gram(binned))
    else:
        grams = partial(_grams_from_means, binned)
    batches = np.array_split(flips, -(-len(flips) // _DRAWS_PER_BATCH))
    fit = partial(_fit_batch, grams, max_segments, min_bins)
    gains, cuts = map(
        np.concatenate, zip(*map_batches(fit, batches, n_jobs), strict=True)
    )
    scale = (unit / len(binned)) ** 2 * n_times / n_bins
    return FlippedFits(scale * gains, cuts, binned)


def _fit_batch(
    grams: partial, max_segments: int, min_bins: int, flips: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    return best_partitions(grams(flips), max_segments, min_bins)


def _cross_gram_is_cheaper(binned: np.ndarray, n_draws: int) -> bool:
    n, n_bins, n_edges = binned.shape
    direct = n_draws * n_edges * n_bins * (2 * n + n_bins)
    cross = (n * n_bins) ** 2 * (n_edges + n_draws)
    return cross < direct and n * n_bins <= _MAX_CROSS_GRAM_SIDE


def _cross_gram(binned: np.ndarray) -> np.ndarray:
    """Return pair of replicates × bin × bin products, both orders of a pair summed."""
    n, n_bins, n_edges = binned.shape
    rows = binned.reshape(-1, n_edges)
    blocks = (rows @ rows.T).reshape(n, n_bins, n, n_bins)
    first, second = np.triu_indices(n)
    pairs = blocks[first, :, second]
    pairs[first == second] /= 2
    return pairs + pairs.swapaxes(1, 2)


def _grams_from_cross_gram(pairs: np.ndarray, flips: np.ndarray) -> np.ndarray:
    first, second = np.triu_indices(flips.shape[1])
    return np.tensordot(flips[:, first] * flips[:, second], pairs, axes=1)


def _grams_from_means(binned: np.ndarray, flips: np.ndarray) -> np.ndarray:
    n_bins, n_edges = binned.shape[1:]
    grams = np.zeros((len(flips), n_bins, n_bins))
    width = max(1, _CHUNK_VALUES // (len(flips) * n_bins))
    for start in range(0, n_edges, width):
        sums = np.tensordot(flips, binned[..., start : start + width], axes=1)
        grams += sums @ sums.swapaxes(1, 2)
    return grams
