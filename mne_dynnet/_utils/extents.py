"""Word the extent of a link in time and frequency, for texts and figures."""

from typing import Any


def describe_extent(link: Any, separator: str = ", ") -> str:
    """Return, for instance, "0.10 to 0.48 s, 4–7.8 Hz" for a row of a scan's table."""
    return f"{describe_times(link)}{separator}{describe_frequencies(link)}"


def describe_times(link: Any) -> str:
    """Return the times of a row."""
    return f"{link.tmin:z.2f} to {link.tmax:z.2f} s".replace("-", "−")


def describe_frequencies(link: Any) -> str:
    """Return the frequencies of a row."""
    return f"{round(link.fmin, 1):g}–{round(link.fmax, 1):g} Hz"
