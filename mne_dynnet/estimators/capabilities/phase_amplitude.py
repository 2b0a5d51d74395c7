"""What phase-amplitude coupling can do beyond the defaults."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...connectivity.network_test import BandEstimate
from ...connectivity.pac import usable_durations
from ...connectivity.pac_evidence import estimate_and_test_pac
from .defaults import Capabilities
from .named_bands import Bands

if TYPE_CHECKING:
    from ..._utils.types import Signals


class PhaseAmplitudeCapabilities(Capabilities):
    """The capabilities of :class:`~mne_dynnet.estimators.PhaseAmplitudeCoupling`.

    It filters once for all band pairs and all surrogates.
    """

    default_surrogates = 99
    null = "time shifts of all phases together relative to all amplitudes"
    sees_leakage = False

    def estimate_bands(
        self,
        inst: Signals,
        bands: Bands,
        durations: Mapping[str, float],
        *,
        n_surrogates: int,
        seeds: Mapping[str, int],
        seed: int,
        n_jobs: int,
    ) -> tuple[str, dict[str, BandEstimate]]:
        """Estimate all pairs together; they share ``seed``, and ``seeds`` is unused."""
        own = self.estimator
        return own.method, estimate_and_test_pac(
            inst,
            bands,
            durations,
            method=own.method,
            n_bins=own.n_bins,
            decim=own.decim,
            n_surrogates=n_surrogates,
            seed=seed,
            n_for_bias=own.n_surrogates,
            bias_seed=seed if own.random_state is None else own.random_state,
            n_jobs=n_jobs,
        )

    def _band_seconds(self, inst: Signals, edges: Any) -> float:
        return usable_durations(inst, {"pair": edges})["pair"]
