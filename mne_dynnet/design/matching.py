"""Which row of a table speaks of which recording."""

import re
from collections.abc import Callable, Sequence

from .._utils.wording import enumerate_some
from ..recordings import bids
from ..recordings.labels import bare_name
from ..recordings.recording import Recording
from .cells import clean_cell
from .columns import Row
from .variables import MISSING

Keys = Callable[[Recording], set[str]]


def match_rows(
    rows: list[Row], recordings: Sequence[Recording], source: str
) -> list[list[Row]]:
    """Return the rows of each recording, by file if that works, else by subject."""
    matches: list[list[Row]] = [[] for _ in recordings]
    roles = [role for role in ("file", "subject") if rows and role in rows[0].cells]
    for role in roles:
        matches = _match_column(rows, role, recordings, source)
        if any(matches):
            break
    pairs = zip(recordings, matches, strict=True)
    if missing := [recording.label for recording, found in pairs if not found]:
        listed = [name for row in rows if (name := row.cells[roles[0]])]
        raise ValueError(
            f"{source} has no row for {enumerate_some(missing)} (it lists "
            f"{enumerate_some(listed, 3) or 'nothing'}); add the rows or leave those "
            "recordings out."
        )
    return matches


def loose_name(name: str) -> str:
    """Reduce a name to what survives BIDS and spreadsheets: sub-01, 01 and 1 agree."""
    name = re.sub(r"^sub[-_ ]", "", name.casefold().lstrip("'"))
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", name)
    return number[1] if number else name


def _match_column(
    rows: list[Row], role: str, recordings: Sequence[Recording], source: str
) -> list[list[Row]]:
    """Try ever looser spellings; the first that finds a recording's rows decides."""
    matches: list[list[Row]] = [[] for _ in recordings]
    claimed: dict[str, Recording] = {}
    for spell, keys in _SPELLINGS:
        by_key: dict[str, list[Row]] = {}
        for row in rows:
            by_key.setdefault(spell(row.cells[role].replace("\\", "/")), []).append(row)
        for recording, found in zip(recordings, matches, strict=True):
            if found:
                continue
            # Cleaned like cells, since macOS stores accents as separate characters.
            names = {spell(clean_cell(key)) for key in keys(recording)}
            for key in sorted(names - {""}):
                found += [r for r in by_key.get(key, ()) if _same_visit(r, recording)]
            for row in found:
                rival = claimed.setdefault(row.place, recording)
                if rival.subject != recording.subject and keys is not _name_starts:
                    raise ValueError(
                        f"In {source}, {row.cells[role]!r} ({row.place}) fits both "
                        f"{rival.label} and {recording.label}; give each a row under "
                        "that label."
                    )
    return matches


def _same_visit(row: Row, recording: Recording) -> bool:
    """Tell whether a row's session, task and run fit a recording with a BIDS name."""

    def fits(entities: dict[str, str]) -> bool:
        return all(
            loose_name(cell.casefold().removeprefix(f"{key}-")) == loose_name(value)
            for key, value in entities.items()
            if (cell := row.cells.get(key, "")).casefold() not in MISSING
            and key in ("ses", "task", "run")
        )

    return not recording.paths or any(fits(bids.entities(p)) for p in recording.paths)


def _own_names(recording: Recording) -> set[str]:
    """Return the label and every tail of the path that includes a folder."""
    tails = {
        "/".join(path.parts[start:])
        for path in recording.paths
        for start in range(1, len(path.parts) - 1)
    }
    return {recording.label, *tails, *(path.as_posix() for path in recording.paths)}


def _file_names(recording: Recording) -> set[str]:
    return {recording.label, *(path.name for path in recording.paths)}


def _subject_names(recording: Recording) -> set[str]:
    return {recording.subject}


def _name_starts(recording: Recording) -> set[str]:
    """Return what may name the subject in P01_rest.edf or P01/rest.edf."""
    if re.match("sub-", recording.subject):
        return set()
    starts = {
        recording.label[: m.start()] for m in re.finditer("[-_ /]", recording.label)
    }
    return starts | {path.parent.name for path in recording.paths}


def _bare_file(name: str) -> str:
    return bare_name(name.rpartition("/")[2].casefold())


_SPELLINGS: tuple[tuple[Callable[[str], str], Keys], ...] = (
    (lambda name: name.removeprefix("./"), _own_names),
    (lambda name: name.casefold().removeprefix("./"), _own_names),
    (str.casefold, _file_names),
    (_bare_file, _file_names),
    (str, _subject_names),
    (loose_name, _subject_names),
    (str.casefold, _name_starts),
)
