"""Networks without the coupling that a measure looks for, but with all else."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...limits import check_draws_fit
from .measures import (
    envelope_stride,
    lag_gain,
    measure_band,
    sum_phasor_products,
)
from .signals import BandSignals

# Blocks must outlast a rhythm's memory, and be enough to give many patterns of signs.
_BLOCK_SECONDS = 3.0
_BLOCKS = 12, 60


def draw_networks(
    signals: BandSignals, method: str, n_surrogates: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield the node × node network as observed, and then those of surrogates."""
    if method == "ciplv":
        yield from _reverse_blocks(signals, n_surrogates, rng)
    elif method == "envelope_correlation":
        yield from _mirror_envelopes(signals, n_surrogates, rng)
    else:
        yield from _shift_channels(signals, method, n_surrogates, rng)


def _reverse_blocks(
    signals: BandSignals, n_surrogates: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Run random blocks backwards in all channels: lags change sign, leakage stays."""
    n_samples = signals.analytic.shape[1]
    n_blocks = int(np.clip(n_samples / signals.rate / _BLOCK_SECONDS, *_BLOCKS))
    check_draws_fit("n_surrogates", n_surrogates, 16 * n_blocks)
    blocks = np.array_split(signals.analytic, n_blocks, axis=1)
    shares = np.array([sum_phasor_products(block) / n_samples for block in blocks])
    lagged = shares.imag * lag_gain(shares.sum(axis=0))
    for signs in [
        np.ones(n_blocks),
        *rng.choice((1.0, -1.0), (n_surrogates, n_blocks)),
    ]:
        yield np.abs(np.tensordot(signs, lagged, 1))


def _mirror_envelopes(
    signals: BandSignals, n_surrogates: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Mirror each envelope in time against those that were orthogonalised to it.

    Bursts and leakage stay, which random Fourier phases or separate shifts would undo.
    Unlike a shift, a mirror treats both directions of a pair alike.
    """
    analytic = signals.analytic[:, :: envelope_stride(signals)]
    n_nodes, n_samples = analytic.shape
    check_draws_fit("n_surrogates", n_surrogates, 16 * n_samples + 4 * n_nodes**2)
    samples = np.arange(n_samples)
    pivots = rng.integers(n_samples, size=(n_surrogates, 1))
    orders = np.vstack([samples, (pivots - samples) % n_samples])
    networks = np.empty((len(orders), n_nodes, n_nodes), np.float32)
    for node, own in enumerate(analytic):
        envelope = np.abs(own)
        others = np.abs((analytic * (own.conj() / np.maximum(envelope, 1e-30))).imag)
        others[node] = 0
        networks[:, node] = np.abs(_unit(envelope)[orders] @ _unit(others).T)
    return ((network + network.T) / 2 for network in networks)


def _unit(series: np.ndarray) -> np.ndarray:
    centred = series - series.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True).clip(1e-30)


def _shift_channels(
    signals: BandSignals, method: str, n_surrogates: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Shift each channel in time by its own amount, drawn in the order of the names."""
    yield measure_band(signals, method)[..., 0]
    ranks = np.argsort(np.argsort(signals.recording.names))
    for _ in range(n_surrogates):
        shifts = rng.integers(signals.analytic.shape[1], size=len(ranks))[ranks]
        shifted = np.array(list(map(np.roll, signals.analytic, shifts)))
        yield measure_band(replace(signals, analytic=shifted), method)[..., 0]
