from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_dynnet as dn
from mne_dynnet.pipelines.events.steps.states import add_evidence
from mne_dynnet.report.page import Page

METHODS = [("optimal", False)] + [
    (method, published)
    for method in ("distance", "subspace", "tensor")
    for published in (False, True)
]


def test_the_distance_is_kept_with_its_threshold_and_flags(planted, times):
    states = dn.find_states(planted, method="distance", published=True, times=times)
    evidence, steps = states.evidence, np.abs(np.diff(planted.mean(axis=-1)))
    distance = steps.max(axis=1).mean(axis=0)
    assert_allclose(evidence["score"], distance, rtol=1e-5)
    before = distance[25:30]
    limits = before.mean() + np.array([-2, 2]) * before.std()
    assert_allclose([evidence["low"][30], evidence["high"][30]], limits, rtol=1e-4)
    starts = np.diff(evidence["flags"].astype(int), prepend=0) == 1
    assert_array_equal(evidence["times"][starts], states.boundaries)


@pytest.mark.parametrize("method", ["distance", "subspace"])
def test_calibrated_flags_are_peaks_above_the_threshold(planted, times, method):
    states = dn.find_states(planted, method=method, times=times, random_state=0)
    evidence, flags = states.evidence, states.evidence["flags"]
    assert_array_equal(evidence["times"][flags], states.boundaries)
    assert (evidence["score"] > evidence["high"])[flags].all()


def test_the_tensors_matrix_is_the_papers(planted, times):
    options = {"ranks": (7, 10), "published": True, "random_state": 0}
    evidence = dn.find_states(planted, method="tensor", times=times, **options).evidence
    slices = np.moveaxis(planted, 2, 0).reshape(100, -1)
    slices /= np.linalg.norm(slices, axis=1, keepdims=True)
    nearness = np.exp(-(np.subtract.outer(times, times) ** 2) / (2 * 0.39**2))
    psi = 0.4 * nearness + 0.6 * slices @ slices.T
    assert_allclose(evidence["similarity"], psi, atol=1e-5)
    values = np.sort(np.linalg.eigvals(psi / psi.sum(axis=1, keepdims=True)).real)
    assert_allclose(evidence["eigenvalues"], values[::-1][:11], atol=1e-5)


def test_the_share_explained_is_that_of_the_states_found(planted, times):
    states = dn.find_states(planted, times=times, random_state=0)
    series = planted.mean(axis=-1)[np.triu_indices(7, 1)]
    parts = [series[:, states.labels == state] for state in range(4)]
    left = sum(part.var(axis=1).sum() * part.shape[1] for part in parts)
    share = 1 - left / (100 * series.var(axis=1).sum())
    assert states.evidence["explained"][3] == pytest.approx(share, rel=1e-4)


@pytest.mark.parametrize(("method", "published"), METHODS)
def test_evidence_is_stored_and_reported(planted, times, tmp_path, method, published):
    options = {"method": method, "published": published, "random_state": 0}
    dn.find_states(planted, times=times, **options).save(tmp_path / "states.h5")
    states, page = dn.read_result(tmp_path / "states.h5"), Page("")
    page.section("States")
    add_evidence(page, states)
    add_evidence(page, old := replace(states, evidence={}))
    assert "".join(page.finish().html).count("<figure>") == 1
    with pytest.raises(ValueError, match="no evidence to draw"):
        old.plot_evidence()
