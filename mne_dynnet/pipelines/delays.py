"""The step that both pipelines share: the delays between each recording's channels."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd

from .engine import Measurements, Run, Step


def plan(run: Run[Any, Any]) -> None:
    """Make the alignment a part of each recording's preparation."""
    if run.preparation is not None and _is_wanted(run):
        run.preparation = partial(run.preparation, align=True)


def measurements(run: Run[Any, Any]) -> Measurements:
    """Ask for the delays that the preparation found."""
    return {"channel delays": partial(_list_delays)} if _is_wanted(run) else {}


def compute(run: Run[Any, Any]) -> None:
    """Join the recordings' delays in one table."""
    measured = run.measured("channel delays")
    tables = {label: one for label, one in measured.items() if one is not None}
    if not tables:
        return
    table = pd.concat(tables, names=["recording"]).reset_index("recording")
    run.keep(channel_delays=table.reset_index(drop=True))


def _is_wanted(run: Run[Any, Any]) -> bool:
    first = next(iter(run.recordings.values()))
    return bool(run.options.align) and first.survey.ch_type == "eeg"


def _list_delays(prepared: Any) -> pd.DataFrame | None:
    """Return a row for each of the study's channels, as the study spells them."""
    if prepared.delays is None:
        return None
    names = prepared.recording.repairs.names
    table = prepared.delays.to_data_frame()
    table = table[table["channel"].isin(list(names))].reset_index(drop=True)
    return table.assign(channel=table["channel"].map(names))


STEP: Step[Any, Any] = Step(plan=plan, measurements=measurements, compute=compute)
