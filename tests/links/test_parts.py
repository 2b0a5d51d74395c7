"""The steps of find_links, each against something independent."""

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.links.flips import max_test
from mne_dynnet.links.leakage import sensor_leakage
from mne_dynnet.links.trials import band_trials
from mne_dynnet.sensors.head_model import USUAL_SPHERE
from mne_dynnet.stats.sign_flips import draw_flips


def test_the_stored_sphere_is_mnes():
    sphere = mne.make_sphere_model((0.0, 0.0, 0.0), 0.09)
    cosines = np.arange(12)[:, None]
    series = [
        (np.array(one["lambda"]) * np.array(one["mu"]) ** cosines).sum(axis=1)
        for one in (USUAL_SPHERE, sphere)
    ]
    assert series[0] == pytest.approx(series[1], rel=0.02)


def test_leakage_removal_is_a_ridge_regression_on_outer_products(scene):
    epochs = scene("nothing", 1)[0]
    leakage = sensor_leakage([band_trials(epochs, (4, 8), picks=epochs.ch_names[::3])])
    columns = np.einsum("is,js->ijs", *[leakage.patterns.astype(float)] * 2)
    columns = columns.reshape(21 * 21, -1)
    matrix = np.cov(np.random.default_rng(0).standard_normal((21, 30)))
    left = 1e-3 * np.linalg.solve(
        columns @ columns.T + 1e-3 * np.eye(441), matrix.ravel()
    )
    assert leakage.remove(matrix).ravel() == pytest.approx(left, abs=5e-3)


@pytest.mark.parametrize(
    ("first", "spreads"),
    [
        (None, np.exp(np.linspace(-1, 1, 12))),
        (np.arange(24) < 12, np.ones(24)),
        (np.arange(24) < 8, np.where(np.arange(24) < 8, 2.0, 1.0)),
        (np.arange(24) < 8, np.where(np.arange(24) < 8, 0.5, 1.0)),
    ],
)
def test_the_maximum_test_holds_its_level(first, spreads):
    rng, n_false = np.random.default_rng(0), 0
    for _ in range(600):
        values = spreads[:, None] * rng.standard_normal((len(spreads), 100))
        values += 0 if first is None else 3
        flips = draw_flips(len(values), 199, rng)
        n_false += max_test(values, flips, first).p_values.min() <= 0.05
    assert 0.02 < n_false / 600 < 0.08


def test_time_courses_tell_evoked_from_induced(scene):
    evoked, induced = (
        dn.find_links(scene(name), [0.1, 0.5], random_state=0).courses.mean("subject")
        for name in ("evoked_varying", "unrelated")
    )
    for courses, locked in ((evoked, True), (induced, False)):
        during, before = (courses.sel(time=t, method="nearest") for t in (0.3, -0.5))
        power, itc, chance = during.values.ravel()
        assert power > 1 and (itc > 1.5 * chance) == locked
        power, itc, chance = before.values.ravel()
        assert abs(power) < 0.3 and itc == pytest.approx(chance, rel=0.1)
