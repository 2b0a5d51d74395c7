"""How widely each group's subjects spread, after scaling to three dimensions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.distance import pdist, squareform

from .._utils.arguments import RandomState, check_count, make_rng
from .._utils.errors import NotApplicableError
from ..io import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._utils.types import ManyAxes

MIN_HULL_POINTS = 4


@dataclass(frozen=True, eq=False, repr=False)
class GroupHulls(Result):
    """The convex hull of each group's subjects, from :func:`group_hulls`.

    Attributes
    ----------
    coordinates : ndarray, shape (n_subjects, 3)
        The subjects after classical scaling, in the unit of the values.
    groups : list of str
        The group of each subject.
    labels : list of str
        The distinct groups, sorted.
    volumes, areas : ndarray, shape (n_groups,)
        The volume and surface area of each group's hull.
    sizes : ndarray, shape (n_groups,)
        The number of subjects that each measured hull was built from.
    explained : float
        The share of the positive eigenvalues that the three dimensions hold.
    """

    coordinates: np.ndarray
    groups: list[str]
    labels: list[str]
    volumes: np.ndarray
    areas: np.ndarray
    sizes: np.ndarray
    explained: float

    def summary(self) -> dict[str, object]:
        """Return each group's volume and the variance that the scaling keeps."""
        volumes = zip(self.labels, self.volumes, strict=True)
        return {
            "volumes": ", ".join(f"{label} {v:.3g}" for label, v in volumes),
            "variance kept": f"{self.explained:.0%}",
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row for each group."""
        return pd.DataFrame(
            {
                "group": self.labels,
                "n_subjects": self.sizes,
                "volume": self.volumes,
                "area": self.areas,
            }
        )

    def plot(self, *, axes: ManyAxes = None, show: bool = True) -> Figure:
        """Draw the subjects and the hull around each whole group.

        Parameters
        ----------
        axes : Axes3D | None
            Where to draw; made with ``projection="3d"``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The hulls, with their volumes in the legend.
        """
        from ..viz.hulls import plot_hulls

        groups = np.array(self.groups)
        clouds = {label: self.coordinates[groups == label] for label in self.labels}
        return plot_hulls(clouds, self.volumes, self.explained, axes=axes, show=show)


def group_hulls(
    values: ArrayLike,
    groups: ArrayLike,
    *,
    exponent: float = 2.0,
    equal_sizes: bool = True,
    n_subsamples: int = 200,
    random_state: RandomState = None,
) -> GroupHulls:
    """Scale subjects to three dimensions and measure the hull of each group.

    A larger hull means that a group's subjects differ more from each other. The
    volumes describe the sample; they are no test.

    Parameters
    ----------
    values : array-like, shape (n_subjects, n_sensors)
        One vector for each subject, such as its nodes' local efficiency.
    groups : array-like, shape (n_subjects,)
        The group of each subject. Every group needs four subjects or more.
    exponent : float
        The exponent of the Minkowski distance between subjects; 2 is Euclidean.
    equal_sizes : bool
        Hulls grow with the number of points, so by default larger groups are
        subsampled to the size of the smallest. False measures whole groups.
    n_subsamples : int
        The number of subsamples to average over.
    random_state : int | numpy.random.Generator | None
        The seed for the subsamples.

    Returns
    -------
    hulls : GroupHulls
        The subjects' coordinates, and each group's volume and area.

    Examples
    --------
    >>> cube = np.indices((2, 2, 2)).reshape(3, 8).T
    >>> hulls = group_hulls(np.vstack([cube, 2 * cube]), ["a"] * 8 + ["b"] * 8)
    >>> hulls.volumes.round(6), hulls.areas.round(6)
    (array([1., 8.]), array([ 6., 24.]))
    """
    values, groups = np.asarray(values, dtype=float), np.asarray(groups).astype(str)
    check_count("n_subsamples", n_subsamples)
    _check_inputs(values, groups, exponent)
    distances = squareform(pdist(values, "minkowski", p=exponent))
    coordinates, explained = _classical_scaling(distances)
    labels, sizes = np.unique(groups, return_counts=True)
    if equal_sizes:
        sizes = np.full_like(sizes, sizes.min())
    rng = make_rng(random_state)
    measures = []
    for label, size in zip(labels.tolist(), sizes, strict=True):
        points = coordinates[groups == label]
        _check_solid(points, label)
        n_draws = n_subsamples if size < len(points) else 1
        draws = [rng.choice(points, size, replace=False) for _ in range(n_draws)]
        measures.append(np.mean([_volume_and_area(draw) for draw in draws], axis=0))
    volumes, areas = np.transpose(measures)
    return GroupHulls(
        coordinates, groups.tolist(), labels.tolist(), volumes, areas, sizes, explained
    )


def _check_inputs(values: np.ndarray, groups: np.ndarray, exponent: float) -> None:
    if values.ndim != 2 or groups.shape != values.shape[:1] or values.size == 0:
        raise ValueError(
            f"values must be subjects × sensors with one group for each subject, got "
            f"shapes {values.shape} and {groups.shape}."
        )
    if not np.isfinite(values).all():
        subject = np.argwhere(~np.isfinite(values))[0, 0]
        raise ValueError(
            f"Subject {subject} has NaN or infinite values; leave out that subject "
            "or those sensors."
        )
    if not exponent >= 1:
        raise ValueError(f"exponent must be at least 1 for a distance, got {exponent}.")
    labels, sizes = np.unique(groups, return_counts=True)
    if sizes.min() < MIN_HULL_POINTS:
        raise NotApplicableError(
            f"A hull needs {MIN_HULL_POINTS} subjects, but group "
            f"'{labels[sizes.argmin()]}' has {sizes.min()}; leave that group out."
        )


def _classical_scaling(distances: np.ndarray) -> tuple[np.ndarray, float]:
    centring = np.eye(len(distances)) - 1 / len(distances)
    variances, axes = np.linalg.eigh(-0.5 * centring @ distances**2 @ centring)
    variances, axes = np.maximum(variances[::-1], 0), axes[:, :-4:-1]
    # Eigenvectors have no sign of their own; fix one so that figures repeat.
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(3)])
    explained = variances[:3].sum() / variances.sum() if variances.any() else 0.0
    return axes * np.sqrt(variances[:3]), float(explained)


def _check_solid(points: np.ndarray, label: str) -> None:
    if np.linalg.matrix_rank(points - points[0], tol=1e-6 * np.abs(points).max()) < 3:
        raise NotApplicableError(
            f"The subjects of group '{label}' lie in one plane, so they enclose no "
            "volume; give at least three sensors that vary independently."
        )


def _volume_and_area(points: np.ndarray) -> tuple[float, float]:
    try:
        hull = ConvexHull(points)
    except QhullError:  # A subsample of a solid group may still be flat.
        hull = ConvexHull(points, qhull_options="QJ")
    return hull.volume, hull.area
