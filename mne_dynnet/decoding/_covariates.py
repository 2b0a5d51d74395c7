"""Take covariates out of the features, with slopes from the training fold alone."""

import numpy as np
import pandas as pd

from .._utils.errors import NotApplicableError
from ..stats.covariates import Covariates, as_table, encode
from ..stats.linear_model import span


def read_covariates(
    covariates: Covariates, recordings: np.ndarray | list, classes: np.ndarray
) -> dict[str, np.ndarray]:
    """Return each covariate's recording × column numbers."""
    if isinstance(recordings, list):
        raise ValueError(
            "Covariates cannot be removed from Epochs or Raw; pass their networks."
        )
    columns = encode(as_table(covariates, pd.RangeIndex(len(classes))))
    members = classes[:, None] == np.unique(classes)
    for name, values in columns.items():
        if (gaps := np.isnan(values).any(axis=1)).any():
            raise NotApplicableError(
                f"The covariate {name} is missing for recording {gaps.argmax()}; fill "
                "it in or leave that recording out."
            )
        own = np.c_[np.ones(len(values)), values]
        if span(np.c_[own, members]).shape == span(own).shape:
            raise NotApplicableError(
                f"The covariate {name} determines the class, so nothing would be left "
                "to classify; leave it out."
            )
    return columns


def remove_covariates(
    recordings: np.ndarray, covariates: dict[str, np.ndarray], train: np.ndarray
) -> np.ndarray:
    """Return all recordings as they would be at the training fold's mean covariates."""
    if not covariates:
        return recordings
    columns = np.hstack(list(covariates.values()))
    columns = (columns - columns[train].mean(axis=0)) / columns.std(axis=0)
    slopes = np.tensordot(np.linalg.pinv(columns[train], 1e-9), recordings[train], 1)
    return recordings - np.tensordot(columns, slopes, 1)
