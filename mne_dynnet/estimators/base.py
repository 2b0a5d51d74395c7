"""What every connectivity estimator shares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from sklearn.base import BaseEstimator, TransformerMixin

from .capabilities import Capabilities

if TYPE_CHECKING:
    from .._utils.types import Networks, Signals


class ConnectivityEstimator(TransformerMixin, BaseEstimator, ABC):
    """Base class of the transformers from recordings to networks.

    A subclass stores its parameters in ``__init__``, as scikit-learn asks, and
    defines :meth:`estimate`. It learns nothing from the data, so fitting is optional
    and no information can leak between recordings.

    See Also
    --------
    register_estimator : Make a subclass known to pipelines and commands.

    Examples
    --------
    >>> import mne, numpy as np, mne_dynnet as dn
    >>> from mne_connectivity import SpectroTemporalConnectivity
    >>> class Correlation(dn.estimators.ConnectivityEstimator):
    ...     def estimate(self, inst):  # across trials, at each time
    ...         r = np.abs([np.corrcoef(sample) for sample in inst.get_data().T])
    ...         data, names = r.T.reshape(-1, 1, len(r)), inst.ch_names
    ...         return SpectroTemporalConnectivity(
    ...             data, [0.0], inst.times, len(names), names=names
    ...         )
    >>> trials = np.random.default_rng(0).normal(size=(20, 3, 50))
    >>> epochs = mne.EpochsArray(trials, mne.create_info(3, 100.0, "eeg"))
    >>> Correlation().transform(epochs).get_data("dense").shape
    (3, 3, 1, 50)
    """

    #: What pipelines may ask of the estimator; the defaults suit any transformer.
    _capabilities_class: ClassVar[type[Capabilities]] = Capabilities

    @abstractmethod
    def estimate(self, inst: Signals) -> Networks:
        """Compute the network of one recording.

        Parameters
        ----------
        inst : mne.Epochs | mne.io.Raw
            The recording, which must not be modified.

        Returns
        -------
        con : mne_connectivity.SpectroTemporalConnectivity
            Its network.
        """

    def fit(self, X: Signals | Sequence[Signals], y: object = None) -> Self:
        """Return the estimator, which has nothing to learn.

        Parameters
        ----------
        X, y
            Ignored.

        Returns
        -------
        self : ConnectivityEstimator
            The estimator.
        """
        return self

    def transform(self, X: Signals | Sequence[Signals]) -> Networks:
        """Compute the network of each recording.

        Parameters
        ----------
        X : mne.Epochs | mne.io.Raw | list
            One recording, or a list with one for each subject or condition.

        Returns
        -------
        con : mne_connectivity.SpectroTemporalConnectivity | list
            One container, or a list of them.
        """
        if isinstance(X, list | tuple):
            return [self.estimate(inst) for inst in X]
        return self.estimate(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.two_d_array = False
        return tags
