"""Choose the channels that become the nodes of a network."""

from collections import Counter
from typing import Any

import mne
import numpy as np

from .._utils.mne_private import picks_to_indices
from .names import canonical_name


def pick_sensors(
    info: mne.Info, picks: Any = None, *, keep_bads: bool = False
) -> np.ndarray:
    """Return the indices of the good channels among ``picks``, all of one type.

    Parameters
    ----------
    info : mne.Info
        The recording's channels.
    picks : str | array-like | slice | None
        As in MNE. None takes the data channels or, where there are none, the
        ``misc`` channels that hold source time courses.
    keep_bads : bool
        Whether to return the bad channels of that type too.

    Returns
    -------
    ndarray of int
        Indices into ``info["ch_names"]``.
    """
    types = np.array(info.get_channel_types())
    if picks is None:
        chosen = picks_to_indices(
            info, "data", exclude=(), allow_empty=True, with_ref_meg=False
        )
        if len(chosen) == 0:
            chosen = np.flatnonzero(np.isin(types, ("misc", "dipole")))
    else:
        chosen = picks_to_indices(
            info, respell(info, picks), exclude=(), with_ref_meg=False
        )
    bads = set(info["bads"])
    good = [i for i in dict.fromkeys(chosen) if info["ch_names"][i] not in bads]
    if not good:
        raise ValueError(
            "No good data channel is left; check picks, and which channels are marked "
            "bad."
        )
    counts = Counter(types[good].tolist())
    if len(counts) > 1:
        listed = ", ".join(f"{count} {kind}" for kind, count in counts.items())
        raise ValueError(
            f"The data mix sensor types ({listed}); choose one with picks, for "
            f"example picks={next(iter(counts))!r} (--picks {next(iter(counts))})."
        )
    if keep_bads:
        good = [i for i in dict.fromkeys(chosen) if types[i] in counts]
    return np.array(good, dtype=int)


def respell(info: mne.Info, picks: Any) -> Any:
    """Return ``picks`` with channel names as this recording spells them."""
    if isinstance(picks, str) or not np.iterable(picks):
        return picks
    own = {canonical_name(name): name for name in info["ch_names"]}
    kept = {*info["ch_names"], *mne.io.get_channel_type_constants()}
    return [
        own.get(canonical_name(one), one)
        if isinstance(one, str) and one not in kept
        else one
        for one in picks
    ]
