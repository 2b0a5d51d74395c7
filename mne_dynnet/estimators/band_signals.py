"""From a recording to the analytic signals of `BandCoupling`, and on to a network."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._utils.arguments import check_option
from ..connectivity._coupling.engine import check_bands
from ..connectivity._coupling.segments import check_instance, open_recording
from ..connectivity._coupling.settings import CouplingOptions
from ..connectivity._locking.windows import caution_projectors
from ..connectivity._within_band.measures import MEASURES, measure_band
from ..connectivity._within_band.signals import BandSignals, band_settings, filter_band
from ..connectivity.bands import Band, centre, read_band
from ..limits import check_result_size
from ..networks import make_container
from ..networks.containers import Container

if TYPE_CHECKING:
    from .._utils.types import Signals
    from .band_coupling import BandCoupling


def read_settings(
    estimator: BandCoupling, inst: Signals
) -> tuple[Band, CouplingOptions]:
    """Check an estimator's parameters against a recording."""
    check_option("method", estimator.method, MEASURES)
    check_instance(inst)
    band = read_band("band", estimator.band)
    check_bands([(band, None)], inst)
    options = estimator.method, estimator.n_bins, estimator.window, estimator.step
    return band, band_settings(band, inst.info["sfreq"], *options)


def read_signals(estimator: BandCoupling, inst: Signals) -> BandSignals:
    """Return the analytic signals that an estimator measures."""
    band, settings = read_settings(estimator, inst)
    caution_projectors(inst.info)
    recording = open_recording(inst, estimator.picks)
    if len(recording.picks) < 2:
        raise ValueError("Coupling needs at least two good channels; widen picks.")
    return filter_band(recording, band, settings, estimator.n_jobs)


def band_network(signals: BandSignals, method: str) -> Container:
    """Measure analytic signals, and wrap the result with its settings."""
    recording, sampling, settings = (
        signals.recording,
        signals.sampling,
        signals.settings,
    )
    check_result_size(
        4 * len(recording.picks) ** 2 * len(sampling.times),
        "use a longer step or fewer picks",
    )
    return make_container(
        measure_band(signals, method),
        names=recording.names,
        freqs=[centre(signals.band)],
        times=sampling.times,
        method=method,
        layout=recording.layout,
        spec_method="hilbert",
        n_epochs_used=recording.n_trials,
        band=signals.band,
        duration=sampling.cells.shape[-1] / signals.rate,
        window=settings.window,
        step=settings.step,
        n_bins=settings.n_bins if method == "mi" else None,
    )
