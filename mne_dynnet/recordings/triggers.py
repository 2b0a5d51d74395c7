"""The events on the trigger channels of continuous data."""

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.wording import counted
from .biosemi import STATUS, TRIGGER_BITS

_COMBINED = ("STI101", "STI 014", STATUS, "TRIGGER")
# Mechanical contacts settle within this time, and no finger presses again so soon.
_BOUNCE_SECONDS = 0.02
# Quick steps that go on for longer are a train of pulses, such as a screen's frames.
_LONGEST_BURST = 0.1


def find_triggers(
    raw: mne.io.BaseRaw, mask: int | None = None
) -> list[tuple[int, str, bool]]:
    """Return each trigger's sample, from the first, its name and if it steps down.

    ``mask`` holds the bits to keep of the main trigger channel.
    """
    channels = [raw.ch_names[i] for i in mne.pick_types(raw.info, stim=True)]
    # Single trigger lines repeat what the combined channel or annotations hold.
    combined = [name for name in _COMBINED if name in channels]
    prefixes = {}
    if combined or len(channels) == 1:
        main = (combined or channels)[0]
        prefixes[main] = ""
        channels = [name for name in channels if name == "RESPONSE" != main]
    elif mask is not None:
        warn("trigger_mask has no effect, since no trigger channel holds the codes.")
    annotated = set(raw.annotations.description)
    prefixes |= {name: f"{name}:" for name in channels if name not in annotated}
    found = [
        (sample - raw.first_samp, f"{prefix}{code}", code < before)
        for channel, prefix in prefixes.items()
        for sample, before, code in _onsets(raw, channel, None if prefix else mask)
    ]
    return [trigger for trigger in found if trigger[1] not in annotated]


def _onsets(raw: mne.io.BaseRaw, channel: str, mask: int | None) -> np.ndarray:
    """Return every step to a code, but those that come from unclean switching."""
    if channel == STATUS:
        mask = TRIGGER_BITS & (mask or TRIGGER_BITS)
    steps = mne.find_events(
        raw, channel, "step", True, shortest_event=1, mask=mask, verbose="error"
    )
    if not len(steps):
        return steps
    settled = _skip_transitions(steps)
    rest = _find_resting_code(steps, raw)
    bounces = _find_bounces(settled, rest, raw.info["sfreq"])
    onsets = settled[_find_onsets(settled, rest) & ~bounces]
    unclean = np.isin(steps[:, 0], onsets[:, 0], invert=True)
    if n_ignored := (_find_onsets(steps, rest) & unclean).sum():
        warn(
            f"Ignored {counted(n_ignored, 'step')} on {channel}, where trigger bits "
            "switched a sample apart or a contact bounced."
        )
    return onsets


def _find_resting_code(steps: np.ndarray, raw: mne.io.BaseRaw) -> int:
    """Return the code that a line holds for over half of the time, or else zero."""
    lengths = np.diff(steps[:, 0], prepend=raw.first_samp, append=raw.last_samp + 1)
    codes, which = np.unique(np.r_[steps[0, 1], steps[:, 2]], return_inverse=True)
    totals = np.bincount(which, lengths)
    return int(codes[totals.argmax()]) if 2 * totals.max() > raw.n_times else 0


def _find_onsets(steps: np.ndarray, rest: int) -> np.ndarray:
    """Tell which steps begin a code, as those where two codes part do not."""
    samples, old, new = steps.T
    overlapped = np.r_[False, old[:-1] > 0] & (new & ~old == 0) & (old != rest)
    fleeting = np.diff(samples, append=np.inf) <= 1
    return (new > old) | ((new > 0) & ~overlapped & ~fleeting)


def _skip_transitions(steps: np.ndarray) -> np.ndarray:
    """Drop the single samples in which only some bits of a change have switched."""
    samples, old, new = steps.T
    levels = np.r_[old[0], new]
    is_stable = np.r_[True, np.diff(samples, append=np.inf) > 1] | (levels == 0)
    stable, steps_at = np.flatnonzero(is_stable), np.arange(1, len(levels))
    following = np.searchsorted(stable, steps_at)
    before, after = levels[stable[following - 1]], levels[stable[following]]
    is_between = (new ^ before) & ~(before ^ after) == 0
    kept = steps[is_stable[1:] | ~is_between]
    kept[:, 1] = np.r_[old[0], kept[:-1, 2]]
    return kept


def _find_bounces(steps: np.ndarray, rest: int, sfreq: float) -> np.ndarray:
    """Tell which steps return to a code that was left only a moment before."""
    samples, old, new = steps.T
    is_soon = np.diff(samples) <= max(1, _BOUNCE_SECONDS * sfreq)
    returns = np.r_[False, (new[1:] == old[:-1]) & is_soon] & (new != rest)
    bursts = np.cumsum(np.r_[False, ~is_soon])
    lengths = np.bincount(bursts[1:], np.diff(samples) * is_soon, minlength=1)
    return returns & (lengths[bursts] <= _LONGEST_BURST * sfreq)
