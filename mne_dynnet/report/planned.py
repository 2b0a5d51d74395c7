"""The text, the table and the figure of planned pairs."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from .._utils.wording import counted, enumerate_some
from ..connectivity.bands import describe
from ..links import Links
from ..links.pairs.labels import label_rows
from ..links.pairs.planned import EVOKED_NOTE
from ..viz.planned import describe_p, plot_planned
from .page import Page

#: Links by the name of their band, or under None in a study of one band.
ByBand = Mapping[str | None, Links]

_MOST_NAMED = 3


def join_bands(tables: Mapping[str | None, pd.DataFrame | None]) -> pd.DataFrame:
    """Stack the tables of several bands, with the band as the first column."""
    known = {k: v for k, v in tables.items() if v is not None and len(v)}
    if not known or None in known:
        return known.get(None, pd.DataFrame())
    parts = [
        table.rename(columns={"band": "band_design"}).assign(band=band)
        for band, table in known.items()
    ]
    joined = pd.concat(parts, ignore_index=True)
    return joined[["band", *joined.columns.drop("band")]]


def planned_table(by_band: ByBand) -> pd.DataFrame:
    """Return the tests of every band and effect, each with a ``label`` to show."""
    return join_bands(
        {
            band: label_rows(links, band and f"{band} ({describe(links.band)})")
            for band, links in by_band.items()
            if links.planned is not None
        }
    )


def describe_planned(by_band: ByBand) -> Iterator[str]:
    """Yield a line for each effect with a significant test, and one for the others."""
    if not len(table := planned_table(by_band)):
        return
    alpha, others = _first(by_band).alpha, []
    for title, rows in table.groupby("effect", sort=False):
        tested = rows.dropna(subset="p_value").sort_values("p_value", kind="stable")
        found = tested[tested["p_value"] <= alpha]
        if not len(tested):
            notes = " ".join(dict.fromkeys(rows["note"]))
            yield f"Planned pairs ({title}) could not be tested. {notes}"
        elif not len(found):
            others.append((title, next(tested.itertuples())))
        else:
            listed = [_describe_test(row) for row in found.itertuples()]
            rest = len(listed) - _MOST_NAMED
            share = f"{len(found)} of {counted(len(tested), 'test')}"
            yield (
                f"Planned pairs ({title}): {share} "
                f"{'is' if len(found) == 1 else 'are'} significant. "
                f"{'; '.join(listed[:_MOST_NAMED])}{f'; and {rest} more' * (rest > 0)}."
            )
    if others:
        titles = "; ".join(str(title) for title, _ in others)
        _, best = min(others, key=lambda other: other[1].p_value)
        yield (
            f"Planned pairs ({titles}): no test is significant. The smallest p-value "
            f"is that of {_describe_test(best)}."
        )


def planned_methods(by_band: ByBand) -> Iterator[str]:
    """Yield the sentences of the Methods."""
    if not len(table := planned_table(by_band)):
        return
    links = _first(by_band)
    pairs = list(dict.fromkeys(table["node_1"] + "–" + table["node_2"]))
    yield (
        f"We tested {counted(len(pairs), 'pair')} that had been chosen beforehand "
        f"({enumerate_some(pairs, 20)})."
    )
    if links.region_weights is not None:
        yield (
            "Each region was reduced to the weighted sum of its channels that "
            "maximised the uncentred sum of squares of the cross-spectra, which "
            "favours neither sign of an effect (after Läuter, 1996)."
        )
    tested = table.dropna(subset="p_value")
    yield (
        f"A pair's cross-spectrum{_less_reference(links)} was "
        "divided by the geometric mean of its ends' power in each recording."
    )
    if (tested["kind"] == "zero_lag").any():
        yield (
            "Its imaginary part, and its real part after removing the modelled leakage "
            "of all channels, were tested separately. The real part had to exceed a "
            "margin for residual leakage, in proportion to the largest effect on power."
        )
    else:
        yield "Only its imaginary part was tested."
    omnibus = ", or permutation F tests for more than two levels"
    omnibus *= bool(tested["ci_low"].isna().any())
    family = "pairs and bands" if None not in by_band else "pairs and states"
    yield (
        f"We used t tests over {links.replicates} with heteroscedasticity-consistent "
        f"standard errors{omnibus}. An effect also had to hold for coherency, and "
        "for the cross-spectrum multiplied by the square root of power, so that "
        "a difference in power alone could not produce it. In each effect, p-values "
        f"and {100 * (1 - links.alpha):g}% confidence intervals were "
        f"Bonferroni-corrected over the planned tests of all {family}."
    )


def add_planned(page: Page, by_band: ByBand) -> None:
    """Add the section with the figure and the table of every effect."""
    if not len(table := planned_table(by_band)):
        return
    links = _first(by_band)
    page.section("Planned pairs")
    scope = " They speak for these subjects only." * (links.replicates != "subjects")
    if table["ci_low"].notna().any():
        page.figure(
            plot_planned(table, links.alpha, None, False),
            f"The cross-spectrum of each pair{_less_reference(links)} "
            "as a share of the power at its ends. The sign of the lagged part says "
            "which end leads if both have the same polarity, so it does not tell "
            "stronger from weaker coupling. Intervals and p-values are corrected over "
            f"the planned tests of each panel.{scope}",
        )
    for title, rows in table.groupby("effect", sort=False):
        page.table(_for_reading(rows), f"{title}.", max_rows=None, file="planned.tsv")
    weights = join_bands({band: one.region_weights for band, one in by_band.items()})
    if len(weights):
        caption = "The weights of the channels in each region"
        page.table(weights, caption, max_rows=None, folded=True)


def _first(by_band: ByBand) -> Links:
    return next(links for links in by_band.values() if links.planned is not None)


def _less_reference(links: Links) -> str:
    if links.reference == "rest":
        return ", less that of the rest of the epoch except in comparisons,"
    return ", less that of the baseline," * (links.reference == "baseline")


def _describe_test(row: Any) -> str:
    facts = [f"corrected {describe_p(row.p_value)}"]
    if pd.notna(row.ci_low):
        facts.insert(0, f"{_number(row.estimate)}, CI {_interval(row)}")
    facts += ["blinks or saccades can explain it"] * bool(row.ocular)
    facts += [EVOKED_NOTE.lower().rstrip(".")] * (row.note == EVOKED_NOTE)
    return f"{row.label}, {row.kind.replace('_', ' ')} ({', '.join(facts)})"


def _for_reading(rows: pd.DataFrame) -> pd.DataFrame:
    eyes = rows["ocular"].map({True: "Blinks or saccades can explain it. ", False: ""})
    shown = {
        "pair": rows["label"],
        "kind": rows["kind"].str.replace("_", " "),
        "estimate": rows["estimate"].round(3),
        "CI": [_interval(row) for row in rows.itertuples()],
        "corrected p": rows["p_value"],
        "n": rows["n"],
    }
    notes = (eyes + rows["note"]).str.strip()
    return pd.DataFrame(shown | ({"note": notes} if (notes != "").any() else {}))


def _interval(row: Any) -> str:
    if pd.isna(row.ci_low):
        return "n/a"
    return f"{_number(row.ci_low)} to {_number(row.ci_high)}"


def _number(value: float) -> str:
    # Two significant digits keep the sign of a bound that is close to zero.
    return f"{value:#.2g}".replace("-", "−")
