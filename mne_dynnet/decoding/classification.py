"""The result of cross-validating classifiers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._utils.arguments import check_option
from ..io import Result
from ._experiment import recalls

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._utils.types import ManyAxes


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Result):
    """Held-out predictions of several classifiers, from :func:`classify`.

    Scores have one value for each classifier. They are computed on the pooled
    predictions of each repeat and averaged over the repeats.

    Attributes
    ----------
    classifiers : list of str
        The classifiers' names.
    labels : list of str
        The classes, sorted.
    positive : str
        The class that sensitivity refers to.
    classes : ndarray, shape (n_recordings,)
        The true class of each recording, as an index into ``labels``.
    folds : ndarray, shape (n_repeats, n_recordings)
        The fold in which each recording was held out.
    predictions : ndarray, shape (n_classifiers, n_repeats, n_recordings)
        The predicted classes, as indices into ``labels``.
    p_values : ndarray, shape (n_classifiers,)
        The chance that shuffled labels reach the balanced accuracy, not corrected
        for the number of classifiers. NaN without shuffles.
    null_scores : ndarray, shape (n_classifiers, n_shuffles)
        The balanced accuracy on each shuffle that was scored in full.
    n_fallbacks : int
        In how many folds, over all repeats, no feature passed the test of
        :class:`LaplacianScore`, so that it kept the best ones instead.
    covariates : list of str
        What was removed from the features inside the folds.
    """

    classifiers: list[str]
    labels: list[str]
    positive: str
    classes: np.ndarray
    folds: np.ndarray
    predictions: np.ndarray
    p_values: np.ndarray
    null_scores: np.ndarray
    n_fallbacks: int
    covariates: list[str] = field(default_factory=list)

    @property
    def accuracy(self) -> np.ndarray:
        """The share of recordings classified correctly."""
        return (self.predictions == self.classes).mean(axis=(1, 2))

    @property
    def balanced_accuracy(self) -> np.ndarray:
        """The mean over classes of the share classified correctly."""
        return self._balanced_by_repeat().mean(axis=1)

    @property
    def sensitivity(self) -> np.ndarray:
        """The share of the positive class that is classified as positive."""
        positive = self.labels.index(self.positive)
        return self.confusion[:, positive, positive]

    @property
    def specificity(self) -> np.ndarray:
        """The share of the other recordings that is not classified as positive."""
        positive = self.labels.index(self.positive)
        others = self.predictions[..., self.classes != positive]
        return (others != positive).mean(axis=(1, 2))

    @property
    def confusion(self) -> np.ndarray:
        """Classifier × true class × predicted class; each row sums to 1."""
        one_hot = np.eye(len(self.labels))
        truth = one_hot[self.classes]
        return (truth / truth.sum(axis=0)).T @ one_hot[self.predictions].mean(axis=1)

    def summary(self) -> dict[str, object]:
        """Return the design, and each classifier's balanced accuracy and p-value."""
        sizes = zip(self.labels, np.bincount(self.classes), strict=True)
        n_repeats, n_folds = len(self.folds), self.folds.max() + 1
        facts: dict[str, object] = {
            "classes": ", ".join(f"{label} ({n})" for label, n in sizes),
            "validation": f"{n_repeats} × {n_folds} folds",
        }
        if self.covariates:
            facts["covariates"] = ", ".join(self.covariates)
        for name, score, p in zip(
            self.classifiers, self.balanced_accuracy, self.p_values, strict=True
        ):
            test = "" if np.isnan(p) else f", p = {p:.2g}"
            facts[name] = f"balanced accuracy {score:.2f}{test}"
        if self.n_fallbacks:
            facts["no feature passed selection"] = (
                f"in {self.n_fallbacks} of {n_repeats * n_folds} folds"
            )
        return facts

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row for each classifier.

        ``balanced_accuracy_sd`` is the spread over repeats. It shows how much the
        choice of folds matters, not how another cohort would score.
        """
        return pd.DataFrame(
            {
                "classifier": self.classifiers,
                "accuracy": self.accuracy,
                "balanced_accuracy": self.balanced_accuracy,
                "balanced_accuracy_sd": self._balanced_by_repeat().std(axis=1),
                "sensitivity": self.sensitivity,
                "specificity": self.specificity,
                "p_value": self.p_values,
                "positive": self.positive,
            }
        )

    def hold_out_scores(self) -> pd.DataFrame:
        """Return each classifier's mean and SD over all the held-out sets.

        Each fold of each repeat is one hold-out, so the default has 100. They share
        their training data, so the SD is no standard error.

        Returns
        -------
        pandas.DataFrame
            ``accuracy``, ``sensitivity`` and ``specificity``, each followed by its
            SD, and ``n_hold_outs``.
        """
        positive = self.labels.index(self.positive)
        is_case = self.classes == positive
        measures = {
            "accuracy": (self.predictions == self.classes, np.ones_like(is_case)),
            "sensitivity": (self.predictions == positive, is_case),
            "specificity": (self.predictions != positive, ~is_case),
        }
        held_out = self.folds[..., None] == np.arange(self.folds.max() + 1)
        table = pd.DataFrame({"classifier": self.classifiers})
        for name, (right, counted) in measures.items():
            members = held_out * counted[:, None].astype(float)
            sizes = members.sum(axis=1)
            hits = np.einsum("crn,rnf->crf", right, members)
            shares = hits[:, sizes > 0] / sizes[sizes > 0]
            table[name] = shares.mean(axis=1)
            table[f"{name}_sd"] = shares.std(axis=1, ddof=1)
        return table.assign(n_hold_outs=len(self.folds) * held_out.shape[-1])

    def plot(self, *, axes: ManyAxes = None, show: bool = True) -> Figure:
        """Draw each classifier's balanced accuracy over that on shuffled labels.

        Parameters
        ----------
        axes : Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The scores, with their range over repeats and their p-values.
        """
        from ..viz.classification import plot_scores

        return plot_scores(
            self.classifiers,
            self._balanced_by_repeat(),
            self.null_scores,
            self.p_values,
            chance=1 / len(self.labels),
            axes=axes,
            show=show,
        )

    def plot_confusion(
        self, classifier: str | None = None, *, axes: ManyAxes = None, show: bool = True
    ) -> Figure:
        """Draw the confusion matrices.

        Parameters
        ----------
        classifier : str | None
            The classifier to draw; None draws them all.
        axes : Axes | sequence of Axes | None
            Where to draw, one for each classifier.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            For each true class, the share predicted as each class.
        """
        from ..viz.classification import plot_confusion

        matrices = dict(zip(self.classifiers, self.confusion, strict=True))
        if classifier is not None:
            check_option("classifier", classifier, self.classifiers)
            matrices = {classifier: matrices[classifier]}
        return plot_confusion(matrices, self.labels, axes=axes, show=show)

    def _balanced_by_repeat(self) -> np.ndarray:
        return recalls(self.predictions, self.classes).mean(axis=-1)
