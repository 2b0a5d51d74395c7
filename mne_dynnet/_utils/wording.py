"""Counts and lists as messages and reports word them."""

from collections.abc import Iterable
from difflib import get_close_matches


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, in the singular or the plural."""
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def enumerate_some(items: list[str], most: int = 5) -> str:
    """List the first few items of a message, and count the rest."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def in_states(states: Iterable[object]) -> str:
    """Return "in state 1" or "in states 0, 1 and 3"."""
    *first, last = map(str, states)
    return f"in states {', '.join(first)} and {last}" if first else f"in state {last}"


def suggest(name: str, known: Iterable[str]) -> str:
    """Ask whether a near match was meant; return nothing if there is none."""
    spellings = {one.casefold(): one for one in known}
    near = get_close_matches(name.casefold(), spellings)
    listed = " or ".join(repr(spellings[one]) for one in near)
    return f"did you mean {listed}?" if near else ""
