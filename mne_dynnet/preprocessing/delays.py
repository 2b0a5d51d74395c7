"""Find and remove the delays that an amplifier puts between EEG channels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar

import mne
import numpy as np
import pandas as pd

from .._runtime.logging import logger, verbose, warn
from .._utils.errors import NotApplicableError
from .._utils.wording import enumerate_some
from ..sensors.montage import with_montage
from ._delay_estimate import ChannelDelays, estimate_delays
from ._shifting import shift_channels

if TYPE_CHECKING:
    from .._utils.types import Verbose

Recorded = TypeVar("Recorded", mne.io.BaseRaw, mne.BaseEpochs)

# No amplifier delays a channel by this many seconds; the unit must be wrong.
_LONGEST_DELAY = 0.1


@verbose
def find_channel_delays(
    inst: mne.io.BaseRaw | mne.BaseEpochs, *, verbose: Verbose = None
) -> pd.Series:
    """Estimate by how much the amplifier delays each EEG channel against the others.

    A converter that samples the channels in turn, or filters that differ between
    them, make one source appear with a phase lag at two electrodes. Measures of lagged
    connectivity mistake that lag for coupling.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        Scalp EEG of 16 or more channels, at best as it was recorded: before
        re-referencing, ICA and interpolation. Channels without positions are placed by
        their names. BAD spans are left out.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    delays : pandas.Series
        Seconds after the median channel, by the name of each EEG channel. They are
        positive where a channel appears later than the others, and NaN where it is
        bad, has no position or shares no signal with the others.

    Raises
    ------
    ValueError
        If the method does not apply to the data. The message gives the reason.

    See Also
    --------
    align_channels

    Notes
    -----
    Nearby electrodes share most of their signal at zero phase, so a phase lag that
    grows in proportion to frequency from 13 to 45 Hz is taken for a delay. The
    estimates of a recording without delays scatter by a few tenths of a millisecond.
    :doc:`/methods/channel_delays` gives the method and its limits.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> [epochs] = dn.simulation.simulate_flanker(1, random_state=0).epochs
    >>> late = dn.preprocessing.align_channels(epochs, {"Cz": -0.003})
    >>> print(f"{dn.preprocessing.find_channel_delays(late)['Cz']:.3f}")
    0.003
    """
    _check_type(inst)
    found = _estimate(inst, screen=False)
    eeg = [inst.ch_names[k] for k in mne.pick_types(inst.info, eeg=True, exclude=())]
    delays = pd.Series(found.delays, found.names, name="delay")
    return delays.reindex(eeg).rename_axis("channel")


@verbose
def align_channels(
    inst: Recorded,
    delays: pd.Series | Mapping[str, float] | None = None,
    *,
    verbose: Verbose = None,
) -> Recorded:
    """Remove the delays that an amplifier has put between the channels.

    Apply it first, before any step that mixes channels, such as re-referencing, ICA,
    interpolation or the current source density.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording.
    delays : pandas.Series | dict | None
        Seconds by channel name, positive where a channel appears late. Channels of any
        type may be named; those that are not named, or are NaN, stay as they are. None
        estimates the delays as :func:`find_channel_delays` does, and changes nothing
        unless they are clear. It warns if the method does not apply to the data.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    aligned : mne.io.Raw | mne.Epochs
        A loaded copy.

    See Also
    --------
    find_channel_delays

    Notes
    -----
    Each epoch, and each stretch of continuous data between BAD spans and boundaries,
    is padded and shifted by a phase ramp. The few samples that a shift brings in from
    beyond its ends are extrapolated. Without ``delays``, a channel whose delay clearly
    depends on frequency is corrected frequency by frequency.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> [epochs] = dn.simulation.simulate_flanker(1, random_state=0).epochs
    >>> aligned = dn.preprocessing.align_channels(epochs)
    >>> bool((aligned.get_data() == epochs.get_data()).all())
    True
    """
    _check_type(inst)
    given = None if delays is None else _read_delays(delays, inst.ch_names)
    aligned = inst.copy().load_data()
    if given is not None:
        shift_channels(
            aligned, list(given.index), np.zeros(1), given.to_numpy()[:, None]
        )
        return aligned
    try:
        found = _estimate(aligned, screen=True)
    except NotApplicableError as error:
        warn(f"The channels were left as they are. {error}")
        return aligned
    found.remove_from(aligned)
    logger.info(found.describe())
    return aligned


def _estimate(inst: mne.io.BaseRaw | mne.BaseEpochs, screen: bool) -> ChannelDelays:
    return estimate_delays([inst], info=with_montage(inst.info), screen=screen)


def _check_type(inst: object) -> None:
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be Raw or Epochs; got {type(inst).__name__}.")


def _read_delays(delays: object, ch_names: list[str]) -> pd.Series:
    if not isinstance(delays, pd.Series | Mapping):
        raise TypeError(
            "delays must be a pandas Series or a dict of seconds by channel name; got "
            f"{type(delays).__name__}."
        )
    seconds = pd.Series(delays, dtype=float).dropna()
    if unknown := [str(name) for name in seconds.index if name not in ch_names]:
        raise ValueError(
            f"delays names channels that the data lack: {enumerate_some(unknown)}."
        )
    if len(repeated := seconds.index[seconds.index.duplicated()]):
        raise ValueError(f"delays names the channel {repeated[0]} more than once.")
    if (seconds.abs() >= _LONGEST_DELAY).any():
        name = seconds.abs().idxmax()
        raise ValueError(
            f"delays must be in seconds, and under {_LONGEST_DELAY:g} s; got "
            f"{seconds[name]:g} for {name}."
        )
    return seconds
