"""What phase locking can do beyond the defaults."""

from typing import Any

import mne
import numpy as np

from ...networks import read_networks
from ...networks.containers import Container
from ..parameters import without_windows
from .defaults import Capabilities

CENTERED = "plv_centered"


class PhaseLockingCapabilities(Capabilities):
    """The capabilities of :class:`~mne_dynnet.estimators.PhaseLocking`."""

    @property
    def can_center(self) -> bool:
        """Whether a shared mean phase can be mistaken for coupling in this measure."""
        return self.estimator.method in ("plv", "ppc")

    @property
    def can_thin(self) -> bool:
        """True unless the kernel is defined by the number of samples."""
        return self.estimator.kernel != "toolbox"

    @property
    def has_rihaczek_kernel(self) -> bool:
        """True unless the phases come from wavelets."""
        return self.estimator.mode == "rid_rihaczek"

    def estimate_over_time(
        self, epochs: mne.BaseEpochs, *, centered: bool, n_jobs: int
    ) -> tuple[Container, np.ndarray | None]:
        """Compute both measures from one time-frequency transform."""
        if not centered:
            return super().estimate_over_time(epochs, centered=False, n_jobs=n_jobs)
        methods = [self.estimator.method, CENTERED]
        both = self._fit_transform(epochs, n_jobs=n_jobs, method=methods)
        plain, control = map(read_networks, both)
        return both[0], control.with_edges_of(plain).subject_series(0)

    @property
    def _pools_samples(self) -> bool:
        return self.estimator.over != "epochs" and super()._pools_samples

    def _unwindowed(self) -> Any:
        return without_windows(self.estimator)

    def _slide_window(self, raw: mne.io.BaseRaw, **params: Any) -> Container:
        return super()._slide_window(raw, over="times", **params)
