"""Set the parameters of any estimator, without knowing its class."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from ..connectivity.bands import read_band


def apply_settings(
    estimator: BaseEstimator,
    band: str | Sequence[float] | None = None,
    freqs: ArrayLike | None = None,
    defaults: Mapping[str, object] | None = None,
    options: Mapping[str, object] | None = None,
) -> BaseEstimator:
    """Change an estimator in place, as `configure_estimator` describes."""
    offered = dict(defaults or {})
    if freqs is not None:
        listed = tuple(np.array(freqs, float).ravel().tolist())
        edges = min(listed, default=0.0), max(listed, default=0.0)
        offered |= {"freqs": listed, "band": edges, "phase_band": edges}
    elif band is not None:
        edges = read_band("band", band)
        offered |= {"freqs": band_freqs(edges), "band": edges, "phase_band": edges}
    known = estimator.get_params()
    taken = {name: value for name, value in offered.items() if name in known}
    return set_options(estimator, taken | dict(options or {}))


def band_freqs(band: tuple[float, float]) -> tuple[float, ...]:
    """Return frequencies from edge to edge of a band, about 1 Hz apart."""
    low, high = band
    return tuple(np.linspace(low, high, max(1, round(high - low)) + 1).tolist())


def set_options(estimator: BaseEstimator, options: dict[str, Any]) -> BaseEstimator:
    """Set parameters, naming the ones there are if one is unknown."""
    known = estimator.get_params()
    if unknown := [name for name in options if name not in known]:
        raise ValueError(
            f"{type(estimator).__name__} has no option {unknown[0]!r}; choose from "
            f"{', '.join(known) or 'none'}."
        )
    return estimator.set_params(**options)


def without_windows(estimator: BaseEstimator) -> BaseEstimator:
    """Return a copy that pools the whole recording instead of sliding a window."""
    unset = dict.fromkeys({"window", "step"} & set(estimator.get_params()))
    return clone(estimator).set_params(**unset)
