"""A column of text as numbers or categories, as people type them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

#: A number, a category, or None for a missing value.
Value = float | str | None

MISSING = {"", "n/a", "na", "nan", "#n/a", "<na>", "null", "-"}
_UNKNOWN = MISSING | {"n.a.", "?", ".", "–", "—", "missing", "unknown"}
_NUMBER = re.compile(
    r"(?P<unit_before>[$€£]?) ?(?P<sign>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,']| (?=\d{3}))*)"
    r"(?P<exponent>e[+-]?\d+)? ?(?P<unit>(?:[^\W\d]|[%°$€£])\D*\d?)?"
)
_YEARS = re.compile(r"y|yrs?|years?|yo|y/o|years? old|j|jahre?|ans?|años?|a")
_THOUSANDS = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_CODES_FOR_MISSING = (-9, -99, -999, -9999, 999, 9999)
_SEXES = {"m": "male", "f": "female"}


def read_variable(
    name: str, cells: Sequence[str], places: Sequence[str], source: str
) -> tuple[Value, ...]:
    """Return numbers if the cells hold any, else categories."""

    def refuse(cell: str, why: str) -> ValueError:
        place = places[cells.index(cell)]
        return ValueError(f"{source} has {cell!r} for {name} ({place}), {why}.")

    known = [cell for cell in cells if cell.casefold() not in _UNKNOWN]
    parts = {cell: _NUMBER.fullmatch(_normal(cell)) for cell in known}
    numbers = {cell: match for cell, match in parts.items() if match}
    if not numbers:
        return read_categories(cells)
    if words := [cell for cell in known if cell not in numbers]:
        raise refuse(
            words[0],
            f"but also numbers such as {next(iter(numbers))!r}; write a number or n/a, "
            "or begin every category with a letter",
        )
    _check_one_unit(numbers, refuse)
    values = _read_numbers(numbers, refuse)
    return tuple(values.get(cell) for cell in cells)


def read_categories(cells: Sequence[str]) -> tuple[Value, ...]:
    """Return categories, even if the cells hold numbers."""
    known = [cell for cell in cells if cell.casefold() not in _UNKNOWN]
    spelling = dict(zip(known, unify(known, _category_key), strict=True))
    return tuple(spelling.get(cell) for cell in cells)


def unify(values: Sequence[str], key: Callable[[str], str]) -> tuple[str, ...]:
    """Spell values that differ only in style the way most of them are spelled."""
    counts = Counter(values)
    by_rarity = sorted(counts, key=lambda value: (counts[value], -len(value), value))
    spelling = {key(value): value for value in by_rarity}
    return tuple(spelling[key(value)] for value in values)


def label_key(name: str) -> str:
    """Ignore how a label was typed, but not signs: APOE+ and APOE- differ."""
    name = _normal(name).replace("_", " ").rstrip(".")
    return re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", name)


def _category_key(name: str) -> str:
    return _SEXES.get(label_key(name), label_key(name))


def _normal(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).casefold().lstrip("'")
    return text.replace("−", "-").replace("’", "'")


def _check_one_unit(
    numbers: dict[str, re.Match[str]], refuse: Callable[[str, str], ValueError]
) -> None:
    units: dict[str, str] = {}
    for cell, match in numbers.items():
        if unit := (match["unit"] or match["unit_before"]).rstrip("."):
            units.setdefault("y" if _YEARS.fullmatch(unit) else unit.rstrip("s"), cell)
    if len(units) > 1:
        first, second, *_ = units.values()
        raise refuse(second, f"but also {first!r}; give every value in one unit")
    if "%" in units and (bare := [c for c, m in numbers.items() if not m["unit"]]):
        raise refuse(bare[0], f"but also {units['%']!r}; give all or none in percent")


def _read_numbers(
    numbers: dict[str, re.Match[str]], refuse: Callable[[str, str], ValueError]
) -> dict[str, float]:
    digits = {cell: re.sub("[' ]", "", m["digits"]) for cell, m in numbers.items()}
    grouping = _grouping_mark(digits, refuse)
    values = {}
    for cell, match in numbers.items():
        text = digits[cell]
        if grouping and re.fullmatch(_grouped(grouping) + r"(?:[.,]\d*)?", text):
            text = text.replace(grouping, "")
        try:
            spelt = match["sign"] + text.replace(",", ".") + (match["exponent"] or "")
            values[cell] = float(spelt)
        except ValueError:
            raise refuse(cell, "which is no number; write a number or n/a") from None
    others = [abs(v) for v in values.values() if v not in _CODES_FOR_MISSING]
    for cell, value in values.items():
        if not np.isfinite(value) or (
            value in _CODES_FOR_MISSING and others and abs(value) > 5 * max(others)
        ):
            raise refuse(cell, "which looks like a code for a missing value; write n/a")
    return values


def _grouping_mark(
    digits: dict[str, str], refuse: Callable[[str, str], ValueError]
) -> str | None:
    """Return the mark between thousands, which the whole column must make plain."""
    for mark, other in (",.", ".,"):
        marked = {cell: text for cell, text in digits.items() if mark in text}
        pattern = _grouped(mark) + rf"(?:{re.escape(other)}\d*)?"
        if not marked or not all(re.fullmatch(pattern, t) for t in marked.values()):
            continue
        if any(other in text or text.count(mark) > 1 for text in marked.values()):
            return mark
        rest = [text for text in digits.values() if mark not in text]
        # 1.234 among small numbers is a decimal; beside 987 it could be either.
        if mark == "," or any(re.match(r"\d{3}", text) for text in rest):
            raise refuse(
                next(iter(marked)),
                f"where {mark!r} may mark decimals or thousands; write the column "
                "without marks between thousands, or with one more decimal",
            )
    return None


def _grouped(mark: str) -> str:
    return _THOUSANDS.format(re.escape(mark))
