"""Find flat and oversized channels, whatever the unit of the data."""

from collections.abc import Iterator

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.spans import good_spans

_OVERSIZE = 5.0
# A span this far under the usual one is rounding error around a constant.
_FLAT = 1e-6
_DROPOUT_SHARE = 0.1
_WINDOW_SECONDS = 2.0
_WINDOWS_AT_ONCE = 32
_LONGEST_EXCERPT = 24


class Excerpt:
    """Evenly spaced trials or windows of a run that is read a block at a time."""

    def __init__(self, rows: list[int], sfreq: float) -> None:
        self.sfreq = sfreq
        self.n_seen = 0
        self._rows = rows
        self._stride = 1
        self._kept: list[np.ndarray] = []

    def add(self, block: np.ndarray) -> None:
        """Take a share of the next trials, and thin out those that were kept."""
        while self.n_seen + len(block) > self._stride * _LONGEST_EXCERPT:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        due = block[-self.n_seen % self._stride :: self._stride]
        self._kept += [trial[self._rows] for trial in due]
        self.n_seen += len(block)

    @property
    def data(self) -> np.ndarray:
        """The trial × channel × time samples."""
        return np.array(self._kept)


def cut_windows(raw: mne.io.BaseRaw) -> Iterator[np.ndarray]:
    """Yield window × channel × time data that covers all the unbroken stretches."""
    spans = [(start, stop) for start, stop in good_spans(raw) if stop - start > 2]
    longest = max((stop - start for start, stop in spans), default=0)
    width = min(longest, round(_WINDOW_SECONDS * raw.info["sfreq"]))
    for start, stop in spans:
        if stop - start >= width:
            firsts = np.minimum(np.arange(start, stop, width), stop - width)
            for some in np.array_split(firsts, 1 + len(firsts) // _WINDOWS_AT_ONCE):
                data = raw.get_data(None, some[0], some[-1] + width)
                yield np.stack([data[:, n : n + width] for n in some - some[0]])


def measure(data: np.ndarray) -> np.ndarray:
    """Return trial × channel × (range, deviation); NaN where a sample is not finite.

    Each trial's straight line is removed, so that an amplifier's drift does not count.
    """
    ramp = np.linspace(-1.0, 1.0, data.shape[-1])
    ramp /= np.linalg.norm(ramp)
    measures = np.empty((*data.shape[:2], 2))
    with np.errstate(invalid="ignore"):
        for trial, out in zip(data, measures, strict=True):
            centred = trial - trial.mean(axis=-1, keepdims=True)
            energy = np.einsum("ct,ct->c", centred, centred) - (centred @ ramp) ** 2
            out.T[:] = np.ptp(centred, axis=-1), np.sqrt(energy.clip(0) / len(ramp))
    return measures


def check_finite(measures: np.ndarray, names: list[str], has_trials: bool) -> None:
    """Refuse NaN and infinity, by channel and trial."""
    if len(broken := np.argwhere(~np.isfinite(measures[..., 0]))):
        trial, channel = broken[0]
        where = f" in trial {trial}" if has_trials else ""
        raise ValueError(
            f"Channel {names[channel]} holds NaN or infinity{where}; leave it out with "
            "picks (--picks), or mark it or that stretch as bad in the recording."
        )


def screen(
    measures: np.ndarray, names: list[str], has_trials: bool, sizes_alike: bool
) -> tuple[dict[str, str], np.ndarray]:
    """Return what is wrong with each faulty channel, and which trials are dropouts.

    In a dropout many working channels go flat together, which is the fault of the
    trial and not of the channels. Medians over trials look past blinks.
    """
    ranges, sizes = measures[..., 0], np.median(measures[..., 1], axis=0)
    flat = ranges <= _FLAT * np.median(ranges)
    working = flat.mean(axis=0) <= 0.5
    dropouts = flat[:, working].sum(axis=1) > max(1.0, _DROPOUT_SHARE * working.sum())
    faults = {}
    if sizes_alike and sizes.any():
        sizes = sizes / np.median(sizes[sizes > 0])
        for index in np.flatnonzero(sizes > _OVERSIZE):
            faults[names[index]] = f"oversized: {sizes[index]:.0f} × the median channel"
    unit = "trials" if has_trials else f"{_WINDOW_SECONDS:g} s windows"
    counts = flat[~dropouts].sum(axis=0)
    for index in np.flatnonzero(counts):
        faults[names[index]] = f"flat in {counts[index]} of {len(flat)} {unit}"
    if dropouts.any():
        warn(
            f"Up to {flat[dropouts].sum(axis=1).max()} channels are flat together in "
            f"{dropouts.sum()} of {len(flat)} {unit}"
            + (", which were left out." if has_trials else ".")
        )
    return faults, dropouts
