"""The text, table and figure of a scan for links over time and frequency."""

from typing import Any

import numpy as np

from .._utils.extents import describe_extent, describe_frequencies, describe_times
from .._utils.link_table import with_marks
from .._utils.wording import counted, enumerate_some, in_states
from ..connectivity.bands import describe
from ..links import Links
from ..links.scan.joining import adjacent_nodes, are_adjacent
from ..links.scan.result import LinkScan
from .links import describe_test, explain_columns, for_reading, name_link
from .page import Page

_MOST_NAMED = 3


def describe_scan(scan: LinkScan, links: Links | None) -> list[str]:
    """Return a line for the scan and for each contrast, with what the states miss."""
    pairs = [(scan, links)] + [
        (one, links and links.contrasts.get(name))
        for name, one in scan.contrasts.items()
    ]
    return [
        " ".join([_describe(one), *_describe_missed(one, by_state)])
        for one, by_state in pairs
    ]


def add_scan(page: Page, scan: LinkScan) -> None:
    """Add the section with the figure and the table of the scan and its contrasts."""
    page.section("Scan over time and frequency")
    _add_result(page, scan, "scan.tsv")
    if scan.notes:
        page.items(scan.notes)
    for name, contrast in scan.contrasts.items():
        page.heading(str(contrast.compared))
        _add_result(page, contrast, f"scan_{name}.tsv")


def scan_methods(scan: LinkScan) -> str:
    """Return the sentences of the methods paragraph."""
    cells, against = scan.cells, "the whole epoch"
    if scan.baseline is not None:
        against = "the baseline ({:z.2f} to {:z.2f} s)".format(*scan.baseline)
    lengths = dict.fromkeys(f"{1000 * t:.0f}" for t in cells["window"].agg([min, max]))
    contrasts = " and for ".join(str(one.compared) for one in scan.contrasts.values())
    if contrasts:
        measure = "absolute power" if scan.power == "direct" else "changes in power"
        contrasts = (
            f" The scan was repeated, as a separate family, for {contrasts}; its map "
            f"of power compares {measure}."
        )
    return (
        f"Links were sought at {describe(scan.band)} in "
        f"{counted(cells['fmin'].nunique(), 'band')} of about half an octave, with "
        f"sine-tapered windows of {' to '.join(lengths)} ms that were moved by about a "
        f"third of their length ({counted(len(cells), 'time-frequency cell')}). "
        f"Each window's cross-spectrum was compared with that of {against}, after "
        "subtracting each condition's evoked response."
        f"{describe_test(scan, 'edges, windows and bands')} A link had to exceed a "
        "tenth of the evoked variation that was removed at its nodes, in overlapping "
        "windows of the same or a lower band. Links at the same or "
        "adjacent nodes in neighbouring cells were joined. Their extents include the "
        "blur of the windows, and were not themselves tested."
        f"{contrasts}"
    )


def _describe(scan: LinkScan) -> str:
    what = f"Scan of {describe(scan.band)}"
    if scan.compared:
        what = f"Scan for differences ({scan.compared})"
    found, ocular = (scan.table[scan.table["ocular"] == mark] for mark in (False, True))
    text = f"{what}: no link beyond activity and leakage."
    if len(ocular):
        text = f"{what}: no link beyond activity, leakage and the eyes."
    if len(found):
        p_value = f"{'largest ' * (len(found) > 1)}corrected p"
        text = f"{what}: {_list(found)}; {p_value} = {found['p_value'].max():.3g}."
    return text + f" Blinks or saccades can explain {_list(ocular)}." * bool(
        len(ocular)
    )


def _list(table: Any) -> str:
    named = [f"{name_link(row)} [{describe_extent(row)}]" for row in table.itertuples()]
    return enumerate_some(named, _MOST_NAMED)


def _describe_missed(scan: LinkScan, links: Links | None) -> list[str]:
    """Say which of the scan's links the analysis by states lacks, and why."""
    if links is None:
        return []
    missed: dict[str, list[str]] = {}
    for row in scan.table[~scan.table["ocular"]].itertuples():
        if reason := _why_missed(row, links):
            missed.setdefault(reason, []).append(f"{row.node_1}–{row.node_2}")
    what = "the timing of " * (links.states.n_states == 1)
    return [
        f"The states miss {what}{enumerate_some(names, _MOST_NAMED)}: {reason}."
        for reason, names in missed.items()
    ]


def _why_missed(link: Any, links: Links) -> str | None:
    states = links.states
    if link.fmax <= links.band[0] or link.fmin >= links.band[1]:
        return f"they were tested at {describe(links.band)} only"
    if states.n_states == 1:
        return "they have no boundary that marks when coupling changes"
    during = states.labels[(states.times >= link.tmin) & (states.times <= link.tmax)]
    table = with_marks(links.table)
    near = adjacent_nodes(links.layout, len(links.names))

    def ends(row: Any) -> list[int]:
        return [links.names.index(row.node_1), links.names.index(row.node_2)]

    if any(
        row.state in during and are_adjacent(ends(row), ends(link), near)
        for row in table.itertuples()
    ):
        return None
    state = states.labels[np.abs(states.times - link.peak_time).argmin()]
    where = f"coupling peaks {in_states([state])}"
    return {
        "short": f"{where}, which is too short to test",
        "baseline": f"{where}, which served as the baseline",
    }.get(links.roles[state], f"{where}, but is not significant over that whole state")


def _add_result(page: Page, scan: LinkScan, file: str) -> None:
    caption = (
        "The upper map shows power, averaged over the nodes, with white dots where it "
        "is significant at some node. The lower map shows the smallest p-value of "
        f"coupling, corrected over all edges, times and frequencies "
        f"(α = {scan.alpha:g})."
    )
    if len(scan.table):
        caption += (
            " Boxes are the extents of the links, and include the blur of windows of "
            f"up to {1000 * scan.cells['window'].max():.0f} ms. Each head shows one "
            "link, over the power in its cells."
        )
    page.figure(scan.plot(show=False), caption)
    if not len(scan.table):
        return
    shown, rows = for_reading(scan.table), list(scan.table.itertuples())
    shown.insert(1, "time", [*map(describe_times, rows)])
    shown.insert(2, "frequency", [*map(describe_frequencies, rows)])
    shown["ocular"] = scan.table["ocular"]
    caption = (
        f"{counted(len(shown), 'link')}, each measured in its strongest cell. "
        f"{explain_columns(scan)}"
    )
    page.table(shown, caption, file=file)
