"""Count links in the scenes with the confounds of real recordings.

EEG scenes are planted in real background and a boundary-element head. MEG scenes have
simulated background on Vectorview magnetometers, with a head 2 cm off their centre.
``--release`` names a checkout of another release, to be run on the same cohorts.
"""

import argparse
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from functools import cache

import mne
import numpy as np
import pandas as pd
from link_cohorts import cohort, real_head, real_imagery, real_rest
from links import head_off_centre, score

import mne_dynnet as dn
from mne_dynnet.simulation import LinkCohort
from mne_dynnet.simulation.channel_changes import CLEANINGS
from mne_dynnet.simulation.helmet import vectorview_magnetometers
from mne_dynnet.simulation.scenes import CONFOUNDED_SCENES, WINDOW

SERVER = """
import pickle, sys, mne, mne_dynnet as dn
mne.set_log_level("error")
while sys.stdin.buffer.peek(1):
    epochs, options = pickle.load(sys.stdin.buffer)
    pickle.dump(dn.find_links(epochs, **options).table, sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""
Case = Callable[[int], tuple[LinkCohort, dict]]


@cache
def vectorview() -> dict:
    return head_off_centre(vectorview_magnetometers(64.0))


def planted(scene: str, find: dict | None = None, **options: object) -> Case:
    """Return a scene as it is, with options for ``find_links`` and the simulation."""

    def make(seed: int) -> tuple[LinkCohort, dict]:
        if CONFOUNDED_SCENES.get(scene, ([], None))[1] in CLEANINGS:
            rng = np.random.default_rng([seed, *scene.encode()])
            sensors = vectorview() | options
            return dn.simulation.simulate_links(scene, random_state=rng, **sensors), {}
        return cohort(scene, "real", seed, **options), find or {}

    return make


def pair_without_ssp(seed: int) -> tuple[LinkCohort, dict]:
    """Return the control for ``pair_with_ssp``: the same sensors, not cleaned."""
    return dn.simulation.simulate_links("pair_0", random_state=seed, **vectorview()), {}


def groups_that_vary_unequally(seed: int) -> tuple[LinkCohort, dict]:
    """Return groups with responses of one size, whose gain varies only in the first."""
    truth = cohort("evoked_gain", "real", 1000 + seed)
    truth.epochs[6:] = cohort("evoked", "real", 1000 + seed, strength=4).epochs[6:]
    return truth, {"groups": list("aaaaaabbbbbb")}


def conditions_that_vary_unequally(seed: int) -> tuple[LinkCohort, dict]:
    """Return the first and last trials of a habituating response against the rest."""
    truth = cohort("evoked_habituation", "real", 1000 + seed, strength=3)
    for epochs in truth.epochs:
        epochs.event_id = {"outer": 1, "middle": 2}
        epochs.events[15:45, 2] = 2
    return truth, {"conditions": ("outer", "middle")}


def jitter_in_48_subjects(strength: float) -> Case:
    """Return large cohorts, in which a small bias of the correction is significant."""

    def make(seed: int) -> tuple[LinkCohort, dict]:
        real = {"background": real_imagery(), "forward": real_head()}
        return dn.simulation.simulate_links(
            "evoked_large_jitter", 48, strength=strength, random_state=seed, **real
        ), {}

    return make


def one_volunteer(scene: str) -> Case:
    """Return single subjects, in whom blocks of trials are the replicates."""

    def make(seed: int) -> tuple[LinkCohort, dict]:
        own = {"background": real_rest()[seed % 12], "forward": real_head()}
        return dn.simulation.simulate_links(scene, 1, random_state=seed, **own), {}

    return make


@cache
def whole_vectorview() -> tuple[dict, np.ndarray]:
    """Return all 306 sensors as if of one type, and the Maxwell filter's matrix."""
    info = mne.channels.read_meg_canonical_info("neuromag")
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    is_mag = np.array(info.get_channel_types()) == "mag"
    scales = np.where(is_mag, 1, 0.01)
    forward = head_off_centre(info)["forward"]
    forward["sol"]["data"] *= scales[:, None]
    alike = mne.create_info(info.ch_names, 64.0, "mag")
    for channel, sensor in zip(alike["chs"], info["chs"], strict=True):
        channel["loc"] = sensor["loc"]
    basis, inverse, _, n = mne.preprocessing.compute_maxwell_basis(
        info, forward["source_rr"].mean(axis=0), coord_frame="meg"
    )
    matrix = basis[is_mag, :n] @ inverse[:n] / scales
    return {"background": alike, "forward": forward}, matrix


