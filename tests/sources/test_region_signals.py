import mne
import numpy as np
import pandas as pd
import pytest
from mne.minimum_norm import apply_inverse_epochs, make_inverse_operator
from mne_connectivity import read_connectivity, symmetric_orth
from numpy.testing import assert_allclose, assert_array_equal

import mne_dynnet as dn
from mne_dynnet.networks.containers import container_layout
from mne_dynnet.sensors.regions import brain_positions, leakage_patterns
from mne_dynnet.sources import region_signals


def noise(*shape):
    return 1e-5 * np.random.default_rng(0).standard_normal(shape)


def make_raw(model, data=None, **options):
    data = noise(64, 2560) if data is None else data
    return mne.io.RawArray(data, model.info.copy(), **options)


def assert_close(actual, expected, share):
    assert_allclose(actual, expected, rtol=0, atol=share * np.abs(expected).max())


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("sLORETA", {}),
        ("dSPM", {"loose": 1.0}),
        ("MNE", {"fixed": True}),
        ("eLORETA", {}),
    ],
)
def test_equals_mnes_own_way(model, method, options):
    inverse = make_inverse_operator(model.info, model.forward, model.cov, **options)
    epochs = mne.EpochsArray(noise(3, 64, 20), model.info)
    labels = [*model.labels[1:14], model.labels[0] + model.labels[14]]
    normal = None if "fixed" in options else "normal"
    estimates = apply_inverse_epochs(epochs, inverse, 0.2, method, pick_ori=normal)
    expected = mne.extract_label_time_course(
        estimates, labels, inverse["src"], mode="mean_flip"
    )
    shuffled = epochs.reorder_channels(epochs.ch_names[::-1])
    regions = region_signals(shuffled, inverse, labels, method=method, lambda2=0.2)
    assert_close(regions.get_data(), np.array(expected), 1e-9)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("orthogonalize", [False, True])
def test_stored_leakage_is_what_single_dipoles_give(
    model, fixed, orthogonalize, tmp_path
):
    inverse = make_inverse_operator(model.info, model.forward, model.cov, fixed=fixed)
    mne.minimum_norm.write_inverse_operator(tmp_path / "a-inv.fif", inverse)
    inverse = mne.minimum_norm.read_inverse_operator(tmp_path / "a-inv.fif")
    one_dipole_a_sample = make_raw(model, model.gain)
    regions = region_signals(
        one_dipole_a_sample, inverse, model.labels, orthogonalize=orthogonalize
    )
    regions.save(tmp_path / "a_raw.fif")
    read = mne.io.read_raw(tmp_path / "a_raw.fif")
    read.pick([9, 2, 20]).rename_channels(str.upper)
    stored, expected = leakage_patterns(read.info)[:, -1], read.get_data().T
    assert_close(stored / stored.std(), expected / expected.std(), 2e-3)
    for description in None, read.info["description"][:5000]:
        read.info["description"] = description
        assert leakage_patterns(read.info) is None
        assert brain_positions(read.info).shape == (3, 3)


@pytest.mark.parametrize("date", [None, 1e9])
def test_raw_keeps_its_times_triggers_and_marks(model, date, tmp_path):
    raw = make_raw(model, noise(64, 25_000), first_samp=640).set_meas_date(date)
    triggers = 5.0 * (np.arange(raw.n_times)[None] % 1000 == 500)
    stim = mne.io.RawArray(triggers, mne.create_info(["STI"], 128.0, "stim"), 640)
    raw.add_channels([stim], force_update_info=True).filter(1, 30)
    marks = mne.Annotations([2, 7], [0, 1], ["go", "BAD_pop"], ch_names=[[], ["Cz"]])
    raw.set_annotations(marks)
    region_signals(raw, model.inverse, model.labels).save(tmp_path / "a_raw.fif")
    regions = mne.io.read_raw(tmp_path / "a_raw.fif")
    assert regions.get_channel_types() == ["dipole"] * len(model.labels) + ["stim"]
    assert_array_equal(mne.find_events(regions), mne.find_events(raw))
    assert_allclose(regions.annotations.onset, raw.annotations.onset)
    assert (regions.info["highpass"], regions.info["lowpass"]) == (1, 30)
    assert raw.annotations.ch_names[1] == ("Cz",)
    late = region_signals(raw.crop(170), model.inverse, model.labels)
    assert_close(regions.crop(170).get_data("dipole"), late.get_data("dipole"), 1e-6)


