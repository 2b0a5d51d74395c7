import numpy as np

import mne_dynnet as dn


def test_each_condition_has_its_own_networks(make_epochs, small_analysis):
    study = [make_epochs(seed) for seed in range(6)]  # with equally many trials
    options = {"states": False, "find_bads": False}
    courses = dn.analyze_events(
        study, conditions=("a", "b"), **options
    ).condition_courses
    alone = dn.analyze_events(study, event="b", **options).connectivity
    edges = [one.get_data("dense")[*np.triu_indices(8, 1), 0].T for one in alone]
    expected = [np.mean(edges, axis=0), np.std(edges, axis=0, ddof=1)]
    np.testing.assert_allclose(courses.sel(condition="b"), expected, atol=1e-4)
    contrast = small_analysis.contrasts["conditions_over_time"]
    means = small_analysis.condition_courses.sel(statistic="mean").to_numpy()
    difference = contrast.difference[:, *contrast.edges]
    np.testing.assert_allclose(means[0] - means[1], difference, atol=1e-5)