def maxwell_filtered(scene: str) -> Case:
    """Return the magnetometers after MNE's default Maxwell filtering of all sensors."""

    def make(seed: int) -> tuple[LinkCohort, dict]:
        (options, matrix), info = whole_vectorview(), vectorview()["background"]
        truth = dn.simulation.simulate_links(scene, random_state=seed, **options)
        epochs = [
            mne.EpochsArray(matrix @ e.get_data(), info, tmin=-1) for e in truth.epochs
        ]
        # The magnetometer of each triplet has the name that ends in 1.
        links = truth.links.replace(r"^(MEG \d{3})\d$", r"\g<1>1", regex=True)
        return LinkCohort(epochs, truth.boundaries, links), {}

    return make


# The eye scenes do hold lagged signals; their links are to be marked, not absent.
EYES = ("blinks_with_eog", "saccades", "pair_with_blinks", "pair_with_saccades")
CASES: dict[str, Case] = {
    scene: planted(scene) for scene in CONFOUNDED_SCENES if scene not in EYES
} | {
    "travelling_wave": planted("travelling_wave", {"band": (8, 13)}),
    "delays_strong": planted("delays", strength=8),
    "pair_without_ssp": pair_without_ssp,
    "maxwell_306": maxwell_filtered("unrelated"),
    "pair_with_maxwell_306": maxwell_filtered("pair_0"),
    "gain_weak": planted("evoked_gain", strength=0.75),
    "gain_strong": planted("evoked_gain", strength=8),
    "jitter_weak": planted("evoked_large_jitter", strength=0.75),
    "jitter_alpha": planted("evoked_large_jitter", {"band": (8, 13)}),
    "jitter_beta": planted("evoked_large_jitter", {"band": (13, 30)}),
    "jitter_weak_48": jitter_in_48_subjects(0.75),
    "jitter_faint_48": jitter_in_48_subjects(0.4),
    "gain_groups": groups_that_vary_unequally,
    "habituation_conditions": conditions_that_vary_unequally,
    "gain_one_subject": one_volunteer("evoked_gain"),
    "jitter_one_subject": one_volunteer("evoked_large_jitter"),
    "pair_on_evoked_one_subject": one_volunteer("pair_on_evoked"),
}
CASES |= {scene: planted(scene) for scene in EYES}
CASES["saccades_conditions"] = planted("saccades", {"conditions": ("left", "right")})


def in_release(folder: str) -> Callable[[list, dict], pd.DataFrame]:
    """Return a function that finds links in another process, with another release."""
    server = subprocess.Popen(
        [sys.executable, "-c", SERVER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": folder},
    )

    def find(epochs: list, options: dict) -> pd.DataFrame:
        pickle.dump((epochs, options), server.stdin)
        server.stdin.flush()
        return pickle.load(server.stdout)

    return find


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}")
    parser.add_argument("--seeds", type=int, default=20, help="cohorts per case")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--release", help="the folder of another release")
    asked = parser.parse_args()
    mne.set_log_level("error")
    finders = {"now": lambda epochs, options: dn.find_links(epochs, **options).table}
    if asked.release:
        finders["release"] = in_release(asked.release)
    for name in asked.cases or CASES:
        rows = []
        for seed in range(asked.first_seed, asked.first_seed + asked.seeds):
            truth, options = CASES[name](seed)
            options = options | {"states": WINDOW, "random_state": 0, "n_jobs": 1}
            for version, find in finders.items():
                table = find(truth.epochs, options)
                if name.startswith(EYES) and "ocular" in table:
                    table = table[~table["ocular"]]
                found = score(truth, table.assign(in_window=table["state"] == 1))
                rows.append(found | {"version": version})
                if found["others"]:
                    shown = table[["state", "node_1", "node_2", "kind", "p_value"]]
                    print(name, version, seed, shown.values.tolist(), file=sys.stderr)
        cells = []
        for version, own in pd.DataFrame(rows).groupby("version"):
            hits = f", pair in {own['found'].sum()}" if len(truth.links) else ""
            cells.append(f"{version}: false in {(own['others'] > 0).sum()}{hits}")
        print(f"{name}, {asked.seeds} cohorts", *cells, sep="; ", flush=True)


if __name__ == "__main__":
    main()