def test_unloaded_epochs_keep_their_trials(model):
    raw = make_raw(model).filter(None, 15)
    raw.set_annotations(mne.Annotations([4.1, 8.2], 0.1, ["BAD", "note"]))
    events = np.c_[256 * np.arange(1, 7), [0] * 6, [1, 2] * 3]
    table = pd.DataFrame({"rt": np.arange(6)})
    epochs = mne.Epochs(raw, events, {"a": 1, "b": 2}, metadata=table, decim=2)
    regions = region_signals(epochs, model.inverse, model.labels)
    assert len(epochs.events) == 6 and not epochs.preload
    assert regions.metadata["rt"].tolist() == [0, 2, 3, 4, 5]
    assert regions.drop_log[1] == ("BAD",) and len(regions["b"]) == 2
    assert_allclose(regions.times, epochs.times)
    assert [len(marks) for marks in regions.get_annotations_per_epoch()][2] == 1


def test_orthogonalization_equals_mne_connectivitys_on_the_good_samples(model):
    data = noise(64, 2560)
    data[:, 1280:] = np.nan
    raw = make_raw(model, data).set_annotations(mne.Annotations(10, 10, "BAD"))
    plain, corrected = (
        region_signals(raw, model.inverse, model.labels, orthogonalize=choice)
        .get_data(stop=1280)
        for choice in (False, True)
    )  # fmt: skip
    plain, corrected = (x - x.mean(axis=1, keepdims=True) for x in (plain, corrected))
    assert np.abs(np.corrcoef(plain) - np.eye(28)).max() > 0.3
    assert_allclose(np.corrcoef(corrected), np.eye(28), atol=1e-8)
    assert_close(corrected, symmetric_orth(plain, n_iter=1000), 1e-6)
    with pytest.raises(ValueError, match="Fp1 holds NaN or infinity at 10 s"):
        region_signals(
            make_raw(model, data), model.inverse, model.labels, orthogonalize=True
        )
    few = make_raw(model, noise(64, 5) @ noise(5, 500))
    with pytest.raises(ValueError, match=r"only 5 independent.*28 regions"):
        region_signals(few, model.inverse, model.labels, orthogonalize=True)


def test_bad_input_is_named(model):
    raw, inverse, labels = make_raw(model), model.inverse, model.labels
    with pytest.raises(TypeError, match="Epochs or Raw"):
        region_signals(raw.get_data(), inverse, labels)
    with pytest.raises(TypeError, match="make_inverse_operator"):
        region_signals(raw, model.forward, labels)
    with pytest.raises(TypeError, match=r"list of mne\.Label"):
        region_signals(raw, inverse, "aparc")
    with pytest.raises(ValueError, match="name of its own"):
        region_signals(raw, inverse, labels + labels[:1])
    with pytest.raises(ValueError, match="those of fsaverage"):
        foreign = mne.Label([1], hemi="lh", name="a", subject="fsaverage")
        region_signals(raw, inverse, [foreign])
    with pytest.warns(RuntimeWarning, match="hold no source: far"):
        far = mne.Label([9999], hemi="lh", name="far")
        assert len(region_signals(raw, inverse, [far, *labels]).ch_names) == 28
    points = {"rr": np.array([[0, 0, 0.05]]), "nn": np.array([[0, 0, 1.0]])}
    volume = inverse.copy()
    volume["src"] = mne.setup_volume_source_space(pos=points)
    with pytest.raises(ValueError, match="surface source space"):
        region_signals(raw, volume, labels)
    raw.info["bads"] = ["Cz"]
    with pytest.raises(ValueError, match=r"bad or missing in the data \(Cz\)"):
        region_signals(raw, inverse, labels)


def test_centres_reach_networks_and_their_files(model, tmp_path):
    epochs = mne.EpochsArray(noise(4, 64, 512), model.info)
    regions = region_signals(epochs, model.inverse, model.labels)
    regions.save(tmp_path / "a-epo.fif")
    regions = mne.read_epochs(tmp_path / "a-epo.fif")
    surface = model.inverse["src"][1]["rr"]
    for index, con in enumerate(
        [
            dn.phase_connectivity(regions, [10.0], decim=16),
            dn.pac_connectivity(regions, (6, 10), [(30, 55)]),
        ]
    ):
        con.save(tmp_path / f"{index}.h5")
        layout = container_layout(read_connectivity(tmp_path / f"{index}.h5"))
        assert layout.of_regions and layout.view == "top"
        centre = surface[model.labels[-1].vertices].mean(axis=0)
        assert_allclose(layout.positions[-1], centre, atol=1e-6)


def test_a_nan_is_named_and_not_spread(model, tmp_path):
    data = noise(64, 2560)
    data[5, 700] = np.nan
    epochs = mne.make_fixed_length_epochs(make_raw(model, data), 2, proj=False)
    epochs.save(tmp_path / "a-epo.fif")
    stored = mne.read_epochs(tmp_path / "a-epo.fif", proj=False)
    with pytest.raises(ValueError, match="F5 holds NaN or infinity in trial 2"):
        region_signals(stored, model.inverse, model.labels)
    regions = region_signals(stored.drop([2]), model.inverse, model.labels)
    assert np.isfinite(regions.get_data()).all()
