"""What a study takes from each recording, and how it opens one."""

from dataclasses import dataclass
from typing import Any

from .._runtime.logging import warn
from .._utils.wording import enumerate_some
from ..sensors.caps import TEN_FIVE
from ..sensors.montage import place_electrodes
from .channels import (
    type_by_name,
)
from .epoching import Trials
from .formats import Data
from .recording import Recording


@dataclass(frozen=True)
class Reading:
    """What a study takes from each recording; without ``trials``, all of it."""

    trials: Trials | None = None
    min_duration: float = 0.0
    montage: Any = "auto"
    picks: Any = None
    find_bads: bool = True

    def open(self, recording: Recording) -> tuple[list[Data], list[str]]:
        """Return the runs with channels typed and placed, and what was guessed."""
        runs, guesses = recording.open(), []
        for run in runs:
            if others := type_by_name(run.info, self.picks):
                guesses.append(f"No EEG, by their names: {enumerate_some(others, 8)}")
            cap = place_electrodes(run.info, self.montage)
            if cap == TEN_FIVE:
                guesses.append("EEG positions are the 10-05 system's, by channel name")
            elif cap is not None:
                warn(
                    f"The channel names fit the cap {cap}, whose positions were used; "
                    "if it was another, give its montage (--montage)."
                )
        return runs, list(dict.fromkeys(guesses))
