from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

import mne_dynnet as dn
from mne_dynnet.design import Design
from mne_dynnet.pipelines import RestingAnalysis
from mne_dynnet.pipelines.resting.steps.states import (
    add_states,
    describe_states,
    states_methods,
)
from mne_dynnet.report.page import Page
from mne_dynnet.states.recurring.compare import compare_states

LABELS = tuple(f"sub-{index}" for index in range(16))


def design(groups):
    return Design(LABELS, LABELS, tuple(map(str, groups)))


@pytest.fixture(scope="module")
def states(plant, stays):
    networks = plant(stays(8, 3, dwell=6) + stays(8, 3, dwell=12, seed=1))
    return dn.find_recurring_states(
        dict(zip(LABELS, networks, strict=True)),
        n_states=3,
        times=2 * np.arange(100),
        random_state=0,
    )


def test_planted_dwell_time_is_found(states):
    result = compare_states(states, design("a" * 8 + "b" * 8), random_state=0)["groups"]
    table = result.to_data_frame().set_index("channel")
    assert table["significant"].filter(like="dwell_time").all()
    assert not table["significant"].filter(like="occupancy").any()
    assert table["estimate"].filter(like="dwell").mean() == pytest.approx(-12, abs=2)


def test_random_groups_differ_at_the_level(states):
    rng = np.random.default_rng(0)
    alarms = [
        compare_states(
            states,
            design(rng.permutation([*"ab" * 8])),
            n_permutations=99,
            random_state=rng,
        )["groups"].significant.any()
        for _ in range(400)
    ]
    assert binomtest(int(sum(alarms)), 400, 0.05).pvalue > 0.01


def test_report_claims_only_what_was_found(states):
    effects = compare_states(states, design("a" * 8 + "b" * 8), random_state=0)
    page = Page("Rest")
    analysis = RestingAnalysis(states=states, state_effects=effects)
    add_states(page, analysis, "alpha", states)
    html = "".join(page.finish().html)
    assert html.count("<img") == 3
    assert "significant for dwell time in state 0" in html
    assert "find them alike" in html
    assert "3 Gaussian states" in states_methods(states)

    assert "different ones" in describe_states(
        replace(states, replication={3: 0.4}), {}
    )
    at_chance = replace(states, p_value=0.4)
    assert describe_states(at_chance, {}).startswith("No recurring states")
    assert compare_states(at_chance, design("ab" * 8)) == {}
