"""Size limits, checked before memory is taken.

A script that really needs more can assign a larger value to any of them.
"""

from ._runtime.memory import available_memory

__all__ = ["MAX_CHANNELS", "MAX_EPOCH_SAMPLES", "MAX_RESULT_BYTES"]

#: Most channels in one network.
MAX_CHANNELS = 2048
#: Most samples in one epoch.
MAX_EPOCH_SAMPLES = 32768
#: Largest result; one that exceeds the available memory is refused too.
MAX_RESULT_BYTES = 4 * 10**9
_SMALL_BYTES = 10**6


def check_recording_size(n_channels: int, n_samples: int | None = None) -> None:
    """Refuse more channels, or more samples per epoch, than the limits."""
    if n_channels > MAX_CHANNELS:
        raise ValueError(
            f"{n_channels} channels exceed the limit of {MAX_CHANNELS}; choose fewer "
            "with picks."
        )
    if n_samples is not None and n_samples > MAX_EPOCH_SAMPLES:
        raise ValueError(
            f"Epochs of {n_samples} samples exceed the limit of {MAX_EPOCH_SAMPLES}; "
            "crop or resample them, and mind that tmin and tmax are in seconds."
        )


def check_result_size(n_bytes: int, cure: str) -> None:
    """Refuse a result above the limit or the available memory, naming the cure."""
    # Asking the system takes longer than making a small result.
    available = available_memory() if n_bytes > _SMALL_BYTES else _SMALL_BYTES
    if n_bytes <= min(available, MAX_RESULT_BYTES):
        return
    bound = (
        f"the limit of {MAX_RESULT_BYTES / 1e9:.1f} GB (limits.MAX_RESULT_BYTES)"
        if n_bytes > MAX_RESULT_BYTES
        else f"the {available / 1e9:.1f} GB of available memory"
    )
    raise ValueError(
        f"The result would take {n_bytes / 1e9:.1f} GB, more than {bound}; "
        f"{cure.rstrip('.')}."
    )


def check_draws_fit(name: str, count: int, bytes_each: int) -> None:
    """Refuse, by its argument's name, a number of draws that the memory cannot hold."""
    n_bytes = int(count) * bytes_each
    if n_bytes > _SMALL_BYTES and n_bytes > (available := available_memory()):
        raise ValueError(
            f"{name} asks for {count:,} draws, which would take {n_bytes / 1e9:,.1f} "
            f"GB, more than the {available / 1e9:.1f} GB of available memory; a few "
            "thousand are usually enough."
        )
