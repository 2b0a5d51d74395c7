"""Coupling estimates as mne-connectivity containers."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...networks.containers import Container, make_container, set_attributes
from ..bands import Band, centre
from .engine import CouplingEstimate
from .segments import SegmentedData
from .settings import CouplingOptions


def wrap_estimates(
    estimates: list[CouplingEstimate],
    bands: list[Band],
    recording: SegmentedData,
    settings: CouplingOptions,
    **attrs: Any,
) -> Container:
    """Stack estimates along the frequency axis, at the middle of each band."""
    sampling = estimates[0].sampling
    seconds_per_sample = sampling.decim / recording.sfreq
    container = make_container(
        np.stack([estimate.values for estimate in estimates], axis=2),
        names=recording.names,
        freqs=[centre(band) for band in bands],
        times=sampling.times,
        layout=recording.layout,
        spec_method="hilbert",
        n_epochs_used=recording.n_trials,
        duration=sampling.cells.shape[-1] * seconds_per_sample,
        **asdict(settings) | attrs,
    )
    if settings.n_surrogates:
        for name in ("p_values", "bias"):
            parts = [getattr(estimate, name) for estimate in estimates]
            set_attributes(container, **{name: np.stack(parts, axis=2)})
    return container
