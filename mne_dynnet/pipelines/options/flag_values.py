"""The kinds of flags, and how their text is read."""

import argparse
import ast
import re
from typing import Any

from .declaration import Flag

#: The ``key`` of a flag whose values name their own entries.
ANY_KEY = "NAME=VALUE"

_EDGES = re.compile(r"(\d+\.?\d*)-(\d+\.?\d*)")


def switch(name: str, section: str, help: str, **keywords: Any) -> Flag:
    """Return a flag without a value; it gives False if it begins with ``--no-``."""
    keywords = {"const": not name.startswith("--no-")} | keywords
    return Flag(name, section, help, action="store_const", **keywords)


def whole_number(name: str, section: str, help: str, **keywords: Any) -> Flag:
    """Return a flag that takes a count."""
    return Flag(name, section, help, type=int, metavar="N", **keywords)


def seconds(name: str, section: str, help: str, **keywords: Any) -> Flag:
    """Return a flag that takes a time."""
    usual: dict[str, Any] = {"type": float, "metavar": "SECONDS"}
    return Flag(name, section, help, **usual | keywords)


def named_values(name: str, section: str, what: str) -> Flag:
    """Return a repeatable flag that sets any entry of an option."""
    return Flag(
        name,
        section,
        f"any option {what}; may be repeated",
        key=ANY_KEY,
        action="append",
        type=_named_value,
        metavar=ANY_KEY,
    )


def count_or_auto(text: str) -> int | str:
    """Read a whole number or the word auto."""
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number or auto, not {text!r}")
    return text if text == "auto" else int(text)


def text_or_none(text: str) -> str | None:
    """Read any text, or the word none."""
    return None if text == "none" else text


def number_or_word(text: str) -> float | str | None:
    """Read a number, or a word such as auto or none."""
    return text_or_none(text) if text.isalpha() else float(text)


def percentage(text: str) -> float:
    """Read a percentage as a fraction."""
    try:
        if 0 < (value := float(text.removesuffix("%"))) <= 100:
            return value / 100
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a percentage up to 100, not {text!r}")


def one_or_many(values: list[Any], _: object = None) -> Any:
    """Return a single value by itself."""
    return values[0] if len(values) == 1 else values


def named_bands(texts: list[str], _: object) -> dict[str, Any]:
    """Name each band as it was written."""
    if len(texts) == 2 and all(text.replace(".", "").isdigit() for text in texts):
        raise ValueError(f"Write a band as one word: --bands {'-'.join(texts)}.")
    return {text: _read_band(text) for text in texts}


def _read_band(text: str) -> Any:
    if edges := _EDGES.fullmatch(text):
        return float(edges[1]), float(edges[2])
    parts = text.split(":" if ":" in text else "-")
    return text if len(parts) == 1 else tuple(map(_read_band, parts))


def _named_value(text: str) -> tuple[str, Any]:
    name, sign, value = text.partition("=")
    if not (name and sign):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    spelt = {"true": "True", "false": "False", "none": "None"}.get(value.lower(), value)
    try:
        return name.replace("-", "_"), ast.literal_eval(spelt)
    except (ValueError, SyntaxError):
        return name.replace("-", "_"), value
