"""The events and rejection marks of EEGLAB's epochs."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat

from mne_dynnet.recordings import find_recordings
from mne_dynnet.recordings.reading import Reading

N_EPOCHS = 12
DATA = np.random.default_rng(0).normal(0, 1e-5, (N_EPOCHS, 4, 200))
TONES = ["rare" if n % 4 == 0 else "common" for n in range(N_EPOCHS + 1)]


def struct(rows):
    columns = [(name, object) for name in rows[0]]
    return np.array([tuple(row.values()) for row in rows], dtype=columns)


def write(path, events, *, flags=None, nested=False, **fields):
    """Write epochs from -1 s, each with its {seconds: type}."""
    export = pytest.importorskip("eeglabio.epochs").export_set
    stubs = np.array([[200 * n + 100, 0, 1] for n in range(N_EPOCHS)])
    export(
        str(path), DATA, 100.0, stubs, -1.0, 0.99, ["Fz", "Cz", "Pz", "Oz"], {"x": 1}
    )
    content = {k: v for k, v in loadmat(path, appendmat=False).items() if k[0] != "_"}
    content["event"] = struct(
        [
            {"type": kind, "latency": 200 * n + 101 + 100 * time, "epoch": n + 1}
            for n, own in enumerate(events)
            for time, kind in own.items()
        ]
    )
    content["epoch"] = struct(
        [
            {
                "eventtype": np.array(list(own.values()), dtype=object),
                "eventlatency": np.array([1000.0 * t for t in own], dtype=object),
            }
            | ({"eventflag": np.array(flags[n], dtype=object)} if flags else {})
            for n, own in enumerate(events)
        ]
    )
    content |= fields
    savemat(path, {"EEG": content} if nested else content, appendmat=False)
    return path


def read(given, event=None):
    return find_recordings([given])[0].read_epochs(event=event).get_data()


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("spell", [str, {"rare": 2, "common": 1}.get])
def test_an_epoch_is_named_by_its_event_at_zero(tmp_path, nested, spell):
    tones = list(map(spell, TONES))
    events = [
        {-0.8: tones[n - 1], 0: tones[n], 0.8: tones[n + 1]} for n in range(N_EPOCHS)
    ]
    path = write(tmp_path / "a.set", events, nested=nested)
    assert_allclose(read(path, spell("rare")), DATA[::4], atol=1e-11)
    assert len(read(path, spell("common"))) == 9
    [epochs] = find_recordings(path)[0].open()
    assert epochs.events[:, 0].tolist() == list(range(100, 2400, 200))


def test_other_events_can_still_choose_trials(tmp_path):
    events = [
        {0: TONES[n], 0.3 + n / 50: "hit" if n < 6 else "miss"} for n in range(N_EPOCHS)
    ]
    path = write(tmp_path / "a.set", events)
    assert_allclose(read(path, "hit < 0.35"), DATA[:3], atol=1e-11)
    with pytest.warns(RuntimeWarning, match="those that contain it"):
        assert_allclose(read(path, "rare/hit"), DATA[[0, 4]], atol=1e-11)
        assert_allclose(read(path, "miss"), DATA[6:], atol=1e-11)


def test_a_boundary_within_an_epoch_drops_it(tmp_path):
    events = [{0: "go", 0.5: "key" if n else "boundary"} for n in range(N_EPOCHS)]
    with pytest.warns(RuntimeWarning, match="1 across a cut"):
        assert_allclose(read(write(tmp_path / "a.set", events)), DATA[1:], atol=1e-11)


@pytest.mark.parametrize("field", ["rejmanual", "rejthresh", "icarejkurt", "ERPLAB"])
def test_marked_epochs_are_left_out(tmp_path, field):
    marked, events = np.arange(N_EPOCHS) % 3 == 0, [{0: "go", 0.4: "key"}] * N_EPOCHS
    # Neither a user's flag nor that of a later event marks an epoch.
    flags = [[3 if one else 256, 1] for one in marked]
    how = {"flags": flags} if field == "ERPLAB" else {"reject": {field: 1.0 * marked}}
    with pytest.warns(RuntimeWarning, match="Left out 4 of 12 epochs"):
        data = read(write(tmp_path / "a.set", events, **how))
    assert_allclose(data, DATA[~marked], atol=1e-11)


def test_marks_that_cannot_be_followed(tmp_path):
    events = [{0: "go"}] * N_EPOCHS
    with pytest.warns(RuntimeWarning, match="for 20 epochs and the file has 12"):
        stale = write(tmp_path / "a.set", events, reject={"rejjp": np.ones(20)})
        assert len(read(stale)) == N_EPOCHS
    with pytest.raises(ValueError, match="all its epochs are marked"):
        read(write(tmp_path / "b.set", events, reject={"rejjp": np.ones(N_EPOCHS)}))


def test_epochs_that_the_user_has_read_follow_their_file(tmp_path):
    events = [{-0.5: TONES[n + 1], 0: TONES[n]} for n in range(N_EPOCHS)]
    path = write(tmp_path / "a.set", events, reject={"rejmanual": np.eye(N_EPOCHS)[4]})
    given = mne.read_epochs_eeglab(path, verbose="error").drop([1, 2])
    [recording] = find_recordings(given)
    with pytest.warns(RuntimeWarning, match="Left out 1 of 10"):
        [epochs], _ = Reading().open(recording)
    assert_allclose(epochs["rare"].get_data(), DATA[[0, 8]], atol=1e-11)
    assert len(given) == 10
    before = recording.fingerprint()
    write(path, events)
    assert recording.fingerprint() != before
