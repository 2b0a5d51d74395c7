"""Mutual information between the phases of two channels in the same band."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._runtime.logging import verbose
from .._utils.arguments import RandomState
from ._coupling.containers import wrap_estimates
from ._coupling.engine import CouplingEstimate, check_bands, estimate_coupling
from ._coupling.segments import check_instance, open_recording
from ._coupling.series import Pair
from ._coupling.settings import CouplingOptions
from .bands import BandLike, read_band

if TYPE_CHECKING:
    from .._utils.types import Picks, Signals
    from ..networks.containers import Container


@verbose
def phase_mi_connectivity(
    inst: Signals,
    band: BandLike,
    *,
    n_bins: int = 8,
    over: str = "times",
    window: float | None = None,
    step: float | None = None,
    decim: int | str = "auto",
    n_surrogates: int = 0,
    random_state: RandomState = None,
    picks: Picks = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> Container:
    """Compute the mutual information between channels' phases within one band.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording.
    band : tuple of float | str
        (low, high) in Hz, or a name such as ``"alpha"`` (8–15) or ``"mu"`` (8–13).
    n_bins, over, window, step, decim, n_surrogates
        As in :func:`~mne_dynnet.pac_connectivity`.
    random_state, picks, n_jobs, verbose
        As in :func:`~mne_dynnet.pac_connectivity`.

    Returns
    -------
    con : mne_connectivity.SpectroTemporalConnectivity
        Channel × channel × 1 × time, in bits from 0 to log₂ ``n_bins``; symmetric,
        with a zero diagonal. Surrogates act as in
        :func:`~mne_dynnet.pac_connectivity`.

    Notes
    -----
    Like phase locking, this is high between sensors that pick up the same source.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_resting(1, n_sensors=20, random_state=0)
    >>> con = dn.connectivity.phase_mi_connectivity(cohort.raws[0], "alpha")
    >>> con.get_data("dense").shape
    (20, 20, 1, 1)
    """
    settings = CouplingOptions("mi", n_bins, over, window, step, decim, n_surrogates)
    edges = read_band("band", band)
    check_instance(inst)
    pairs: list[Pair] = [(edges, None)]
    check_bands(pairs, inst)
    recording = open_recording(inst, picks, settings)
    (estimate,) = estimate_coupling(recording, pairs, settings, random_state, n_jobs)
    symmetric = _mirror(estimate, recording.names)
    return wrap_estimates(
        [symmetric], [edges], recording, settings, band=edges, directed=False
    )


def _mirror(estimate: CouplingEstimate, names: list[str]) -> CouplingEstimate:
    """Keep one of the two tests of each pair, chosen by name and not by position."""
    labels = np.array(names)
    first = (labels[:, np.newaxis] < labels)[..., np.newaxis]
    mirrored = {}
    for field, diagonal in {"values": 0.0, "bias": 0.0, "p_values": 1.0}.items():
        if (array := getattr(estimate, field)) is not None:
            mirrored[field] = np.where(first, array, array.swapaxes(0, 1))
            mirrored[field][np.diag_indices(len(names))] = diagonal
    return replace(estimate, **mirrored)
