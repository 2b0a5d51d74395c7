"""Planted links are found, and their look-alikes are not."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_dynnet as dn
from mne_dynnet._utils.errors import NotApplicableError
from mne_dynnet.simulation.helmet import helmet_info

WINDOW = [0.1, 0.5]


def find(epochs, states=WINDOW, **options):
    return dn.find_links(epochs, states, random_state=0, **options)


def pairs(links):
    return {(k.state, *sorted([k.node_1, k.node_2])) for k in links.table.itertuples()}


def at(links, state, name):
    return links.activity[state, links.names.index(name)]


def as_conditions(first, second):
    named = []
    for code, (name, epochs) in enumerate({"a": first, "b/x": second}.items(), 1):
        events = epochs.events * [1, 0, 0] + [0, 0, code]
        data, info = epochs.get_data(), epochs.info
        named.append(mne.EpochsArray(data, info, events, -1, {name: code}))
    return mne.concatenate_epochs(named)


def test_two_pairs_are_two_links_with_their_lags(two_pairs):
    table = two_pairs.to_data_frame()
    assert list(table)[:8] == [
        *("state", "node_1", "node_2", "kind", "lag", "strength", "p_value", "n_edges")
    ]
    assert table[["state", "node_1", "node_2", "kind"]].values.tolist() == [
        [1, "F3", "P4", "both"],
        [1, "F4", "P3", "zero_lag"],
    ]
    assert table["lag"].tolist() == pytest.approx([60, 0], abs=12)
    assert (table["strength"] > 0).all() and (table["n_edges"] > 5).all()
    assert two_pairs.roles == ["baseline", "tested", "tested"]
    assert two_pairs.baseline == pytest.approx((-1, 0), abs=0.01)


@pytest.mark.parametrize(
    ("name", "node", "sign"),
    [
        ("unrelated", "F3", 1),
        ("evoked_varying", "P4", 1),
        ("patch", "CPz", 1),
        ("power_loss", "POz", -1),
        ("blinks", "Fpz", 1),
    ],
)
def test_activity_is_shown_and_is_no_link(scene, name, node, sign):
    links = find(scene(name))
    assert links.table.empty
    assert sign * at(links, 1, node) > 1
    assert links.activity_p_values[1, links.names.index(node)] <= 0.05
    assert abs(at(links, 2, node)) < 1


def test_coupling_may_come_or_go_without_a_change_in_power(scene):
    for name, sign in (("locking", 1), ("unlocking", -1)):
        links = find(scene(name))
        assert pairs(links) == {(1, "F3", "P4")}
        assert sign * links.table["strength"][0] > 0.3
        assert abs(at(links, 1, "F3")) < 1


def test_steady_lagged_coupling_is_no_change():
    """Windows weighed by side would shrink the shorter one, and so the coupling."""
    rng, info = np.random.default_rng(0), mne.create_info(3, 64.0, "seeg")
    n_false = 0
    for _ in range(40):
        data = rng.standard_normal((8, 40, 3, 131))
        data[:, :, 1, :-3] += 2 * data[:, :, 0, 3:]
        data *= np.exp(rng.standard_normal((8, 40, 1, 1)))
        epochs = [mne.EpochsArray(one, info, tmin=-1) for one in data]
        n_false += len(find(epochs, verbose="error").table) > 0
    assert n_false <= 5


def test_activity_equals_the_planted_change_in_decibels():
    times = np.arange(-200, 200) / 200
    rng, info = np.random.default_rng(0), mne.create_info(2, 200.0, "ecog")
    data = np.cos(2 * np.pi * (6 * times + rng.random((40, 2, 1))))
    data[:, 0] *= np.where(times < 0.1, 1, 2)
    links = find(mne.EpochsArray(data, info, tmin=-1), [0.1], verbose="error")
    assert links.activity[1] == pytest.approx([20 * np.log10(2), 0], abs=0.1)


def test_lags_of_either_sign_do_not_cancel(scene):
    """Played backwards about the window's middle, a lead becomes a lag."""
    epochs = [one.copy() for one in scene("pair_90", 10, 40)]
    for one in epochs[::2]:
        one.apply_function(lambda x: np.roll(x[..., ::-1], 77, -1), channel_wise=False)
    links = find(epochs, baseline=(-0.39, 0))
    assert pairs(links) == {(1, "F3", "P4")}
    assert links.table["strength"][0] > 0


