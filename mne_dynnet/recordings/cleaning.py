"""Mark gross artefacts, and remove mains noise and artefact components."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np

from .._utils.spans import good_spans
from ..io import Result
from ..preprocessing import planar_gradients
from ..preprocessing.chain import USUAL_VARIANCE, choose_planar, clean_in_place
from ..preprocessing.gross_artifacts import GROSS_ARTIFACT, find_gross_artifacts
from .formats import Data
from .mains import remove_mains


@dataclass(frozen=True, eq=False, repr=False)
class Cleaning(Result):
    """What was done to clean a recording."""

    #: The frequency of the notch filter in hertz; NaN if none was applied.
    line_freq: float = np.nan
    #: The number of independent components that were removed.
    components_removed: int = 0
    #: Whether axial MEG was converted to planar gradients.
    planar: bool = False
    #: The seconds of otherwise good data that were marked as gross artefacts.
    seconds_marked: float = 0.0
    #: Artefact × (onset, duration) in seconds, as in the data's annotations.
    artifacts: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))

    def summary(self) -> dict[str, Any]:
        """Return the fields that are single values, as for a row of a table."""
        return {
            "line_freq": self.line_freq,
            "components_removed": self.components_removed,
            "planar": self.planar,
            "seconds_marked": self.seconds_marked,
        }


def locate_artifacts(conditions: Iterable[mne.io.BaseRaw]) -> np.ndarray:
    """Return the onset and duration of each gross artefact.

    Each condition has its own usual amplitude, so that deep sleep is no artefact.
    """
    artifacts = [np.empty((0, 2))]
    for raw in conditions:
        found = find_gross_artifacts(raw)
        onsets = found.onset + (0.0 if found.orig_time else raw.first_time)
        artifacts.append(np.column_stack([onsets, found.duration]))
    return np.vstack(artifacts)


def mark_artifacts(raw: mne.io.BaseRaw, artifacts: np.ndarray) -> Cleaning:
    """Annotate gross artefacts, and count the good data that they take."""
    before = np.diff(good_spans(raw)).sum()
    onsets, durations = artifacts.T
    raw.annotations.append(onsets, durations, [GROSS_ARTIFACT] * len(artifacts))
    n_marked = before - np.diff(good_spans(raw)).sum()
    seconds = float(n_marked / raw.info["sfreq"])
    return Cleaning(seconds_marked=seconds, artifacts=artifacts)


def clean(
    inst: Data,
    done: Cleaning,
    line_freq: Any,
    ica: bool,
    planar: bool | str,
    seed: int,
    n_jobs: int,
) -> tuple[Data, Cleaning]:
    """Apply the notch filter, the ICA and the planar transform, as far as asked."""
    if not (line_freq or ica or planar):
        return inst, done
    if isinstance(inst, mne.io.BaseRaw):
        record = clean_in_place(
            inst, line_freq, ica, USUAL_VARIANCE, planar, None, seed, n_jobs
        )
        return inst, replace(
            done,
            line_freq=record.line_freq or np.nan,
            components_removed=len(record.artifacts.exclude) if record.artifacts else 0,
            planar=record.planar,
        )
    if ica:
        raise ValueError(
            "Independent components need continuous data, and these are epochs; clean "
            "them beforehand, and leave out ica."
        )
    if mains := _choose_mains(line_freq, inst.info):
        remove_mains(inst, mains)
        done = replace(done, line_freq=mains)
    if choose_planar(planar, inst.info):
        return planar_gradients(inst), replace(done, planar=True)
    return inst, done


def _choose_mains(line_freq: Any, info: mne.Info) -> float | None:
    mains = info["line_freq"] if line_freq == "auto" else line_freq
    if mains and mains < info["sfreq"] / 2:
        return float(mains)
    if mains and line_freq != "auto":
        raise ValueError(
            f"A sampling rate of {info['sfreq']:g} Hz cannot hold a notch at "
            f"{mains:g} Hz; give the mains frequency, or None for no notch."
        )
    return None
