"""Seeded studies still give the numbers that release c359b2a stored for them.

The stored results also stand among the files of ``test_stored_formats.py``. To add a
study, run this file as a script under that release; it never replaces a file.
"""

import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mne_dynnet as dn
from mne_dynnet.commands.main import main

FOLDER = Path(__file__).parent / "fixtures" / "format-1"
CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7"]
CAP += ["C3", "Cz", "C4", "T8", "P3", "Pz", "P4", "Oz"]
# The defaults of that release.
RELEASED_CONTRASTS = {"power": "baseline", "equalize_trials": True}
# Messages may be reworded.
WORDING = {"warnings", "notes", "null"}
# The release had no such field, so its files give the default.
ADDED = {"channel_delays"}
# Likewise, but other classes had a field of this name, which must stay as it was.
ADDED_AT = {"/links/values"}
# The one exception: the release tested power between conditions a second time here.
# These maps now give the p-values of links.contrasts["conditions"], which are as they
# were. The subjects' values and the estimates in the maps must not change.
SECOND_POWER_TEST = {
    f"/links/activity_effects/conditions/{state}/{name}"
    for state in range(3)
    for name in ("p_values", "p_corrected", "alpha")
}


def make_epochs(seed, names=CAP, n_trials=40):
    """Noise; from 0 to 0.4 s, F3 and P4 share a rhythm with a lag, stronger in "a"."""
    rng, times = np.random.default_rng(seed), np.arange(-40, 48) / 64
    codes = rng.permutation(1 + np.arange(n_trials + seed) % 2)
    data = rng.normal(size=(len(codes), len(names), len(times)))
    phases = rng.uniform(0, 2 * np.pi, (len(codes), 1, 1)) + np.array([[0], [1.2]])
    rhythm = np.cos(2 * np.pi * 6 * times + phases) * ((times >= 0) & (times < 0.4))
    data[:, [3, -2]] += 3 / codes[:, None, None] * rhythm
    events = np.c_[200 * np.arange(len(codes)), 0 * codes, codes]
    info = mne.create_info(names, 64.0, "eeg")
    return mne.EpochsArray(1e-5 * data, info, events, times[0], {"a": 1, "b": 2})


def make_table(names):
    rng = np.random.default_rng(1)
    groups = np.resize(["control", "patient"], len(names))
    columns = {"subject": names, "group": groups, "age": rng.normal(40, 9, len(names))}
    return pd.DataFrame(columns | {"rt": rng.normal(0.5, 0.1, len(names))})


def events_with_a_design():
    study = {f"s{seed:02d}": make_epochs(seed) for seed in range(12)}
    study["s03"].info["bads"] = ["Cz"]
    return dn.analyze_events(
        study,
        conditions=("a", "b"),
        groups=make_table(list(study)),
        covariates=["age"],
        node="F3",
        decim=6,
        n_permutations=199,
        random_state=0,
        **RELEASED_CONTRASTS,
    )


def events_in_blocks():
    return dn.analyze_events(
        [make_epochs(seed, CAP[:8], 60) for seed in range(2)],
        conditions=("a", "b"),
        communities={"n_communities": 2},
        decim=4,
        random_state=1,
        **RELEASED_CONTRASTS,
    )


def events_as_published():
    study = [make_epochs(seed, CAP[:8]) for seed in range(6)]
    return dn.analyze_events(
        study, published="tensor", decim=2, random_state=2, **RELEASED_CONTRASTS
    )


def states_of_arrays():
    networks = np.random.default_rng(3).uniform(0.1, 0.3, (6, 6, 30, 8))
    networks[0, 1, 10:20] += 0.5
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/networks.npy", (networks + networks.swapaxes(0, 1)) / 2)
        command = ["states", f"{folder}/networks.npy", "--sfreq", "50", "-o", folder]
        assert main([*command, "--quiet", "--no-cache", "--n-jobs", "1"]) == 0
        return dn.read_result(folder)


def resting_with_a_design():
    cohort = dn.simulation.simulate_resting(
        5, duration=30, sfreq=100, n_sensors=12, artifacts=False, random_state=0
    )
    table = make_table(cohort.subjects).assign(group=cohort.groups)
    return dn.analyze_resting(
        dict(zip(cohort.subjects, cohort.raws, strict=True)),
        groups=table,
        covariates=["age"],
        bands=["delta-beta"],
        n_surrogates=19,
        n_nulls=400,
        n_attacks=4,
        n_folds=2,
        n_repeats=1,
        n_permutations=19,
        random_state=0,
    )


def resting_states():
    """In every other 10 s, two channels share an alpha rhythm with a lag."""
    raws, times = [], np.arange(120 * 64) / 64
    for seed in range(4):
        rng = np.random.default_rng(seed)
        data = rng.normal(size=(6, len(times)))
        phase = 2 * np.pi * 10 * times + np.cumsum(rng.normal(0, 0.2, len(times)))
        data[:2] += 2 * (times // 10 % 2) * np.cos(phase + np.array([[0], [1.5]]))
        raws.append(mne.io.RawArray(1e-5 * data, mne.create_info(CAP[2:8], 64, "eeg")))
    brief = {"n_surrogates": 19, "n_nulls": 0, "n_repeats": 0, "random_state": 1}
    return dn.analyze_resting(
        raws, estimator="ciplv", bands=["alpha"], states=True, **brief
    )


STUDIES = [
    events_with_a_design,
    events_in_blocks,
    events_as_published,
    states_of_arrays,
    resting_with_a_design,
    resting_states,
]


def path_of(study):
    return FOLDER / f"c359b2a-{study.__name__.replace('_', '-')}.h5"


def differences(new, old, place):
    """Yield where ``new`` lacks or changes something of ``old``; it may hold more."""
    if hasattr(old, "xarray"):
        new, old = new.xarray, old.xarray
    if is_dataclass(old):
        new, old = ({f.name: getattr(x, f.name) for f in fields(x)} for x in (new, old))
    if isinstance(old, dict | pd.DataFrame):
        for key in (key for key in old if key not in WORDING | ADDED):
            if key in new:
                yield from differences(new[key], old[key], f"{place}/{key}")
            else:
                yield f"{place}/{key}"
    elif isinstance(old, list | tuple):
        if len(new) != len(old):
            yield place
        for index, pair in enumerate(zip(new, old, strict=False)):
            yield from differences(*pair, f"{place}/{index}")
    elif isinstance(old, np.ndarray | xr.DataArray | pd.Series | float):
        new, old = np.asarray(new), np.asarray(old)
        if new.shape != old.shape or not (
            np.allclose(new, old, rtol=1e-3, atol=1e-5, equal_nan=True)
            if old.dtype.kind in "fc"
            else np.array_equal(new, old)
        ):
            yield place
    elif new != old:
        yield place


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_gives_its_released_numbers(study):
    changed = set(differences(study(), dn.read_result(path_of(study)), ""))
    assert changed - SECOND_POWER_TEST - ADDED_AT == set()


def test_the_stored_studies_hold_findings_and_differ():
    events, other = (dn.read_result(path_of(one)) for one in STUDIES[:2])
    assert len(events.links.table) and len(events.links.contrasts["conditions"].table)
    assert events.contrasts["groups"].effect.adjusted_for == ["age"]
    assert dn.read_result(path_of(resting_states)).states.n_states == 2
    assert "/states/p_value" in differences(events, other, "")


if __name__ == "__main__":
    for one in STUDIES:
        if not path_of(one).exists():
            one().save(path_of(one))
