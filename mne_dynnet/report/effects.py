"""Effects of the linear model as a paper shows them: a map, and its subjects."""

from collections.abc import Iterable, Mapping

import pandas as pd

from .._utils.wording import counted
from ..sensors import SensorLayout
from ..states import NetworkContrast
from ..stats import EffectMap
from ..stats.effects import Effect
from .page import Page


def add_effect(
    page: Page,
    title: str,
    result: EffectMap,
    layout: SensorLayout | None,
    *,
    measure: str = "Value",
    nodes: bool = True,
) -> None:
    """Add an effect's figure and numbers; items that are no ``nodes`` get no map."""
    effect = result.effect
    caption = (
        f"{title}: {_name(effect)}; significant in {result.summary()['significant']}."
    )
    if nodes:
        figure = result.plot(layout, measure=measure, show=False)
        caption += f" Left: {effect.units[2]}, with the significant nodes marked."
    else:
        figure = result.plot_subjects(measure=measure, show=False)
    page.figure(figure, f"{caption} {_explain_subjects(effect)}")
    table = result.to_data_frame().sort_values("p_value", kind="stable")
    table = table.drop(columns=["effect", "effect_size_kind"])
    if not nodes:
        table = table.rename(columns={"channel": "item"})
    page.table(
        _with_units(table, effect), f"{title}: estimates", max_rows=10, folded=True
    )


def add_network_effect(page: Page, contrast: NetworkContrast, file: str) -> None:
    """Add the subjects behind a contrast per state, and its strongest edges."""
    effect = contrast.effect
    if effect is None or contrast.subject_values is None:
        return
    page.figure(
        contrast.plot_subjects(show=False),
        f"{_name(effect)}. {_explain_subjects(effect)}",
    )
    table = contrast.to_data_frame().query("significant").drop(columns="significant")
    if len(table):
        order = table["statistic"].abs().sort_values(ascending=False).index
        caption = (
            f"{counted(len(table), 'significant edge')}, the strongest first; the 95% "
            "intervals are not corrected for their number."
        )
        page.table(
            _with_units(table.loc[order], effect), caption, max_rows=5, file=file
        )


def effect_methods(effects: Mapping[str, Effect] | Iterable[Effect]) -> str:
    """State the models, unless there are only differences without covariates."""
    listed = effects.values() if isinstance(effects, Mapping) else effects
    models = [e.describe() for e in listed if e.kind != "difference" or e.adjusted_for]
    if not models:
        return ""
    return (
        "Effects were tested with a linear model and the Wald statistic of its "
        "heteroscedasticity-consistent (HC2) covariance. Its null distribution came "
        "from flipping the signs of the reduced model's residuals, for whole subjects "
        "(Freedman and Lane, 1983; Winkler et al., 2014). The models were: "
        f"{'; '.join(dict.fromkeys(models))}."
    )


def _name(effect: Effect) -> str:
    covariates = ", ".join(effect.adjusted_for)
    return effect.title + (covariates and f", adjusted for {covariates}")


def _explain_subjects(effect: Effect) -> str:
    black = "the fitted line" if effect.score else "the mean with its 95% interval"
    return f"Each point is one subject, and black is {black}."


def _with_units(table: pd.DataFrame, effect: Effect) -> pd.DataFrame:
    names = dict(
        zip(("estimate", "statistic", "effect_size"), effect.units, strict=True)
    )
    names |= {"ci_low": "95% CI from", "ci_high": "to"}
    return table.dropna(axis=1, how="all").rename(columns=names)
