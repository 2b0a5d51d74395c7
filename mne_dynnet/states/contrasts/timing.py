"""Test an effect on when the states begin and how long they last."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._utils.arguments import RandomState
from ...stats import EffectMap
from ...stats.effects import Effect
from ...stats.model_tests import estimate_effect
from ..result import NetworkStates
from ..segmentation.subjects import subject_states

if TYPE_CHECKING:
    from ..._utils.types import Network


def contrast_timing(
    effect: Effect,
    networks: Sequence[Network],
    states: NetworkStates,
    *,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
) -> EffectMap:
    """Test the subjects' own onsets and durations, from networks cell after cell.

    The first onset is the epoch's start, and the first and last duration only repeat
    an onset, so those are left out.
    """
    table = subject_states(networks, states)
    shape = (-1, len(effect.subjects), len(table) // len(networks))
    onsets, durations = (
        table[name].to_numpy().reshape(shape) for name in ("onset", "duration")
    )
    sequence = table["state"][: shape[-1]].tolist()
    stays = [
        f"state {state}"
        + f", stay {sequence[: index + 1].count(state)}" * (sequence.count(state) > 1)
        for index, state in enumerate(sequence)
    ]
    return estimate_effect(
        effect,
        np.concatenate([onsets[..., 1:], durations[..., 1:-1]], axis=-1),
        names=[f"onset of {stay}" for stay in stays[1:]]
        + [f"duration of {stay}" for stay in stays[1:-1]],
        correction="max_t",
        alpha=alpha,
        n_permutations=n_permutations,
        random_state=random_state,
    )