def test_one_subject_is_tested_in_blocks_of_trials(scene):
    links = find(scene("pair_60", 1, 90)[0])
    assert (links.replicates, links.n_replicates) == ("blocks of trials", 24)
    assert pairs(links) in ({(1, "F3", "P4")}, {(1, "AF3", "P4")})
    assert find(scene("unrelated", 1, 90)[0]).table.empty


def test_conditions_differ_by_coupling_and_not_by_a_bystander(scene):
    epochs = list(map(as_conditions, scene("unrelated"), scene("pair_60", seed=1)))
    links = find(epochs, conditions=("a", "b"))
    assert pairs(links) == {(1, "F3", "P4")} and links.compared == "a − b"
    assert links.table["strength"][0] < 0

    epochs = list(map(as_conditions, scene("bystander"), scene("pair_60")))
    links = find(epochs, conditions=("a", "b"))
    assert at(links, 1, "FC4") > 3
    assert links.table.empty


def test_groups_differ_by_coupling(scene):
    groups = ["coupled"] * 12 + ["apart"] * 12
    epochs = scene("pair_60", 12) + scene("unrelated", 12, seed=1)
    links = find(epochs, groups=groups)
    assert pairs(links) == {(1, "F3", "P4")} and links.table["strength"][0] > 0
    assert find(epochs, groups=["odd", "even"] * 12).table.empty


@pytest.mark.parametrize("planar", [False, True])
def test_meg_tells_a_zero_lag_pair_from_two_sources(planar):
    info = helmet_info(64.0, 102)
    for channel in info["chs"] if planar else ():
        channel.update(coil_type=3012, unit=201)
    for name, n_links in (("pair_0", 1), ("unrelated", 0)):
        cohort = dn.simulation.simulate_links(
            name, 10, 30, strength=4, background=info, random_state=0
        )
        links = find(cohort.epochs)
        assert links.leakage == ("grad" if planar else "mag")
        assert links.table["kind"].tolist() == ["zero_lag"] * n_links
        if n_links and not planar:
            found, planted = (
                links.layout.pick(sorted(table.loc[0, ["node_1", "node_2"]])).positions
                for table in (links.table, cohort.links)
            )
            assert np.linalg.norm(found - planted, axis=1).max() < 0.04


def test_without_geometry_only_lagged_links_are_tested(scene):
    epochs = [one.copy().set_montage(None) for one in scene("two_pairs")]
    for one in epochs:
        one.set_channel_types(dict.fromkeys(one.ch_names, "seeg"))
    with pytest.warns(RuntimeWarning, match="Only lagged links"):
        links = find(epochs)
    assert pairs(links) == {(1, "F3", "P4")} and links.leakage is None
    assert links.table["lag"].isna().all()


def test_under_16_electrodes_only_lagged_links_are_tested(scene):
    with pytest.warns(RuntimeWarning, match="16 or more"):
        links = find(scene("two_pairs"), picks=["F3", "F4", "Cz", "P3", "P4"])
    assert pairs(links) == {(1, "F3", "P4")}


def test_without_a_baseline_a_burst_is_not_mirrored(scene):
    epochs = [one.copy().crop(0) for one in scene("pair_60")]
    with pytest.warns(RuntimeWarning, match="no baseline before the event"):
        links = find(epochs, [0.5])
    assert pairs(links) == {(0, "F3", "P4")} and links.baseline is None
    with pytest.warns(RuntimeWarning, match="links are those that are present"):
        assert pairs(find(epochs, [])) == {(0, "F3", "P4")}


def test_a_state_that_begins_before_the_event_is_no_baseline(scene):
    epochs = [one.copy().shift_time(-0.25) for one in scene("pair_60")]
    links = find(epochs, [-0.15, 0.25])
    assert links.baseline[1] < -0.15 and pairs(links) == {(1, "F3", "P4")}


def test_a_state_under_a_cycle_shows_activity_alone(scene):
    with pytest.warns(RuntimeWarning, match="not tested in state 1, which lasts less"):
        links = find(scene("pair_60"), [0.1, 0.2, 0.5])
    assert pairs(links) == {(2, "F3", "P4")} and at(links, 1, "F3") > 1


def test_a_misplaced_or_bad_electrode_carries_no_link(scene):
    def with_copy_at_cz(epochs):
        data, rows = epochs.get_data(), epochs.ch_names.index
        data[:, rows("Cz")] = 3 * data[:, rows("F3")]
        return mne.EpochsArray(data, epochs.info, tmin=-1)

    epochs = list(map(with_copy_at_cz, scene("unrelated")))
    for given in (epochs, list(map(dn.preprocessing.current_source_density, epochs))):
        with pytest.warns(RuntimeWarning, match=r"neighbours.* Cz \(8 of 8\)"):
            assert find(given).table.empty
    for one in epochs:
        one.info["bads"] = ["Cz", "FC3", "P4"]
    links = find(epochs)
    assert links.table.empty and len(links.names) == 62
    assert epochs[0].info["bads"] == ["Cz", "FC3", "P4"]


