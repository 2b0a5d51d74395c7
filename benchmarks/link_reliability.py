"""Count the errors of the ocular mark, and check each link's measures of reliability.

    python benchmarks/link_reliability.py ocular --cohorts 5
    python benchmarks/link_reliability.py blinks
    python benchmarks/link_reliability.py intervals --cohorts 100
    python benchmarks/link_reliability.py reversal --cohorts 10

No head here is the one that the analysis assumes; see ``link_cohorts.py``.
"""

import argparse
import warnings
import zlib
from collections import Counter
from dataclasses import replace
from functools import cache

import mne
import numpy as np
import pandas as pd
from link_cohorts import real_head, real_rest
from links import TEN_TWENTY, offset_helmet
from scipy.signal import find_peaks

import mne_dynnet as dn
from mne_dynnet.links.changes import LAGGED, ZERO_LAG, ReplicateChanges
from mne_dynnet.links.periods import read_states
from mne_dynnet.links.pooling import pool_recordings
from mne_dynnet.links.spectra import cross_spectra
from mne_dynnet.links.table import run_link_tests
from mne_dynnet.links.trials import band_trials
from mne_dynnet.simulation import simulate_links

WINDOW = [0.1, 0.5]
FRONTAL = (["F3", "F4"], ["FCz", "F5"], ["F5", "F6"])
AT_THE_EYES = (["F7", "F8"], ["Fp1", "P4"])
SETTINGS = ("64 electrodes", "19 electrodes", "248 magnetometers")
N_SUBJECTS, POPULATION = 12, 100


@cache
def sensors(setting: str) -> dict:
    if setting == "248 magnetometers":
        return offset_helmet()
    raws = real_rest()
    if setting == "19 electrodes":
        raws = [raw.copy().pick(TEN_TWENTY) for raw in raws]
    return {"background": raws, "forward": real_head()}


def simulate_on(setting: str, scene: str, seed: int, **options: object):
    rng = np.random.default_rng([seed, zlib.crc32(f"{scene} {options}".encode())])
    options |= sensors(setting)
    return simulate_links(scene, N_SUBJECTS, 40, random_state=rng, **options)


def find(epochs: list, states: list = WINDOW, **options: object) -> dn.Links:
    options |= {"n_permutations": 199, "random_state": 0, "n_jobs": 1}
    return dn.find_links(epochs, states, align=False, **options)


def tally(counts: Counter, links: dn.Links, state: int = 1) -> None:
    table = links.table.query(f"state == {state}")
    counts.update(links=len(table), marked=int(table["ocular"].sum()))
    counts.update(maps=1, ocular_maps=int(state in links.ocular_states))
    counts.update(significant_maps=int((links.activity_p_values[state] <= 0.05).any()))


def count_ocular(n_cohorts: int, settings: list[str]) -> None:
    """Every link of the eyes should be marked, and no link of a frontal pair."""
    pairs = [("pair_60", sites) for sites in FRONTAL]
    pairs += [("pair_with_blinks", [*sites, "Fpz", "AFz"]) for sites in FRONTAL]
    pairs += [("pair_0", sites) for sites in FRONTAL]
    pairs += [(scene, s) for scene in ("pair_60", "pair_0") for s in AT_THE_EYES]
    for setting in settings:
        for scene, pair in (("blinks_with_eog", None), ("saccades", ("left", "right"))):
            with_eog, without = Counter(), Counter()
            for seed in range(n_cohorts):
                epochs = simulate_on(setting, scene, seed, strength=4).epochs
                tally(with_eog, find(epochs, conditions=pair))
                for one in epochs:
                    one.info["bads"] = ["VEOG", "HEOG"]
                tally(without, find(epochs, conditions=pair))
            print(f"{setting}, {scene}, with EOG: {dict(with_eog)}")
            print(f"{setting}, {scene}, without: {dict(without)}", flush=True)
        for scene, sites in pairs:
            counts: Counter = Counter()
            for seed in range(n_cohorts):
                truth = simulate_on(setting, scene, seed, sites=sites)
                links = find(truth.epochs)
                tally(counts, replace(links, table=planted_only(links, truth)))
            name = f"{setting}, {scene} {sites[0]}–{sites[1]}"
            print(f"{name}: {dict(counts)}", flush=True)


