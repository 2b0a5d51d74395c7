"""Count no subject twice in the test of an effect."""

from collections.abc import Sequence

import numpy as np

from .._runtime.logging import warn
from .._utils.copies import describe_copies, find_originals
from .effects import Effect


def drop_copies(
    effect: Effect, values: Sequence[np.ndarray]
) -> tuple[Effect, list[int]]:
    """Return the effect without subjects who are copies, and the values to keep.

    ``values`` has each subject's array, cell after cell. A copy is refused if it is
    unclear which is the right one, as when it is in another group than its original.
    """
    n = len(effect.subjects)
    firsts = np.reshape(find_originals(values), (-1, n))
    originals = list(range(n))
    for subject in range(n):
        shares = np.isin(firsts[:, :subject], firsts[:, subject]).any(axis=0)
        if shares.any():
            originals[subject] = original = int(shares.argmax())
            same_data = np.array_equal(firsts[:, subject], firsts[:, original])
            if not (same_data and _are_alike(effect, subject, original)):
                raise ValueError(
                    f"Subjects {original} and {subject} (counting from 0, through all "
                    "groups) have identical data, but differ in their group, score, "
                    "covariates or other condition; remove the one that is wrong."
                )
    if len(kept := sorted(set(originals))) == n:
        return effect, list(range(len(values)))
    warn(describe_copies(originals))
    places = [cell * n + subject for cell in range(len(firsts)) for subject in kept]
    return effect.keep(np.array(kept)), places


def drop_copied_rows(effect: Effect, values: np.ndarray) -> tuple[Effect, np.ndarray]:
    """Return the effect and its cell × subject × item values, without the copies."""
    rows = values.reshape(-1, values.shape[-1])
    effect, kept = drop_copies(effect, list(rows))
    return effect, rows[kept].reshape(len(values), -1, values.shape[-1])


def _are_alike(effect: Effect, one: int, other: int) -> bool:
    columns = [own.swapaxes(0, 1) for own in effect.covariates.values()]
    known = [own for own in (effect.groups, effect.scores, *columns) if own is not None]
    return all(np.array_equal(own[one], own[other]) for own in known)
