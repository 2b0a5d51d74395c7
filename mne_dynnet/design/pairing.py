"""Which column holds the groups, and whether equal ids are one person."""

import re
from collections.abc import Sequence

from .._runtime.logging import warn
from ..recordings import Recording
from .columns import GROUP_HEADINGS, Row, plain
from .matching import loose_name
from .variables import MISSING, label_key

_KIND_OF_PEOPLE = re.compile(r"patient|healthy|^(pat|hcs?)$", re.IGNORECASE)


def choose_columns(
    rows: Sequence[Row], subjects: Sequence[str], source: str
) -> tuple[str | None, str | None]:
    """Return the heading of the groups, and that of a condition within subjects."""
    columns = {
        heading: [label_key(row.groups[heading]) for row in rows]
        for heading in rows[0].groups
    }
    if not columns:
        return None, None
    telling = {h: cells for h, cells in columns.items() if len({*cells} - MISSING) > 1}
    within = [h for h, cells in telling.items() if not _follows(cells, subjects)]
    between = [heading for heading in telling if heading not in within]
    visit = None
    if between and len(within) == 1 and plain(within[0]) == "condition":
        visit = within[0]
    named = [heading for heading in columns if plain(heading) in GROUP_HEADINGS]
    first, *others = named[:1] + [h for h in telling if h != visit] or columns
    for other in others:
        one, two = columns[first], columns[other]
        if other not in telling or (_follows(one, two) and _follows(two, one)):
            continue
        if not named:
            raise ValueError(
                f"In {source}, both {first!r} and {other!r} could hold the groups; "
                "name one with --group-column (group_column= in Python)."
            )
        warn(
            f"The groups are those of the column {first!r}, not of {other!r}, which "
            "divides the subjects in another way; --group-column chooses."
        )
    return first, visit


def check_same_people(
    recordings: Sequence[Recording],
    rows: Sequence[Row],
    subjects: Sequence[str],
    groups: Sequence[str],
    heading: str,
    source: str,
) -> None:
    """Refuse a paired design that may come of ids that restart in each group."""
    if _follows(groups, subjects) or plain(heading) == "condition":
        return
    kinds = {bool(_KIND_OF_PEOPLE.search(group)) for group in groups}
    named = [one.subject if one.subject[:4] == "sub-" else "" for one in recordings]
    stems = [
        _stem(one.label, who) for one, who in zip(recordings, subjects, strict=True)
    ]
    if len(kinds) > 1 or plain(heading) in ("diagnosis", "cohort"):
        doubt = "the groups are kinds of people"
    elif not _follows([label_key(r.cells.get("sex", ""))[:1] for r in rows], subjects):
        doubt = "their sexes differ"
    elif not _follows(named, subjects):
        doubt = "their files name different subjects"
    elif all(loose_name(who).isdigit() for who in subjects) and not (
        all(stems) and _follows(stems, subjects)
    ):
        doubt = "the ids are plain numbers that may restart in each group"
    else:
        return
    raise ValueError(
        f"{source} has the same subjects in several groups, which would make the tests "
        f"paired, but {doubt}. If they are different people, give them different ids "
        "in a 'subject' column; if they are the same, call the column of groups "
        "'condition'."
    )


def _follows(values: Sequence[str], keys: Sequence[str]) -> bool:
    """Tell whether each key goes with one value only."""
    return len(set(zip(keys, values, strict=True))) == len(set(keys))


def _stem(label: str, subject: str) -> str:
    """Return the word before a subject's number in a label, as "s" in s01_open."""
    number = re.escape(loose_name(subject))
    found = re.search(rf"([^\W\d_]+)[-_ ]?0*{number}(?!\d)", label)
    return found[1].casefold() if found else ""