def planted_only(links: dn.Links, truth: dn.simulation.LinkCohort) -> pd.DataFrame:
    """Keep the links with both ends within 6 cm of the planted pair."""
    planted = links.layout.pick(list(truth.links.iloc[0][["node_1", "node_2"]]))
    near = [
        np.linalg.norm(ends[:, None] - planted.positions, axis=-1).min(axis=0).max()
        < 0.06
        for row in links.table.itertuples()
        for ends in [links.layout.pick([row.node_1, row.node_2]).positions]
    ]
    return links.table[np.array(near, bool)]


def count_real_blinks() -> None:
    """Cut trials around real blinks, in the odd subjects of the motor imagery set."""
    rng, subjects = np.random.default_rng(0), []
    for subject in (number for number in range(1, 100, 2) if number != 89):
        [file] = mne.datasets.eegbci.load_data(subject, [8], update_path=False)
        raw = mne.io.read_raw_edf(file, preload=True).filter(1, 40, method="iir")
        mne.datasets.eegbci.standardize(raw)
        vertical = raw.get_data(["Fp1", "Fp2"]).mean(axis=0) - raw.get_data("Cz")[0]
        peaks = find_peaks(vertical, height=80e-6, distance=2.2 * raw.info["sfreq"])[0]
        if len(peaks) >= 20:
            onsets = peaks - raw.time_as_index(rng.uniform(0.22, 0.38, len(peaks)))
            events = np.c_[onsets, 0 * onsets, 0 * onsets + 1]
            raw.set_annotations(None).set_montage("fsaverage_1005")
            subjects.append(mne.Epochs(raw, events, None, -1, 1, None, preload=True))
    for picks in (None, TEN_TWENTY):
        counts: Counter = Counter()
        for band in ((1.5, 4), (4, 8), (8, 13)):
            for some in (subjects, subjects[::2], subjects[1::2]):
                tally(counts, find(some, [-0.05, 0.65], band=band, picks=picks))
        print(f"{len(subjects)} subjects, {len(picks or raw.ch_names)} electrodes:")
        print(dict(counts), flush=True)


def check_intervals(n_cohorts: int) -> None:
    """Draw cohorts from a population, whose own value at an edge is the truth."""
    for scene, strength, sites in (
        ("pair_60", 2.0, ["F3", "P4"]),
        ("pair_60", 0.7, ["F3", "P4"]),
        ("pair_60", 0.5, ["F3", "P4"]),
        ("pair_60", 1.0, ["FFC3h", "CPP4h"]),
        ("pair_0", 1.0, ["F3", "P4"]),
    ):
        table = pd.DataFrame(draw_cohorts(scene, strength, sites, n_cohorts))
        print(f"{scene} under {'–'.join(sites)} at {strength}: {len(table)} links")
        print(table.mean().round(3).to_dict(), flush=True)


