import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import metrics
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid
from sklearn.pipeline import make_pipeline

import mne_dynnet as dn
from mne_dynnet.decoding import (
    ELMClassifier,
    LaplacianScore,
    TensorSubspace,
    _tuning,
    classify,
    tensor_subspace,
)
from mne_dynnet.decoding._folds import deal_folds, shuffle_classes
from mne_dynnet.decoding._voting import NearestNeighbors
from mne_dynnet.decoding.cross_validation import cross_validate

Y = np.array(["control"] * 50 + ["TBI"] * 30)
ONCE = {"n_folds": 5, "n_repeats": 1, "n_permutations": 0, "random_state": 0}
ELM = {"ELM": ELMClassifier(10)}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("shape", [(30, 30), (300,)])
def test_noise_scores_at_chance(rng, shape):
    cohorts = rng.normal(3, size=(5, 80, *shape))
    scores = [classify(X, Y, **ONCE).balanced_accuracy for X in cohorts]
    assert_allclose(np.mean(scores, axis=0), 0.5, atol=0.08)


def test_selecting_before_the_folds_would_leak(rng):
    selector, leaky, honest = LaplacianScore(100), [], []
    options = {"classifiers": {"k-NN": KNeighborsClassifier()}, **ONCE}
    for X in rng.normal(size=(6, 80, 1240)):
        chosen = selector.fit_transform(X, Y)
        leaky.append(classify(chosen, Y, transformer=None, **options).balanced_accuracy)
        honest.append(classify(X, Y, transformer=selector, **options).balanced_accuracy)
    assert np.mean(leaky) > 0.65 and abs(np.mean(honest) - 0.5) < 0.06


def test_planted_block_is_found(rng):
    X = rng.normal(3, size=(80, 62, 62))
    X[50:, :15, :15] += 0.7
    result = classify(X, Y, **ONCE)
    assert result.positive == "TBI"
    assert (result.balanced_accuracy > 0.85).all()


def test_scores_equal_scikit_learn(rng):
    X = rng.normal(size=(80, 4)) + 0.5 * (Y == "TBI")[:, None]
    result = classify(X, Y, transformer=None, positive="control", **ONCE)
    for row, scores in result.to_data_frame().iterrows():
        guess = np.array(result.labels)[result.predictions[row, 0]]
        assert scores.accuracy == metrics.accuracy_score(Y, guess)
        expected = [
            metrics.balanced_accuracy_score(Y, guess),
            metrics.recall_score(Y, guess, pos_label="control"),
            metrics.recall_score(Y, guess, pos_label="TBI"),
        ]
        found = [scores.balanced_accuracy, scores.sensitivity, scores.specificity]
        assert_allclose(found, expected)
        confusion = metrics.confusion_matrix(Y, guess, normalize="true")
        assert_allclose(result.confusion[row], confusion)


def test_subjects_are_not_recognised_across_folds(rng):
    subjects = np.repeat(np.arange(40), 4)
    X = rng.normal(size=(40, 10))[subjects] + 0.1 * rng.normal(size=(160, 10))
    options = {"transformer": None, **ONCE}
    assert classify(X, subjects % 2, **options).accuracy.max() > 0.95
    assert classify(X, subjects % 2, subjects=subjects, **options).accuracy.max() < 0.7


@given(st.lists(st.sampled_from([(0,), (1,), (0, 1), (1, 1), (0, 0, 1)]), min_size=4))
def test_folds_and_shuffles_respect_subjects(people):
    rng, classes = np.random.default_rng(0), np.concatenate(people)
    subjects = np.repeat(np.arange(len(people)), [len(own) for own in people])
    folds = deal_folds(classes, subjects, 4, rng)
    shuffled = shuffle_classes(classes, subjects, rng)
    per_fold = np.zeros(4)
    for subject, own in enumerate(people):
        (fold,) = set(folds[subjects == subject])
        per_fold[fold] += 1
        assert len(set(shuffled[subjects == subject])) == len(set(own))
    assert np.ptp(per_fold) <= 1


