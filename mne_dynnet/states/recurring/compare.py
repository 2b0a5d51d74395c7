"""Test what recordings do with their states, for every effect of a design."""

from collections.abc import Mapping
from typing import Protocol

from ..._utils.arguments import RandomState, make_rng
from ...stats.effect_map import EffectMap
from ...stats.effects import Effect
from ...stats.model_tests import estimate_effect
from .result import RecurringStates


class HasEffects(Protocol):
    """A design, whose effects name the states' recordings."""

    @property
    def effects(self) -> Mapping[str, Effect]:
        """What to test, by name."""


def compare_states(
    states: RecurringStates,
    design: HasEffects,
    *,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
) -> dict[str, EffectMap]:
    """Return each effect on the statistics, corrected for their number.

    States are found without the design, so the test is not circular. Nothing is
    tested where there is no evidence of states.
    """
    if states.n_states == 1 or not states.significant:
        return {}
    table, rng = states.statistics(), make_rng(random_state)
    if states.n_states == 2:  # each transition is then the inverse of a dwell time
        table = table.loc[:, ~table.columns.str.startswith("transition")]
    return {
        name: estimate_effect(
            effect,
            effect.gather(
                lambda label, _: table.reindex([label]).to_numpy()[0]  # NaN if lacking
            ),
            names=list(table.columns),
            correction="max_t",
            alpha=alpha / effect.n_in_family,
            n_permutations=n_permutations * effect.n_in_family,
            random_state=rng,
        )
        for name, effect in design.effects.items()
    }
