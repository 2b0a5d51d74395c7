"""Copies of a subject, several bands and absurd counts in the functions of networks."""

import numpy as np
import pytest
import xarray as xr

import mne_dynnet as dn

OPTIONS = {"times": np.arange(20) / 20, "random_state": 0}


def make_networks(n_subjects, seed=0):
    values = np.random.default_rng(seed).random((n_subjects, 5, 5, 20))
    return list(values + values.swapaxes(1, 2))


@pytest.mark.parametrize(
    "test",
    [
        lambda x: dn.find_states(x, min_duration=0.1, **OPTIONS).p_value,
        lambda x: dn.key_graphs(x, [0.5], **OPTIONS).p_values,
        lambda x: dn.states.compare_node(x, [0.5], 0, **OPTIONS).p_value,
        lambda x: (
            dn.compare_networks(
                x, make_networks(5, 1), paired=False, **OPTIONS
            ).p_values
        ),
        lambda x: (
            dn.compare_networks(
                x, [one**2 for one in x], paired=True, **OPTIONS
            ).p_values
        ),
        lambda x: (
            dn.stats.compare_groups(
                [one[0, 1] for one in x], make_networks(1, 1)[0][0]
            ).p_values
        ),
    ],
)
def test_copies_count_once(test):
    subjects = make_networks(7)
    with pytest.warns(RuntimeWarning, match=r"7 \(a copy of 0\)"):
        doubled = test(subjects + [one.copy() for one in subjects])
    np.testing.assert_array_equal(doubled, test(subjects))


def test_copies_of_which_different_things_are_said_are_refused():
    first, second = make_networks(6), make_networks(6, 1)
    second[2] = first[4]
    for paired, who in ((False, "4 and 8"), (True, "2 and 4")):
        with pytest.raises(ValueError, match=f"Subjects {who} .* identical"):
            dn.compare_networks(first, second, paired=paired, **OPTIONS)
    with pytest.raises(ValueError, match="identical"):
        dn.correlate_networks(first + second, np.arange(12), **OPTIONS)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda x: dn.find_states(x),
        lambda x: dn.key_graphs(x, [0.5]),
        lambda x: dn.compare_networks(x[:6], x[6:], paired=True),
        lambda x: dn.compare_networks(x[:6], x[6:], paired=True, states=[0.5]),
        lambda x: dn.correlate_networks(x, np.arange(12)),
    ],
)
def test_bands_are_not_averaged_in_silence(analyse):
    def with_freqs(freqs):
        values = np.stack([make_networks(12, seed) for seed in (0, 1)], axis=3)
        axes = {"freq": freqs, "time": OPTIONS["times"]}
        dims = ("source", "target", "freq", "time")
        return [xr.DataArray(one, axes, dims) for one in values]

    with pytest.warns(RuntimeWarning, match=r"\(10, 22 Hz\), which are averaged"):
        analyse(with_freqs([10.0, 22.0]))
    analyse(with_freqs([5.0, 6.0]))  # Any warning fails a test.


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("n_permutations", lambda x, **n: dn.find_states(x, **OPTIONS, **n)),
        ("n_jobs", lambda x, **n: dn.find_states(x, **OPTIONS, **n)),
        ("n_permutations", lambda x, **n: dn.key_graphs(x, [0.5], **OPTIONS, **n)),
        ("n_permutations", lambda x, **n: dn.find_recurring_states(x, **n)),
        (
            "n_permutations",
            lambda x, **n: dn.compare_networks(
                x[:20], x[20:], paired=False, **OPTIONS, **n
            ),
        ),
        ("n_nulls", lambda x, **n: dn.graph.rich_club(x[0][..., 0], **n)),
    ],
)
def test_absurd_counts_are_refused_by_name(name, call):
    with pytest.raises(ValueError, match=name):
        call(make_networks(40), **{name: 10**10})
