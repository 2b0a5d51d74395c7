"""Which channels of a run are its nodes, and where they lie."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from ..sensors.caps import TEN_FIVE, builtin_montage
from ..sensors.geometry import are_bipolar, channel_positions, fit_sphere
from ..sensors.names import canonical_name
from ..sensors.picks import pick_sensors, respell
from .formats import Data

_AUXILIARY = (
    # Other sensors on the body, and the types that EDF+ puts before a name.
    r"EXG\d|GSR\d?|Erg\d|Ergo-.*|Resp|Pleth?|Temp|Photic|S[ap]O2|Pulse|PPG.*",
    r"(Resp|Temp|S[ap]O2|Light|Sound|Event) [a-z].*",
    # Motion sensors; ACC1 would be a contact in the anterior cingulate.
    r"(Gyro|Accel|Magnetometer|MOT\.).*|(Acc|Mag)[ _.-]?[XYZ]",
    # Counters, clocks, markers and contact quality.
    r"(.*[ _])?Counter|Sample[ _]?(Index|Number)|(Or_|Original)?Time[ _]?stamp.*",
    r"Marker.*|Sync|Interpolated|(Fw)?Battery.*|Validation.*|RAW_CQ|(CQ|EQ|POW)[_.].*",
)
# Most EEG formats have no channel types, so MNE calls every channel EEG.
_KIND_BY_NAME = {
    FIFF.FIFFV_EOG_CH: r"EOG|^[LR]OC(-[AM][12])?$",
    FIFF.FIFFV_ECG_CH: r"E[CK]G",
    FIFF.FIFFV_EMG_CH: r"EMG|^Chin",
    FIFF.FIFFV_MISC_CH: f"^({'|'.join(_AUXILIARY)})$",
}
_EARS = re.compile(r"(eeg[ _:-]*)?[am][12] ?- ?[am][12]", flags=re.I)
_NUMBERED = re.compile(r"([a-h]|eeg ?)?\d+", flags=re.I)
_FEWEST_AMONG_OTHERS = 8
# The spread of the distances from the centre; heads stay under a tenth.
_ROUNDNESS = 0.15


def named_picks(picks: Any) -> list[str]:
    """Return the channels that ``picks`` calls by name."""
    if isinstance(picks, str) or not np.iterable(picks):
        return []
    types = {*mne.io.get_channel_type_constants(), "meg", "data", "all"}
    return [one for one in picks if isinstance(one, str) and one not in types]


def type_by_name(
    info: mne.Info, picks: Any = None, others: Sequence[str] = ()
) -> list[str]:
    """Retype, and return, the unpicked EEG channels whose names say they are none.

    ``others`` are the channels that are known to be none for another reason.
    """
    wanted = respell(info, named_picks(picks))
    eeg = [one for one in info["chs"] if one["kind"] == FIFF.FIFFV_EEG_CH]
    names = [one["ch_name"] for one in eeg]
    kinds = dict.fromkeys([*others, *_find_derivations(names)], FIFF.FIFFV_MISC_CH)
    kinds |= {
        name: kind
        for name in names
        for kind, pattern in _KIND_BY_NAME.items()
        if re.search(pattern, name, re.I)
    }
    kinds = {n: kinds[n] for n in names if n in kinds and n not in wanted}
    if len(kinds) == len(eeg) or (
        np.size(picks) > 1 and np.asarray(picks).dtype.kind in "iu"
    ):
        return []
    for one in eeg:  # set_channel_types refuses a channel that a projector names
        if one["ch_name"] in kinds:
            one.update(kind=kinds[one["ch_name"]], coil_type=FIFF.FIFFV_COIL_NONE)
    return list(kinds)


def _find_derivations(names: list[str]) -> list[str]:
    """Return the ear-to-ear channels, and a few bipolar ones among referential ones."""
    sites = set(map(canonical_name, builtin_montage(TEN_FIVE).ch_names))
    parts = {
        name: list(map(canonical_name, canonical_name(name).split("-")))
        for name in names
    }
    # On a depth electrode or a numbered cap, A1 and A2 are followed by A3.
    is_numbered = any({"a3", "m3"} & set(own) for own in parts.values())
    ears = [] if is_numbered else list(filter(_EARS.fullmatch, names))
    on_scalp = [name for name, own in parts.items() if sites.issuperset(own)]
    bipolar = [name for name in on_scalp if len(parts[name]) == 2]
    return ears + bipolar if 2 * len(bipolar) < len(on_scalp) else ears


def find_placed_nodes(run: Data, picks: Any) -> list[str]:
    """Return the nodes of a run, without those that lack the others' positions."""
    names = choose_nodes([run], picks)
    info = mne.pick_info(run.info, [run.ch_names.index(name) for name in names])
    unplaced = find_unplaced(info)
    return [name for name in names if name not in unplaced]


def choose_nodes(runs: Sequence[Data], picks: Any) -> list[str]:
    """Return the picked channels, bad ones included, which all runs must have."""
    chosen = []
    for run in runs:
        own = picks
        if named := named_picks(picks):  # The study's rule deals with missing ones.
            own = [name for name in respell(run.info, named) if name in run.ch_names]
        indices = pick_sensors(
            run.info, own if named and own else picks, keep_bads=True
        )
        chosen.append([run.ch_names[index] for index in indices])
    if odd := set().union(*chosen) - set(chosen[0]).intersection(*chosen):
        raise ValueError(
            f"its runs differ in channels, such as {min(odd)}; pick those that all "
            "have, or pass only one run."
        )
    return chosen[0]


def projected_channels(info: mne.Info) -> list[str]:
    """Return the channels that pending projectors will mix."""
    if all(projector["active"] for projector in info["projs"]):
        return []
    named = {name for one in info["projs"] for name in one["data"]["col_names"]}
    return [name for name in info["ch_names"] if name in named]


def find_unplaced(info: mne.Info) -> list[str]:
    """Return the channels without a position, if it is the others that count.

    Among scalp electrodes, those that no montage knows are mostly EOG or EMG.
    """
    names = np.array(info["ch_names"])
    unplaced = names[np.isnan(channel_positions(info)[:, 0])].tolist()
    n_placed = len(names) - len(unplaced)
    n_numbered = sum(bool(_NUMBERED.fullmatch(name)) for name in unplaced)
    is_eeg = info.get_channel_types([0]) == ["eeg"]
    stand_out = is_eeg and n_placed >= max(_FEWEST_AMONG_OTHERS, n_numbered)
    return unplaced if n_placed > len(unplaced) or stand_out else []


def can_interpolate(info: mne.Info) -> bool:
    """Tell whether these are placed sensors on a scalp or in a helmet."""
    [ch_type], positions = info.get_channel_types(unique=True), channel_positions(info)
    if np.isnan(positions).any():
        return False
    if ch_type in ("mag", "grad"):
        return info["dev_head_t"] is not None
    if ch_type != "eeg" or are_bipolar(info):
        return False
    sphere = fit_sphere(positions)
    return bool(
        np.linalg.norm(positions - sphere[:3], axis=1).std() < _ROUNDNESS * sphere[3]
    )


def find_eog(info: mne.Info, nodes: Collection[str]) -> list[str]:
    """Return the good channels, other than nodes, whose type or name is EOG."""
    return [
        name
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
        if (kind == "eog" or "EOG" in name.upper())
        and name not in info["bads"]
        and name not in nodes
    ]
