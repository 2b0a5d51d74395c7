"""What a study takes from each recording, and how it opens one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._runtime.logging import warn
from .._utils.wording import enumerate_some
from ..sensors.caps import TEN_FIVE
from ..sensors.montage import place_electrodes
from . import edf_channels
from .channels import find_placed_nodes, type_by_name
from .edf_file import read_edf_header
from .epoching import Trials
from .formats import Data
from .recording import Recording
from .source_file import find_source, restore_from_source
from .trials import Event


@dataclass(frozen=True)
class Reading:
    """What a study takes from each recording; without ``trials``, all of it."""

    trials: Trials | None = None
    min_duration: float = 0.0
    montage: Any = "auto"
    picks: Any = None
    find_bads: bool = True
    #: The annotations or events that divide a resting recording.
    conditions: tuple[Event, ...] = ()

    def open(self, recording: Recording) -> tuple[list[Data], list[str]]:
        """Return the runs with channels typed and placed, and what was guessed."""
        runs, guesses = recording.open(), []
        for given, run in zip(recording.runs, runs, strict=True):
            if not isinstance(given, Path):
                restore_from_source(run)
            edf = read_edf_header(find_source(run))
            by_unit = edf_channels.find_other_units(run, edf) if edf else []
            if others := type_by_name(run.info, self.picks, by_unit):
                clue = "names or units" if by_unit else "names"
                guesses.append(f"No EEG, by their {clue}: {enumerate_some(others, 8)}")
            cap = place_electrodes(run.info, self.montage)
            if cap == TEN_FIVE:
                guesses.append("EEG positions are the 10-05 system's, by channel name")
            elif cap is not None:
                warn(
                    f"The channel names fit the cap {cap}, whose positions were used; "
                    "if it was another, give its montage (--montage)."
                )
            if edf and edf_channels.differ_in_settings(run, edf):
                edf_channels.follow_nodes(run, edf, find_placed_nodes(run, self.picks))
        return runs, list(dict.fromkeys(guesses))
