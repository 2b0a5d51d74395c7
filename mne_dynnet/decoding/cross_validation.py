"""Cross-validate several classifiers on the same features, without leakage."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .._runtime.batches import map_batches
from .._runtime.logging import verbose
from .._utils.arguments import RandomState, check_count, limit_draws, spawn_seeds
from ..networks.containers import is_container
from ..stats.covariates import Covariates
from ._covariates import read_covariates
from ._experiment import Experiment, Template, recalls
from ._forest import RandomForest
from ._inputs import holds_networks, stack_networks
from ._order import join_copies, sort_features, sort_recordings
from ._permutation_test import permutation_test
from ._tuning import TunedSubspace
from ._voting import NearestNeighbors, count_voters
from .classification import Classification
from .design import check_design, positive_class
from .elm import ELMClassifier
from .laplacian_score import LaplacianScore
from .random_subspace import RandomSubspaceKNN
from .tensor_subspace import TensorSubspace

if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._utils.types import Networks, Signals


@verbose
def classify(
    X: Networks | Sequence[Signals],
    y: ArrayLike,
    *,
    subjects: ArrayLike | None = None,
    covariates: Covariates | None = None,
    transformer: BaseEstimator | str | None = "auto",
    classifiers: Mapping[str, BaseEstimator] | None = None,
    positive: str | float | None = None,
    n_folds: int = 10,
    n_repeats: int = 10,
    n_permutations: int = 99,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> Classification:
    """Measure how well recordings can be told apart, on subjects never trained on.

    The transformer, the standardisation after it and the classifiers are all fitted
    on the training folds alone. The result does not depend on the order of the
    recordings, nor with this package's estimators on that of the nodes or features.

    Parameters
    ----------
    X : array-like | list
        Recording × feature, recording × node × node, or a list of connectivity
        containers, each averaged over its frequencies and times. A list of Epochs
        or Raw needs a ``transformer`` that starts with a connectivity estimator.
    y : array-like, shape (n_recordings,)
        The class of each recording.
    subjects : array-like, shape (n_recordings,) | None
        The subject of each recording. A subject's recordings stay in one fold.
        None means that every recording is of a different subject.
    covariates : DataFrame | dict | array-like | None
        One row per recording. Their linear effect is fitted on each training set, and
        removed from all features.
    transformer : "auto" | "tuned" | transformer | None
        ``"auto"`` is :class:`TensorSubspace` for networks and
        :class:`LaplacianScore` for feature vectors. ``"tuned"`` also chooses the
        subspace's size, neighbours and heat inside each training set, which takes
        about ten times as long. None uses every feature.
    classifiers : dict | None
        scikit-learn classifiers by name. None is 5-nearest neighbours,
        :class:`RandomSubspaceKNN`, :class:`ELMClassifier` and a random forest of
        100 trees.
    positive : object
        The class that sensitivity refers to. None is the last in sorted order that
        is not named like a control group, such as "control" or "healthy".
    n_folds : int
        The number of stratified folds. Each class needs that many subjects.
    n_repeats : int
        The number of times that the folds are drawn.
    n_permutations : int
        The most label shuffles for the p-value, each a whole cross-validation.
        0 skips the test.
    random_state : int | numpy.random.Generator | None
        The seed for the folds, the shuffles and every estimator without its own.
    n_jobs : int | None
        The number of cores; None uses all.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    classification : Classification
        Each classifier's accuracy, balanced accuracy, sensitivity, specificity and
        p-value.

    Examples
    --------
    >>> networks = np.random.default_rng(0).random((24, 8, 8))
    >>> networks[12:, :4, :4] += 1
    >>> result = classify(
    ...     networks,
    ...     ["control"] * 12 + ["patient"] * 12,
    ...     classifiers={"ELM": ELMClassifier()},
    ...     n_repeats=1,
    ...     n_permutations=0,
    ...     random_state=0,
    ...     verbose=False,
    ... )
    >>> bool(result.balanced_accuracy[0] > 0.85)
    True
    """
    return cross_validate(
        _with_sorted_features(X, transformer, classifiers),
        y,
        subjects=subjects,
        covariates=covariates,
        transformer=transformer,
        classifiers=classifiers,
        positive=positive,
        n_folds=n_folds,
        n_repeats=n_repeats,
        n_permutations=n_permutations,
        random_state=random_state,
        n_jobs=n_jobs,
    )


def cross_validate(
    X: Networks | Sequence[Signals],
    y: ArrayLike,
    *,
    subjects: ArrayLike | None = None,
    covariates: Covariates | None = None,
    transformer: BaseEstimator | str | None = "auto",
    classifiers: Mapping[str, BaseEstimator] | None = None,
    positive: str | float | None = None,
    n_folds: int,
    n_repeats: int,
    n_permutations: int,
    n_null_scores: int | None = None,
    random_state: RandomState,
    n_jobs: int | None = None,
) -> Classification:
    """Do what `classify` does, scoring only ``n_null_scores`` shuffles in full.

    The others end once it is certain whether they reach the true score, which gives
    the same p-values sooner.
    """
    check_count("n_repeats", n_repeats)
    check_count("n_permutations", n_permutations, minimum=0)
    limit_draws("n_permutations", n_permutations)
    recordings = _read_recordings(X)
    labels, classes, people = check_design(len(recordings), y, subjects, n_folds)
    order = sort_recordings(recordings, classes, None if subjects is None else people)
    restore = np.argsort(order)
    people = join_copies(recordings, restore if subjects is None else people)
    check_design(len(recordings), y, people, n_folds)  # Copies may leave too few.
    positive = positive_class(labels, positive)
    columns = (
        {} if covariates is None else read_covariates(covariates, recordings, classes)
    )
    step = _feature_step(transformer, recordings)
    if classifiers is None:
        classifiers = _default_classifiers(classes, people, n_folds)
    if not isinstance(classifiers, Mapping) or not classifiers:
        raise TypeError("classifiers must be a dict such as {'SVM': SVC()}, or None.")
    experiment = Experiment(
        [recordings[i] for i in order]
        if isinstance(recordings, list)
        else recordings[order],
        classes[order],
        people[order],
        None if step is None else Template(step),
        list(map(Template, classifiers.values())),
        n_folds,
        {name: values[order] for name, values in columns.items()},
    )
    seeds = spawn_seeds(random_state, n_repeats + n_permutations)
    repeats = map_batches(
        experiment.predict,
        seeds[:n_repeats],
        n_jobs,
        description="Cross-validating",
        holds_gil=experiment.is_plain,
    )
    predictions, folds, n_fallbacks = map(np.array, zip(*repeats, strict=True))
    predictions, folds = predictions[..., restore], folds[:, restore]
    # A shuffle is cross-validated once, so it strays further than this mean would.
    observed = recalls(predictions, classes).mean(axis=(0, -1))
    p_values, null = permutation_test(
        experiment, observed, seeds[n_repeats:], n_null_scores, n_jobs
    )
    return Classification(
        classifiers=[str(name) for name in classifiers],
        labels=labels,
        positive=positive,
        classes=classes,
        folds=folds,
        predictions=predictions.swapaxes(0, 1),
        p_values=p_values,
        null_scores=null,
        n_fallbacks=int(n_fallbacks.sum()),
        covariates=list(columns),
    )


def _with_sorted_features(X: Any, transformer: Any, classifiers: Any) -> Any:
    """Sort the nodes or features, unless the caller's estimator may rely on theirs."""
    first_steps = [transformer]
    if transformer is None and isinstance(classifiers, Mapping):
        first_steps = list(classifiers.values())
    is_ours = all(
        isinstance(step, str | None) or type(step).__module__.startswith(__package__)
        for step in first_steps
    )
    if is_ours and holds_networks(X):
        networks, names = stack_networks(X)
        order = np.argsort(names)
        return networks[:, order][:, :, order]
    recordings = _read_recordings(X)
    if is_ours and isinstance(recordings, np.ndarray):
        return sort_features(recordings)
    return recordings


