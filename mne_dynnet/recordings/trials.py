"""The events of a recording, and which of them a user means."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np
import pandas as pd

from .._runtime.logging import warn
from .._utils.errors import NotApplicableError
from .._utils.spans import find_breaks, is_cut
from .._utils.wording import enumerate_some, suggest
from .eeglab import HELD_EVENTS
from .formats import Data
from .triggers import find_triggers

#: A name, tags, a code or a query of the metadata; or a list of them, for all.
Event: TypeAlias = str | int | Sequence[str | int]

_MOST_LISTED = 12
_QUERY = re.compile(r"[<>=~]| in |^not |\.str\.|\(\)")


def list_events(runs: Sequence[Data], trigger_mask: int | None = None) -> pd.DataFrame:
    """Return a row per event or epoch, with its metadata.

    ``_position`` is the sample, or the trial, in run number ``_run``. A kind whose rows
    are all ``_aside``, as BAD spans are, is taken only when asked for.
    """
    tables = [_of_run(run, trigger_mask).assign(_run=n) for n, run in enumerate(runs)]
    if not any(map(len, tables)):
        raise NotApplicableError(
            "it has no events, neither annotations nor triggers; add some, or analyse "
            "it as a resting recording."
        )
    table = pd.concat(filter(len, tables))
    return table.sort_values(["_run", "_position"], kind="stable", ignore_index=True)


def choose_trials(events: pd.DataFrame, event: Event | None) -> pd.DataFrame:
    """Return the rows that are asked for; None takes the only kind of event."""
    if event is None:
        trials = events[events["_kind"].isin(events["_kind"][~events["_aside"]])]
        if len(counts := Counter(trials["_kind"])) != 1:
            counts = counts or Counter(events["_kind"])
            listed = [f"{kind!r} ×{n}" for kind, n in counts.most_common()]
            what = "several kinds of event" if len(trials) else "only BAD marks"
            raise ValueError(
                f"it has {what} ({enumerate_some(listed, _MOST_LISTED)}); choose "
                "with event= or --event."
            )
        return trials.drop_duplicates(["_run", "_position"])
    parts = [
        events[select(events, name)]
        .drop_duplicates(["_run", "_position"])
        .assign(_asked=name)
        for name in _names(event)
    ]
    trials = pd.concat(parts).sort_values(["_run", "_position"], kind="stable")
    if (shared := trials.duplicated(["_run", "_position"], keep=False)).any():
        first, second = trials["_asked"][shared].iloc[:2]
        raise ValueError(
            f"the events {first!r} and {second!r} mark the same trial; choose events "
            "that exclude each other."
        )
    return trials


def select(events: pd.DataFrame, event: Event) -> np.ndarray:
    """Tell which rows an event stands for, or say that the recording lacks it."""
    if not (found := match(events, event)).any():
        kinds = sorted(set(events["_kind"]))
        # Without counts, recordings share the message, which is then shown once.
        listed = enumerate_some(list(map(repr, kinds)), _MOST_LISTED)
        cure = suggest(describe(event), kinds) or f"choose among {listed}."
        raise NotApplicableError(f"it has no event {describe(event)!r}; {cure}")
    return found


def match(events: pd.DataFrame, event: Event) -> np.ndarray:
    """Tell which rows an event stands for, if any."""
    return np.any([_match(events, name) for name in _names(event)], axis=0)


def describe(event: Event) -> str:
    """Return the name under which an event appears in results."""
    return ",".join(_names(event))


def _names(event: Event) -> list[str]:
    return [str(event)] if np.ndim(event) == 0 else list(map(str, event))  # type: ignore[arg-type]


def _match(events: pd.DataFrame, name: str) -> np.ndarray:
    """Match by MNE's slash-separated tags, else by code, as a query, or as a list."""
    kinds = set(events["_kind"])
    tags = (lambda text: set(text.split("/"))) if name in kinds else _loose_tags
    for found in (
        events["_kind"].isin([kind for kind in kinds if tags(name) <= tags(kind)]),
        events["_code"] == name,
    ):
        if found.any():
            return found.to_numpy()
    if HELD_EVENTS in events:
        held = events[HELD_EVENTS].fillna("").map(_loose_tags)
        if (found := held.map(_loose_tags(name).issubset)).any():
            warn(
                f"No epoch has {name!r} at time zero; those that contain it were taken."
            )
            return found.to_numpy()
    if _QUERY.search(name) or name in events.select_dtypes(bool):
        return _query(events, name)
    parts = [_match(events, part) for part in name.split(",") if part != name]
    return np.any(parts, axis=0) if parts else np.zeros(len(events), dtype=bool)


def _loose_tags(name: str) -> set[str]:
    # BrainVision pads its markers with spaces: "Stimulus/S  1".
    return set(re.sub(r"\s", "", name).casefold().split("/"))


def _query(events: pd.DataFrame, query: str) -> np.ndarray:
    columns = [name for name in events if not str(name).startswith("_")]
    try:
        found = events.index.isin(events[columns].query(query, engine="python").index)
    except Exception as error:  # pandas passes on whatever the expression raises
        raise ValueError(
            f"the query {query!r} does not fit its metadata ({error}); the columns are "
            f"{enumerate_some(list(map(str, columns)), _MOST_LISTED) or 'none'}."
        ) from error
    return found & ~events["_kind"].str.startswith("BAD").to_numpy()


def _of_run(run: Data, trigger_mask: int | None) -> pd.DataFrame:
    if isinstance(run, mne.io.BaseRaw):
        return _of_raw(run, trigger_mask)
    if trigger_mask is not None:
        warn("trigger_mask has no effect on data that are already epoched.")
    return _of_epochs(run)


def _of_epochs(epochs: mne.BaseEpochs) -> pd.DataFrame:
    names = {code: name for name, code in epochs.event_id.items()}
    codes = epochs.events[:, 2]
    known = epochs.metadata
    table = pd.DataFrame() if known is None else known.reset_index(drop=True)
    return table.assign(
        _position=range(len(codes)),
        _kind=[names.get(code, str(code)) for code in codes],
        _code=codes.astype(str),
        _aside=False,
    )


def _of_raw(raw: mne.io.BaseRaw, trigger_mask: int | None) -> pd.DataFrame:
    marks = raw.annotations
    samples = np.round((marks.onset - raw.first_time) * raw.info["sfreq"]).astype(int)
    marked = zip(
        samples, marks.description, find_breaks(marks), marks.extras, strict=True
    )
    rows = [
        {**extras, "_position": sample, "_kind": str(kind), "_aside": is_break}
        | {"_code": str(extras.get("value")).removesuffix(".0")}
        for sample, kind, is_break, extras in marked
        if not is_cut(kind)
    ]
    rows += [
        {"_position": sample, "_kind": kind, "_aside": down, "_code": kind}
        for sample, kind, down in find_triggers(raw, trigger_mask)
    ]
    return pd.DataFrame(rows)
