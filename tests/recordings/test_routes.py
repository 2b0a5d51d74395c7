"""One recording gives the same numbers by every route."""

import json
import tempfile
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_dynnet as dn

mne_bids = pytest.importorskip("mne_bids")
pytestmark = pytest.mark.filterwarnings("ignore:Encountered unsupported non-voltage")

SPELLINGS = [
    lambda name: name,
    lambda name: {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}.get(name, name),
    lambda name: f"EEG {name.upper()}-Ref",
]
AT_REST = {"estimator": "morlet_plv", "bands": ["alpha"], "n_nulls": 0, "n_repeats": 0}


def write_bids(raw, path, root):
    """Lay the file out as a dataset, with the sidecars that MNE-BIDS writes."""
    target = mne_bids.BIDSPath("01", task="go", datatype="eeg", root=root)
    options = {"format": "BrainVision", "allow_preload": True, "verbose": "error"}
    written = mne_bids.write_raw_bids(raw.copy().set_montage(None), target, **options)
    for ending in (".vhdr", ".vmrk", ".eeg"):
        written.fpath.with_suffix(ending).unlink()
    # Of the formats that MNE-BIDS reads, only FIF holds projectors.
    written.fpath.with_suffix(".fif").write_bytes(path.read_bytes())
    return root


@settings(max_examples=12)
@given(
    projector=st.sampled_from([None, "average", "learnt"]),
    bads=st.sets(st.integers(0, 18), max_size=2),
    breaks=st.lists(
        st.tuples(st.integers(1, 290), st.sampled_from([0, 0.5])), max_size=2
    ),
    shift=st.tuples(*[st.floats(-0.03, 0.03)] * 3),
    spell=st.sampled_from(SPELLINGS),
    first=st.sampled_from([0, 1]),
)
def test_path_bids_and_memory_agree(
    cap, place, locking, projector, bads, breaks, shift, spell, first
):
    plain = cap(seconds=30).crop(first)
    plain.info["bads"] = [plain.ch_names[index] for index in bads]
    for tenths, duration in breaks:
        plain.annotations.append(
            1 + tenths / 10.1, duration, "BAD_x" if duration else "boundary"
        )
    raw = place(plain, lambda _, at: at + shift).rename_channels(spell)
    for one in (plain, raw):
        if projector == "average":
            one.set_eeg_reference(projection=True)
        elif projector:
            one.add_proj(mne.compute_proj_raw(one, duration=None, n_eeg=1))
    plain.apply_proj(verbose="error")
    with tempfile.TemporaryDirectory() as folder:
        raw.save(path := Path(folder, "a_raw.fif"), fmt="double")
        root = write_bids(raw, path, Path(folder, "bids"))
        routes = [raw, path, mne.io.read_raw(path), root]
        expected = locking(plain)
        for route in routes:
            assert_allclose(locking(route), expected, atol=2e-3)


# A channel's label, sampling rate and filters.
AUXILIARY = [
    ("ECG", 512, "HP:0.1Hz LP:150Hz"),
    ("EMG chin", 128, "HP:10Hz LP:60Hz"),
    ("EOG left", 64, "HP:0.3Hz LP:15Hz"),
    ("COUNTER", 128, ""),
    ("EEG A2-A1", 128, "HP:2Hz LP:30Hz"),
]


@settings(max_examples=8, phases=[Phase.generate])
@given(
    gaps=st.dictionaries(
        st.integers(1, 29), st.sampled_from([0.1, 1.3, 60]), max_size=2
    ),
    auxiliary=st.sets(st.sampled_from(AUXILIARY)),
    suffix=st.sampled_from([".edf", ".bdf"]),
)
def test_gaps_and_auxiliary_channels_change_nothing(
    cap, write_edf, locking, gaps, auxiliary, suffix
):
    """The file must give the numbers of its EEG alone, with a cut at each gap."""
    plain = cap(seconds=30)
    signals = dict(zip(plain.ch_names, plain.get_data(), strict=True))
    filters = dict.fromkeys(signals, "HP:0.1Hz LP:60Hz")
    for label, rate, setting in sorted(auxiliary):
        signals[label] = np.random.default_rng(rate).normal(0, 3e-5, 30 * rate)
        filters[label] = setting
    starts = np.arange(30) + np.cumsum([gaps.get(record, 0) for record in range(30)])
    marks = [(starts[int(onset)], 0, "go") for onset in plain.annotations.onset]
    plain.annotations.append(list(gaps), 0, "boundary")
    with tempfile.TemporaryDirectory() as folder:
        # The reference is rounded to the same digital values.
        alone = {name: signals[name] for name in plain.ch_names}
        plain[:] = mne.io.read_raw(write_edf(Path(folder, f"b{suffix}"), alone))[:][0]
        expected = locking(plain, links=False)
        Path(folder, "dataset_description.json").write_text("{}")
        Path(folder, "sub-01/eeg").mkdir(parents=True)
        path = Path(folder, f"a{suffix}")
        write_edf(path, signals, starts=starts, marks=marks, filters=filters)
        Path(folder, f"sub-01/eeg/sub-01_task-go_eeg{suffix}").write_bytes(
            path.read_bytes()
        )
        raws = [
            mne.io.read_raw(path, preload=p, verbose="error") for p in (False, True)
        ]
        for route in (path, folder, *raws):
            assert_allclose(locking(route, links=False), expected, atol=1e-4)


