"""Whether EEG channels sample one scalp against one reference."""

from collections.abc import Iterable

import mne
import numpy as np
from scipy.spatial import KDTree

from .._utils.wording import enumerate_some
from .caps import common_second_electrode
from .geometry import channel_positions
from .names import reference_suffix

_SYNONYMS = dict.fromkeys(["avg", "av", "ar", "car"], "average")
# The electrodes of even the densest caps are further apart, in metres.
_SAME_SITE = 0.003
# Two caps that were digitised separately agree to about this distance.
_NEARLY_SAME_SITE = 0.012
# One site under two names, such as M1 and TP9, does not make a second cap.
_SHARE_OF_TWINS = 0.25


def stated_references(names: Iterable[str]) -> list[str]:
    """Return the references that channel names state, such as M2 in ``C3-M2``."""
    listed = list(names)
    found = {reference_suffix(name) for name in listed}
    found.add(common_second_electrode(listed))
    return sorted({_SYNONYMS.get(one, one.upper()) for one in found if one})


def why_not_one_scalp(info: mne.Info) -> str | None:
    """Return why a Laplacian or an interpolation must not mix these EEG channels.

    The reason is a clause for a message, and None if nothing speaks against it.
    """
    names = info["ch_names"]
    if len(references := stated_references(names)) > 1:
        return (
            f"the channel names state different references ({', '.join(references)}); "
            "re-reference the channels to one and rename them, or pick those of one"
        )
    twins = _find_twins(channel_positions(info))
    if twins.sum() > max(2, _SHARE_OF_TWINS * len(names)):
        listed = enumerate_some(np.array(names)[twins].tolist(), 3)
        return (
            f"{listed} share a position with another channel, as when two caps are in "
            "one recording; pick the channels of one head"
        )
    return None


def _find_twins(positions: np.ndarray) -> np.ndarray:
    """Mark the electrodes that lie at another's site, far from the next one."""
    placed = np.isfinite(positions[:, 0])
    twins = np.zeros(len(positions), dtype=bool)
    if placed.sum() > 2:
        distances, _ = KDTree(positions[placed]).query(positions[placed], [2, 3])
        nearest, second = distances.T
        stands_out = (nearest < _NEARLY_SAME_SITE) & (nearest < second / 2)
        twins[placed] = stands_out | (nearest < _SAME_SITE)
    return twins
