from html import unescape

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator

import mne_dynnet as dn

N_NODES, N_SUBJECTS = 12, 10


class Covariance(BaseEstimator):
    """Its weights grow with the square of the signals' gain."""

    def fit(self, epochs, y=None):
        return self

    def transform(self, epochs):
        weights = np.abs(np.cov(np.hstack(epochs.get_data()))) * 1e10
        return weights * (1 - np.eye(len(weights)))


@pytest.fixture
def compare(analyze):
    def run(gain, hub):
        """Compare a condition that has a gain, and a hub of this size, with another."""
        rng, raws = np.random.default_rng(0), []
        for _ in range(N_SUBJECTS):
            mixing = np.eye(N_NODES) + rng.uniform(0, 0.3, (N_NODES, N_NODES))
            data = mixing @ rng.normal(size=(N_NODES, 2400))
            data[0, :1200] *= hub
            data[:, :1200] *= gain
            raw = mne.io.RawArray(1e-5 * data, mne.create_info(N_NODES, 100.0, "eeg"))
            raws.append(raw.set_annotations(mne.Annotations([0, 12], 12, ["a", "b"])))
        options = {"estimator": Covariance(), "bands": None, "n_surrogates": 0}
        return analyze(
            raws, conditions=["a", "b"], links=False, correction="bonferroni", **options
        )

    return run


def test_stronger_weights_alone_are_named_as_such(compare):
    analysis = compare(gain=1.5, hub=1)
    table = analysis.tables()["scaled_tests"]
    assert table.query("family == 'global_efficiency'")["significant"].all()
    assert not table["beyond_mean_weight"].any()
    summary = unescape(analysis.report().html[0])
    assert "global efficiency in broadband, but that may be a difference in" in summary


def test_a_hub_remains_and_equals_the_measure_of_scaled_networks(compare):
    analysis = compare(gain=1.5, hub=2)
    table = analysis.tables()["scaled_tests"]
    strength = table.query("family == 'broadband out_strength' and beyond_mean_weight")
    assert strength["item"].tolist() == ["0"]
    networks = analysis.networks.sel(band="broadband")
    means = networks.mean(["source", "target"])
    sparse = dn.graph.threshold(networks / means * means.median(), density=0.3)
    for measure in ("nodal_efficiency", "local_efficiency"):
        sides = analysis.by_group(getattr(dn.graph, measure)(sparse)).values()
        expected = dn.stats.compare_groups(*sides, paired=True)
        scaled = analysis.scaled_tests[f"broadband {measure}"]["conditions"]
        assert_allclose(scaled.means, expected.means, rtol=1e-4)
