"""From Epochs to communities in one call."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._runtime.logging import progress, verbose
from .._utils.arguments import RandomState
from ..connectivity import phase_connectivity
from .counts import Counts
from .find import check_community_options, find_communities
from .grafica import ALPHAS, Grid
from .result import Communities

if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._utils.types import Picks, Verbose


@verbose
def communities_from_epochs(
    epochs: mne.BaseEpochs | Sequence[mne.BaseEpochs],
    *,
    band: tuple[float, float] = (4.0, 7.0),
    tmin: float | None = 0.025,
    tmax: float | None = 0.075,
    n_communities: Counts = "auto",
    picks: Picks = None,
    criterion: str = "likelihood",
    order: int = 3,
    alpha: Grid = ALPHAS,
    gamma: Grid = 1.0,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Communities:
    """Cluster phase-locking networks by GraFiCA, with trial averages as signals.

    Each subject's network is the RID-Rihaczek PLV, averaged over a band and a window.
    The defaults are the paper's, chosen for the error-related negativity. For another
    measure, pass its networks to :func:`find_communities`.

    Parameters
    ----------
    epochs : Epochs | list of Epochs
        One per subject.
    band : tuple of float
        The lowest and highest frequency in hertz, sampled about every hertz.
    tmin, tmax : float | None
        The window of the network, in seconds. The trial average is used whole.
    n_communities : int | list of int | "auto"
        As in :func:`find_communities`.
    picks : str | array-like | slice | None
        The channels, as in MNE. Bad channels are left out.
    criterion : "likelihood" | "modularity"
        As in :class:`GraFiCA`; ``"modularity"`` is the published rule.
    order : int
        The number of GraFiCA's filter coefficients.
    alpha, gamma : float | sequence of float
        GraFiCA's weights, or values among which each subject's are chosen.
    random_state : int | Generator | RandomState | None
        Seeds k-means.
    n_jobs : int | None
        Threads; None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    Communities
        The consensus, each subject's partition, and how stable each number was.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> study = dn.simulation.simulate_flanker(2, 10, random_state=0)
    >>> found = dn.communities.communities_from_epochs(study.epochs, n_communities=4)
    >>> found.subject_labels.shape
    (2, 62)
    """
    subjects = list(epochs) if isinstance(epochs, list | tuple) else [epochs]
    for subject in subjects:
        if not isinstance(subject, mne.BaseEpochs):
            raise TypeError(
                f"epochs must be Epochs or a list; got {type(subject).__name__}."
            )
    if np.shape(band) != (2,) or not 0 < band[0] <= band[1] < np.inf:
        raise ValueError(
            f"band must be the lowest and highest frequency in hertz; got {band!r}."
        )
    options: dict[str, Any] = {
        "n_communities": n_communities,
        "criterion": criterion,
        "order": order,
        "alpha": alpha,
        "gamma": gamma,
    }
    check_community_options(**options)
    freqs = np.linspace(*band, int(np.ceil(band[1] - band[0])) + 1)
    networks = [
        phase_connectivity(
            subject,
            freqs,
            picks=picks,
            tmin=tmin,
            tmax=tmax,
            faverage=True,
            n_jobs=n_jobs,
        )
        for subject in progress(subjects, "Networks")
    ]
    return find_communities(
        networks, subjects, random_state=random_state, n_jobs=n_jobs, **options
    )