def test_order_units_and_reference_do_not_matter(scene, two_pairs):
    epochs = [one.copy() for one in scene("two_pairs")]
    for one in epochs[1:]:
        one.reorder_channels(one.ch_names[::-1]).set_eeg_reference(["Cz"])
        one.apply_function(lambda x: 1e6 * x, channel_wise=False)
    pd.testing.assert_frame_equal(find(epochs).table, two_pairs.table, atol=0.05)


def test_no_link_hangs_on_the_reference_of_a_real_study(shared):
    files = sorted((shared / "data" / "uci-erp").glob("*-epo.fif"))
    epochs = [mne.read_epochs(file, preload=False) for file in files]
    links = find(epochs, [0.1, 0.3, 0.55], verbose="error")
    # The varying visual response explains the only candidate, P7–P8 at zero lag.
    assert pairs(links) == set()
    assert "in some recordings: CZ (" in links.notes[0]


def test_flat_channels_and_unequal_epochs_give_defined_results(scene):
    epochs = [one.copy().pick(["F3", "Cz", "P4"]) for one in scene("pair_60")]
    for one in epochs:
        one.get_data(copy=False)[:, 1] = 0
    epochs[1].resample(100)
    links = find(epochs, verbose="error")
    assert pairs(links) == {(1, "F3", "P4")} and np.isnan(at(links, 1, "Cz"))
    assert links.plot(show=False).axes and np.isfinite(links.courses).all()


def test_links_survive_saving(two_pairs, tmp_path):
    two_pairs.save(tmp_path / "links.h5")
    read = dn.read_result(tmp_path / "links.h5")
    pd.testing.assert_frame_equal(read.table, two_pairs.table)
    assert read.courses.equals(two_pairs.courses) and repr(read) == repr(two_pairs)


def test_bad_input_names_its_cause(scene):
    epochs = scene("pair_60")
    broken = epochs[0].copy()
    broken.get_data(copy=False)[3, 5, 100] = np.nan
    not_applicable = [
        (epochs[0][:12], {}, "on 4 blocks of trials: that needs 6 subjects, or 18"),
        (epochs, {"band": (6, 6)}, "both of its edges are 6"),
        (epochs, {"band": (60, 70)}, "half the sampling rate"),
        (epochs, {"band": (0.1, 0.3)}, "shorter than a cycle"),
        (epochs, {"baseline": (-3, -2)}, "baseline must be"),
        (epochs, {"baseline": (None, None)}, "leaves no state"),
        (epochs, {"conditions": ("1", "error")}, "two trials of 'error'"),
        (epochs, {"picks": ["Cz"]}, "links need two"),
    ]
    wrong = [
        (broken, {}, "F7 holds NaN or infinity in trial 3"),
        (epochs, {"band": (8, 4)}, "band must be"),
        (epochs, {"baseline": (0, -0.5)}, "baseline must be"),
        (epochs, {"baseline": "before"}, "baseline must be"),
        (epochs, {"states": [0.5, 0.1]}, "must increase"),
        (epochs, {"conditions": ("1", "1")}, "belong to both"),
        (epochs, {"groups": list("aaaaaabb")}, "4 subjects in each"),
    ]
    for kind, cases in ((NotApplicableError, not_applicable), (ValueError, wrong)):
        for given, options, message in cases:
            with pytest.raises(kind, match=message) as raised:
                find(given, **options)
            assert raised.type is kind
    with pytest.raises(TypeError, match="not in networks"):
        find(np.zeros((3, 3, 10)))


def test_subjects_may_spell_their_channels_differently(scene):
    subjects = [one.copy() for one in scene("two_pairs")]
    subjects[1].rename_channels(lambda name: f"EEG {name.lower()}-Ref")
    assert find(subjects).names == subjects[0].ch_names


def test_links_do_not_depend_on_the_cores(assert_same):
    epochs = dn.simulation.simulate_links("pair_60", 9, 24, random_state=0).epochs
    one, two = (
        dn.find_links(epochs, [0.1, 0.5], random_state=0, n_jobs=n) for n in (1, 2)
    )
    assert len(one.table)
    assert_same(two, one)
