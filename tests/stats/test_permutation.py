import numpy as np
import pytest
from mne.stats import permutation_t_test
from numpy.testing import assert_allclose, assert_array_equal

from mne_dynnet.stats.permutation import max_statistic_p, sequential_p
from mne_dynnet.stats.sign_flips import draw_flips
from mne_dynnet.stats.t_maps import flipped_t


def given_hits(hits, undecided):
    return hits


def test_maximum_statistic_agrees_with_mne():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(9, 12)) + np.linspace(0, 2, 12)
    t_values = np.abs(flipped_t(draw_flips(9, 999, rng), values))
    expected = permutation_t_test(values, "all", verbose=False)[1]
    assert_allclose(max_statistic_p(t_values), expected, atol=1 / len(t_values))


def test_maximum_statistic_controls_the_family_wise_error():
    studies = np.random.default_rng(0).normal(size=(4000, 40, 10)).cumsum(axis=2)
    false_alarms = [max_statistic_p(study).min() <= 0.05 for study in studies]
    assert np.mean(false_alarms) == pytest.approx(0.05, abs=0.01)


def test_maxima_of_batches_give_the_same_p_values():
    statistics = np.random.default_rng(0).normal(size=(100, 12))
    maxima = statistics.reshape(100, 3, 4).max(axis=2)
    assert_array_equal(
        max_statistic_p(maxima, statistics[0]), max_statistic_p(statistics)
    )


@pytest.mark.parametrize("n_planned", [19, 99, 199])
def test_sequential_p_values_are_uniform_under_the_null(n_planned):
    draws = np.random.default_rng(0).random((10_000, n_planned + 1)).T
    p_values = sequential_p(given_hits, draws[1:] >= draws[0], 20)
    for level in (0.05, 0.5):
        assert (p_values <= level).mean() == pytest.approx(level, rel=0.12)


@pytest.mark.parametrize(("round_size", "n_drawn"), [(1, 20), (7, 21), (200, 99)])
def test_drawing_stops_after_the_round_with_enough_hits(round_size, n_drawn):
    drawn = []

    def every_fourth(draws, undecided):
        drawn.extend(draws)
        return [draw % 4 == 3 for draw in draws]

    assert sequential_p(every_fourth, range(99), round_size) == 0.25
    assert len(drawn) == n_drawn


def test_only_undecided_tests_need_answers():
    hits = np.random.default_rng(0).random((99, 30)) < np.linspace(0, 0.5, 30)
    sparing = sequential_p(lambda some, undecided: some & undecided, hits, 10)
    assert_array_equal(sparing, sequential_p(given_hits, hits, 99))
