import mne
import numpy as np
import pytest

import mne_dynnet as dn

NAMES = ["Fz", "Cz", "Pz", "Oz"]
TEN_TWENTY = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"]
TEN_TWENTY += ["P7", "P3", "Pz", "P4", "P8", "O1", "O2"]


@pytest.fixture
def make_raw():
    """Twenty seconds of noise with 'left' at 2, 6, 10, 14 s and 'right' 2 s later."""

    def make(seed=0, seconds=20):
        data = np.random.default_rng(seed).normal(0, 1e-5, (4, seconds * 100))
        raw = mne.io.RawArray(data, mne.create_info(NAMES, 100.0, "eeg"))
        onsets = np.arange(2, 18, 2)
        return raw.set_annotations(mne.Annotations(onsets, 0, ["left", "right"] * 4))

    return make


@pytest.fixture
def epochs(make_raw):
    return mne.Epochs(make_raw(), tmin=-0.2, tmax=0.5, baseline=None, preload=True)


@pytest.fixture
def write_bids(make_raw, tmp_path):
    mne_bids = pytest.importorskip("mne_bids")

    def write(subject, task="flanker", seed=0, bads=(), **entities):
        raw = make_raw(seed)
        raw.info["bads"] = list(bads)
        path = mne_bids.BIDSPath(
            subject, task=task, datatype="eeg", root=tmp_path / "bids", **entities
        )
        return mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, verbose="error"
        )

    return write


@pytest.fixture(scope="session")
def cap():
    """A factory of 19 channels of 10-20 noise, with 'go' every 4 s from 3 s."""

    def make(seed=0, seconds=40, sfreq=128.0, names=TEN_TWENTY, types="eeg"):
        shape = len(names), round(seconds * sfreq)
        data = np.random.default_rng(seed).normal(0, 1e-5, shape)
        raw = mne.io.RawArray(data, mne.create_info(list(names), sfreq, types))
        onsets = np.arange(3, seconds - 2, 4)
        return raw.set_annotations(mne.Annotations(onsets, 0, "go"))

    return make


@pytest.fixture(scope="session")
def analyse():
    def run(*inputs, **options):
        quick = {"states": False, "n_jobs": 1, "decim": 8, "n_permutations": 99}
        return dn.analyze_events(list(inputs), **quick | options)

    return run


@pytest.fixture(scope="session")
def locking(analyse):
    """The networks of the last input."""
    return lambda *a, **k: analyse(*a, **k).connectivity[-1].get_data("dense")


@pytest.fixture(scope="session")
def place():
    """Give a copy the standard positions, after ``move(name, position)``."""

    def placed(inst, move=lambda name, position: position):
        info = dn.sensors.with_montage(inst.info)
        sites = {c["ch_name"]: move(c["ch_name"], c["loc"][:3]) for c in info["chs"]}
        montage = mne.channels.make_dig_montage(sites, coord_frame="head")
        return inst.copy().set_montage(montage)

    return placed


@pytest.fixture(scope="session")
def write_edf():
    """Write {label: volts} as EDF or BDF; ``starts`` are the records' clock times."""
    edfio = pytest.importorskip("edfio")

    def write(path, signals, *, marks=(), starts=None, filters=None, units=None):
        is_bdf = path.suffix == ".bdf"
        file, signal = (
            (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
        )
        seconds = 30 if starts is None else len(starts)
        stored = [
            signal(
                1.0 * row if name == "Status" else 1e6 * row,
                len(row) // seconds,
                label=name,
                physical_dimension=(units or {}).get(name, "uV"),
                physical_range=(-(2**23), 2**23 - 1)
                if name == "Status"
                else (-2e3, 2e3),
                prefiltering=(filters or {}).get(name, ""),
            )
            for name, row in signals.items()
        ]
        if starts is None:
            notes = [edfio.EdfAnnotation(*mark) for mark in marks]
            file(stored, annotations=notes or None).write(path)
            return path
        # edfio writes no EDF+D, so a spare channel is overwritten with annotations.
        size = 240 * (3 if is_bdf else 2)
        spare = signal(
            np.zeros(240 * seconds), 240, label="spare", physical_range=(0, 1)
        )
        content = bytearray(file([*stored, spare]).to_bytes())
        form = path.suffix[1:].upper().encode()
        content[192:197] = form + b"+D"
        content = content.replace(b"spare".ljust(15), form + b" Annotations", 1)
        body = np.frombuffer(content, "u1", offset=256 * (len(stored) + 2))
        records = np.searchsorted(starts, [mark[0] for mark in marks], "right") - 1
        for number, record in enumerate(body.reshape(seconds, -1)):
            text = f"+{starts[number]:.6f}\x14\x14\0" + "".join(
                "+{:.6f}\x15{}\x14{}\x14\0".format(*marks[index])
                for index in np.flatnonzero(records == number)
            )
            record[-size:] = list(text.encode().ljust(size, b"\0"))
        path.write_bytes(content)
        return path

    return write