@pytest.mark.parametrize(("paired", "n_repeats"), [(False, 1), (True, 1), (False, 4)])
def test_false_alarms_of_the_permutation_test(rng, paired, n_repeats):
    subjects = np.arange(24) // 2
    y = np.arange(24) % 2 if paired else subjects % 2
    options = {**ONCE, "n_folds": 2, "n_permutations": 4, "random_state": rng}
    options["n_repeats"] = n_repeats
    p_values = [
        classify(
            rng.normal(size=(12, 3))[subjects] + 0.3 * rng.normal(size=(24, 3)),
            y,
            subjects=subjects,
            transformer=None,
            classifiers=ELM,
            **options,
        ).p_values[0]
        for _ in range(30)
    ]
    assert 1 <= np.sum(np.array(p_values) <= 0.2) <= 11


def test_shuffling_runs_on_for_an_effect_and_stops_early_without(rng):
    X, y = rng.normal(size=(30, 3)), np.arange(30) % 2
    options = {**ONCE, "n_folds": 2, "n_permutations": 59, "transformer": None}
    effect = classify(X + 3 * y[:, None], y, classifiers=ELM, **options)
    assert effect.p_values[0] == 1 / 60 and effect.null_scores.shape == (1, 59)
    nothing = classify(0 * X, y, classifiers=ELM, **options)
    assert nothing.p_values[0] == 1 and nothing.null_scores.shape == (1, 20)


def test_result_is_the_same_on_two_threads_and_after_saving(rng, tmp_path):
    X, y = rng.random((18, 6, 6)), np.arange(18) % 3
    options = {**ONCE, "n_folds": 3, "n_repeats": 2, "n_permutations": 3}
    classify(X, y, n_jobs=2, **options).save(tmp_path / "scores.h5")
    saved, serial = dn.read_result(tmp_path / "scores.h5"), classify(X, y, **options)
    assert_array_equal(saved.predictions, serial.predictions)
    assert_array_equal(saved.null_scores, serial.null_scores)
    means = saved.plot(show=False).axes[0].lines[-1].get_xdata()
    assert_allclose(means, serial.balanced_accuracy)
    image = saved.plot_confusion("ELM", show=False).axes[0].images[0]
    assert_allclose(image.get_array(), serial.confusion[2])


def locked_epochs(rng, locked):
    phases = rng.uniform(0, 2 * np.pi, size=(12, 4, 1))
    if locked:
        phases[:, 1] = phases[:, 0] + 1
    data = np.sin(2 * np.pi * 6 * np.arange(64) / 64 + phases)
    data += 0.3 * rng.normal(size=data.shape)
    return mne.EpochsArray(data, mne.create_info(4, 64.0, "eeg"))


def test_user_report_connectivity_in_a_grid_search(rng):
    y = np.arange(12) % 2
    recordings = [locked_epochs(rng, locked) for locked in y]
    locking = dn.estimators.PhaseLocking(freqs=[6.0], mode="cwt_morlet", decim=8)
    features = make_pipeline(locking, TensorSubspace(2))
    model = clone(make_pipeline(features, KNeighborsClassifier(3)))
    grid = {"pipeline__tensorsubspace__n_components": [2, 3]}
    assert GridSearchCV(model, grid, cv=2).fit(recordings, y).best_score_ > 0.9
    options = {**ONCE, "n_folds": 2, "classifiers": {"centroid": NearestCentroid()}}
    assert classify(recordings, y, transformer=features, **options).accuracy[0] > 0.9
    networks = locking.transform(recordings)
    model = make_pipeline(TensorSubspace(2), KNeighborsClassifier(3))
    shuffled = [cross_val_score(model, networks, rng.permutation(y), cv=2) for _ in y]
    assert 0.35 < np.mean(shuffled) < 0.65


@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        (np.ones((12, 3)), [0] * 9 + [1] * 3, {}, "'1' has 3 subject.*n_folds to 3"),
        (np.ones((20, 3)), [0, 1] * 10, {"subjects": [0, 1] * 10}, "add subjects"),
        (np.ones((12, 3)), [0] * 12, {}, "two classes"),
        (np.ones((12, 3)), [0, 1], {}, "each of the 12"),
        (np.ones((3, 3)), ["a", None, "b"], {}, "missing for recording 1"),
        (np.full((20, 3), np.nan), [0, 1] * 10, {}, "Recording 0 has NaN"),
        (np.ones((20, 3)), [0, 1] * 10, {"positive": 2}, "positive must be"),
        (np.ones((20, 3)), [0, 1] * 10, {"transformer": "tsa"}, "transformer must"),
        (np.zeros((20, 3, 3)), [0, 1] * 10, {}, "all zero"),
    ],
)
def test_bad_input(X, y, options, message):
    with pytest.raises(ValueError, match=message):
        classify(X, y, **options)


