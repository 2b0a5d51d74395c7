"""The unit, filters and rate that EDF and BDF files state for each channel.

MNE reports the strictest filters and the highest rate of any channel in the file.
"""

import re
from statistics import median_high

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.wording import enumerate_some
from .edf_file import EdfFile, Signal

_OTHER_UNIT = re.compile(
    r"%|bpm|(deg|°|rad).*|m?g|m/s.*|mmHg|cmH2O|m?bar|m?l/(s|min)|k?ohms?|m?s|lux|dB",
    flags=re.I,
)


def find_other_units(raw: mne.io.BaseRaw, file: EdfFile) -> list[str]:
    """Return the channels whose unit shows that they measure no voltage."""
    signals = file.find_signals(raw.ch_names)
    return [name for name, one in signals.items() if _OTHER_UNIT.fullmatch(one.unit)]


def differ_in_settings(raw: mne.io.BaseRaw, file: EdfFile) -> bool:
    """Tell whether the file has channels of different filters or rates."""
    triggers = {raw.ch_names[i] for i in mne.pick_types(raw.info, stim=True)}
    filters = {one.filters for one in file.channels if one.label not in triggers}
    return len(filters) > 1 or len({one.n_samples for one in file.channels}) > 1


def correct_rate(raw: mne.io.BaseRaw, file: EdfFile) -> None:
    """Give a Raw the rate of its samples, if its triggers are the fastest channel.

    MNE then brings all channels to the rate of the triggers, but states theirs.
    """
    fastest = max(one.n_samples for one in file.channels)
    rate, stated = fastest / file.record_seconds, raw.info["sfreq"]
    if raw.n_times == fastest * file.count_records() and stated < 0.9999 * rate:
        raw.info = mne.Info({**raw.info, "sfreq": rate})


def follow_nodes(raw: mne.io.BaseRaw, file: EdfFile, nodes: list[str]) -> None:
    """Give a Raw the sampling rate and the filters of its nodes."""
    if signals := file.find_signals(nodes):
        _follow_rate(raw, file, signals)
        _follow_filters(raw, file, signals)


def _follow_rate(raw: mne.io.BaseRaw, file: EdfFile, nodes: dict[str, Signal]) -> None:
    usual = median_high(one.n_samples for one in nodes.values())
    rate = usual / file.record_seconds
    if slower := [name for name, one in nodes.items() if one.n_samples < usual]:
        warn(
            f"Stored at less than the {rate:g} Hz of the other channels, and so "
            f"without their highest frequencies: {enumerate_some(slower)}."
        )
    if rate < 0.9999 * raw.info["sfreq"]:
        warn(
            f"The analysed channels are stored at {rate:g} Hz and others at a higher "
            f"rate; the recording was read at {rate:g} Hz."
        )
        # Without padding, this undoes MNE's upsampling exactly.
        raw.load_data().resample(rate, npad=0, verbose="error")


def _follow_filters(
    raw: mne.io.BaseRaw, file: EdfFile, nodes: dict[str, Signal]
) -> None:
    nyquist, changes = raw.info["sfreq"] / 2, {}
    for key, tag, weakest, unfiltered in (
        ("highpass", "HP", min, 0.0),
        ("lowpass", "LP", max, nyquist),
    ):
        own = {_read_edge(one, tag) or unfiltered for one in nodes.values()}
        if len(own) > 1:
            warn(
                f"The analysed channels have different {key} filters ({min(own):g} to "
                f"{max(own):g} Hz), which shift their phases against each other."
            )
        # Any other value comes from a filter that the user has applied since.
        if raw.info[key] in {_read_edge(one, tag) for one in file.signals}:
            changes[key] = min(weakest(own), nyquist)
    raw.info = mne.Info({**raw.info, **changes})


def _read_edge(signal: Signal, tag: str) -> float | None:
    """Return the frequency in a text such as ``HP:0.1Hz LP:75Hz``."""
    found = re.search(rf"{tag}:\s*(\d*[.,]?\d+)\s*(k|s)?", signal.filters)
    if not found or not (value := float(found[1].replace(",", "."))):
        return None
    if found[2] == "s":  # a time constant
        return 1 / (2 * np.pi * value)
    return 1000 * value if found[2] else value
