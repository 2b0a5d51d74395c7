"""Which standard cap a list of channel names stands for."""

import re
from functools import cache

import mne
import numpy as np

from .names import canonical_name

# The idealised cap is symmetric, and lies on the sphere that topomaps assume.
TEN_FIVE = "spherical_1005"
# The nearest 10-05 sites to the ears, the mastoids and the cerebellar electrodes.
_NEAREST = {"a1": "t9", "a2": "t10", "m1": "tp9", "m2": "tp10"}
_NEAREST |= {"cb1": "poo7", "cb2": "poo8"}
# Caps whose channels are numbered: a name means nothing without the cap's size.
_NUMBERED_CAPS = (
    *("biosemi128", "biosemi160", "biosemi256"),
    *(f"GSN-HydroCel-{size}" for size in ("32", "65_1.0", "129", "257")),
)
_FEWEST_AMONG_OTHERS = 8


@cache
def builtin_montage(name: str) -> mne.channels.DigMontage:
    """Return one of MNE's montages, which must not be changed."""
    return mne.channels.make_standard_montage(name)


def guess_cap(names: list[str]) -> str | None:
    """Return the name of the montage that the channel names fit, if any."""
    keys = [canonical_name(name) for name in names]
    sites = {canonical_name(n) for n in match_names(names, builtin_montage(TEN_FIVE))}
    n_midline = sum(site.endswith("z") for site in sites)
    # Depth shafts and numbered caps run on where a row of the scalp ends, as to C7.
    rows = {site.rstrip("0123456789") for site in sites}
    n_beyond = sum(key.rstrip("0123456789") in rows for key in set(keys) - sites)
    stand_out = n_midline and len(sites) >= _FEWEST_AMONG_OTHERS
    if n_beyond <= 1 + 2 * n_midline and (stand_out or 2 * len(sites) > len(set(keys))):
        return TEN_FIVE
    n_numbered = sum(bool(re.fullmatch(r"[a-h]\d+", key)) for key in keys)
    for cap in _NUMBERED_CAPS:
        montage = builtin_montage(cap)
        if len(match_names(names, montage)) >= 0.9 * max(
            len(montage.ch_names), n_numbered
        ):
            return cap
    return None


def match_names(
    names: list[str], montage: mne.channels.DigMontage
) -> dict[str, np.ndarray]:
    """Return the montage's position of each channel that it knows.

    A bipolar derivation lies between its electrodes.
    """
    exact = montage.get_positions()["ch_pos"]
    known = {canonical_name(name): position for name, position in exact.items()}
    # EGI numbers its vertex reference after the last electrode.
    nearest = _NEAREST | ({f"e{len(exact)}": "cz"} if "e1" in known else {})
    known = {old: known[new] for old, new in nearest.items() if new in known} | known
    pairs, found = bipolar_pairs(names), {}
    for name in names:
        key = canonical_name(name)
        parts = pairs.get(name) or [key if key in known else _electrodes(name)[0]]
        if name in exact:
            found[name] = exact[name]
        elif all(part in known for part in parts):
            found[name] = np.mean([known[part] for part in parts], axis=0)
    return found


def bipolar_pairs(names: list[str]) -> dict[str, list[str]]:
    """Return the electrodes of names like ``Fp1-F7``, unless all share the second."""
    pairs = _electrode_pairs(names)
    return pairs if len({second for _, second in pairs.values()}) > 1 else {}


def common_second_electrode(names: list[str]) -> str:
    """Return the reference of names like ``Fp1-Cz``, if all share it; else ""."""
    seconds = {second for _, second in _electrode_pairs(names).values()}
    return seconds.pop() if len(seconds) == 1 else ""


def _electrode_pairs(names: list[str]) -> dict[str, list[str]]:
    split = {name: _electrodes(name) for name in names}
    pairs = {name: parts for name, parts in split.items() if len(parts) == 2}
    return {name: two for name, two in pairs.items() if _sites().issuperset(two)}


@cache
def _sites() -> frozenset[str]:
    return frozenset(map(canonical_name, builtin_montage(TEN_FIVE).ch_names))


def _electrodes(name: str) -> list[str]:
    return [canonical_name(part) for part in canonical_name(name).split("-")]
