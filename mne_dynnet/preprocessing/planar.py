"""Virtual planar gradiometers at the sites of axial MEG sensors."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._runtime.logging import verbose
from .._utils.arguments import check_option, check_positive
from ..sensors.picks import pick_sensors
from ._operators import find_obstacle, gradient_operators
from ._samples import check_samples, good_blocks, mix_channels

if TYPE_CHECKING:
    from mne import Evoked

    from .._utils.types import Picks, Signals

NEIGHBOR_RADIUS = 0.04


@verbose
def planar_gradients(
    inst: Signals | Evoked,
    *,
    method: str = "least_squares",
    combine: str = "pca",
    radius: float = NEIGHBOR_RADIUS,
    picks: Picks = None,
    verbose: bool | str | int | None = None,
) -> Signals | Evoked:
    """Turn axial MEG sensors into planar gradients, which peak above their source.

    Each sensor's two tangential gradients are estimated from its neighbours and
    combined into one channel. :doc:`/methods/meg_preprocessing` has the formula.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        Magnes, CTF or KIT data. Bad channels are left out, and pending projectors
        are applied first.
    method : "least_squares" | "sincos"
        ``"least_squares"`` fits a plane to the neighbours. ``"sincos"`` sums their
        differences, so it grows with the number of neighbours that a sensor has.
    combine : "pca" | "rss"
        ``"pca"`` takes the gradient along the direction in which it varies most,
        outside BAD annotations. It keeps phase, with an arbitrary sign. ``"rss"``
        takes the length of the gradient, which suits maps but destroys phase.
    radius : float
        Sensors within this many metres are neighbours. A sensor with under three
        takes its nearest three.
    picks : str | array-like | None
        The sensors, as in MNE. None takes the data channels.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    planar : mne.io.Raw | mne.Epochs | mne.Evoked
        A copy with the good sensors only, under their own names and positions, as
        ``"grad"`` channels in T/m. They have no coil model for source analysis.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> raw = dn.simulation.simulate_resting(1, duration=5, random_state=0).raws[0]
    >>> dn.preprocessing.planar_gradients(raw).get_channel_types(unique=True)
    ['grad']
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        raise TypeError(
            f"inst must be an mne.io.Raw, Epochs or Evoked; got {type(inst).__name__}."
        )
    check_option("method", method, ("least_squares", "sincos"))
    check_option("combine", combine, ("pca", "rss"))
    radius = check_positive("radius", radius)
    picks = pick_sensors(inst.info, picks)
    if obstacle := find_obstacle(mne.pick_info(inst.info, picks), radius):
        raise ValueError(obstacle)
    planar = inst.copy() if inst.preload else inst.copy().load_data()
    apply_pending_projectors(planar)
    check_samples(planar.pick(picks))
    convert_in_place(planar, method, combine, radius)
    return planar


def apply_pending_projectors(inst: Any) -> None:
    """Apply the projectors that would no longer fit the planar channels."""
    if not all(projector["active"] for projector in inst.info["projs"]):
        inst.apply_proj()


def convert_in_place(inst: Any, method: str, combine: str, radius: float) -> None:
    """Replace every channel of loaded, checked data by its planar gradient."""
    operators = gradient_operators(inst.info, radius, method)
    mix: Callable[[np.ndarray], np.ndarray]
    if combine == "pca":
        operator = _along_principal_direction(operators, _covariance(inst))
        mix = partial(np.matmul, operator)
    else:
        mix = partial(_gradient_lengths, operators)
    if isinstance(inst, mne.io.BaseRaw):
        mix_channels(inst, mix)
    else:
        inst.apply_function(mix, "all", channel_wise=False)
    inst.info["projs"].clear()
    inst.info["comps"].clear()
    for channel in inst.info["chs"]:
        channel.update(unit=FIFF.FIFF_UNIT_T_M, coil_type=FIFF.FIFFV_COIL_NONE)


def _gradient_lengths(operators: np.ndarray, data: np.ndarray) -> np.ndarray:
    return np.hypot(operators[0] @ data, operators[1] @ data)


def _covariance(inst: Any) -> np.ndarray:
    """Return the unscaled covariance; an Evoked's zero level is its baseline."""
    if isinstance(inst, mne.Evoked):
        return inst.data @ inst.data.T
    centred = (block - block.mean(axis=1, keepdims=True) for block in good_blocks(inst))
    return np.asarray(sum(block @ block.T for block in centred))


def _along_principal_direction(
    operators: np.ndarray, covariance: np.ndarray
) -> np.ndarray:
    (xx, xy), (_, yy) = np.einsum("aij,bij->abi", operators @ covariance, operators)
    angle = np.arctan2(2 * xy, xx - yy)[:, np.newaxis] / 2
    return np.cos(angle) * operators[0] + np.sin(angle) * operators[1]
