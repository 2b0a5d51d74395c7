"""The step that both pipelines share: the delays between each recording's channels."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from .._utils.wording import counted, enumerate_some
from ..report.page import Page
from .engine import Measurements, Run, Step

# Groups differ if their mean delays are this many seconds apart in so many channels.
# It is no significance test, since an imbalance that arose by chance confounds as well.
_GROUP_GAP, _FEWEST_DIFFERING = 1e-3, 3
_IMBALANCE = "The delays between channels differ between the"
_NOT_ESTIMATED = (
    "That needs 16 scalp electrodes with positions and a common reference, which share "
    "broadband signal above 13 Hz."
)


def plan(run: Run[Any, Any]) -> None:
    """Make the alignment a part of each recording's preparation."""
    if run.preparation is not None and _is_wanted(run):
        run.preparation = partial(run.preparation, align=True)


def measurements(run: Run[Any, Any]) -> Measurements:
    """Ask for the delays that the preparation found."""
    return {"channel delays": partial(_list_delays)} if _is_wanted(run) else {}


def compute(run: Run[Any, Any]) -> None:
    """Join the recordings' delays in one table, and compare them between the groups."""
    if not (measured := run.measured("channel delays")):
        return
    design = run.design
    tables = {k: measured[k] for k in design.labels if measured[k] is not None}
    if not tables:
        run.keep(channel_delays=pd.DataFrame())
        return
    table = pd.concat(tables, names=["recording"]).reset_index("recording")
    table = table.reset_index(drop=True)
    for factor, levels in {"group": design.groups, "session": design.sessions}.items():
        if levels is not None:
            level_of = dict(zip(design.labels, levels, strict=True))
            table[factor] = table["recording"].map(level_of)
            if imbalance := describe_imbalance(table, factor):
                run.study.note(imbalance)
    run.keep(channel_delays=table)
    if table["aligned"].any():
        for label in (label for label in design.labels if label not in tables):
            run.study.note(
                "Other recordings had delays between their channels, but those of this "
                f"one could not be estimated. {_NOT_ESTIMATED}",
                label,
            )


def describe_imbalance(table: pd.DataFrame, factor: str) -> str | None:
    """Return a warning if the mean clear delays differ between a column's levels."""
    clear = table["delay"].where(table["aligned"], 0.0)
    means = clear.groupby([table["channel"], table[factor]]).mean().unstack()
    gaps = (means.max(axis=1) - means.min(axis=1)).sort_values(ascending=False)
    if len(gaps := gaps[gaps > _GROUP_GAP]) < _FEWEST_DIFFERING:
        return None
    return (
        f"{_IMBALANCE} {factor}s, on average by up to {1e3 * gaps.iloc[0]:.1f} ms "
        f"({enumerate_some(list(gaps.index), 4)}). They were removed, but they suggest "
        f"different equipment, which may explain a difference between the {factor}s."
    )


def tables(analysis: Any) -> Mapping[str, pd.DataFrame]:
    """Return the delays, if any were estimated."""
    table = analysis.channel_delays
    return {} if table is None or table.empty else {"channel_delays": table}


def summary(analysis: Any) -> Mapping[str, str]:
    """Count the recordings that were aligned."""
    if (table := analysis.channel_delays) is None:
        return {}
    if table.empty:
        return {"channel delays": "could not be estimated"}
    if not table["aligned"].any():
        return {"channel delays": "none that are clear"}
    return {"channel delays": f"removed in {_count_aligned(table)}"}


def caution_delays(analysis: Any) -> Iterator[str]:
    """Yield what the delays mean for the findings; it outranks most other cautions."""
    if (table := analysis.channel_delays) is None or table.empty:
        return
    yield from (one for one in analysis.warnings["message"] if _IMBALANCE in one)
    if n_mixed := table["recording"][table["mixed"]].nunique():
        yield (
            f"In {counted(n_mixed, 'recording')}, the channels had been mixed before "
            "their delays were removed, so lagged coupling may be the amplifier's."
        )


def methods(analysis: Any) -> Iterator[str]:
    """Say how the delays were estimated, and in which recordings they were removed."""
    if (table := analysis.channel_delays) is None:
        return
    if table.empty:
        yield f"Delays between the channels could not be estimated. {_NOT_ESTIMATED}"
        return
    yield (
        "Before any other processing, the delay of each EEG channel was estimated from "
        "the slope of its phase against the other channels, within 13 to 45 Hz."
    )
    if not table["aligned"].any():
        n_recordings = counted(table["recording"].nunique(), "recording")
        yield f"No clear delays were found in {n_recordings}, so nothing was shifted."
        return
    yield f"Clear delays were removed by a phase shift in {_count_aligned(table)}."
    if len(curved := table[table["frequency_dependent"]]):
        yield (
            f"In {counted(curved['recording'].nunique(), 'recording')}, the delays of "
            "some channels depended on frequency, and were removed accordingly."
        )


def section(page: Page, analysis: Any) -> None:
    """Draw the delays and name the recordings, if any recording has clear ones."""
    from ..viz.channel_delays import plot_channel_delays

    table = analysis.channel_delays
    if table is None or table.empty or not table["aligned"].any():
        return
    page.section("Channel delays")
    page.text(
        "An amplifier that delays some channels makes one source appear with a phase "
        "lag at two electrodes, which looks like coupling. Such delays were removed in "
        f"{_count_aligned(table)}. To keep them, give --no-align (align=False)."
    )
    page.cautions(caution_delays(analysis))
    page.figure(
        plot_channel_delays(table),
        "Each channel's estimated delay after the recording's median channel, before "
        "alignment. Grey channels were bad, or their delay could not be estimated.",
    )
    rows = [
        {
            "recording": label,
            "aligned": own["aligned"].any(),
            "range (ms)": round(1e3 * _range(own["delay"]), 1),
            "channels whose delay depends on frequency": enumerate_some(
                own["channel"][own["frequency_dependent"]].tolist(), 8
            ),
        }
        for label, own in table.groupby("recording", sort=False)
    ]
    caption = "The recordings, and whether each was aligned"
    page.table(pd.DataFrame(rows), caption, max_rows=None, folded=True)


def _count_aligned(table: pd.DataFrame) -> str:
    ranges = table[table["aligned"]].groupby("recording")["delay"].agg(_range)
    total = counted(table["recording"].nunique(), "recording")
    return (
        f"{len(ranges)} of {total}, whose channels were up to "
        f"{1e3 * ranges.max():.1f} ms apart"
    )


def _range(delays: pd.Series) -> float:
    return delays.max() - delays.min()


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


STEP: Step[Any, Any] = Step(
    plan=plan,
    measurements=measurements,
    compute=compute,
    tables=tables,
    summary=summary,
    methods=methods,
    section=section,
)
