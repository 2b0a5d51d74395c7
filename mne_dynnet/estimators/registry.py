"""Estimators by name: the package's own, registered ones, and other packages'."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import entry_points
from typing import Any, TypeAlias

from sklearn.base import BaseEstimator, clone

from .band_coupling import BandCoupling
from .parameters import set_options
from .phase_amplitude import PhaseAmplitudeCoupling
from .phase_locking import PhaseLocking

#: An estimator, its class, or a function without arguments that makes one.
EstimatorSource: TypeAlias = BaseEstimator | Callable[[], BaseEstimator]

_GROUP = "mne_dynnet.estimators"
_registered: dict[str, EstimatorSource] = {
    "rid_plv": PhaseLocking,
    "morlet_plv": partial(PhaseLocking, mode="cwt_morlet"),
    "mi_pac": PhaseAmplitudeCoupling,
    "ciplv": BandCoupling,
    "envelope_correlation": partial(BandCoupling, method="envelope_correlation"),
    "phase_mi": partial(BandCoupling, method="mi"),
}


def list_estimators() -> list[str]:
    """List the names that pipelines, commands and :func:`get_estimator` accept.

    Returns
    -------
    names : list of str
        In alphabetical order, with those of the entry-point group
        ``mne_dynnet.estimators``, whose packages are not imported for this.

    Examples
    --------
    >>> {"mi_pac", "morlet_plv", "rid_plv"} <= set(list_estimators())
    True
    """
    return sorted({*_registered, *entry_points(group=_GROUP).names})


def get_estimator(name: str, **params: object) -> BaseEstimator:
    """Make a new estimator by name.

    Parameters
    ----------
    name : str
        One of :func:`list_estimators`.
    **params
        Parameters that replace the estimator's defaults.

    Returns
    -------
    estimator : sklearn.base.BaseEstimator
        A transformer from recordings to containers.

    Examples
    --------
    >>> get_estimator("morlet_plv", n_cycles=5)
    PhaseLocking(mode='cwt_morlet', n_cycles=5)
    """
    source = _registered[name] if name in _registered else _load_entry_point(name)
    return set_options(_instantiate(source, f"The estimator {name!r}"), params)


def register_estimator(
    name: str, estimator: EstimatorSource | None = None, *, overwrite: bool = False
) -> EstimatorSource | Callable[[EstimatorSource], EstimatorSource]:
    """Make an estimator known by name in this Python process.

    An installed package does so for every process, commands included, with an entry
    point in the group ``mne_dynnet.estimators``.

    Parameters
    ----------
    name : str
        The name.
    estimator : type | sklearn.base.BaseEstimator | callable | None
        A transformer from recordings to containers, its class, or a function without
        arguments that makes one. None returns a decorator for a class.
    overwrite : bool
        Replace an estimator that already has this name.

    Returns
    -------
    estimator
        The argument itself, or the decorator.

    See Also
    --------
    ConnectivityEstimator : A base class that needs one method.

    Examples
    --------
    >>> alpha = PhaseLocking(range(8, 13), method="ppc")
    >>> register_estimator("alpha_ppc", alpha)  # doctest: +SKIP
    """
    if not isinstance(name, str) or not name:
        raise TypeError(f"Give the estimator's name first, as text; got {name!r}.")
    if estimator is None:
        return partial(register_estimator, name, overwrite=overwrite)
    if not overwrite and name in list_estimators():
        raise ValueError(
            f"An estimator is already named {name!r}; choose another name or pass "
            "overwrite=True."
        )
    _registered[name] = _instantiate(estimator, f"The estimator {name!r}")
    return estimator


def make_estimator(estimator: str | EstimatorSource) -> BaseEstimator:
    """Return a new estimator from a name, a class or an instance."""
    if isinstance(estimator, str):
        return get_estimator(estimator)
    return _instantiate(estimator, "estimator")


def _load_entry_point(name: str) -> Callable[[], Any]:
    found = {point.value: point for point in entry_points(group=_GROUP, name=name)}
    if not found:
        raise ValueError(
            f"No estimator is named {name!r}; choose from "
            f"{', '.join(list_estimators())}."
        )
    if len(found) > 1:
        raise ValueError(
            f"Several packages offer an estimator named {name!r} "
            f"({', '.join(sorted(found))}); uninstall one, or pass an instance."
        )
    ((target, point),) = found.items()
    try:
        return point.load()
    except Exception as error:  # importing another package can raise anything
        raise ValueError(
            f"The estimator {name!r} could not be loaded from {target} ({error}); "
            "repair or reinstall its package."
        ) from error


def _instantiate(source: Any, label: str) -> Any:
    is_instance = hasattr(source, "get_params") and not isinstance(source, type)
    try:
        estimator = source() if callable(source) and not is_instance else source
    except TypeError as error:
        raise TypeError(
            f"{label} cannot be made without arguments ({error}); give its parameters "
            "defaults, or pass an instance."
        ) from error
    if not all(hasattr(estimator, name) for name in ("get_params", "transform")):
        raise TypeError(
            f"{label} must be a scikit-learn transformer, not "
            f"{type(estimator).__name__}; derive it from ConnectivityEstimator."
        )
    return clone(estimator)
