"""The values of links by subject and by trial, and the long tables made from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...io import Result
from ...recordings.metadata import EVENT, TRIAL

SUBJECT_MEASURES = ("strength", "coherency", "lagged", "zero_lag", "power_1", "power_2")
TRIAL_MEASURES = ("strength", "strength_beyond_power", *SUBJECT_MEASURES[2:])
#: Columns of ``LinkValues.trials``, which no column of the metadata can be named.
RECORDING, CONDITION = "_recording", "_condition"


@dataclass(frozen=True, eq=False, repr=False)
class LinkValues(Result):
    """What :meth:`mne_dynnet.Links.to_data_frame` makes its long tables from.

    Labels are stored once, and the values as arrays in single precision.
    """

    #: A row for each link in one state.
    links: pd.DataFrame
    #: A row for each recording: its ``subject``, and its variables in the design.
    recordings: pd.DataFrame
    conditions: list[str]
    #: Recording × condition: the number of trials.
    n_trials: np.ndarray
    #: Recording × condition × link × measure.
    by_subject: np.ndarray
    #: A row for each trial: the row of its recording, its condition and its metadata.
    trials: pd.DataFrame | None = None
    #: Trial × link × measure; None if the trials were not kept.
    by_trial: np.ndarray | None = None

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        return {"links": len(self.links), "recordings": len(self.recordings)}

    def subject_table(self) -> pd.DataFrame:
        """Return a row for each link, recording and condition."""
        recordings, conditions = np.nonzero(self.n_trials > 1)
        labels = pd.DataFrame(
            {
                "condition": pd.Series(
                    np.array(self.conditions)[conditions], dtype=str
                ),
                "n_trials": self.n_trials[recordings, conditions],
            }
        )
        values = self.by_subject[recordings, conditions]
        return self._long_table(recordings, labels, values, SUBJECT_MEASURES)

    def trial_table(self) -> pd.DataFrame:
        """Return a row for each link and trial."""
        if self.trials is None or self.by_trial is None:
            raise ValueError(
                "The segments of resting recordings have no values of their own; use "
                'level="subject", or give Epochs to find_links.'
            )
        names = {CONDITION: "condition", TRIAL: "trial", EVENT: "event"}
        return self._long_table(
            self.trials[RECORDING].to_numpy(),
            self.trials[list(names)].rename(columns=names),
            self.by_trial,
            TRIAL_MEASURES,
            self.trials.drop(columns=[RECORDING, *names]),
        )

    def _long_table(
        self,
        recordings: np.ndarray,
        labels: pd.DataFrame,
        values: np.ndarray,
        measures: Sequence[str],
        metadata: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Spread observation × link × measure values over rows, link by link."""
        links, rows = np.indices(values.shape[1::-1]).reshape(2, -1)
        own = self.recordings.iloc[recordings[rows]]
        names = ["subject", "recording"]
        parts = [
            own[names],
            labels.iloc[rows],
            self.links.iloc[links],
            pd.DataFrame(values[rows, links].astype(float), columns=list(measures)),
        ]
        table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        table = _add_columns(table, own.drop(columns=names), "_design")
        if metadata is None:
            return table
        return _add_columns(table, metadata.iloc[rows], "_metadata")


def _add_columns(table: pd.DataFrame, other: pd.DataFrame, suffix: str) -> pd.DataFrame:
    """Put the user's columns on the right, with a suffix where a name is taken."""
    other = other.rename(columns=lambda name: name + suffix * (name in table))
    return pd.concat([table, other.reset_index(drop=True)], axis=1)