@settings(max_examples=4, phases=[Phase.generate])
@given(
    overlap=st.sampled_from([2.0, 3.0]),
    seed=st.integers(0, 99),
    auxiliary=st.sets(st.sampled_from(["ECG", "COUNTER"])),
)
def test_overlapping_epochs_count_each_sample_once(cap, overlap, seed, auxiliary):
    """By every route, they must give the networks of the epochs that only adjoin."""

    def networks(given):
        quick = {"n_jobs": 1, "n_surrogates": 0, "n_attacks": 0}
        return dn.analyze_resting([given], **quick, **AT_REST).networks

    nodes = ["F3", "F4", "Cz", "P3", "P4"]
    raw = cap(seed, names=nodes + sorted(auxiliary)).set_annotations(None)
    apart, shared = (
        mne.make_fixed_length_epochs(raw, 4, overlap=seconds, preload=True)
        for seconds in (0.0, overlap)
    )
    expected = networks(apart.pick(nodes))
    with tempfile.TemporaryDirectory() as folder:
        shared.save(fif := Path(folder, "a-epo.fif"), fmt="double")
        shared.export(eeglab := Path(folder, "a.set"))
        without_events = mne.EpochsArray(shared.get_data(), shared.info)
        for route in (shared, fif, eeglab, without_events):
            assert_allclose(networks(route), expected, atol=1e-4)


def test_the_resting_pipeline_agrees_on_every_route(cap, tmp_path):
    raw = cap(seconds=30).set_eeg_reference(projection=True)
    raw.info["bads"] = ["C3"]
    raw.annotations.append([9.3, 20], [0, 1], ["boundary", "BAD_x"])
    raw.save(path := tmp_path / "a_raw.fif", fmt="double")
    routes = [raw, path, write_bids(raw, path, tmp_path / "bids")]
    first, *others = (
        dn.analyze_resting([one], n_jobs=1, **AT_REST).networks for one in routes
    )
    for networks in others:
        assert_allclose(networks, first, atol=1e-4)


@pytest.mark.parametrize("unit", ["mm", "n/a"])
def test_bids_coordinates_of_system_other(cap, place, analyse, tmp_path, unit):
    raw = cap()
    raw.save(path := tmp_path / "a_raw.fif", fmt="double")
    folder = write_bids(raw, path, tmp_path / "bids") / "sub-01/eeg"
    rows = [
        "{}\t{}\t{}\t{}".format(
            one["ch_name"], *1000 * one["loc"][[1, 0, 2]] * [1, -1, 1]
        )
        for one in place(raw).info["chs"]
    ]
    rows[4] = "Fz\tn/a\tn/a\tn/a"
    (folder / "sub-01_electrodes.tsv").write_text("\n".join(["name\tx\ty\tz", *rows]))
    about = {"EEGCoordinateSystem": "Other", "EEGCoordinateUnits": unit}
    (folder / "sub-01_coordsystem.json").write_text(json.dumps(about))
    read, usual = (analyse(one, states=[0.0]) for one in (tmp_path / "bids", raw))
    assert_allclose(
        *(one.connectivity[0].get_data() for one in (read, usual)), atol=1e-3
    )
    assert_allclose(
        *(one.key_graphs.layout.positions for one in (read, usual)), atol=1e-3
    )
    assert np.any(read.warnings["message"].str.contains("turn of 90°"))
