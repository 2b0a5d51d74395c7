"""The key graph of Mahyari and Aviyente (2014)."""

import numpy as np
from tensorly.tenalg import multi_mode_dot

from ...._utils.arguments import check_count

#: This summary takes every subject's weights, not their mean.
BY_SUBJECT = True


def summarize(
    series: np.ndarray, *, time_component: int = 1, subject_component: int = 1
) -> np.ndarray:
    """Multiply subject × time × edge weights by one singular vector of each mode."""
    n_subjects, n_times, _ = series.shape
    flat = series.reshape(n_subjects, -1)
    subjects = _singular_vector(flat @ flat.T, subject_component, "subject")
    time_gram = (series @ series.swapaxes(1, 2)).sum(axis=0)
    times = _singular_vector(time_gram, time_component, "time")
    weights = multi_mode_dot(series, [subjects, times], modes=[0, 1])
    # The scale makes the first components a weighted mean, in the edges' own unit.
    weights = weights / np.sqrt(n_subjects * n_times)
    return weights * np.sign(weights[np.abs(weights).argmax()])


def _singular_vector(gram: np.ndarray, component: int, mode: str) -> np.ndarray:
    if check_count(f"{mode}_component", component) > len(gram):
        raise ValueError(
            f"{mode}_component={component} needs as many {mode}s in every state, but "
            f"one has {len(gram)}; lower it."
        )
    return np.linalg.eigh(gram.astype(float))[1][:, -component].astype(gram.dtype)