def _read_recordings(X: Any) -> np.ndarray | list:
    if holds_networks(X):
        return stack_networks(X)[0]
    if isinstance(X, list | tuple) and len(X) and hasattr(X[0], "ch_names"):
        return list(X)
    if is_container(X) or hasattr(X, "ch_names"):
        raise TypeError("X is one recording; pass a list with one for each label.")
    X = np.asarray(X, dtype=float)
    if X.ndim < 2 or X.size == 0:
        raise ValueError(
            f"X must be recording × feature or recording × node × node, got shape "
            f"{X.shape}."
        )
    if not np.isfinite(X).all():
        raise ValueError(
            f"Recording {np.argwhere(~np.isfinite(X))[0, 0]} has NaN or infinite "
            "values; leave out that recording or those channels."
        )
    return X


def _feature_step(
    transformer: BaseEstimator | str | None, recordings: np.ndarray | list
) -> BaseEstimator | None:
    if transformer is not None and not isinstance(transformer, str):
        return transformer
    if transformer not in ("auto", "tuned", None):
        raise ValueError(
            "transformer must be 'auto', 'tuned', None or a transformer, got "
            f"{transformer!r}."
        )
    if isinstance(recordings, list):
        raise ValueError(
            "Epochs and Raw need a transformer that starts with a connectivity "
            "estimator; or pass their networks, which are then computed only once."
        )
    if transformer is None:
        return None
    if recordings.ndim == 2:
        return LaplacianScore(on_fallback="ignore")
    return TunedSubspace() if transformer == "tuned" else TensorSubspace()


def _default_classifiers(
    classes: np.ndarray, subjects: np.ndarray, n_folds: int
) -> dict[str, BaseEstimator]:
    n_neighbors = count_voters(classes, subjects, n_folds)
    return {
        "k-NN": NearestNeighbors(n_neighbors),
        "Subspace ensemble": RandomSubspaceKNN(n_neighbors=n_neighbors),
        "ELM": ELMClassifier(),
        "Random forest": RandomForest(),
    }
