"""Arrays or lists of connectivity containers, as checked arrays."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..networks.containers import is_container


def holds_networks(X: Any) -> bool:
    """Tell whether X is a list of connectivity containers."""
    return isinstance(X, list | tuple) and len(X) > 0 and is_container(X[0])


def stack_networks(
    containers: Any, names: list[str] | None = None
) -> tuple[np.ndarray, list[str]]:
    """Return recording × node × node, averaged over frequency and time, and names."""
    from ..networks import read_networks
    from ..networks.cautions import caution_frequency_average

    networks = read_networks(list(containers))
    caution_frequency_average(networks)
    stack = np.array([m.mean(axis=(2, 3), dtype=float) for m in networks.matrices])
    found = list(networks.names)
    if names is None:
        return stack, found
    missing = [name for name in names if name not in found]
    if missing:
        raise ValueError(
            f"These networks lack channels {missing[:5]}, which the estimator was "
            "fitted on; interpolate them, or fit on the common channels."
        )
    order = [found.index(name) for name in names]
    return stack[:, order][:, :, order], names


def training_data(
    estimator: BaseEstimator, X: Any, y: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return recording × feature and class indices, noting the input's form."""
    estimator.channel_names_ = None
    if holds_networks(X):
        X, estimator.channel_names_ = stack_networks(X)
    X, shape = _flatten(X)
    if _is_clean(estimator, X) and _are_indices(y, len(X)):
        estimator.n_features_in_ = X.shape[1]
    else:
        X, y = validate_data(estimator, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(y)
    estimator.input_shape_ = shape or X.shape[1:]
    estimator.classes_, classes = np.unique(y, return_inverse=True)
    return X, classes


def new_data(estimator: BaseEstimator, X: Any) -> np.ndarray:
    """Return recording × feature, laid out as the training data were."""
    if not hasattr(estimator, "classes_"):
        check_is_fitted(estimator)
    if holds_networks(X):
        X, _ = stack_networks(X, estimator.channel_names_)
    X, shape = _flatten(X)
    if shape not in (None, estimator.input_shape_):
        raise ValueError(
            f"The estimator was fitted on recordings of shape "
            f"{estimator.input_shape_}, but these have shape {shape}; use the same "
            "channels throughout."
        )
    if _is_clean(estimator, X) and X.shape[1] == estimator.n_features_in_:
        return X
    return validate_data(estimator, X, dtype=np.float64, reset=False)


def _is_clean(estimator: BaseEstimator, X: Any) -> bool:
    """Tell whether scikit-learn's checks, slower than a small fit, would pass X."""
    return (
        type(X) is np.ndarray
        and (X.dtype, X.ndim) == (np.float64, 2)
        and X.size > 0
        and not hasattr(estimator, "feature_names_in_")
        and bool(np.isfinite(X).all())
    )


def _are_indices(y: Any, size: int) -> bool:
    return type(y) is np.ndarray and y.dtype.kind == "i" and y.shape == (size,) != (1,)


def _flatten(X: Any) -> tuple[Any, tuple[int, ...] | None]:
    if is_container(X):
        raise TypeError("X is one container; pass a list with one for each recording.")
    if isinstance(X, list | tuple):
        X = np.asarray(X)
    if getattr(X, "ndim", 2) <= 2:
        return X, None
    return np.asarray(X).reshape(len(X), -1), X.shape[1:]
