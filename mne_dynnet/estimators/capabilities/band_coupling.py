"""What coupling within one band can do beyond the defaults."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...connectivity._coupling.sampling import usable_seconds
from ...connectivity._coupling.segments import outline_recording
from ...connectivity._within_band.surrogates import draw_networks
from ..band_signals import band_network, read_settings, read_signals
from ..parameters import without_windows
from .defaults import Capabilities

if TYPE_CHECKING:
    from ..._utils.types import Network, Signals

_NULLS_WITH_LEAKAGE = {
    "ciplv": "randomly chosen blocks reversed in time in all channels at once, which "
    "inverts phase lags and preserves leakage",
    "envelope_correlation": "each envelope reversed in time relative to those "
    "orthogonalised to it, which preserves bursts and leakage, although a bursting "
    "source that leaks into both channels can still be significant",
}


class BandCouplingCapabilities(Capabilities):
    """The capabilities of :class:`~mne_dynnet.estimators.BandCoupling`.

    It uses continuous data without cutting epochs, and filters once for all surrogates.
    """

    default_surrogates = 99

    @property
    def null(self) -> str:
        """A description of the surrogates."""
        shifted = "time shifts drawn independently for each channel"
        return _NULLS_WITH_LEAKAGE.get(self.estimator.method, shifted)

    @property
    def sees_leakage(self) -> bool:
        """True unless the surrogates preserve leakage."""
        return self.estimator.method not in _NULLS_WITH_LEAKAGE

    def whole_network(
        self, inst: Signals, *, start: float = 0.0, duration: float | None = None
    ) -> Network:
        """Filter the whole recording, and measure a part of the analytic signals."""
        signals = read_signals(without_windows(self.estimator), inst)
        return band_network(signals.part(start, duration), self.estimator.method)

    def _band_seconds(self, inst: Signals, edges: Any) -> float:
        settings = read_settings(self._for_band(edges, 0, 1).estimator, inst)
        return usable_seconds(outline_recording(inst), *settings)

    def _draw_networks(
        self,
        inst: Signals,
        duration: float | None,
        n_surrogates: int,
        rng: np.random.Generator,
    ) -> Iterator[np.ndarray]:
        signals = read_signals(without_windows(self.estimator), inst).part(0, duration)
        return draw_networks(signals, self.estimator.method, n_surrogates, rng)
