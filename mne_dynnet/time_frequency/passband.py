"""Tell when a frequency band lies beyond the filter that the data have been through."""

from collections.abc import Iterable, Iterator, Sequence

import mne

from .._runtime.logging import warn


def warn_beyond_filter(info: mne.Info, bands: Iterable[Sequence[float]]) -> None:
    """Warn of each band, as (low, high) in hertz, that the data's filter attenuates."""
    passband = info["highpass"], info["lowpass"]
    for message in find_filtered_bands(passband, info["sfreq"], bands):
        warn(message)


def find_filtered_bands(
    passband: Sequence[float], sfreq: float, bands: Iterable[Sequence[float]]
) -> Iterator[str]:
    """Yield a sentence for each band that reaches beyond ``passband``."""
    # FIF stores the edges in single precision, so that 0.1 comes back a little larger.
    highpass, lowpass = (round(float(edge), 4) for edge in passband)
    has_lowpass = lowpass < round(sfreq / 2, 4)
    for low, high in dict.fromkeys(map(tuple, bands)):
        filters = [f"high-pass filtered at {highpass:g} Hz"] * bool(low < highpass)
        if has_lowpass and high > lowpass:
            filters.append(f"low-pass filtered at {lowpass:g} Hz")
        if filters:
            left = "little" if high <= highpass or low >= lowpass else "only part"
            yield (
                f"The data were {' and '.join(filters)}, which leaves {left} of "
                f"{low:g}–{high:g} Hz; use less filtered data or another band."
            )
