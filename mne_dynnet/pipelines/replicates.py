"""Leave out copies of a recording, and short sessions that their subject can spare."""

from collections.abc import Collection, Mapping

from ..design import Design
from ..recordings.copies import find_copied_recordings
from ..recordings.survey import Survey
from ..study import Study


def drop_copies(
    study: Study, surveys: Mapping[str, Survey], design: Design
) -> dict[str, Survey]:
    """Keep one of the recordings that hold the same samples.

    If the design says different things of them, there is no telling which is right,
    and all of them fail.
    """
    # The copy is likely to be the one with the longer name, as in "S01 (1)".
    labels = sorted(surveys, key=lambda label: (len(label), label))
    originals = find_copied_recordings([surveys[label].signature for label in labels])
    sets: dict[int, list[str]] = {}
    for label, original in zip(labels, originals, strict=True):
        sets.setdefault(original, []).append(label)
    dropped: set[str] = set()
    for first, *copies in sets.values():
        if copies and (conflict := _find_conflict(design, [first, *copies])):
            for label in (first, *copies):
                study.fail(
                    label,
                    "screening",
                    f"These recordings hold identical data ({first} and its copies) "
                    f"but differ in {conflict}; remove or replace the wrong one.",
                )
            dropped.add(first)
        else:
            for label in copies:
                study.note(f"Left out, since its data are identical to {first}.", label)
        dropped.update(copies)
    return {label: one for label, one in surveys.items() if label not in dropped}


def leave_out_short(
    study: Study,
    step: str,
    reasons: Mapping[str, str],
    kept: Collection[str],
    design: Design,
) -> None:
    """Fail recordings with too little data, unless their subject has another."""
    groups = design.groups or [""] * len(design.labels)
    cell = dict(
        zip(design.labels, zip(design.subjects, groups, strict=True), strict=True)
    )
    filled = {cell[label] for label in kept if label in cell}
    for label, reason in reasons.items():
        if label in cell and cell[label] in filled:
            who, clause = cell[label][0], reason[0].lower() + reason[1:]
            study.note(f"Left out, and {who} keeps its other data: {clause}", label)
        else:
            study.fail(label, step, reason)


def _find_conflict(design: Design, labels: list[str]) -> str | None:
    """Name a column of the design in which these recordings differ."""
    table = design.to_data_frame().set_index("recording").loc[labels]
    # A subject with other recordings would be compared with somebody else's.
    if all(design.subjects.count(one) == 1 for one in table["subject"]):
        table = table.drop(columns="subject")
    differing = table.columns[table.nunique(dropna=False) > 1]
    return str(differing[0]) if len(differing) else None
