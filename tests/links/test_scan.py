import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mne_dynnet as dn
from mne_dynnet._utils.errors import NotApplicableError
from mne_dynnet.links.scan.grid import Cell, make_grid
from mne_dynnet.links.scan.joining import join_cells
from mne_dynnet.links.table import Link
from mne_dynnet.links.windows import transform

pytestmark = pytest.mark.filterwarnings("ignore:Only lagged links are tested")
SFREQ = 100.0
TIMES = np.arange(-60, 120) / SFREQ


def noise_with(bursts, n_subjects=10, n_trials=40, seed=0):
    """Plant (first, second, frequency, start, stop, lag) in eight depth contacts."""
    rng, info = (
        np.random.default_rng(seed),
        mne.create_info([*"ABCDEFGH"], SFREQ, "seeg"),
    )
    subjects = []
    for _ in range(n_subjects):
        data = rng.standard_normal((n_trials, 8, len(TIMES)))
        for first, second, frequency, start, stop, lag in bursts:
            phase = 2 * np.pi * (frequency * TIMES + rng.random((n_trials, 1)))
            on = (start <= TIMES) & (stop > TIMES)
            data[:, first] += on * np.cos(phase)
            data[:, second] += on * np.cos(phase - np.radians(lag))
        subjects.append(mne.EpochsArray(data, info, tmin=TIMES[0], verbose="error"))
    return subjects


def scan(epochs, **options):
    return dn.scan_links(epochs, random_state=0, n_jobs=1, **options)


def links_at(result, time, frequency):
    table = result.to_data_frame()
    table = table.query("tmin <= @time <= tmax and fmin <= @frequency <= fmax")
    return sorted(table["node_1"] + table["node_2"])


@pytest.fixture(scope="module")
def two_pairs_scan(scene):
    return scan(scene("two_pairs"))


def test_a_lagged_and_a_zero_lag_pair_are_one_link_each(two_pairs_scan):
    table = two_pairs_scan.to_data_frame().sort_values("node_1")
    assert links_at(two_pairs_scan, 0.3, 6) == ["F3P4", "F4P3"] and len(table) == 2
    assert table["kind"].tolist() == ["both", "zero_lag"]
    assert table["peak_time"].between(0.1, 0.5).all() and (table["tmax"] < 0.75).all()
    assert table["peak_freq"].between(4, 8).all() and not table["ocular"].any()


def test_only_cells_with_a_link_show_significant_evidence(two_pairs_scan):
    significant = two_pairs_scan.cells["p_value"] <= two_pairs_scan.alpha
    assert significant.tolist() == two_pairs_scan.link_cells.any(axis=0).tolist()


def test_one_pair_at_other_times_or_frequencies_gives_separate_links():
    bursts = [(0, 1, 6, 0.1, 0.4), (0, 1, 25, 0.1, 0.3), (0, 1, 25, 0.85, 1.05)]
    result = scan(noise_with([(*burst, 90) for burst in bursts]))
    assert len(result.table) == 3
    for *_, frequency, start, stop in bursts:
        assert links_at(result, (start + stop) / 2, frequency) == ["AB"]
    assert links_at(result, 0.58, 25) == links_at(result, 0.9, 6) == []


def test_a_lag_that_turns_round_starts_another_link():
    result = scan(noise_with([(0, 1, 20, 0.1, 0.5, 90), (0, 1, 20, 0.5, 0.9, -90)]))
    assert sorted(result.table["peak_time"] < 0.5) == [False, True]


def test_a_cell_of_another_phase_within_a_link_is_part_of_it():
    cells = [
        Cell(tmin, tmin + 0.1, *band, 0.3)
        for band in [(4, 6), (6, 8)]
        for tmin in (0, 0.1, 0.2)
    ]
    means = np.zeros((3, len(cells), 1))
    means[0, :, 0] = [2, 3, -1, -1, 2, 0]
    links = [Link((), cell, 0, np.eye(3)[0], edges=[0]) for cell in range(5)]
    joined = join_cells(links, means, cells, np.eye(2, dtype=bool))
    assert [[link.state for link in own] for own in joined] == [[1, 0, 4, 3], [2]]


