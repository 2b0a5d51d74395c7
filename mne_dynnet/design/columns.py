"""Find the header of a table, and the columns that matter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .._runtime.logging import warn
from .._utils.wording import suggest
from .cells import Grid

# In order of preference; letter case, spaces and punctuation do not count.
_HEADINGS = {
    "file": ("file", "filename", "files", "path", "filepath", "recording"),
    "subject": (
        *("participantid", "subjectid", "subject", "participant", "sub", "subj"),
        *("subid", "subjid", "subjects", "participants", "id", "patientid", "name"),
    ),
    "ses": ("session", "sessionid", "ses"),
    "visit": ("visit", "timepoint", "time"),
    "task": ("task",),
    "run": ("run",),
    "sex": ("sex", "gender"),
}
GROUP_HEADINGS = ("group", "groups", "groupname")
_LIKE_GROUPS = ("condition", "diagnosis", "cohort", "class")


@dataclass(frozen=True)
class Row:
    """One row of a table: where it is, and its cells."""

    place: str
    #: By role, for the columns that tell which recording is meant.
    cells: dict[str, str]
    #: By heading, for each column that may hold the groups, the likeliest first.
    groups: dict[str, str]
    #: The covariates and the score, by the names that they were asked for.
    variables: dict[str, str]


def find_rows(
    grids: list[Grid], column: str | None, variables: Sequence[str], source: str
) -> list[Row]:
    """Return the rows below the first header that has all the columns needed."""
    headers = [
        (grid, index, _Header.of(cells, column, variables))
        for grid in grids
        for index, cells in enumerate(grid)
        if sum(map(bool, cells)) > 1
    ]
    headers = [one for one in headers if any(one[2].rank)]
    if not headers:
        raise ValueError(
            f"{source} has no header row that names its columns; start it with "
            f"'subject' (or 'file') and {(column or [*variables, 'group'][0])!r}."
        )
    grid, index, header = max(headers, key=lambda one: one[2].rank)
    header.check(column, variables, source)
    if not (header.groups or variables) and (unused := header.unused):
        warn(
            f"{source} has no column 'group', so no groups are compared. If one of its "
            f"other columns ({', '.join(map(repr, unused))}) holds the groups, name it "
            "with --group-column (group_column= in Python)."
        )
    roles = header.roles
    if not {"file", "subject"} & roles.keys():
        taken = {*header.groups.values(), *header.variables.values()}
        free = [i for i, cell in enumerate(header.cells) if cell and i not in taken]
        if not free:
            raise ValueError(f"{source} has no column 'subject' or 'file'; add one.")
        roles = roles | {"subject": free[0]}
    rows = []
    for number, cells in enumerate(grid[index + 1 :], start=index + 2):
        if any(cells[len(header.cells) :]):
            raise ValueError(
                f"Row {number} of {source} has more cells than the header; put quotes "
                "around cells that hold the delimiter, such as decimal commas."
            )
        padded = cells + [""] * len(header.cells)
        if any(cells) and cells != header.cells:
            parts = (roles, header.groups, header.variables)
            by_part = [{key: padded[i] for key, i in part.items()} for part in parts]
            rows.append(Row(f"row {number}", *by_part))
    return rows


def plain(heading: str) -> str:
    """Reduce a heading to its letters and digits."""
    return re.sub(r"[\W_]", "", heading.casefold())


@dataclass(frozen=True)
class _Header:
    """A row that may be the header, and the places of the columns that it names."""

    cells: list[str]
    roles: dict[str, int]
    groups: dict[str, int]
    variables: dict[str, int]

    @classmethod
    def of(
        cls, cells: list[str], column: str | None, variables: Sequence[str]
    ) -> "_Header":
        headings = [plain(cell) for cell in cells]
        asked = {name: found[0] for name in variables if (found := _find(cells, name))}
        roles = {
            role: headings.index(known[0])
            for role, names in _HEADINGS.items()
            if (known := [name for name in names if name in headings])
        }
        if column is None:
            usual = [n for n in (*GROUP_HEADINGS, *_LIKE_GROUPS) if n in headings]
            places = [i for i in map(headings.index, usual) if i not in asked.values()]
        else:
            places = _find(cells, column)[:1]
            if "condition" in headings:
                roles.setdefault("visit", headings.index("condition"))
        if roles.get("visit") in (*places, *asked.values()):
            del roles["visit"]
        return cls(cells, roles, {cells[i]: i for i in places}, asked)

    @property
    def assigns_files(self) -> bool:
        """Whether the table says which files belong to which subject."""
        return {"file", "subject"} <= self.roles.keys()

    @property
    def unused(self) -> list[str]:
        """The headings that do not help to tell which recording is meant."""
        used = {index for role, index in self.roles.items() if role != "sex"}
        return [cell for i, cell in enumerate(self.cells) if cell and i not in used]

    @property
    def rank(self) -> tuple[int, bool, int, bool]:
        """A title may hold the word "group" too, but a header names more."""
        named = bool({"file", "subject"} & self.roles.keys())
        n_asked = len(self.variables) + bool(self.groups)
        # Files and subjects make a whole table, which outranks such a title.
        return max(n_asked, self.assigns_files), named, n_asked, bool(self.roles)

    def check(self, column: str | None, variables: Sequence[str], source: str) -> None:
        """Refuse a header that lacks a column, or has it twice."""
        listed = ", ".join(map(repr, filter(None, self.cells)))
        for name in variables:
            if name not in self.variables:
                cure = suggest(name, filter(None, self.cells)) or "name one of them."
                raise ValueError(
                    f"{source} has no column {name!r}, only {listed}; {cure}"
                )
            if len(found := _find(self.cells, name)) > 1:
                both = " and ".join(repr(self.cells[i]) for i in found)
                raise ValueError(f"{source} has {both} for {name!r}; rename one.")
        needs_groups = column is not None or not (variables or self.assigns_files)
        if needs_groups and not self.groups:
            raise ValueError(
                f"{source} has no column {column or 'group'!r}, only {listed}; name "
                "the one that holds the groups with --group-column, or call it 'group'."
            )
        headings = [plain(cell) for cell in self.cells]
        needed = [i for role, i in self.roles.items() if role not in ("sex", "visit")]
        for index in (*self.groups.values(), *needed):
            if headings.count(headings[index]) > 1:
                raise ValueError(
                    f"{source} has two columns called {self.cells[index]!r}; rename "
                    "one."
                )


def _find(cells: list[str], name: str) -> list[int]:
    """Return the columns of this name; a heading's unit in brackets may be left off."""
    for spell in (str, plain, lambda cell: plain(re.sub(r"[(\[].*", "", cell))):
        wanted = name if spell is str else plain(name)
        if found := [
            i for i, cell in enumerate(cells) if cell and spell(cell) == wanted
        ]:
            return found
    return []
