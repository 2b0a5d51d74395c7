"""The three measures against scikit-learn and tensorpac, on the same inputs."""

import warnings

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import mutual_info_score

from mne_dynnet.connectivity._coupling.binning import bin_phases
from mne_dynnet.connectivity._coupling.histograms import (
    count_jointly,
    pack_counters,
    plan_counts,
)
from mne_dynnet.connectivity._coupling.matrices import couple
from mne_dynnet.connectivity._coupling.mutual_information import MutualInformation
from mne_dynnet.connectivity._coupling.settings import CouplingOptions

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # tensorpac imports deprecated SciPy modules
    from tensorpac.methods import mean_vector_length, modulation_index


def pooled(method, rows, columns, n_bins=8):
    settings = CouplingOptions(method, n_bins, "times", None, None, "auto", 0)
    cells = np.arange(rows.shape[1]).reshape(1, 1, -1)
    return couple(rows, columns, cells, settings, 1)[..., 0]


@given(
    n_columns=st.integers(1, 70),
    n_samples=st.integers(1, 600),
    n_bins=st.integers(2, 20),
    n_used=st.integers(1, 20),
)
@example(n_columns=33, n_samples=20_000, n_bins=8, n_used=8)
@example(n_columns=3, n_samples=70_000, n_bins=8, n_used=1)  # every counter overflows
@example(n_columns=5, n_samples=500, n_bins=128, n_used=128)
def test_joint_counts_equal_bincount(n_columns, n_samples, n_bins, n_used):
    rng = np.random.default_rng(n_samples)
    bins = rng.integers(min(n_used, n_bins), size=(3 + n_columns, n_samples))
    rows, columns = np.split(bins.astype(np.uint8), [3])
    counts = count_jointly(
        plan_counts(rows, n_bins), len(rows), pack_counters(columns, n_bins), n_bins
    )
    for i, j in np.ndindex(3, n_columns):
        expected = np.bincount(bins[i] * n_bins + bins[3 + j], minlength=n_bins**2)
        assert_array_equal(counts[i, :, j * n_bins :][:, :n_bins].ravel(), expected)


@pytest.mark.parametrize("n_bins", [2, 7, 8, 18])
def test_bins_are_equal_arcs_from_minus_pi(n_bins):
    angles = np.random.default_rng(0).uniform(-np.pi, np.pi, 5000)
    expected = np.floor((angles + np.pi) / (2 * np.pi) * n_bins)
    assert_array_equal(bin_phases(3 * np.exp(1j * angles), n_bins), expected)


@pytest.mark.parametrize("n_bins", [5, 8, 18])
def test_mutual_information_equals_scikit_learn(n_bins):
    rng = np.random.default_rng(0)
    rows = rng.integers(n_bins, size=(70, 900), dtype=np.uint8)
    columns = rng.integers(n_bins, size=(300, 900), dtype=np.uint8)
    columns[:70, :400] = rows[:, :400]
    values = pooled("mi", rows, columns, n_bins)
    for i, j in [(0, 0), (69, 69), (69, 299), (1, 0), *rng.integers(70, size=(20, 2))]:
        expected = mutual_info_score(rows[i], columns[j]) / np.log(2)
        assert values[i, j] == pytest.approx(expected, abs=1e-12)


def test_identical_uniform_phases_share_all_their_bits():
    bins = np.tile(np.arange(8, dtype=np.uint8), (1, 100))
    assert pooled("mi", bins, bins).item() == pytest.approx(3)


def test_tort_and_vector_length_equal_tensorpac():
    rng = np.random.default_rng(0)
    phases = rng.uniform(-np.pi, np.pi, (4, 3000))
    amplitudes = rng.rayleigh(size=(3, 3000)) * (1 + 0.5 * np.cos(phases[:3] - 1))
    phasors, single = np.exp(1j * phases).astype("c8"), amplitudes.astype("f4")
    assert_allclose(
        pooled("tort", bin_phases(phasors, 18), single, 18),
        # tensorpac pools the bin counts of all rows, so it gets one at a time.
        [modulation_index(row[None], amplitudes, 18)[:, 0] for row in phases],
        rtol=1e-4,
    )
    assert_allclose(
        pooled("mvl", phasors, single),
        mean_vector_length(phases, amplitudes).T / amplitudes.mean(axis=1),
        rtol=1e-4,
    )


def test_unvisited_bins_are_not_taken_for_coupling():
    bins = np.tile(np.arange(4, dtype=np.uint8), (1, 50))
    assert pooled("tort", bins, np.ones((1, 200), "f4")).item() == pytest.approx(0)


@given(n_samples=st.integers(1, 300), n_bins=st.integers(2, 12))
@example(n_samples=9000, n_bins=8)
def test_reordered_information_equals_that_of_reordered_phases(n_samples, n_bins):
    rng = np.random.default_rng(n_samples)
    rows, columns = rng.integers(n_bins, size=(2, 5, n_samples), dtype=np.uint8)
    order, measure = rng.permutation(n_samples), MutualInformation(columns, n_bins)
    assert_array_equal(measure.reordered(rows)(order), measure(rows[:, order]))
