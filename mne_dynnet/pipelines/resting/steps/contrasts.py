"""Every effect of the design, on each edge of each band's networks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...._utils.wording import counted
from ....report.page import Page
from ....states import NetworkContrast
from ....states.contrasts.edge_tests import contrast_networks
from ....states.rest import resting_state
from ....stats.effects import Effect
from ....viz.contrast import directions
from ...engine import Step
from ...options.resting import count_permutations
from ..arrays import by_band
from ..result import RestingAnalysis
from ..run import RestingRun
from ..wording import at_chance, name_band

_N_LISTED = 5


def compute(run: RestingRun) -> None:
    """Test each effect in each band, corrected for the edges."""
    contrasts: dict[str, dict[str, NetworkContrast]] = {}
    for name, effect in run.parts.effects.items():
        alpha = run.options.alpha / effect.n_in_family
        with run.study.if_applicable(f"the tests of edges for {effect.title}"):
            effect.check(alpha)
            for band, networks in by_band(run.analysis.networks).items():
                contrasts.setdefault(band, {})[name] = run.study.call(
                    "edge contrasts",
                    contrast_edges,
                    effect,
                    networks.assign_attrs(measure=run.settings.method),
                    about=f"{band}, {effect.title}",
                    alpha=alpha,
                    n_permutations=count_permutations(alpha),
                )
    run.keep(contrasts=contrasts)


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return a table for each effect, with a row for each band and edge."""
    return {
        f"contrast_{name}": pd.concat(
            {band: _edge_table(one) for band, one in own.items()}, names=["band", None]
        )
        .reset_index("band")
        .reset_index(drop=True)
        for name, own in _by_effect(analysis).items()
    }


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Count each effect's significant edges."""
    return {
        f"edges, {_title(own)}": f"{sum(map(_count_edges, own.values())):,} significant"
        for own in _by_effect(analysis).values()
    }


def findings(analysis: RestingAnalysis) -> Iterator[str]:
    """Return a line for each effect that has significant edges."""
    for own in _by_effect(analysis).values():
        found = [
            f"{_describe_edges(one)} in {name_band(analysis, band)}"
            + " (a band at chance)" * (band in at_chance(analysis))
            for band, one in own.items()
            if _count_edges(one)
        ]
        if found:
            yield f"Significant edges for {_title(own)}: {'; '.join(found)}."


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the test."""
    tested = [one for own in analysis.contrasts.values() for one in own.values()]
    if not tested:
        return
    yield (
        "Each effect was also tested on every edge of the unthresholded networks by a "
        "permutation test, with the family-wise error over the edges of one band "
        "controlled by the maximum statistic (α = "
        f"{max(one.alpha for one in tested):g})."
    )
    if any(one.effect and one.effect.n_in_family > 1 for one in tested):
        yield "The pairs among three or more groups or conditions shared that level."


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the significant edges of each effect and band."""
    if not analysis.contrasts:
        return
    page.section("Edges that differ")
    page.text(
        "Every edge is tested, and each band is corrected for its edges. One pair of "
        "sources reaches many edges, and a stronger rhythm raises them all, so read "
        "these beside the links and the power."
    )
    for name, own in _by_effect(analysis).items():
        page.heading(_title(own))
        for band, one in own.items():
            _add_contrast(page, one, name_band(analysis, band), f"contrast_{name}.tsv")


def contrast_edges(
    effect: Effect,
    networks: xr.DataArray,
    *,
    random_state: int,
    n_jobs: int,
    **options: Any,
) -> NetworkContrast:
    """Test an effect on the edges of recording × source × target networks."""
    rows = dict(zip(networks["recording"].data, networks.to_numpy(), strict=True))
    like = networks.isel(recording=0, drop=True)
    cells = effect.gather(lambda label, _: rows[label])
    return contrast_networks(
        effect,
        [like.copy(data=matrix) for cell in cells for matrix in cell],
        states=resting_state(np.zeros(1)),
        random_state=random_state,
        n_jobs=n_jobs,
        **options,
    )


def _by_effect(analysis: RestingAnalysis) -> dict[str, dict[str, NetworkContrast]]:
    """Return the contrasts by effect, and then by band."""
    found: dict[str, dict[str, NetworkContrast]] = {}
    for band, own in analysis.contrasts.items():
        for name, one in own.items():
            found.setdefault(name, {})[band] = one
    return found


def _title(contrasts: dict[str, NetworkContrast]) -> str:
    first = next(iter(contrasts.values()))
    covariates = first.summary().get("adjusted for")
    return first.title + (f", adjusted for {covariates}" if covariates else "")


def _count_edges(contrast: NetworkContrast) -> int:
    return contrast.summary()["significant edges"]


def _describe_edges(contrast: NetworkContrast) -> str:
    signs = (np.sign(contrast.difference) * contrast.significant)[0, *contrast.edges]
    return " and ".join(
        f"{count:,} ({direction})"
        for sign, direction in zip((1, -1), directions(contrast), strict=False)
        if (count := int((signs == sign).sum()))
    )


def _edge_table(contrast: NetworkContrast) -> pd.DataFrame:
    return contrast.to_data_frame().drop(columns="state")


def _add_contrast(page: Page, contrast: NetworkContrast, band: str, file: str) -> None:
    if not (count := _count_edges(contrast)):
        page.text(
            f"No edge is significant in {band}; the smallest corrected p is "
            f"{contrast.p_values.min():.3g}."
        )
        return
    colors = zip(("red", "blue"), directions(contrast), strict=False)
    meanings = "; ".join(f"{color}: {meaning}" for color, meaning in colors)
    page.figure(contrast.plot(show=False), f"Significant edges in {band}; {meanings}.")
    with page.folded(f"The subjects, and the clearest of {counted(count, 'edge')}"):
        page.figure(contrast.plot_subjects(show=False), f"Each subject in {band}.")
        table = _edge_table(contrast).query("significant").drop(columns="significant")
        page.table(
            table.sort_values("statistic", key=abs, ascending=False).dropna(axis=1),
            "The 95% intervals are not corrected for their number.",
            max_rows=_N_LISTED,
            file=file,
        )


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    methods=methods,
    section=section,
)
