from itertools import combinations

import numpy as np
import pytest

from mne_dynnet.links.changes import EITHER_SIGN, LAGGED, ZERO_LAG
from mne_dynnet.links.find import links_from_trials
from mne_dynnet.links.over_time import follow
from mne_dynnet.links.periods import choose_periods, read_states
from mne_dynnet.links.pooling import PooledRecordings
from mne_dynnet.links.table import Link
from mne_dynnet.links.trials import band_trials


def prepare(epochs):
    trials = {str(k): band_trials(one, (4, 8)) for k, one in enumerate(epochs)}
    return trials, read_states([0.1, 0.5], epochs[0].times), {k: k for k in trials}


def peak(epochs, pair, kind):
    """Return the largest mean strength of a pair, whether it is a link or not."""
    trials, states, owners = prepare(epochs)
    pooled = PooledRecordings(
        trials, owners, choose_periods(states, (4, 8), None)[0], 0.05
    )
    edge = list(combinations(pooled.first.names, 2)).index(pair)
    link = Link((1, *pair), 0, edge, np.eye(3)[kind])
    return abs(follow(pooled, [link], ())[1].mean("subject")).max().item()


@pytest.mark.parametrize("name", ["pair_60", "pair_0"])
def test_courses_rise_when_the_sources_do_and_agree_with_the_state(scene, name):
    trials, states, owners = prepare(scene(name))
    links = links_from_trials(trials, states, owners=owners, random_state=0)
    course = links.link_courses[0, 0].mean("subject")
    within = {"time": slice(0.2, 0.4)}
    assert course.sel(within).mean() == pytest.approx(links.table.strength[0], 0.35)
    assert abs(course.sel(time=slice(None, -0.1))).max() < 0.1 * course.max()
    power = links.node_courses[0].sel(within).mean("time")
    np.testing.assert_allclose(power, links.activity[1], atol=1.5)
    assert links.names[int(power.argmax("node"))] in ("F3", "P4")


@pytest.mark.parametrize("kind", [LAGGED, ZERO_LAG, EITHER_SIGN])
def test_leakage_and_evoked_responses_make_no_course(scene, kind):
    coupled = peak(scene("pair_60"), ("F3", "P4"), kind)
    assert peak(scene("unrelated"), ("F3", "F1"), kind) < 0.25 * coupled
    assert peak(scene("evoked"), ("F3", "P4"), kind) < 0.25 * coupled
