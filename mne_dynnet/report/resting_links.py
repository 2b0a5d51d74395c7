"""The text, tables and figures of the links at rest, which are given by band."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._utils.wording import counted, enumerate_some
from ..connectivity.bands import describe_named
from ..links import Links
from ..links.segments import MOST_SEGMENTS, SEGMENT_SECONDS
from ..stats import EffectMap
from ..viz.resting_links import plot_resting_links
from .effects import add_effect
from .links import describe_test, for_reading, name_link
from .page import Page
from .power import add_power, caution_power

ByBand = Mapping[str, Links]

# The first figure has room for so many contrasts, and the section draws the others.
_FIRST_CONTRASTS = 2
_ALL_DATA = "All segments"


def list_links(links: Links) -> str:
    """Name the links that the eyes cannot explain."""
    if "tested" not in links.roles:
        return "not tested"
    return _list_rows(links.table[~links.table["ocular"]]) or "none"


def describe_links(by_band: ByBand) -> Iterator[str]:
    """Yield the lines of the first screen: the contrasts, and then the steady links."""
    named, absent = _with_limits(by_band), []
    for title, contrasts in _contrasts(named).items():
        if found := {k: v for k, v in contrasts.items() if not v.table["ocular"].all()}:
            yield f"Links that differ ({title}): {_describe_contrasts(found)}"
        else:
            absent.append(title)
    if absent:
        yield f"No link differs for {', or for '.join(absent)}, in {', '.join(named)}."
    for band, links in named.items():
        for result in links.effects.values():
            if differing := _significant_links(links, result):
                yield (
                    f"{result.effect.title} is significant for the coherency of "
                    f"{', '.join(differing)} in {band}."
                )
    if listed := [f"{list_links(one)} in {band}" for band, one in named.items()]:
        yield f"Lagged links in all segments: {'; '.join(listed)}."
    yield from _describe_power(named)


def caution_links(by_band: ByBand) -> Iterator[str]:
    """Say what limits the tests of links and of power in these data."""
    every = [one for own in by_band.values() for one in (own, *own.contrasts.values())]
    if any(one.replicates != "subjects" and "tested" in one.roles for one in every):
        yield (
            "With so few subjects, links were tested on blocks of segments. They speak "
            "for these recordings only, and a slow drift can pass for a difference."
        )
    yield from dict.fromkeys(t for own in by_band.values() for t in caution_power(own))


def add_first_figure(page: Page, by_band: ByBand) -> None:
    """Add a head for each band, for the first contrasts and for all segments."""
    named = _with_limits(by_band)
    rows = dict(list(_contrasts(named).items())[:_FIRST_CONTRASTS])
    rows[_ALL_DATA] = named
    page.figure(plot_resting_links(rows), _caption(rows))


def add_links(page: Page, by_band: ByBand) -> None:
    """Add the section with the tables of links, and the effects on links and power."""
    named = _with_limits(by_band)
    page.section("Links")
    page.text(
        "A link is coupling between two sites that the leakage of uncoupled sources "
        "cannot produce. It stands for all the edges that those two sources reach. "
        "It has no direction, and a third site may drive both of its ends. Muscle "
        "activity can produce one, and so can delays between channels."
    )
    if notes := {note: 0 for links in named.values() for note in links.notes}:
        page.items(notes)
    page.heading(_ALL_DATA)
    _add_table(page, named, "links.tsv")
    later = dict(list(_contrasts(named).items())[_FIRST_CONTRASTS:])
    titles = {
        name: maps[0].effect.title
        for links in named.values()
        for name, maps in links.activity_effects.items()
    }
    for name, title in titles.items():
        page.heading(title)
        if title in later:
            rows = {title: later[title]}
            page.figure(plot_resting_links(rows), _caption(rows))
        if contrasts := _contrasts(named).get(title):
            _add_table(page, contrasts, f"links_{name}.tsv")
        _add_effects(page, named, name)


def link_methods(by_band: ByBand) -> Iterator[str]:
    """Yield the sentences of the methods paragraph."""
    if not by_band:
        return
    named = _with_limits(by_band)
    links = next(iter(named.values()))
    contrasts = [one for own in _contrasts(named).values() for one in own.values()]
    yield (
        "For links, each recording, or each of its conditions, was cut into segments "
        f"of up to {SEGMENT_SECONDS:g} s that did not overlap, of which at most "
        f"{MOST_SEGMENTS} were taken at even intervals. Cross-spectra in "
        f"{', '.join(named)} were estimated with sine-tapered wavelets, for EEG from "
        "the current source density."
    )
    if "tested" in links.roles:
        yield describe_test(links, "edges of a band").strip()
    if contrasts:
        titles = ", ".join(f"“{title}”" for title in _contrasts(named))
        yield f"Differences in the cross-spectrum were tested likewise ({titles})."
        if contrasts[0].leakage is not None:
            yield (
                "There, the real part was also tested, after regressing out what "
                "uncoupled sources add (after Ossadtchi et al., 2018)."
            )
        yield (
            "A link was said to differ beyond power if its coherency differed in the "
            "same direction, again corrected over all edges."
        )
    if any(one.effects for one in named.values()):
        yield (
            "Effects between subjects were tested on the imaginary coherency of the "
            "links that were found in all segments."
        )
    if any(one.activity_effects for one in named.values()):
        yield (
            "Absolute power in these bands was averaged over the segments in decibels, "
            "and each effect on it was tested by permutation, with the family-wise "
            "error over the nodes of a band controlled by the maximum statistic."
        )


def _with_limits(by_band: ByBand) -> dict[str, Links]:
    return {describe_named(name, one.band): one for name, one in by_band.items()}


def _contrasts(by_band: ByBand) -> dict[str, dict[str, Links]]:
    """Return the contrasts by their title, and then by band."""
    found: dict[str, dict[str, Links]] = {}
    for band, links in by_band.items():
        for one in links.contrasts.values():
            found.setdefault(str(one.compared), {})[band] = one
    return found


def _list_rows(table: pd.DataFrame) -> str:
    return enumerate_some([name_link(row) for row in table.itertuples()], 3)


def _describe_contrasts(by_band: ByBand) -> str:
    """Name a contrast's links in each band, and say which differ beyond power."""
    listed, with_power = [], False
    beyond: list[str] = []
    others: list[str] = []
    for band, links in by_band.items():
        found = links.table[~links.table["ocular"]]
        p_value = f"p {'≤' if len(found) > 1 else '='} {found['p_value'].max():.3g}"
        listed.append(f"{_list_rows(found)} in {band}, corrected {p_value}")
        for row in found.itertuples():
            name = f"{row.node_1}–{row.node_2}" + f" in {band}" * (len(by_band) > 1)
            (beyond if row.beyond_power else others).append(name)
            with_power |= row.beyond_power and _follows_power(links, row)
    text = f"{'; '.join(listed)}."
    if not beyond:
        return f"{text} Coherency does not differ clearly, so power may explain this."
    which = f" for {enumerate_some(beyond, 3)}" * bool(others)
    text += f" Coherency differs too{which}, which a common gain cannot cause"
    text += ", although a stronger rhythm is measured with less noise" * with_power
    return f"{text}." + " Power may explain the rest." * bool(others)


