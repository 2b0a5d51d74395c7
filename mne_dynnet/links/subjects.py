"""Read the Epochs and the groups that a caller gives to a test of links."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np

from .. import limits
from .._runtime.logging import logger
from .._utils.pairs import Pair
from .._utils.wording import counted
from ..connectivity.bands import BandLike
from ..recordings.copies import distinct_epochs
from ..recordings.steps import prepare_epochs
from ..sensors.picks import pick_sensors
from ..stats.sign_flips import fewest_replicates
from ..time_frequency.mains_noise import warn_of_mains
from ..time_frequency.passband import warn_beyond_filter
from .eog import add_eog_of_epochs
from .pairs.ends import find_members
from .trials import BandTrials, band_trials

if TYPE_CHECKING:
    from .._utils.types import Picks

_SMALLEST_GROUP = 4
# The replicates of a study of few subjects.
_USUAL_BLOCKS = 24


@dataclass(frozen=True)
class Subjects:
    """The trials of each distinct subject, by label."""

    trials: dict[str, BandTrials]
    #: Each subject's group, and which subjects are in the group that is named first.
    groups: list[str] | None
    first_group: np.ndarray | None
    #: What was done to the data.
    notes: list[str]

    @property
    def owners(self) -> dict[str, str]:
        """The subject of each recording; there is one recording per subject."""
        return {label: label for label in self.trials}


def list_epochs(
    epochs: mne.BaseEpochs | Sequence[mne.BaseEpochs],
) -> Sequence[mne.BaseEpochs]:
    """Return one Epochs per subject, and refuse anything else."""
    listed = [epochs] if isinstance(epochs, mne.BaseEpochs) else epochs
    if not (
        isinstance(listed, Sequence)
        and listed
        and all(isinstance(one, mne.BaseEpochs) for one in listed)
    ):
        raise TypeError(
            "epochs must be an mne.Epochs or a list of them: links are found in the "
            "trials, not in networks."
        )
    return listed


def read_subjects(
    listed: Sequence[mne.BaseEpochs],
    band: BandLike,
    groups: Sequence[str] | None,
    picks: Picks,
    align: bool | str,
    alpha: float,
) -> Subjects:
    """Check the groups, drop copies of subjects, and prepare the others' trials."""
    if groups is not None:
        groups = list(groups)
        _read_groups(groups, len(listed), alpha)
    kept, first_group = distinct_epochs(listed, groups), None
    if groups is not None:
        groups = [groups[number] for number in kept]
        first_group = _read_groups(groups, len(kept), alpha)
    trials, aligned = {}, []
    for number in kept:
        recording, is_aligned = _read_epochs(listed[number], band, picks, align)
        trials[f"subject {number}"] = recording
        aligned += [number] * is_aligned
    warn_beyond_filter(listed[0].info, [trials["subject 0"].band])
    for number in kept:
        warn_of_mains(listed[number], [trials["subject 0"].band])
    notes = []
    if aligned:
        notes.append(_describe_alignment(aligned, len(kept)))
        logger.info(notes[-1])
    return Subjects(trials, groups, first_group, notes)


def name_comparison(
    conditions: Sequence[str] | None, groups: Sequence[str] | None
) -> str | None:
    """Name a difference between conditions or groups, or their interaction."""
    sides = [conditions, None if groups is None else list(dict.fromkeys(groups))]
    terms = ["{} − {}".format(*side) for side in sides if side is not None]
    return " × ".join(f"({t})" if len(terms) > 1 else t for t in terms) or None


def check_size(
    listed: Sequence[mne.BaseEpochs],
    picks: Picks,
    n_states: int,
    advice: str = "fewer states",
) -> None:
    """Refuse Epochs past the limits, from their headers."""
    counts = [len(pick_sensors(one.info, picks)) for one in listed]
    limits.check_recording_size(max(counts), max(len(one.times) for one in listed))
    # Three float32 values per replicate, state and edge, which the test copies once.
    n_edges = min(counts) * (min(counts) - 1) // 2
    limits.check_result_size(
        2 * 3 * 4 * max(len(listed), _USUAL_BLOCKS) * n_states * n_edges,
        f"choose fewer channels with picks, or {advice}",
    )


def smallest_group(alpha: float) -> int:
    """Return how many subjects each of two groups needs."""
    return max(_SMALLEST_GROUP, -(-fewest_replicates(alpha) // 2))


def check_pair_names(
    listed: Sequence[mne.BaseEpochs], picks: Picks, pairs: Sequence[Pair]
) -> None:
    """Refuse pairs that some subject lacks, or whose ends overlap, from the headers."""
    recorded = sorted({name for one in listed for name in one.ch_names})
    for one in listed:
        # Only EEG is interpolated; any other bad channel is left out.
        rows = pick_sensors(one.info, picks, keep_bads=True)
        if mne.channel_type(one.info, rows[0]) != "eeg":
            rows = pick_sensors(one.info, picks)
        find_members(pairs, [one.ch_names[row] for row in rows], recorded)


def _read_epochs(
    epochs: mne.BaseEpochs, band: BandLike, picks: Picks, align: bool | str
) -> tuple[BandTrials, bool]:
    """Return a subject's trials, and whether its channels were aligned."""
    removed: list[object] = []
    prepared, nodes, interpolated = prepare_epochs(
        epochs, picks, align=align, on_delays=removed.append
    )
    trials = band_trials(prepared, band, picks=nodes, interpolated=interpolated)
    return add_eog_of_epochs(trials, epochs), bool(removed)


def _describe_alignment(aligned: list[int], n_subjects: int) -> str:
    which = f"subject{'s' * (len(aligned) > 1)} {', '.join(map(str, aligned))}"
    which += " (counting from 0)"
    if len(aligned) == n_subjects:
        which = "every subject"
    return (
        f"The EEG channels had clear delays, and were aligned in {which}; "
        "align=False leaves them as recorded."
    )


def _read_groups(groups: Sequence[str], n_subjects: int, alpha: float) -> np.ndarray:
    labels = list(groups)
    sizes = Counter(labels)
    if len(labels) != n_subjects or len(sizes) != 2:
        raise ValueError(
            f"groups must name one of two groups for each of {n_subjects} subjects; "
            f"got {counted(len(labels), 'name')} of {counted(len(sizes), 'group')}."
        )
    smallest = smallest_group(alpha)
    if min(sizes.values()) < smallest:
        raise ValueError(
            f"Links between groups need {smallest} subjects in each; got {dict(sizes)}."
        )
    return np.array([label == labels[0] for label in labels])
