"""What the analyses of several subjects' networks say about their input."""

from dataclasses import replace

import numpy as np

from .._runtime.logging import logger, warn
from .._utils.copies import describe_copies, find_originals
from .._utils.wording import enumerate_some
from .stack import Networks

# Frequencies that sample one band span an octave at most, in steps of a few hertz.
_WIDEST_RATIO = 2.0
_WIDEST_STEP = 2.0


def caution_frequency_average(networks: Networks) -> None:
    """Say that the frequencies are averaged; warn if they may be different bands."""
    freqs = networks.freqs
    if freqs is None or len(freqs) < 2:
        return
    listed = enumerate_some([f"{freq:g}" for freq in freqs], 4)
    said = f"The networks hold several frequencies ({listed} Hz), which are averaged"
    is_wide = freqs.max() > _WIDEST_RATIO * freqs.min()
    if is_wide or np.diff(np.sort(freqs)).max() > _WIDEST_STEP:
        warn(
            f"{said}; to analyse bands separately, pass the networks of one at a time."
        )
    else:
        logger.info(said)


def distinct_subjects(networks: Networks) -> list[int]:
    """Return the subjects who are not copies of an earlier one; warn of the others."""
    originals = find_originals(networks.matrices)
    if len(kept := sorted(set(originals))) < len(originals):
        warn(describe_copies(originals))
    return kept


def select_subjects(networks: Networks, kept: list[int]) -> Networks:
    """Return the networks of the subjects with these indices."""
    if kept == list(range(len(networks.matrices))):
        return networks
    times, counts = networks.subject_times, networks.n_epochs
    return replace(
        networks,
        matrices=[networks.matrices[index] for index in kept],
        subject_times=times and [times[index % len(times)] for index in kept],
        n_epochs=tuple(counts[index % len(counts)] for index in kept),
    )


def without_copies(networks: Networks) -> Networks:
    """Return the networks with each subject once."""
    return select_subjects(networks, distinct_subjects(networks))
