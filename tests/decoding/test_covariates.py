import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mne_dynnet.decoding import classify
from mne_dynnet.decoding._covariates import remove_covariates

CLASSES = np.repeat([0, 1], 40)


def accuracy(features, covariates):
    found = classify(
        features,
        CLASSES,
        subjects=np.arange(len(CLASSES)),
        covariates=covariates,
        transformer=None,
        classifiers={"LDA": LinearDiscriminantAnalysis()},
        n_folds=5,
        n_repeats=2,
        n_permutations=0,
        random_state=0,
    )
    return found.to_data_frame()["balanced_accuracy"].item()


def test_age_alone_tells_no_classes_apart_once_it_is_removed():
    rng = np.random.default_rng(0)
    age = rng.normal(size=80) + 1.5 * CLASSES
    features = 2 * age[:, None] + rng.normal(size=(80, 4))
    assert accuracy(features, None) > 0.7
    assert accuracy(features, {"age": age}) < 0.6
    features[:, 0] += 4 * CLASSES
    assert accuracy(features, {"age": age}) > 0.75
    with pytest.raises(ValueError, match="site determines the class"):
        accuracy(features, {"site": np.array(["x", "y"])[CLASSES]})


def test_the_test_fold_has_no_say_in_the_slopes():
    rng = np.random.default_rng(0)
    age, train = rng.normal(size=(20, 1)), np.arange(15)
    networks = 3 * age[..., None] * np.ones((2, 2))
    networks[15:] += 100 * age[15:, None]
    left = remove_covariates(networks, {"age": age}, train) - 3 * age[:15].mean()
    np.testing.assert_allclose(left[:15], 0, atol=1e-12)
    np.testing.assert_allclose(left[15:, 0, 0], 100 * age[15:, 0])
