"""Make an estimator that is set to a band."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .parameters import apply_settings
from .registry import EstimatorSource, make_estimator


def configure_estimator(
    estimator: str | EstimatorSource,
    *,
    band: str | Sequence[float] | None = None,
    freqs: ArrayLike | None = None,
    defaults: Mapping[str, object] | None = None,
    **options: object,
) -> BaseEstimator:
    """Return a copy of an estimator that is set to a band, as the pipelines do.

    Parameters
    ----------
    estimator : str | sklearn.base.BaseEstimator
        A name from :func:`list_estimators`, or an estimator, which is not changed.
    band : tuple of float | str | None
        (low, high) in Hz, or a name such as ``"theta"`` (4–8 Hz) or ``"alpha"``
        (8–15 Hz). It sets whichever the estimator has of the parameters ``band``,
        ``phase_band`` and ``freqs``; the last runs from edge to edge in steps of about
        1 Hz.
    freqs : array-like | None
        Frequencies in Hz, in place of ``band``. An estimator that takes a band gets
        their range.
    defaults : dict | None
        Parameters to set only if the estimator has them, such as ``n_jobs``.
    **options
        Parameters that the estimator must have. They prevail over all of the above.

    Returns
    -------
    estimator : sklearn.base.BaseEstimator
        The new estimator.

    Examples
    --------
    >>> configure_estimator("rid_plv", band=(8, 12), method="ppc")
    PhaseLocking(freqs=(8.0, 9.0, 10.0, 11.0, 12.0), method='ppc')
    >>> configure_estimator("mi_pac", band="delta", defaults={"faverage": True})
    PhaseAmplitudeCoupling(phase_band=(0.5, 4.0))
    """
    return apply_settings(make_estimator(estimator), band, freqs, defaults, options)
