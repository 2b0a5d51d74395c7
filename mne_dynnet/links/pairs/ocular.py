"""Decide whether blinks or saccades can explain the effect in a planned pair."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...stats.effects import Effect
from ...stats.model_tests import complete_cases
from ..ocular import OcularCheck
from ..pooling import PooledRecordings
from ..remeasure import SHARE_LEFT, regress_eog
from ..trials import BandTrials
from .ends import PairEnds, read_real_parts
from .replicates import Selection, arrange, each_recording, recordings_of


def mark_ocular(
    pooled: PooledRecordings, effect: Effect, ends: PairEnds, table: pd.DataFrame
) -> pd.DataFrame:
    """Return the table of an effect with its column ``ocular`` filled in."""
    tested = table["state"].isin(np.take(pooled.periods.measured, ends.states))
    significant = (table["p_value"][tested] <= pooled.alpha).to_numpy()
    marks = np.zeros(len(table), bool)
    marks[tested] = _check(pooled, effect, ends, significant.reshape(-1, 2)).repeat(2)
    return table.assign(ocular=marks)


def _check(
    pooled: PooledRecordings, effect: Effect, ends: PairEnds, significant: np.ndarray
) -> np.ndarray:
    """Apply the checks of the links to each pair with a significant part.

    ``significant`` is pair × (lagged, zero lag). The other pairs are not marked, since
    they have no effect to explain.
    """
    marks, eyes = np.zeros(len(ends), bool), OcularCheck(pooled)
    chosen = np.flatnonzero(significant.any(axis=1))
    if not len(chosen) or not eyes.evidence:
        return marks
    # Removing leakage distorts the real part, so the imaginary part is preferred.
    ends, is_lagged = ends.pick(chosen), significant[chosen, 0]
    selection = Selection.of_effect(effect)
    readers = read_real_parts(ends.weights, pooled.leakage)

    def measure(recording: BandTrials) -> tuple[np.ndarray, np.ndarray]:
        patterns = _patterns(pooled, recording, selection, ends, is_lagged)
        values = np.full((*patterns.shape[:3], 2), np.nan)
        if "eog" in eyes.evidence and recording.eog is not None:
            present = selection.present_in(recording)
            changes = regress_eog(pooled, recording, present, selection.compared)
            changes = np.moveaxis(changes[:, :, ends.states], 0, 2)
            first, second = ends.weights.swapaxes(0, 1)
            lagged = np.einsum("pm,cpvmn,pn->cpv", first, changes.imag, second)
            real = np.einsum("cpvmn,pmn->cpv", changes.real, readers)
            values[:] = np.where(is_lagged[:, None], lagged, real)[:, None]
        return selection.fill(recording, patterns), selection.fill(recording, values)

    each = each_recording(pooled, measure, recordings_of(effect))
    patterns, values = (
        _project(pooled, effect, {label: own[part] for label, own in each.items()})
        for part in range(2)
    )
    for index, pair in enumerate(chosen):
        # An omnibus effect has several contrasts, of which the largest is judged.
        own = [
            np.linalg.svd(patterns[:, index, end], full_matrices=False)[2][0]
            for end in range(2)
        ]
        nodes = np.abs(ends.weights[index]).argmax(axis=1)
        before, after = values[:, index].T
        is_removed = after @ before < SHARE_LEFT * before @ before
        marks[pair] = is_removed or eyes.explains_ends(nodes, own)
    return marks


def _patterns(
    pooled: PooledRecordings,
    recording: BandTrials,
    selection: Selection,
    ends: PairEnds,
    is_lagged: np.ndarray,
) -> np.ndarray:
    """Return condition × run × pair × end × node: what nodes share with either end."""
    cross = np.array([one.cross for one in selection.spectra(pooled, recording)])
    changes, own = cross[:, 0] - cross[:, 1], ~recording.interpolated
    leakage = pooled.tested_leakage([recording], selection.compared)
    patterns = []
    for state, weights, lagged in zip(
        ends.states, ends.weights, is_lagged, strict=True
    ):
        matrices = changes[:, :, state].imag
        if not lagged and leakage is not None:
            matrices = leakage.remove(changes[:, :, state].real)
            matrices *= 1 - np.eye(len(own), dtype=np.float32)
        patterns.append((weights * own) @ matrices * own)
    return np.stack(patterns, axis=2)


def _project(
    pooled: PooledRecordings, effect: Effect, values: Mapping[str, np.ndarray]
) -> np.ndarray:
    """Return contrast × pair × … coordinates of an effect; zero where it is unknown."""
    conditions = Selection.of_effect(effect).conditions
    effect, cells = arrange(pooled, effect, values, conditions)
    projected = np.zeros((effect.model.rank, cells.shape[-1]))
    for own, kept, items in complete_cases(effect, cells):
        projected[:, items] = own.model.project(
            own.outcomes(cells[:, kept][..., items])
        )
    return projected.reshape(len(projected), *next(iter(values.values())).shape[2:])
