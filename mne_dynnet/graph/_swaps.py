"""Compiled swaps of edge ends and of edge weights."""

import numpy as np

from .._kernels.compile import kernel


@kernel
def swap_ends(
    sources: np.ndarray,
    targets: np.ndarray,
    linked: np.ndarray,
    directed: bool,
    n_wanted: int,
    n_tries: int,
    seeds: np.ndarray,
) -> None:
    """Turn random edges a→b, c→d into a→d, c→b, in rounds of ``n_tries``.

    The rounds end with ``n_wanted`` swaps or with the last of ``seeds``. ``linked``
    is the adjacency matrix with a true diagonal, which rules out self-loops.
    """
    for seed in seeds:
        n_wanted -= _swap_round(sources, targets, linked, directed, n_tries, seed)
        if n_wanted <= 0:
            return


@kernel
def _swap_round(
    sources: np.ndarray,
    targets: np.ndarray,
    linked: np.ndarray,
    directed: bool,
    n_tries: int,
    seed: np.uint64,
) -> int:
    n_swaps = 0
    for attempt in range(n_tries):
        bits = _random_bits(seed, attempt)
        first, second = _two_below(bits, len(sources))
        a, b = sources[first], targets[first]
        c, d = sources[second], targets[second]
        if not directed and bits & np.uint64(1):
            c, d = d, c
        if linked[a, d] | linked[c, b]:
            continue
        linked[a, b] = linked[c, d] = False
        linked[a, d] = linked[c, b] = True
        if not directed:
            linked[b, a] = linked[d, c] = False
            linked[d, a] = linked[b, c] = True
        targets[first], sources[second], targets[second] = d, c, b
        n_swaps += 1
    return n_swaps


@kernel(inline="always")
def _random_bits(seed: np.uint64, index: int) -> np.uint64:
    """Return a value of the SplitMix64 sequence (Steele, Lea and Flood, 2014)."""
    bits = seed + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel(inline="always")
def _two_below(bits: np.uint64, limit: int) -> tuple[np.uint64, np.uint64]:
    half, n = np.uint64(32), np.uint64(limit)
    return ((bits >> half) * n) >> half, ((bits & np.uint64(0xFFFFFFFF)) * n) >> half


@kernel
def swap_weights(
    ends: np.ndarray,
    weights: np.ndarray,
    excess: np.ndarray,
    temperature: float,
    n_tries: int,
    seed: np.uint64,
) -> None:
    """Exchange the weights of random pairs of edges, by Metropolis's rule.

    ``excess`` is strength minus wanted strength, and ``ends`` gives each edge's
    two places in it. The energy is its sum of squares.
    """
    for attempt in range(n_tries):
        first, second = _two_below(_random_bits(seed, 2 * attempt), len(weights))
        gain = weights[second] - weights[first]
        a, b, c, d = ends[first, 0], ends[first, 1], ends[second, 0], ends[second, 1]
        n_shared = (a == c) + (a == d) + (b == c) + (b == d)
        pull = excess[a] + excess[b] - excess[c] - excess[d]
        rise = 2 * gain * (pull + (2 - n_shared) * gain)
        if rise > 0:
            chance = (_random_bits(seed, 2 * attempt + 1) >> np.uint64(11)) / 2.0**53
            # A polynomial below the exponential refuses most swaps more cheaply.
            x = rise / temperature
            if chance * (1 + x * (1 + x / 2)) >= 1 or chance >= np.exp(-x):
                continue
        weights[first], weights[second] = weights[second], weights[first]
        excess[a] += gain
        excess[b] += gain
        excess[c] -= gain
        excess[d] -= gain
