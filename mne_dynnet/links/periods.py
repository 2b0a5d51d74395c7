"""Which times of each state are compared with which."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._utils.errors import NotApplicableError
from .._utils.wording import in_states
from ..connectivity.bands import Band, centre
from ..states import NetworkStates
from ..states.given import given_states
from ..states.series import time_step
from .windows import Wavelets, Windows, cycle_size, lay_windows, longest_run

Baseline = tuple[float | None, float | None] | None
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Periods:
    """The states, and the times that serve as their reference."""

    states: NetworkStates
    band: Band
    #: Which of the states' times are the baseline; None if there is none.
    baseline: np.ndarray | None

    @property
    def reference(self) -> str:
        """``"baseline"``, ``"rest"`` (of the epoch) or ``"none"``."""
        if self.baseline is not None:
            return "baseline"
        others = [self.states.labels != state for state in range(self.states.n_states)]
        return "rest" if all(map(self.holds_a_cycle, others)) else "none"

    @cached_property
    def roles(self) -> list[str]:
        """For each state ``"tested"``, ``"baseline"``, or ``"short"`` of a cycle."""
        roles = []
        for state in range(self.states.n_states):
            own, whole = self._own(state), self.states.labels == state
            if self.states.n_states > 1 and 2 * own.sum() < whole.sum():
                # The margins of a baseline should not speak for the state around it.
                later = np.sum(own & (self.states.times >= 0))
                counts = 4 * later >= whole.sum() and self.holds_a_cycle(own)
                roles.append("tested" if counts else "baseline")
            elif self.holds_a_cycle(own):
                roles.append("tested")
            else:
                roles.append("short" if own.any() else "baseline")
        return roles

    @property
    def measured(self) -> list[int]:
        """The states that lie outside the baseline."""
        return [state for state, role in enumerate(self.roles) if role != "baseline"]

    @property
    def baseline_span(self) -> tuple[float, float] | None:
        """The baseline's first and last time."""
        if self.baseline is None:
            return None
        first, last = self.states.times[self.baseline][[0, -1]].tolist()
        return first, last

    def subtracts(self, compared: bool) -> bool:
        """Tell if a reference is subtracted; a comparison takes only a baseline."""
        return self.reference == "baseline" or (
            self.reference == "rest" and not compared
        )

    def holds_a_cycle(self, mask: np.ndarray) -> bool:
        """Tell whether some of these times follow each other for a cycle."""
        seconds = longest_run(mask) * time_step(self.states.times)
        return seconds * centre(self.band) >= 1 - _ROUNDING

    def windows(self, times: np.ndarray) -> list[Windows]:
        """Lay wavelets over a recording's times, for each measured state."""
        laid, kind = [], self.reference
        for state in self.measured:
            other = self.baseline if kind == "baseline" else self.states.labels != state
            assert other is not None
            own = self.samples(self._own(state), times)
            reference = None if kind == "none" else self.samples(other, times)
            laid.append(lay_windows(times, own, reference, self.band))
        return laid

    def state_wavelets(self, times: np.ndarray) -> list[Wavelets]:
        """Return each measured state's wavelets, whose length no reference limits."""
        masks = (self.samples(self._own(state), times) for state in self.measured)
        return [lay_windows(times, own, None, self.band).state for own in masks]

    def samples(self, mask: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Carry a mask over to other times, and widen it to one cycle."""
        own = self.states.times
        later = np.searchsorted(own, times).clip(1, len(own) - 1)
        nearest = later - (times - own[later - 1] <= own[later] - times)
        carried = mask[nearest] & (np.abs(times - own[nearest]) < time_step(own))
        size = cycle_size(times, self.band)
        if longest_run(carried) < size:
            middle = own[mask][mask.sum() // 2]
            carried[np.argsort(np.abs(times - middle), kind="stable")[:size]] = True
        return carried

    def _own(self, state: int) -> np.ndarray:
        own = self.states.labels == state
        return own if self.baseline is None else own & ~self.baseline


def choose_periods(
    states: NetworkStates, band: Band, baseline: Baseline
) -> tuple[Periods, list[str]]:
    """Settle the baseline; return the periods, and what the user should know."""
    without, notes = Periods(states, band, None), []
    cycle = f"a cycle of the band ({1000 / centre(band):.0f} ms)"
    if not without.holds_a_cycle(states.labels >= 0):
        raise NotApplicableError(
            f"The epochs are shorter than {cycle}, too short for links; cut longer "
            "ones, or choose a higher band."
        )
    before = states.times < -_ROUNDING
    # A state that begins ahead of the event, as before a response, is no baseline.
    longest = np.bincount(states.labels[before], minlength=1).argmax()
    choices = [before & (states.labels == longest), before]
    choices = [mask for mask in choices if without.holds_a_cycle(~mask)]
    if baseline is not None:
        choices.insert(0, _read_baseline(baseline, states.times))
        if not without.holds_a_cycle(choices[0]):
            notes.append(
                f"The given baseline is under {cycle}, so links do not use it."
            )
    periods = Periods(states, band, next(filter(without.holds_a_cycle, choices), None))
    if not periods.measured:
        raise NotApplicableError(
            f"The baseline {baseline!r} leaves no state to compare with it; shorten it."
        )
    if periods.reference == "rest":
        notes.append(
            "There is no baseline before the event, so each state is compared with "
            "the rest of the epoch, and only links that are stronger in it are given."
        )
    elif periods.reference == "none":
        notes.append(
            "There is no baseline and no other state to compare with, so the links are "
            "those that are present, whether the event changes them or not."
        )
    if short := [s for s, role in enumerate(periods.roles) if role == "short"]:
        notes.append(
            f"Links are not tested {in_states(short)}, which "
            f"{'last' if short[1:] else 'lasts'} less than {cycle}. The power shown "
            "there is that of the cycle around the state."
        )
    return periods, notes


def read_states(states: NetworkStates | ArrayLike, times: np.ndarray) -> NetworkStates:
    """Return found states, or those between boundaries in seconds."""
    if isinstance(states, NetworkStates):
        if states.recordings is not None:
            raise ValueError(
                "Links need states on a timeline that the subjects share, and these "
                "have a sequence each; use another method of find_states."
            )
        step = max(time_step(times), time_step(states.times))
        if states.times[0] < times[0] - step or states.times[-1] > times[-1] + step:
            raise ValueError(
                f"The states run from {states.times[0]:g} to {states.times[-1]:g} s "
                f"and the epochs from {times[0]:g} to {times[-1]:g} s; give the epochs "
                "that the states were found on."
            )
        return states
    return given_states(states, times)


def _read_baseline(baseline: Baseline, times: np.ndarray) -> np.ndarray:
    message = (
        f"baseline must be (start, end) in seconds, between {times[0]:g} and "
        f"{times[-1]:g}; got {baseline!r}."
    )
    try:
        first, last = np.array(baseline, dtype=float)
        mask = ~(times < first - _ROUNDING) & ~(times > last + _ROUNDING)
    except (TypeError, ValueError):
        raise ValueError(message) from None
    if first > last:
        raise ValueError(message)
    if not mask.any():
        raise NotApplicableError(message)
    return mask
