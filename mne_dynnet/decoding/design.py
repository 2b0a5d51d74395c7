"""Check the classes and subjects of a classification before any fitting."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._utils.arguments import check_count
from .._utils.errors import NotApplicableError

_CONTROL_NAME = re.compile(r"control|healthy|^(hcs?|ctrl|ctl|con|normal|sham)$", re.I)


def check_design(
    n_recordings: int, y: ArrayLike, subjects: ArrayLike | None, n_folds: int
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Return the class names, and each recording's class and subject as indices."""
    check_count("n_folds", n_folds, minimum=2)
    labels, classes = _encode("y", y, n_recordings)
    if subjects is None:
        subjects = np.arange(n_recordings)
    _, people = _encode("subjects", subjects, n_recordings)
    if len(labels) < 2:
        raise NotApplicableError(
            f"Every recording is '{labels[0]}'; y needs two classes."
        )
    sizes = [np.unique(people[classes == c]).size for c in range(len(labels))]
    if min(sizes) < n_folds:
        cure = f"set n_folds to {min(sizes)}" if min(sizes) > 1 else "add subjects"
        raise NotApplicableError(
            f"Class '{labels[np.argmin(sizes)]}' has {min(sizes)} subject(s), fewer "
            f"than the {n_folds} folds; {cure}."
        )
    return labels, classes, people


def positive_class(labels: list[str], positive: object) -> str:
    """Return the class that was asked for, or else the one that looks like patients."""
    if positive is None:
        cases = [label for label in labels if not _CONTROL_NAME.search(label)]
        return (cases or labels)[-1]
    if str(positive) not in labels:
        raise ValueError(f"positive must be one of {labels}, got {positive!r}.")
    return str(positive)


def _encode(name: str, values: ArrayLike, size: int) -> tuple[list[str], np.ndarray]:
    if np.shape(values) != (size,):
        raise ValueError(
            f"{name} must have one entry for each of the {size} recordings, got "
            f"shape {np.shape(values)}."
        )
    indices, distinct = pd.factorize(np.asarray(values, dtype=object), sort=True)
    if indices.min() < 0:
        raise ValueError(
            f"{name} is missing for recording {indices.argmin()}; fill it in or "
            "leave that recording out."
        )
    return [str(value) for value in distinct], indices