def _describe_power(by_band: ByBand) -> Iterator[str]:
    """Yield a line for each effect on absolute power that is significant."""
    found: dict[str, list[str]] = {}
    for band, links in by_band.items():
        for (result,) in (maps.values() for maps in links.activity_effects.values()):
            if count := result.significant.sum():
                peak = np.argmax(np.abs(result.estimate) * result.significant)
                size = f"{result.estimate[peak]:+.2g}".replace("-", "−")
                unit = "dB" if result.effect.score is None else "dB per unit"
                found.setdefault(result.effect.title, []).append(
                    f"{counted(int(count), 'node')} in {band}, up to {size} {unit} at "
                    f"{result.names[peak]}"
                )
    for title, parts in found.items():
        yield f"Absolute power ({title}) is significant at {'; '.join(parts)}."


def _significant_links(links: Links, result: EffectMap) -> list[str]:
    """Name the links that show an effect, unless the eyes can explain them."""
    shown = result.significant & ~links.table["ocular"].to_numpy()
    return np.array(result.names)[shown].tolist()


def _follows_power(links: Links, row: Any) -> bool:
    """Tell whether an end has significantly more power where the link is stronger."""
    ends = [links.names.index(name) for name in (row.node_1, row.node_2)]
    agrees = links.activity[0, ends] * row.strength > 0
    return bool((agrees & (links.activity_p_values[0, ends] <= links.alpha)).any())


