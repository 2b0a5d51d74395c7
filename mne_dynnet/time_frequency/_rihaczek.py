"""The Rihaczek distribution as a transform."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._kernels.lanes import LANES
from ._rihaczek_kernel import run_rihaczek
from ._rihaczek_plan import count_terms, plan_rihaczek
from ._smoothing import Smoothing
from ._transform import Runner


@dataclass(frozen=True)
class Rihaczek:
    """The reduced-interference Rihaczek distribution at given frequencies."""

    smoothing: Smoothing
    sfreq: float
    freqs: np.ndarray

    def bytes_per_freq(self) -> int:
        """Estimate the tables and working memory that a frequency needs."""
        tables = 12 * count_terms(self.smoothing, len(self.freqs))
        return tables + 8 * LANES * self.smoothing.size

    def prepare(self, freqs: slice) -> Runner:
        """Plan the transform at some of the frequencies."""
        cycles = tuple(self.freqs[freqs] / self.sfreq)
        return partial(run_rihaczek, plan_rihaczek(self.smoothing, cycles))
