"""Decide which channels a study keeps, and what each recording needs for them."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
from mne.transforms import apply_trans

from ..sensors.geometry import fit_similarity
from ..sensors.names import canonical_name
from .repair import Repairs
from .survey import BRIDGED, NO_POSITION, Survey

CHANNEL_RULES = {
    "interpolate": (
        "A channel was kept if it was good in at least half of the recordings, and "
        "interpolated where it was bad or missing. Any other channel, and any that "
        "could not be interpolated, was left out of all recordings. Bridged EEG "
        "electrodes were interpolated."
    ),
    "common": "Only the channels that were good in every recording were kept.",
}
_MISSING = "missing"


class Channels:
    """The channels of all recordings, matched however they are spelt."""

    def __init__(self, surveys: dict[str, Survey], rule: str) -> None:
        self._surveys = surveys
        self._names = {subject: _by_identity(one) for subject, one in surveys.items()}
        self._spelling: dict[str, str] = {}
        for names in self._names.values():
            self._spelling |= {
                k: v for k, v in names.items() if k not in self._spelling
            }
        self.kept = [one for one in self._spelling if self._is_kept(one, rule)]
        #: The references that the names state, if the recordings differ in them.
        self.references = _differing_references(surveys)
        #: Whether their average can replace them; mixed references stay mixed in it.
        self.average_reference = bool(self.references) and all(
            one.is_referential and not one.not_one_scalp for one in surveys.values()
        )
        if len(self.kept) < 2:
            raise ValueError(
                "The recordings have fewer than two good channels in common; give a "
                "montage, so that bad channels can be interpolated, or leave some out."
            )

    def repairs(self, subject: str) -> Repairs:
        """Return what a recording needs to get the channels that are kept."""
        own = self._spelling | self._names[subject]
        faults = {channel: self._fault(subject, channel) for channel in self.kept}
        return Repairs(
            names={own[channel]: self._spelling[channel] for channel in self.kept},
            interpolated=[own[channel] for channel in self.kept if faults[channel]],
            missing={
                own[channel]: self._borrow_sensor(channel, subject)
                for channel in self.kept
                if faults[channel] == _MISSING
            },
            average_reference=self.average_reference,
        )

    def rows(self) -> Iterator[tuple[str, str, str, str]]:
        """Yield the recording, channel, reason and action of every repair."""
        for subject in self._surveys:
            for channel, name in self._spelling.items():
                if fault := self._fault(subject, channel):
                    kept = channel in self.kept
                    yield subject, name, fault, "interpolated" if kept else "left out"

    def _fault(self, subject: str, channel: str) -> str | None:
        name = self._names[subject].get(channel)
        return _MISSING if name is None else self._surveys[subject].faults.get(name)

    def _is_kept(self, channel: str, rule: str) -> bool:
        faults = {one: self._fault(one, channel) for one in self._surveys}
        needy = [subject for subject, fault in faults.items() if fault]
        if rule == "common" or not needy:
            return not needy
        # A bridged electrode did record its site, so it does not count as lost.
        n_lost = sum(not str(faults[one]).startswith(BRIDGED) for one in needy)
        return (
            2 * n_lost <= len(faults)
            and NO_POSITION not in faults.values()
            and all(self._surveys[subject].can_interpolate for subject in needy)
            and self._lender(channel) is not None
        )

    def _lender(self, channel: str) -> str | None:
        """Return the first recording that knows where a channel is."""
        for subject, survey in self._surveys.items():
            if survey.can_interpolate and channel in self._names[subject]:
                return subject
        return None

    def _borrow_sensor(self, channel: str, subject: str) -> tuple[np.ndarray, int]:
        lender = str(self._lender(channel))
        survey = self._surveys[lender]
        index = survey.names.index(self._names[lender][channel])
        loc = survey.locs[index].copy()
        if survey.ch_type == "eeg":  # Each head has its own size and frame.
            theirs, own = (self._positions(name) for name in (lender, subject))
            pairs = np.array([(theirs[key], own[key]) for key in own if key in theirs])
            if len(pairs) > 3:
                loc[:3] = apply_trans(fit_similarity(*pairs.swapaxes(0, 1)), loc[:3])
        return loc, survey.coil_types[index]

    def _positions(self, subject: str) -> dict[str, np.ndarray]:
        survey = self._surveys[subject]
        rows = zip(self._names[subject].items(), survey.locs[:, :3], strict=True)
        return {key: at for (key, _), at in rows if np.isfinite(at).all() and at.any()}


def _differing_references(surveys: dict[str, Survey]) -> list[str]:
    stated = {" and ".join(one.references) for one in surveys.values()} - {""}
    return sorted(stated) if len(stated) > 1 else []


def _by_identity(survey: Survey) -> dict[str, str]:
    """Map canonical names to a recording's own, unless two would become one."""
    names = {canonical_name(name): name for name in survey.names}
    distinct = len(names) == len(survey.names)
    return names if distinct else {name: name for name in survey.names}


def drop_incompatible(
    surveys: dict[str, Survey], fail: Callable[[str, str], None]
) -> dict[str, Survey]:
    """Fail the recordings whose sensors are not those of the majority."""
    sensors = {
        subject: {(survey.ch_type, name) for name in _by_identity(survey)}
        for subject, survey in surveys.items()
    }
    counts = Counter(sensor for own in sensors.values() for sensor in own)
    usual = {sensor for sensor, count in counts.items() if 2 * count > len(surveys)}
    kept = {}
    for subject, survey in surveys.items():
        n_shared = len(sensors[subject] & usual)
        if n_shared and 2 * n_shared >= len(usual):
            kept[subject] = survey
        else:
            fail(
                subject,
                f"Only {n_shared} of its {len(survey.names)} {survey.ch_type} channels "
                "are in most other recordings; analyse it apart.",
            )
    return kept