def draw_cohorts(scene: str, strength: float, sites: list, n_cohorts: int) -> list:
    rng = np.random.default_rng(0)
    truth = simulate_links(
        scene, POPULATION, 40, strength=strength, sites=sites, random_state=rng
    )
    trials = {str(k): band_trials(one, (4, 8)) for k, one in enumerate(truth.epochs)}
    states = read_states(WINDOW, truth.epochs[0].times)
    owners = {label: label for label in trials}
    pooled, _ = pool_recordings(trials, states, owners, None, None, 0.05, 1)
    each = [ReplicateChanges() for _ in trials]
    for changes, one in zip(each, trials.values(), strict=True):
        spectra = cross_spectra(one, pooled.periods.windows(one.times), [None], 2)
        changes.add(spectra, pooled.leakage, one.interpolated, 1)
    whole, names = ReplicateChanges.join(each), pooled.first.names
    true_means = np.mean(whole.values, axis=0)
    true_powers = np.einsum("snn->sn", whole.level).real / POPULATION / 2
    places = pooled.layout.positions
    above = pooled.layout.pick(
        list(truth.links.iloc[0][["node_1", "node_2"]])
    ).positions
    pairs, rows = np.transpose(np.triu_indices(len(names), 1)), []
    for _ in range(n_cohorts):
        drawn = [each[k] for k in rng.integers(POPULATION, size=N_SUBJECTS)]
        changes = ReplicateChanges.join(drawn)
        means = np.mean(changes.values, axis=0)
        tests = run_link_tests(
            pooled,
            changes,
            compared=False,
            first_group=None,
            n_permutations=199,
            rng=rng,
        )
        for link, row in zip(tests.links[:1], tests.table.itertuples(), strict=False):
            ends = places[[names.index(row.node_1), names.index(row.node_2)]]
            errors = np.linalg.norm(ends[:, None] - above, axis=-1).min(axis=1)
            if row.state != 1 or errors.max() > 0.06 or not link.weights[LAGGED]:
                continue
            own, true = (one[:, link.state, link.edge] for one in (means, true_means))
            # The real part is scaled up by what removing leakage took from it.
            gain = link.weights[ZERO_LAG] / own[ZERO_LAG]
            gain /= link.weights[LAGGED] / own[LAGGED]
            size = np.sqrt(true[LAGGED] ** 2 + gain * true[ZERO_LAG] ** 2)
            size /= np.sqrt(true_powers[link.state, pairs[link.edge]].prod())
            rows.append(
                {
                    "covered": row.ci_low <= size <= row.ci_high,
                    "bias": row.strength / size - 1,
                    "consistent": row.n_consistent / row.n_measured,
                    "stability": (row.stability_1 + row.stability_2) / 2,
                    "nearest electrode": np.mean(errors == 0),
                    "within radius": np.mean(errors <= [row.radius_1, row.radius_2]),
                    "radius": (row.radius_1 + row.radius_2) / 2,
                }
            )
    return rows


def count_reversals(n_cohorts: int) -> None:
    """Compare a pair at 90° with its mirror image, with nothing and with itself."""
    sites = {"reversed": ["P4", "F3"], "absent": None, "weaker": ["F3", "P4"]}
    for name, others in sites.items():
        counts: Counter = Counter()
        for seed in range(n_cohorts):
            rng = np.random.default_rng(seed)
            first = simulate_links("pair_90", N_SUBJECTS, 20, random_state=rng)
            second = simulate_links(
                "pair_90" if others else "unrelated",
                N_SUBJECTS,
                20,
                strength=0.7 if name == "weaker" else 2,
                sites=others,
                random_state=rng,
            )
            for one in second.epochs:
                one.events[:, 2], one.event_id = 2, {"2": 2}
            pairs = zip(first.epochs, second.epochs, strict=True)
            joined = [mne.concatenate_epochs(list(pair)) for pair in pairs]
            links = find(joined, conditions=("1", "2"))
            counts.update(planted_only(links, first)["change"])
        print(f"Second condition {name}: {dict(counts)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["ocular", "blinks", "intervals", "reversal"])
    parser.add_argument("--cohorts", type=int, default=5)
    parser.add_argument("--sensors", nargs="+", choices=SETTINGS, default=SETTINGS)
    arguments = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    if arguments.part == "ocular":
        count_ocular(arguments.cohorts, arguments.sensors)
    elif arguments.part == "blinks":
        count_real_blinks()
    elif arguments.part == "intervals":
        check_intervals(arguments.cohorts)
    else:
        count_reversals(arguments.cohorts)