@given(st.sets(st.text(), min_size=2, max_size=3), st.integers(0, 2))
def test_any_result_survives_saving(tmp_path_factory, assert_same, labels, n_shuffles):
    X = np.random.default_rng(0).normal(size=(4 * len(labels), 3))
    options = {**ONCE, "n_folds": 2, "n_permutations": n_shuffles, "classifiers": ELM}
    result = classify(X, sorted(labels) * 4, transformer=None, **options)
    path = tmp_path_factory.mktemp("saved") / "result.h5"
    result.save(path)
    assert_same(dn.read_result(path), result)


@pytest.mark.parametrize("effect", [0.0, 0.6, 3.0])
def test_shuffles_that_end_early_give_the_same_p_values(rng, effect):
    y = np.arange(22) % 3 % 2
    X = rng.normal(size=(22, 3)) + effect * y[:, None]
    options = {**ONCE, "n_folds": 4, "n_permutations": 45, "transformer": None}
    whole = cross_validate(X, y, **options)
    for count in (0, 7):
        brief = cross_validate(X, y, n_null_scores=count, n_jobs=2, **options)
        assert_array_equal(brief.p_values, whole.p_values)
        assert_array_equal(brief.null_scores, whole.null_scores[:, :count])


def test_hold_out_scores_equal_scikit_learn(rng):
    X = rng.normal(size=(80, 4)) + 0.5 * (Y == "TBI")[:, None]
    result = classify(X, Y, transformer=None, **ONCE | {"n_repeats": 2})
    table, truth = result.hold_out_scores(), result.classes
    case = result.labels.index("TBI")
    scores = [
        [
            metrics.accuracy_score(*pair),
            metrics.recall_score(*pair, pos_label=case),
            metrics.recall_score(*pair, pos_label=1 - case),
        ]
        for guess, folds in zip(result.predictions[2], result.folds, strict=True)
        for pair in [(truth[folds == f], guess[folds == f]) for f in range(5)]
    ]
    expected = np.column_stack([np.mean(scores, 0), np.std(scores, 0, ddof=1)])
    assert_allclose(table.iloc[2, 1:].astype(float), [*expected.ravel(), 10])


def test_own_neighbours_predict_as_scikit_learn(rng):
    X, y = rng.normal(size=(200, 4)), rng.integers(3, size=40)
    ours, theirs = (
        k(5).fit(X[:40], y) for k in (NearestNeighbors, KNeighborsClassifier)
    )
    assert_array_equal(ours.predict(X[40:]), theirs.predict(X[40:]))


def test_single_precision_gives_the_same_subspace(rng, monkeypatch):
    X, y = 1e-26 * rng.random((20, 70, 70)), np.arange(20) % 2
    single = TensorSubspace().fit_transform(X, y)
    monkeypatch.setattr(tensor_subspace, "_SINGLE_PRECISION_SIZE", np.inf)
    double = TensorSubspace().fit_transform(X, y)
    assert 0 < np.abs(single - double).max() < 0.01


def test_tuning_scores_equal_those_of_each_setting_fitted_alone(rng):
    X, y, test = rng.random((30, 12, 12)), np.arange(30) % 2, np.arange(30) < 10
    expected = [
        make_pipeline(
            TensorSubspace(size, n_neighbors=k, heat=heat), KNeighborsClassifier(3)
        )
        .fit(X[~test], y[~test])
        .score(X[test], y[test])
        for k in (5, 2)
        for heat in (1.0, 0.25)
        for size in (6, 3, 10)
    ]
    assert_allclose(_tuning._score_grid(X, y, test, 3) * 1.5, expected)
    assert np.ptp(expected) > 0


def test_tuning_inside_the_folds_leaves_noise_at_chance(rng):
    y, options = np.arange(30) % 2, {**ONCE, "n_folds": 3, "transformer": "tuned"}
    cohorts = rng.normal(3, size=(6, 30, 12, 12))
    scores = [classify(X, y, **options).balanced_accuracy for X in cohorts]
    assert np.mean(scores) == pytest.approx(0.5, abs=0.08)
    cohorts[0, y == 1, :5, :5] += 1.5
    assert classify(cohorts[0], y, **options).balanced_accuracy[0] > 0.85
    assert classify(cohorts[0, :6], y[:6], **options).predictions.shape == (4, 1, 6)
