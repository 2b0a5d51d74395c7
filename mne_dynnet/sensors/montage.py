"""Give EEG channels positions by name, and mend those that contradict their names."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.transforms import apply_trans

from .._runtime.logging import warn
from .._utils.wording import enumerate_some
from .caps import TEN_FIVE, bipolar_pairs, builtin_montage, guess_cap, match_names
from .geometry import (
    HEAD_RADIUS,
    channel_positions,
    fit_similarity,
    fit_sphere,
    turn_angle,
)

if TYPE_CHECKING:
    from .._utils.types import Montage

Placeable = TypeVar("Placeable", mne.BaseEpochs, mne.io.BaseRaw, mne.Evoked, mne.Info)

# Head frames differ by under 25° of pitch, and their origins by a few centimetres.
_WIDEST_TURN, _FARTHEST_CENTRE = 40.0, 0.07
# Two rows of the 10-20 system; real caps stray by under half of this.
_FARTHEST_FROM_NAME = 0.06


def with_montage(inst: Placeable, montage: Montage = "auto") -> Placeable:
    """Return a copy of a recording whose EEG channels have positions.

    Names are matched without regard to case, dots, an ``EEG`` prefix or a reference
    suffix, and are not changed. A channel that the montage lacks has no position.

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw | mne.Evoked | mne.Info
        The recording.
    montage : str | path-like | mne.channels.DigMontage
        The name of one of MNE's montages, or a file of positions. ``"auto"`` keeps
        the recording's own positions, and takes the others from the 10-05 system or
        the BioSemi or EGI cap that the names fit. Own positions that contradict the
        names, or that no head has, are mended with a warning.

    Returns
    -------
    same type as ``inst``
        The copy.

    Examples
    --------
    >>> info = with_montage(mne.create_info(["FCZ", "Cz..", "CB1"], 256.0, "eeg"))
    >>> channel_positions(info).shape
    (3, 3)
    """
    placed = inst.copy()
    place_electrodes(placed if isinstance(placed, mne.Info) else placed.info, montage)
    return placed


def place_electrodes(info: mne.Info, montage: Montage) -> str | None:
    """Set the EEG positions in place; return the cap, if it had to be guessed."""
    picks = mne.pick_types(info, eeg=True, exclude=())
    names = [info["ch_names"][pick] for pick in picks]
    for name in bipolar_pairs(names):
        channel = info["chs"][info["ch_names"].index(name)]
        channel["coil_type"] = FIFF.FIFFV_COIL_EEG_BIPOLAR
    if not names or montage is None:
        return None
    if not (isinstance(montage, str) and montage == "auto"):
        _set_by_name(info, names, read_montage(montage))
        return None
    cap, own = guess_cap(names), channel_positions(info)[picks]
    if len(np.unique(own[np.isfinite(own[:, 0])], axis=0)) < min(3, len(names)):
        if cap is not None:
            _set_by_name(info, names, builtin_montage(cap))
        return cap
    by_name = match_names(names, builtin_montage(cap)) if cap == TEN_FIVE else {}
    usual = np.array([by_name.get(name, [np.nan] * 3) for name in names])
    mended = _follow_names(own, usual, names)
    frames = {info["chs"][pick]["coord_frame"] for pick in picks}
    if frames != {FIFF.FIFFV_COORD_HEAD} or not np.array_equal(mended, own, True):
        rows = zip(names, mended, strict=True)
        positions = {name: row for name, row in rows if np.isfinite(row).all()}
        in_head = mne.channels.make_dig_montage(positions, coord_frame="head")
        info.set_montage(in_head, on_missing="ignore", verbose="error")
    return None


def read_montage(montage: Montage) -> mne.channels.DigMontage:
    """Return the montage with this name, or in this file."""
    if isinstance(montage, mne.channels.DigMontage):
        return montage
    if not isinstance(montage, str | PathLike):
        raise TypeError(
            f"montage must be a name, a file or a DigMontage; got {montage!r}."
        )
    builtin = {name.casefold(): name for name in mne.channels.get_builtin_montages()}
    key = str(montage).casefold().replace("standard_", "colin27_")
    if key in builtin:
        return builtin_montage(builtin[key])
    path = Path(montage).expanduser()
    if not path.is_file():
        raise ValueError(
            f"The montage {str(montage)!r} is neither a file nor one of MNE's; see "
            "mne.channels.get_builtin_montages()."
        )
    try:
        if path.suffix == ".fif":
            return mne.channels.read_dig_fif(path)
        return mne.channels.read_custom_montage(path)
    except Exception as error:  # each format's parser fails in its own way
        raise ValueError(f"Could not read {path} as a montage: {error}") from error


def _set_by_name(
    info: mne.Info, names: list[str], montage: mne.channels.DigMontage
) -> None:
    if not (positions := match_names(names, montage)):
        raise ValueError(
            f"The montage holds none of the channels ({', '.join(names[:4])}, ...); "
            "choose the one for this cap."
        )
    renamed = {**montage.get_positions(), "ch_pos": positions}
    info.set_montage(
        mne.channels.make_dig_montage(**renamed), on_missing="ignore", verbose="error"
    )


def _follow_names(own: np.ndarray, usual: np.ndarray, names: list[str]) -> np.ndarray:
    """Return the positions, mended where they cannot be those of the named sites."""
    named = np.isfinite(usual[:, 0])
    both = named & np.isfinite(own[:, 0])
    if both.sum() < 3 or np.linalg.matrix_rank(np.cov(usual[both].T), 1e-5) < 2:
        return _at_head_size(own)
    for _ in range(2):  # The second fit leaves out what the first showed to be wrong.
        fit = fit_similarity(own[both], usual[both])
        astray = np.linalg.norm(apply_trans(fit, own) - usual, axis=1)
        both &= astray <= max(_FARTHEST_FROM_NAME, *np.sort(astray[both])[2:3])
    guessed = named & ~(astray <= _FARTHEST_FROM_NAME)
    if (astray > _FARTHEST_FROM_NAME).sum() > np.isfinite(astray).sum() / 4:
        warn("The stored positions contradict the channel names; 10-05 ones were used.")
        return usual
    back = np.linalg.inv(fit)
    radius = HEAD_RADIUS * np.linalg.norm(back[:3, 0])
    if turn_angle(fit) > _WIDEST_TURN or not _is_head(np.r_[back[:3, 3], radius]):
        warn(
            "The stored positions are in another frame or unit than MNE's; they were "
            f"moved to fit the channel names, with a turn of {turn_angle(fit):.0f}°."
        )
        own, back = apply_trans(fit, own), np.eye(4)
    if guessed.any():
        listed = enumerate_some(np.array(names)[guessed].tolist())
        warn(f"Placed by name, for lack of a position that fits it: {listed}.")
    return np.where(guessed[:, None], apply_trans(back, usual), own)


def _at_head_size(own: np.ndarray) -> np.ndarray:
    sphere = fit_sphere(own)
    # A small patch of electrodes says little about the sphere, and is left alone.
    if _is_head(sphere) or np.nanmax(np.abs(own)) < 2 * HEAD_RADIUS:
        return own
    warn("The stored positions fit no head; they were centred and scaled to one.")
    return (own - sphere[:3]) * HEAD_RADIUS / sphere[3]


def _is_head(sphere: np.ndarray) -> bool:
    centred = np.linalg.norm(sphere[:3]) < _FARTHEST_CENTRE
    return bool(centred and 0.4 < sphere[3] / HEAD_RADIUS < 1.5)
