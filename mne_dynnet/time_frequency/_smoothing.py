"""The kernels that smooth the Rihaczek distribution, over lag and Doppler bin."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._utils.arguments import check_option, check_positive

# Weights below exp(-13) = 2e-6 are left out.
_CUTOFF = 13.0
_TOOLBOX_WIDTH = 0.001


class Smoothing(Hashable, Protocol):
    """A kernel for signals of ``size`` samples."""

    @property
    def size(self) -> int:
        """Number of samples."""

    def lags(self) -> np.ndarray:
        """Return the signed lag of each circular index."""

    def weights(self, lags: np.ndarray, doppler: np.ndarray) -> np.ndarray:
        """Return the kernel at signed lags and Doppler bins."""

    def reach(self, doppler: np.ndarray) -> np.ndarray:
        """Return the largest lag that counts at plus or minus these bins (>= 1)."""


@dataclass(frozen=True)
class ChoiWilliams:
    """The kernel of the papers."""

    size: int
    sigma: float

    def lags(self) -> np.ndarray:
        return (np.arange(self.size) + self.size // 2) % self.size - self.size // 2

    def weights(self, lags: np.ndarray, doppler: np.ndarray) -> np.ndarray:
        return np.exp(-((2 * np.pi * doppler * lags / self.size) ** 2) / self.sigma)

    def reach(self, doppler: np.ndarray) -> np.ndarray:
        return np.sqrt(_CUTOFF * self.sigma) * self.size / (2 * np.pi * doppler)


@dataclass(frozen=True)
class Toolbox:
    """The kernel of the authors' MATLAB routine."""

    size: int

    def lags(self) -> np.ndarray:
        lags = np.arange(self.size)
        return np.where(lags > self.size // 2, lags - self.size, lags)

    def weights(self, lags: np.ndarray, doppler: np.ndarray) -> np.ndarray:
        product = (1 - 2 * lags) * (2 * doppler + 1) / (self.size - 1) ** 2
        return np.exp(-((product**2 / _TOOLBOX_WIDTH) ** 2))

    def reach(self, doppler: np.ndarray) -> np.ndarray:
        limit = (_CUTOFF * _TOOLBOX_WIDTH**2) ** 0.25 * (self.size - 1) ** 2
        return (limit / (2 * doppler - 1) + 1) / 2


def make_smoothing(kernel: str, sigma: float, size: int) -> Smoothing:
    """Return the kernel of this name."""
    check_option("kernel", kernel, ("choi_williams", "toolbox"))
    if kernel == "choi_williams":
        if sigma != np.inf:
            check_positive("sigma", sigma)
        return ChoiWilliams(size, float(sigma))
    if size % 2:
        raise ValueError(
            f'kernel="toolbox" is defined for an even number of samples, not {size}; '
            'crop one sample or use kernel="choi_williams".'
        )
    return Toolbox(size)
