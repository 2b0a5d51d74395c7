"""Both pipelines remove the delays between channels, and say so."""

from html import unescape

import mne
import numpy as np
import pandas as pd
import pytest

import mne_dynnet as dn
from mne_dynnet.pipelines.delays import describe_imbalance
from mne_dynnet.pipelines.options.events import EventOptions
from mne_dynnet.pipelines.options.resting import RestingOptions
from mne_dynnet.recordings import steps

NAMES = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"]
NAMES += ["C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
LATE = ["C3", "Cz", "C4", "Pz"]
RESTING = {"estimator": "ciplv", "bands": ["beta"], "n_surrogates": 0, "n_nulls": 0}
RESTING |= {"n_repeats": 0, "random_state": 0, "n_jobs": 1}


def make_raw(seed, delayed, seconds=30):
    """Blurred noise at 200 Hz; if ``delayed``, four channels are one sample late."""
    info = mne.create_info(NAMES, 200, "eeg")
    positions = [one["loc"][:3] for one in dn.sensors.with_montage(info)["chs"]]
    distances = np.linalg.norm(np.array(positions)[:, None] - positions, axis=2)
    sources, noise = np.random.default_rng(seed).normal(size=(2, 19, 200 * seconds))
    data = np.exp(-((distances / 0.07) ** 2)) @ sources + 0.2 * noise
    rows = np.isin(NAMES, LATE)
    data[rows] = np.roll(data[rows], int(delayed), axis=1)
    return mne.io.RawArray(1e-5 * data, info)


def read_report(analysis, folder):
    analysis.write(folder, n_jobs=1)
    return unescape((folder / "report.html").read_text())


def test_a_resting_study_removes_reports_and_compares_delays(tmp_path, monkeypatch):
    raws = {f"s{seed}": make_raw(seed, delayed=seed < 2) for seed in range(4)}
    options = RESTING | {"groups": ["old", "old", "new", "new"]}
    calls, estimate = [], steps.screen_for_delays
    monkeypatch.setattr(
        steps, "screen_for_delays", lambda *args: calls.append(1) or estimate(*args)
    )
    aligned = dn.analyze_resting(raws, **options)
    recorded = dn.analyze_resting(raws, align=False, **options)
    assert len(calls) == len(raws) and recorded.channel_delays is None

    edge = {"band": "beta", "source": "Cz", "target": "Fz"}
    assert recorded.networks.sel(edge)[:2].min() > 0.4
    assert aligned.networks.sel(edge).max() < 0.15
    np.testing.assert_array_equal(aligned.networks[2:], recorded.networks[2:])

    report = read_report(aligned, tmp_path)
    table = pd.read_csv(tmp_path / "channel_delays.tsv", sep="\t")
    is_old = table["group"] == "old"
    assert table["aligned"].tolist() == is_old.tolist()
    truth = 5e-3 * (is_old & table["channel"].isin(LATE))
    np.testing.assert_allclose(table["delay"], truth, atol=0.4e-3)
    assert aligned.summary()["channel delays"].startswith(
        "removed in 2 of 4 recordings"
    )
    first_cautions = report.split("Keep in mind:")[1].split("<details>")[0]
    assert "delays between channels differ between the groups" in first_cautions
    assert "removed by a phase shift in 2 of 4 recordings" in report
    assert list((tmp_path / "figures").glob("*channel?delays*"))
    pd.testing.assert_frame_equal(
        dn.read_result(tmp_path).channel_delays, aligned.channel_delays
    )


def test_runs_are_pooled_and_unpicked_channels_help():
    runs = [make_raw(seed, True, seconds=4) for seed in range(6)]
    with pytest.raises(ValueError, match="need 5 s"):
        dn.preprocessing.find_channel_delays(runs[0])
    analysis = dn.analyze_resting({"one": runs}, picks=NAMES[3:10], **RESTING)
    delays = analysis.channel_delays.set_index("channel")["delay"]
    np.testing.assert_allclose(delays, 5e-3 * np.isin(NAMES[3:10], LATE), atol=0.4e-3)


def test_the_report_says_when_nothing_was_shifted(tmp_path):
    analysis = dn.analyze_resting([make_raw(0, False)], **RESTING)
    assert "No clear delays were found in 1 recording" in read_report(
        analysis, tmp_path
    )
    sparse = dn.analyze_resting([make_raw(0, True).pick(NAMES[:10])], **RESTING)
    assert sparse.summary()["channel delays"] == "could not be estimated"
    assert "channel_delays" not in sparse.tables()


def test_an_event_study_aligns_and_cautions_about_mixed_channels(tmp_path):
    raw = make_raw(0, True).set_eeg_reference("average")
    epochs = mne.make_fixed_length_epochs(raw, 1.5, preload=True)
    options = {"states": False, "decim": 10, "random_state": 0, "n_jobs": 1}
    analysis = dn.analyze_events([epochs], **options)
    assert analysis.channel_delays[["aligned", "mixed"]].all(axis=None)
    first_cautions = read_report(analysis, tmp_path).split('class="cautions">')[1]
    assert "had been mixed before" in first_cautions.split("</div>")[0]


def test_epochs_are_aligned_before_a_channel_is_interpolated():
    raws = [make_raw(0, delayed) for delayed in (True, False)]
    for raw in raws:
        raw.info["bads"] = ["Fz"]
    late, truth = (mne.make_fixed_length_epochs(raw, preload=True) for raw in raws)
    before = late.get_data()
    wanted = steps.prepare_epochs(truth)[0].get_data("Fz")[..., 5:-5]

    def error(align):
        found = steps.prepare_epochs(late, align=align)[0].get_data("Fz")[..., 5:-5]
        return (found - wanted).std() / wanted.std()

    assert error("auto") < error(False) / 10
    np.testing.assert_array_equal(late.get_data(), before)


@pytest.mark.parametrize("options", [EventOptions, RestingOptions])
def test_published_analyses_do_not_align_unless_asked(options):
    assert options.read({"align": "auto"}).align == "auto"
    assert options.read({"align": "auto", "published": True}).align is False
    assert options.read({"align": True, "published": True}).align is True


def test_groups_with_the_same_equipment_get_no_warning(shared):
    folder = shared / "data/MNE-eegbci-data/files/eegmmidb/1.0.0"
    paths = [
        folder / f"S{k:03d}/S{k:03d}R01.edf" for k in (2, 4, 26, 38, 40, 50, 59, 64)
    ]
    found = [dn.preprocessing.find_channel_delays(mne.io.read_raw(p)) for p in paths]
    table = pd.concat(found).reset_index().assign(aligned=True)
    rng = np.random.default_rng(0)
    for _ in range(20):
        table["group"] = rng.permutation(list("aaaabbbb")).repeat(64)
        assert describe_imbalance(table, "group") is None
    table["aligned"] = table["group"] == "a"
    assert "differ between the groups" in describe_imbalance(table, "group")


def test_the_alcoholism_study_has_delays_that_go_with_its_groups(shared):
    folder = shared / "data/uci-erp"
    analysis = dn.analyze_events(
        sorted(folder.glob("*-epo.fif")),
        groups=folder / "participants.tsv",
        picks=["C1", "C2", "C3", "C4", "FC4", "FZ", "PO7", "PO8"],
        states=False,
        decim=16,
        n_permutations=19,
        n_jobs=1,
    )
    assert analysis.warnings["message"].str.contains("differ between the groups").any()
    table = analysis.channel_delays
    leads = table[(table["channel"] == "FC4") & (table["delay"] < -3e-3)]
    assert leads["group"].value_counts().to_dict() == {"control": 7, "alcoholic": 4}
