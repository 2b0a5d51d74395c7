"""Pairs of channels or regions that were chosen before the analysis."""

import argparse
import re
from collections.abc import Iterable, Sequence
from typing import Any

#: What users give: each end is a name, or a list of names that form a region.
PairsLike = Sequence[Sequence[str | Sequence[str]]]
Pair = tuple[tuple[str, ...], tuple[str, ...]]

_EXAMPLE = '[("FCz", "F5"), (["C3", "CP3"], "C4")]'


def check_pairs(name: str, pairs: Any) -> tuple[Pair, ...] | None:
    """Return each pair with a tuple of names at both ends, or None without pairs."""
    if pairs is None:
        return None
    if not _is_list(pairs):
        raise TypeError(f"{name} must be a list such as {_EXAMPLE}; got {pairs!r}.")
    listed = list(pairs)
    if len(listed) == 2 and all(isinstance(end, str) for end in listed):
        listed = [listed]
    return tuple(_check_pair(name, pair) for pair in listed) or None


def pair_from_text(text: str) -> list[list[str]]:
    """Read a pair from the command line, such as ``FCz:F5`` or ``C3,CP3:C4``."""
    # Names such as Fp1-Ref hold a hyphen, so a colon comes first.
    ends = re.split(":" if ":" in text else "[-–]", text)
    names = [[name.strip() for name in re.split("[,+]", end)] for end in ends]
    if len(names) != 2 or not all(map(all, names)):
        raise argparse.ArgumentTypeError(
            f"write a pair as FCz:F5, or with a region as C3,CP3:C4, not {text!r}"
        )
    return names


def _check_pair(name: str, pair: Any) -> Pair:
    given = list(pair) if _is_list(pair) else []
    ends = [list(end) if _is_list(end) else [end] for end in given]
    if len(ends) != 2 or not all(
        end and all(isinstance(one, str) for one in end) for end in ends
    ):
        raise ValueError(
            f"Each of {name} must have two ends, each a name or a list of names, as in "
            f"{_EXAMPLE}; got {pair!r}."
        )
    first, second = (tuple(dict.fromkeys(map(str, end))) for end in ends)
    return first, second


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
