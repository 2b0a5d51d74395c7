"""Give a loaded run exactly the channels of its study, all of them good."""

import warnings
from dataclasses import dataclass

import mne
import numpy as np

from ..sensors.geometry import channel_positions, fit_sphere
from .channels import projected_channels
from .formats import Data

_N_FIDUCIALS = 3


@dataclass(frozen=True, eq=False)
class Repairs:
    """How one recording gets the study's channels.

    ``names`` maps the recording's spelling of each to the study's, in the study's
    order. ``missing`` holds the location and coil type of those it lacks.
    """

    names: dict[str, str]
    interpolated: list[str]
    missing: dict[str, tuple[np.ndarray, int]]
    #: Whether to subtract the channels' mean, because the study's references differ.
    average_reference: bool = False


def load_needed(run: Data, repairs: Repairs, bads: list[str]) -> None:
    """Load the nodes and what projection draws on, with zeros in the bad channels."""
    references = mne.pick_types(run.info, ref_meg=True, exclude=())
    needed = {*repairs.names, *projected_channels(run.info)}
    needed |= {run.ch_names[index] for index in references}
    if any(projector["active"] for projector in run.info["projs"]):
        run.load_data()  # MNE projects unloaded data as it reads them, all channels.
    _pick(run, [name for name in run.ch_names if name in needed]).load_data()
    run.info["bads"] = [name for name in bads if name in run.ch_names]
    if run.info["bads"]:
        run.apply_function(lambda row: np.zeros_like(row), run.info["bads"])


def compensate(run: Data, grade: int | None) -> None:
    """Bring CTF data to a grade of compensation."""
    if grade is None or run.compensation_grade == grade:
        return
    if not run.info["comps"] or any(one["active"] for one in run.info["projs"]):
        raise ValueError(
            f"its compensation grade is {run.compensation_grade} where others have "
            f"{grade}, and it can no longer be changed; analyse it apart."
        )
    # MNE offers the step for continuous data alone, so it is read off an identity.
    identity = mne.io.RawArray(np.eye(len(run.ch_names)), run.info)
    matrix = identity.apply_gradient_compensation(grade).get_data()
    run.apply_function(lambda data: matrix @ data, "all", channel_wise=False)
    for own, changed in zip(run.info["chs"], identity.info["chs"], strict=True):
        own["coil_type"] = changed["coil_type"]


def project(run: Data) -> None:
    """Apply the pending projectors, to the good channels alone."""
    if projected_channels(run.info):
        run.apply_proj(verbose="error")


def interpolate(run: Data, repairs: Repairs) -> None:
    """Interpolate bad and missing channels, and keep the study's, as it spells them."""
    _pick(run, [name for name in repairs.names if name not in repairs.missing])
    if repairs.missing:
        _add_missing(run, repairs)
    if repairs.interpolated:
        run.info["bads"] = list(repairs.interpolated)
        with warnings.catch_warnings():
            # Remarks on the fitted sphere: the fields need only its rough centre.
            warnings.filterwarnings("ignore", "Only .* head digitization points")
            run.interpolate_bads(origin=_find_origin(run.info))
    _pick(run, list(repairs.names))
    if renamed := {old: new for old, new in repairs.names.items() if old != new}:
        run.rename_channels(renamed)
    if repairs.average_reference:
        run.apply_function(
            lambda data: data - data.mean(axis=-2, keepdims=True), channel_wise=False
        )


def _add_missing(run: Data, repairs: Repairs) -> None:
    missing, [ch_type] = repairs.missing, run.get_channel_types(unique=True)
    info = mne.create_info(list(missing), run.info["sfreq"], ch_type)
    for channel, (loc, coil) in zip(info["chs"], missing.values(), strict=True):
        grade = run.info["chs"][0]["coil_type"] & ~0xFFFF
        channel.update(loc=loc.copy(), coil_type=coil & 0xFFFF | grade)
    zeros = np.zeros((len(missing), len(run.times)))
    if isinstance(run, mne.BaseEpochs):
        blank = mne.EpochsArray(np.tile(zeros, (len(run), 1, 1)), info, tmin=run.tmin)
    else:
        blank = mne.io.RawArray(zeros, info)
    run.add_channels([blank], force_update_info=True)


def _find_origin(info: mne.Info) -> str | tuple[float, ...]:
    if info.get_channel_types([0]) == ["eeg"]:
        return tuple(fit_sphere(channel_positions(info))[:3])
    return "auto" if len(info["dig"] or ()) > _N_FIDUCIALS + 3 else (0.0, 0.0, 0.04)


def _pick(run: Data, names: list[str]) -> Data:
    return run if run.ch_names == names else run.pick(names)
