"""The categories that a BIDS sidecar, such as participants.json, gives a column."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from .._runtime.logging import logger, warn
from ..recordings.bids import read_json
from .columns import plain
from .variables import label_key, read_categories


def read_levels(table: object) -> dict[str, list[str]]:
    """Return the ``Levels`` of each column, by plain heading, if the table has any."""
    if not isinstance(table, str | os.PathLike):
        return {}
    path = Path(table).expanduser()
    if path.suffix != ".tsv" or not (sidecar := path.with_suffix(".json")).is_file():
        return {}
    return {
        plain(heading): list(entry["Levels"])
        for heading, entry in read_json(sidecar).items()
        if isinstance(entry, dict) and isinstance(entry.get("Levels"), dict)
    }


def are_levels(name: str, cells: Sequence[str], levels: Collection[str]) -> bool:
    """Tell whether every value is a level, unlike in a scale with named ends."""
    values = {str(one) for one in read_categories(cells) if one is not None}
    listed = set(map(label_key, levels))
    others = sorted(value for value in values if label_key(value) not in listed)
    if not others:
        logger.info(f"{name} is categorical, since its sidecar lists Levels")
    elif others[0][0].isdigit():
        warn(
            f"The sidecar lists Levels of {name}, but not {others[0]!r}, so the column "
            "was read as numbers; to make it categorical, list every value."
        )
    return not others