def _caption(rows: Mapping[str, ByBand]) -> str:
    parts = [
        "The links in each band. Each line stands for many edges, and has no direction."
    ]
    if set(rows) - {_ALL_DATA}:
        parts.append(
            "In a difference, lines are links whose cross-spectrum differs, and are "
            "thin unless their coherency differs too. Colour is the difference in "
            "absolute power, with white dots where that is significant."
        )
    if _ALL_DATA in rows:
        parts.append(
            "In all segments, lines are steady lagged coupling, and colour shows where "
            "the band's power lies."
        )
    return " ".join([*parts, "Each head is corrected for its edges and its nodes."])


def _add_table(page: Page, by_band: ByBand, file: str) -> None:
    tables = {
        band: _for_reading(one) for band, one in by_band.items() if len(one.table)
    }
    if not tables:
        is_tested = any("tested" in one.roles for one in by_band.values())
        page.text("No link is significant." if is_tested else "Links were not tested.")
        return
    table = pd.concat(tables, names=["band", None]).reset_index("band")
    ocular, first = table.pop("ocular"), next(iter(by_band.values()))
    caption = _explain_columns(first)
    if not ocular.all():
        caption = f"{counted(int((~ocular).sum()), 'link')}. {caption}"
        page.table(table[~ocular], caption, file=file)
    if ocular.any():
        count = counted(int(ocular.sum()), "ocular link")
        caption = f"{count}, which blinks or saccades can explain."
        page.table(table[ocular], caption, folded=True)


def _explain_columns(links: Links) -> str:
    text = (
        f"Strength is the {'difference in ' * bool(links.compared)}cross-spectrum as a "
        "share of the two nodes' power; it is biased upward, since each link was "
        "selected as the strongest of many edges. “Same nodes” is how often bootstrap "
        "samples name each end again."
    )
    if links.compared:
        return (
            f"{text} “Power” is the difference at each end. A link differs beyond "
            "power if its coherency differs too."
        )
    return f"{text} “Shown by” counts the replicates that agree with the others."


def _for_reading(links: Links) -> pd.DataFrame:
    table = links.table
    shown = for_reading(table.drop(columns="state")).assign(ocular=table["ocular"])
    if not links.compared:
        return shown.drop(columns=["kind", "lag (°)", "change"])
    rows = list(table.itertuples())
    shown["link"] = [name_link(row) for row in rows]
    shown["power (dB)"] = [
        f"{row.power_1:+.1f}, {row.power_2:+.1f}".replace("-", "−") for row in rows
    ]
    shown["coherency p"] = table["coherency_p_value"]
    return shown.drop(columns=["kind", "change", "shown by", "edges"])


def _add_effects(page: Page, by_band: ByBand, name: str) -> None:
    for band, links in by_band.items():
        if (result := links.effects.get(name)) is not None:
            title = f"Links of all segments in {band}"
            with page.folded(title, not _significant_links(links, result)):
                measure = "Imaginary coherency"
                add_effect(page, title, result, None, measure=measure, nodes=False)
    # A contrast's figure has the maps of power already.
    is_drawn = any(name in links.contrasts for links in by_band.values())
    with page.folded("The tests of absolute power", is_drawn):
        for links in by_band.values():
            add_power(page, links, name)
