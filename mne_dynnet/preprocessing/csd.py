"""The current source density, about the centre of the head."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar

import mne
import numpy as np

from .._runtime.logging import verbose
from .._utils.wording import enumerate_some
from ..sensors.geometry import are_bipolar, channel_positions, fit_sphere
from ..sensors.references import why_not_one_scalp

if TYPE_CHECKING:
    from .._utils.types import Verbose

Potentials = TypeVar("Potentials", mne.io.BaseRaw, mne.BaseEpochs, mne.Evoked)

#: A surface Laplacian needs neighbours on all sides.
FEWEST_FOR_CSD = 16


@verbose
def current_source_density(inst: Potentials, *, verbose: Verbose = None) -> Potentials:
    """Take the surface Laplacian of EEG, on the sphere that fits its electrodes.

    This is :func:`mne.preprocessing.compute_current_source_density`, whose own
    ``sphere="auto"`` lies about 4 cm under the centre of most caps.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        EEG with positions and a common reference. Pending projectors are applied.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    csd : mne.io.Raw | mne.Epochs | mne.Evoked
        A copy without the bad EEG channels, in which the others are of type ``csd``.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> [epochs] = dn.simulation.simulate_flanker(1, 10, random_state=0).epochs
    >>> dn.preprocessing.current_source_density(epochs).get_channel_types(unique=True)
    ['csd']
    """
    csd = inst.copy() if inst.preload else inst.copy().load_data()
    kinds = dict(zip(csd.ch_names, csd.get_channel_types(), strict=True))
    if bads := [name for name in csd.info["bads"] if kinds[name] == "eeg"]:
        csd.drop_channels(bads)
    csd.apply_proj(verbose="error")
    convert_to_csd(csd)
    return csd


def convert_to_csd(inst: Potentials) -> None:
    """Replace the loaded, good EEG channels by their current source density."""
    if not len(picks := mne.pick_types(inst.info, eeg=True)):
        raise ValueError("The current source density needs EEG, and there is none.")
    info = mne.pick_info(inst.info, picks)
    positions = channel_positions(info)
    if unplaced := np.array(info["ch_names"])[np.isnan(positions[:, 0])].tolist():
        raise ValueError(
            f"The current source density needs the position of "
            f"{enumerate_some(unplaced)}; give a montage, or leave them out."
        )
    if are_bipolar(info):
        raise ValueError(
            "The current source density needs a common reference, and these channels "
            "are bipolar; analyse them without it."
        )
    if reason := why_not_one_scalp(info):
        raise ValueError(f"The current source density cannot be taken, since {reason}.")
    mne.preprocessing.compute_current_source_density(
        inst, tuple(fit_sphere(positions)), copy=False, verbose="error"
    )


def csd_matrix(info: mne.Info) -> np.ndarray:
    """Return the matrix from potentials to CSD, for EEG or CSD channels alone."""
    plain = mne.create_info(info["ch_names"], 1.0, "eeg")
    for channel, given in zip(plain["chs"], info["chs"], strict=True):
        channel["loc"][:3] = given["loc"][:3]
    identity = mne.EvokedArray(np.eye(len(info["chs"])), plain, verbose="error")
    convert_to_csd(identity)
    return identity.data