def test_steady_rhythms_that_lock_are_found_without_a_change_in_power(scene):
    result = scan(scene("locking"), fmax=12)
    assert links_at(result, 0.3, 6) == ["F3P4"]
    ends = [result.names.index(name) for name in ("F3", "P4")]
    assert abs(result.activity[result.link_cells[0]][:, ends].mean()) < 0.5


def test_activity_without_coupling_changes_power_only(scene):
    result = scan(scene("unrelated"), fmax=12)
    assert result.table.empty and (result.activity_p_values <= 0.05).any()
    assert {"tmin", "fmax", "p_value", "ocular"} <= set(result.table)
    assert "no link" in result.plot(show=False).axes[1].get_title()


def test_the_sharp_edges_of_a_jittering_response_are_no_link(scene, monkeypatch):
    epochs = [one.copy().crop(-0.5, 0.4) for one in scene("evoked_large_jitter")]
    assert scan(epochs, fmax=16).table.empty
    monkeypatch.setattr("mne_dynnet.links.scan.residuals._SHARE_OF_VARIATION", 0)
    assert (scan(epochs, fmax=16).table["fmax"] > 10).any()


def test_saccades_are_marked():
    cohort = dn.simulation.simulate_links(
        "saccades", 10, 40, strength=4, random_state=0
    )
    table = scan(cohort.epochs, fmax=8, conditions=("left", "right")).table
    assert len(table) and table["ocular"].all()


def test_one_correction_holds_over_all_cells():
    # With a correction within each of the 30 cells, most of these would have a link.
    scans = [scan(noise_with([], 7, 10, seed), fmin=11) for seed in range(20)]
    assert len(scans[0].cells) >= 30
    assert sum(len(one.table) > 0 for one in scans) <= 3


def test_conditions_and_groups_show_only_what_differs():
    shared, extra = (2, 3, 10, 0.2, 0.6, 90), (0, 1, 20, 0.5, 0.8, 90)
    first, second = (
        noise_with([shared, extra], n_trials=20),
        noise_with([shared], seed=1),
    )
    between = scan(first + second, groups=["a"] * 10 + ["b"] * 10)
    joined = []
    for sides in zip(first, second, strict=True):
        joined.append(mne.concatenate_epochs(list(sides), verbose="error"))
        joined[-1].event_id, joined[-1].events[20:, 2] = {"a": 1, "b": 2}, 2
    for result in (between, scan(joined, conditions=("a", "b"))):
        assert links_at(result, 0.65, 20) == ["AB"] and result.compared == "a − b"
        assert result.table["change"].tolist() == ["stronger"]
        peak = result.link_cells[0] & (result.cells["fmin"] == 15.3)
        assert (result.activity[peak, :2].max(axis=0) > 3).all()
        assert np.abs(result.activity[peak, 2:]).max() < 1.5


def test_without_a_baseline_a_link_is_not_mirrored_into_other_times():
    cropped = [one.crop(-0.05) for one in noise_with([(0, 1, 10, 0.2, 0.5, 90)])]
    with pytest.warns(RuntimeWarning, match="whole epoch"):
        result = scan(cropped)
    assert result.baseline is None and len(result.table) == 1
    assert links_at(result, 0.35, 10) == ["AB"]


def test_a_single_subject_is_tested_over_blocks_of_trials():
    result = scan(noise_with([(0, 1, 10, 0.2, 0.6, 90)], 1, 72)[0])
    assert result.replicates == "blocks of trials"
    assert links_at(result, 0.4, 10) == ["AB"]


def test_short_epochs_and_filters_are_named():
    short = [one.crop(0.2, 0.45) for one in noise_with([], 6)]
    with pytest.warns(RuntimeWarning) as caught:
        assert scan(short).band[0] > 7
    assert any("The scan starts at" in str(one.message) for one in caught)
    filtered = [e.filter(None, 20, method="iir", verbose=0) for e in noise_with([], 6)]
    with pytest.warns(RuntimeWarning, match="low-pass filtered at 20 Hz"):
        scan(filtered)


