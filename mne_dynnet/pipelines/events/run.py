"""What the steps of an event-related study pass on to each other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...io.mapped import MappedArrays
from ...networks.containers import Container, average_containers
from ...networks.stack import Networks
from ...states.series import read_timed
from ...stats.sign_flips import fewest_replicates
from ...study import Study
from ..engine import OptionsT, Run
from ..options.states import StateOptions
from .result import EventAnalysis


@dataclass
class EventRun(Run[OptionsT, EventAnalysis]):
    """A run with networks over time, which are checked once for all the steps."""

    #: The nodes and times of the networks, known before any is computed.
    names: list[str] = field(init=False)
    times: np.ndarray = field(init=False)
    #: Set to the band and the times; None for networks that were computed elsewhere.
    estimator: Any = None
    #: Whether ``plv_centered`` is computed beside the networks.
    centered: bool = False
    #: The subject behind each recording.
    owners: dict[str, str] = field(default_factory=dict)
    recording_networks: Networks = field(init=False)
    #: With the recordings of a subject averaged, since they are not independent.
    subject_networks: Networks = field(init=False)
    #: The networks of blocks of trials, where there are too few subjects to test.
    block_networks: list[Container] | None = None

    @classmethod
    def start(cls, options: StateOptions, study: Study) -> EventRun[Any]:
        """Return a run without any results."""
        return EventRun(options, study, EventAnalysis())

    @property
    def has_few_subjects(self) -> bool:
        """Whether no test over the subjects could reach the level."""
        subjects = {self.owners[label] for label in self.recordings}
        return len(subjects) < fewest_replicates(self.options.alpha)

    def keep_networks(self, networks: Mapping[str, Container]) -> None:
        """Take each recording's networks into the run and the analysis."""
        listed, owners = list(networks.values()), [self.owners[k] for k in networks]
        self.keep(connectivity=listed)
        self.recording_networks = self.subject_networks = read_timed(listed, None)
        if len(set(owners)) < len(owners):
            self.subject_networks = read_timed(average_by_owner(listed, owners), None)


def average_by_owner(values: Sequence[Any], owners: Sequence[object]) -> list[Any]:
    """Average the networks or arrays of each subject's recordings."""
    if len(set(owners)) == len(owners):
        return list(values)
    owned: dict[object, list[Any]] = {}
    for owner, value in zip(owners, values, strict=True):
        owned.setdefault(owner, []).append(value)
    with closing(MappedArrays()) as mapped:
        return [mapped.move(average_containers(own)) for own in owned.values()]
