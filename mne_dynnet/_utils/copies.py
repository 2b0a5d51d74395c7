"""Find the subjects whose data are copies of another's."""

from collections.abc import Sequence

import numpy as np

from .wording import enumerate_some

# Saving in single precision or in 16 bits changes the data by less than this share.
_TOLERANCE = 3e-3
_MOST_VALUES = 512
# Few distinct values, as in a small binary network, may agree by chance.
_FEWEST_DISTINCT = 8


def _sample_values(data: np.ndarray) -> np.ndarray:
    """Return values from all over an array, at places that depend on its shape."""
    if data.size <= _MOST_VALUES:
        return data.ravel()
    places = np.random.default_rng(0).integers(data.size, size=_MOST_VALUES)
    return data[np.unravel_index(places, data.shape)]


def find_originals(arrays: Sequence[np.ndarray]) -> list[int]:
    """Return, for each array, the index of the first one that has the same values."""
    originals: list[int] = []
    seen: dict[bytes, list[int]] = {}
    for index, array in enumerate(arrays):
        sample = _sample_values(array).astype(np.float32)
        rivals = seen.setdefault(sample.tobytes(), [])
        same = (i for i in rivals if _are_equal(arrays[i], array))
        originals.append(next(same, index))
        if originals[-1] == index and len(np.unique(sample)) >= _FEWEST_DISTINCT:
            rivals.append(index)
    return originals


def find_similar(signatures: Sequence[np.ndarray]) -> list[int]:
    """Do as `find_originals` for short vectors, whatever their unit and precision."""
    originals = list(range(len(signatures)))
    for size in {one.size for one in signatures}:
        members = [i for i, one in enumerate(signatures) if one.size == size]
        vectors = np.array([signatures[i].ravel() for i in members], dtype=float)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-300)
        close = 2 - 2 * vectors @ vectors.T < _TOLERANCE**2
        for row, index in enumerate(members):
            if size >= _FEWEST_DISTINCT and close[row].any():
                originals[index] = originals[members[close[row].argmax()]]
    return originals


def describe_copies(originals: Sequence[int]) -> str:
    """Say that the subjects who are not their own originals were left out."""
    listed = [f"{i} (a copy of {one})" for i, one in enumerate(originals) if one != i]
    return (
        "Left out the subjects whose data are identical to another's, so that each "
        f"counts once: {enumerate_some(listed)}, counting from 0."
    )


def _are_equal(one: np.ndarray, other: np.ndarray) -> bool:
    return one.shape == other.shape and np.allclose(one, other, 1e-6, 0, equal_nan=True)