def test_mains_noise_is_named_and_makes_no_link():
    subjects = noise_with([(0, 1, 25, -1, 2, 90)], 8)
    for epochs in subjects:
        epochs.info["line_freq"] = 25.0
        epochs.get_data(copy=False)[:] += np.cos(2 * np.pi * 25 * TIMES)
    with pytest.warns(RuntimeWarning, match="mains noise at 25 Hz"):
        assert scan(subjects).table.empty


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        (list, {"fmin": 8, "fmax": 4}, ValueError, "fmin must be below fmax"),
        (list, {"fmin": 0}, ValueError, "fmin"),
        (list, {"fmax": 50}, NotApplicableError, "below 50 Hz"),
        (list, {"baseline": (None, None)}, NotApplicableError, "shorten it"),
        (list, {"baseline": (None, 1.15)}, NotApplicableError, "shorten it"),
        (list, {"conditions": ("1", "b")}, NotApplicableError, "two trials of 'b'"),
        (lambda s: [s[0], s[1].crop(0)], {}, ValueError, "same times"),
        (lambda s: s[0].crop(0, 0.04), {}, NotApplicableError, "cut longer ones"),
        (lambda s: s[0][:9], {}, NotApplicableError, "18 trials"),
        (lambda s: s[0].get_data(), {}, TypeError, "mne.Epochs"),
    ],
)
def test_bad_input_is_named(change, options, error, message):
    with pytest.raises(error, match=message):
        scan(change(noise_with([], 2)), **options)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    sfreq=st.sampled_from([100, 160, 256, 1017.25]),
    before=st.floats(0, 1),
    after=st.floats(0.4, 2),
    fmin=st.floats(1, 15),
)
def test_cells_tile_each_band_and_their_windows_are_whole(sfreq, before, after, fmin):
    times = np.arange(-round(before * sfreq), round(after * sfreq)) / sfreq
    grid, _ = make_grid(times, (fmin, 30), None)
    for _, row in pd.DataFrame(grid.cells).groupby("fmin"):
        assert row["tmin"].tolist()[1:] == row["tmax"].tolist()[:-1]
    impulses = np.eye(len(times), dtype="f")[None]
    for cell, laid in zip(grid.cells, grid.windows(times), strict=True):
        energy = np.abs(transform(impulses, laid.state)[:, 0, 0, 0]) ** 2
        assert energy.sum() == pytest.approx(1, abs=1e-4)
        assert energy @ times == pytest.approx(cell.time, abs=1.01 / sfreq)
        if grid.baseline is not None:
            assert not transform(impulses, laid.reference)[times >= 0].any()
            assert cell.tmin >= 0


def test_the_result_is_stored_and_does_not_depend_on_n_jobs(
    scene, two_pairs_scan, tmp_path
):
    two_pairs_scan.save(tmp_path / "scan.h5")
    threaded = dn.scan_links(scene("two_pairs"), random_state=0, n_jobs=2)
    for other in (dn.read_result(tmp_path / "scan.h5"), threaded):
        pd.testing.assert_frame_equal(other.table, two_pairs_scan.table)
        assert repr(other) == repr(two_pairs_scan) and "F3–P4" in repr(other)


def test_the_figure_outlines_each_link_and_gives_it_a_head(two_pairs_scan):
    _, axes = plt.subplots(1, 4)
    two_pairs_scan.plot(axes=axes, show=False)
    links = two_pairs_scan.table.itertuples()
    for link, box, head in zip(links, axes[1].patches, axes[2:], strict=True):
        assert (*box.get_xy(), box.get_width()) == pytest.approx(
            (link.tmin, link.fmin, link.tmax - link.tmin)
        )
        assert f"{link.node_1}–{link.node_2}" in head.get_title()
        assert [line.get_gid() for line in head.lines].count("link") == 1
