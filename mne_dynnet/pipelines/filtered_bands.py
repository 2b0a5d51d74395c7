"""Say which bands of a study lie beyond the filters of its recordings."""

from collections.abc import Mapping, Sequence

from ..recordings.steps import AlignedRecording
from ..study import Study
from ..time_frequency.passband import find_filtered_bands


def note_filtered_bands(
    study: Study,
    recordings: Mapping[str, AlignedRecording],
    bands: Sequence[Sequence[float]],
) -> None:
    """Add a warning for each recording and band, as (low, high) in hertz."""
    for label, one in recordings.items():
        for message in find_filtered_bands(
            one.survey.passband, one.survey.sfreq, bands
        ):
            study.note(message, label)
