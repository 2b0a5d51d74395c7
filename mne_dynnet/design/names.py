"""Notice subjects whose names suggest that they are recordings of one person."""

import re
from collections.abc import Iterable, Iterator

from .._utils.wording import enumerate_some

_REPEAT = re.compile(
    r"(?:(?<![a-z])|(?<=[a-z])(?=[A-Z]))"
    r"(?i:ses|sess|session|run|visit|block|day|night|part|week|timepoint)[-_ ]?\d+"
    r"|(?<=\d)[-_ ]?(?i:r|t|v)\d+(?![a-zA-Z\d])"
    r"|(?<![a-zA-Z])(?i:pre|post|retest|followup)(?![a-zA-Z])"
)
# A numbered person at the start, and more after it, as in S01_rest or Subject00_2.
_PERSON = re.compile(
    r"(?:s|sub|subj|subject|p|pp|participant|patient|vp)[-_ ]?\d+(?=[-_ /.]|s\d)", re.I
)


def note_repeated_people(subjects: Iterable[str]) -> Iterator[str]:
    """Yield a warning if different subjects are named like one person's recordings."""
    people: dict[str, list[str]] = {}
    for name in dict.fromkeys(subjects):
        people.setdefault(_person(name), []).append(name)
    if repeated := [names for names in people.values() if len(names) > 1]:
        yield (
            f"{enumerate_some(repeated[0], 3)} are named like runs or sessions of the "
            "same person, but each counts as a subject. If they are one person's, the "
            "p-values are too small; say so in a table with the columns 'file' and "
            "'subject' (--groups, or groups= in Python)."
        )


def _person(name: str) -> str:
    """Return what is left of a name without its session and run."""
    rest = _REPEAT.sub(" ", name)
    if rest == name and (person := _PERSON.match(name)):
        return person[0]
    return name if rest == name else " ".join(re.findall(r"[^\W_]+", rest))
