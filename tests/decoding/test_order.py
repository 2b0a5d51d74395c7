import numpy as np
import pytest

from mne_dynnet.decoding import classify
from mne_dynnet.networks import make_container

OPTIONS = {"n_folds": 3, "n_repeats": 1, "n_permutations": 3, "random_state": 0}
Y = np.resize(["a", "b"], 18)


def as_containers(networks, names):
    return [
        make_container(
            one[..., None], names=names, freqs=[9], times=[0], method="plv", layout=None
        )
        for one in networks
    ]


@pytest.mark.parametrize("subjects", [None, np.arange(18) // 2])
@pytest.mark.parametrize("kind", ["features", "networks", "containers"])
def test_order_of_recordings_and_channels_changes_nothing(kind, subjects):
    rng = np.random.default_rng(0)
    networks = rng.random((18, 7, 7))
    networks += networks.swapaxes(1, 2)

    def run(rows, nodes):
        X = networks[rows][:, nodes][:, :, nodes]
        if kind == "features":
            X = X.sum(axis=2)
        elif kind == "containers":
            X = as_containers(X, [f"E{node}" for node in nodes])
        people = None if subjects is None else subjects[rows]
        return classify(X, Y[rows], subjects=people, **OPTIONS)

    rows = rng.permutation(18)
    given, shuffled = run(np.arange(18), np.arange(7)), run(rows, rng.permutation(7))
    np.testing.assert_array_equal(shuffled.predictions, given.predictions[..., rows])
    np.testing.assert_array_equal(shuffled.folds, given.folds[:, rows])
    np.testing.assert_array_equal(shuffled.null_scores, given.null_scores)


def test_a_copy_is_never_in_another_fold_than_its_original():
    X = np.random.default_rng(0).normal(size=(18, 20))
    with pytest.warns(RuntimeWarning, match="identical"):
        found = classify(np.vstack([X, X]), np.r_[Y, Y], **OPTIONS)
    np.testing.assert_array_equal(found.folds[:, :18], found.folds[:, 18:])
