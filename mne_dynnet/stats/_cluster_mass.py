"""One time step of the cluster-mass statistic."""

import numpy as np

from .._kernels.compile import kernel


@kernel(fastmath=True)
def running_mass(
    t_values: np.ndarray, threshold: float, running: np.ndarray, largest: np.ndarray
) -> None:
    """Extend or end each draw × edge cluster, and keep the largest mass so far."""
    zero = np.float32(0)
    for draw in range(t_values.shape[0]):
        for edge in range(t_values.shape[1]):
            t, before = t_values[draw, edge], running[draw, edge]
            mass = t + (before if before * t > zero else zero)
            mass = mass if abs(t) > threshold else zero
            running[draw, edge] = mass
            largest[draw, edge] = max(largest[draw, edge], abs(mass))
