"""Count the false alarms and the hits of the tests between resting conditions.

Name scenes, or ``blocks``, ``power``, ``steady``, ``states`` or ``eyes``, to run only
those. The background is the EEG Motor Movement/Imagery data set, which MNE downloads.
Set ``LINKS_CACHE`` to a folder to keep the head model.
"""

import sys
import time
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import mne
import numpy as np
import pandas as pd
import xarray as xr
from link_cohorts import VOLUNTEERS, real_head, real_rest
from mne.datasets import eegbci

import mne_dynnet as dn
from mne_dynnet.design import Design
from mne_dynnet.design.design import name_part
from mne_dynnet.design.effects import effects_within_recordings
from mne_dynnet.estimators import configure_estimator
from mne_dynnet.estimators.capabilities import capabilities_of
from mne_dynnet.links.resting import resting_links
from mne_dynnet.links.segments import cut_segments, reduce_segments
from mne_dynnet.pipelines.resting.steps.contrasts import contrast_edges
from mne_dynnet.preprocessing.csd import csd_matrix
from mne_dynnet.simulation.resting_sources import rhythm
from mne_dynnet.states.recurring.annotations import divide_by_condition, join_adjoining
from mne_dynnet.states.recurring.compare import compare_states
from mne_dynnet.stats.effects import Effect
from mne_dynnet.stats.model_tests import estimate_effect

ALPHA, SITES, CONDITIONS = (8.0, 15.0), ("F3", "P4"), ("short", "long")
SUBJECTS = tuple(f"s{number}" for number in VOLUNTEERS)
#: The number of cohorts, and of the random divisions of each subject that they draw
#: from. The first three scenes are null for coupling, and the fourth is a confound.
SCENES = {
    "nothing": (200, 16),
    "gain": (100, 10),
    "uncoupled sources": (100, 10),
    "stronger pair": (20, 4),
    "coupling": (20, 4),
}
#: A source's amplitude at its nearest electrode, in SDs of the background's alpha band.
STRENGTH = 0.7


def assign_blocks(n_times, n_blocks, n_short, rng):
    """Mark the samples of some blocks, at random, as those of the short condition."""
    chosen = rng.permutation(n_blocks) < n_short
    return chosen[np.arange(n_times) * n_blocks // n_times]


def split(raw, is_short):
    """Yield each condition, as a recording whose other time is BAD."""
    for name, other in zip(CONDITIONS, (~is_short, is_short), strict=True):
        limits = np.flatnonzero(np.diff(other, prepend=False, append=False))
        starts, stops = limits.reshape(-1, 2).T / raw.info["sfreq"]
        marks = mne.Annotations(starts, stops - starts, "BAD")
        yield name, raw.copy().set_annotations(marks)


@cache
def topographies():
    """Return electrode × site gains of radial dipoles, with a peak of one."""
    forward, info = real_head(), real_rest()[0].info
    gains = forward["sol"]["data"].reshape(info["nchan"], -1, 3)
    places = forward["source_rr"]
    columns = []
    for site in SITES:
        electrode = info["chs"][info["ch_names"].index(site)]["loc"][:3]
        nearest = np.linalg.norm(places - electrode, axis=1).argmin()
        column = gains[:, nearest] @ (electrode - places[nearest])
        columns.append((column - column.mean()) / np.abs(column - column.mean()).max())
    return np.transpose(columns)


@cache
def background(subject, minute):
    """Return the minute with the eyes open or closed, and the SD of its alpha band."""
    raw = real_rest()[subject]
    data = raw.get_data(start=minute * raw.n_times // 2)[:, : 60 * 160]
    data -= data.mean(axis=0)
    return data, mne.filter.filter_data(data, raw.info["sfreq"], *ALPHA).std()


def plant(scene, data, size, is_short, rng):
    """Return the data with what the scene adds, mostly to the short condition."""
    if scene in ("nothing", "gain"):
        return data * (1 + 0.5 * is_short * (scene == "gain"))
    first, second = (rhythm(rng, (9, 12), data.shape[1], 160.0) for _ in range(2))
    follower = (first * np.exp(-1j * np.pi / 3)).real
    sources = {
        "uncoupled sources": is_short * np.array([first.real, second.real]),
        "stronger pair": (1 + is_short) / 2 * np.array([first.real, follower]),
        "coupling": [first.real, np.where(is_short, follower, second.real)],
    }[scene]
    return data + STRENGTH * size / first.real.std() * topographies() @ sources


def measure(scene, subject, number, rng):
    """Return the cross-spectra and the networks of 18 s against 42 s of one minute."""
    (data, size), info = background(subject, number % 2), real_rest()[subject].info
    is_short = assign_blocks(data.shape[1], 10, 3, rng)
    data = plant(scene, data, size, is_short, rng)
    segments = cut_segments(split(mne.io.RawArray(data, info), is_short))
    ciplv = capabilities_of(configure_estimator("ciplv").set_params(band=ALPHA))
    csd = mne.io.RawArray(laplacian() @ data, info)
    networks = [
        dn.graph.to_xarray(ciplv.whole_network(own, duration=15)).squeeze().to_numpy()
        for _, own in split(csd, is_short)
    ]
    return reduce_segments(segments, ALPHA), np.array(networks)


@cache
def laplacian():
    return csd_matrix(real_rest()[0].info)


def one_condition(spectra, index):
    return replace(
        spectra,
        conditions=spectra.conditions[index : index + 1],
        packed=spectra.packed[[index]],
        units=spectra.units[[index]],
        decibels=spectra.decibels[[index]],
    )


def is_planted(links):
    """Mark the links whose ends lie within 5 cm of the two sites."""
    positions = dict(zip(links.names, links.layout.positions, strict=True))
    near = [
        {
            k
            for k, at in positions.items()
            if np.linalg.norm(at - positions[site]) < 0.05
        }
        for site in SITES
    ]
    ends = links.table[["node_1", "node_2"]].to_numpy()
    return np.array([all(own & set(pair) for own in near) for pair in ends], bool)


def judge(design, spectra, networks, seed):
    """Tell which tests of the design's one difference find anything."""
    [(name, effect), *_] = design.effects.items()
    links = resting_links(
        spectra,
        owners=dict(zip(SUBJECTS, SUBJECTS, strict=True)),
        effects=effects_within_recordings(design),
        random_state=seed,
        n_jobs=1,
    )
    contrast = links.contrasts[name]
    beyond, planted = contrast.table["beyond_power"], is_planted(contrast)
    axes = {"recording": list(design.labels), "source": links.names}
    networks = xr.DataArray(networks, axes | {"target": links.names})
    edges = contrast_edges(effect, networks, random_state=seed, n_jobs=1)
    scaled = networks / networks.mean(["source", "target"])
    nodal = dn.graph.nodal_efficiency(
        dn.graph.threshold(scaled, density=0.15), n_jobs=1
    )
    whole = nodal.mean("node").expand_dims(band=["alpha"])
    found = {
        "link": len(beyond) > 0,
        "beyond power": beyond.any(),
        "planted link": planted.any(),
        "planted, beyond power": (beyond & planted).any(),
        "power": (contrast.activity_p_values <= 0.05).any(),
        "edge": edges.significant.any(),
        "scaled efficiency": design.compare(whole)[name].significant.any(),
    }
    if "score" in links.effects:
        found |= {
            "score tested": True,
            "score": links.effects["score"].significant.any(),
        }
    return found


def count_in_cohorts(scene, rng):
    """Compare the conditions in 12 subjects, and one in 6 with the other in 6 more."""
    paired = Design(SUBJECTS, SUBJECTS).divide(
        CONDITIONS, dict.fromkeys(SUBJECTS, CONDITIONS)
    )
    n_cohorts, n_divisions = SCENES[scene]
    pool = [
        [measure(scene, subject, number, rng) for number in range(n_divisions)]
        for subject in range(len(SUBJECTS))
    ]
    counts = {"conditions": Counter(), "groups": Counter()}
    for seed in range(n_cohorts):
        spectra, networks = zip(
            *(own[rng.integers(n_divisions)] for own in pool), strict=True
        )
        both = dict(zip(SUBJECTS, spectra, strict=True))
        found = judge(paired, both, np.concatenate(networks), seed)
        counts["conditions"].update({k: int(v) for k, v in found.items()})
        sides = rng.permutation(len(SUBJECTS)) % 2
        groups = tuple(CONDITIONS[side] for side in sides)
        scores = tuple(rng.normal(size=len(SUBJECTS)))
        design = Design(SUBJECTS, SUBJECTS, groups, score="score", scores=scores)
        own = dict(zip(SUBJECTS, map(one_condition, spectra, sides), strict=True))
        found = judge(design, own, np.array(networks)[range(len(sides)), sides], seed)
        counts["groups"].update({k: int(v) for k, v in found.items()})
    for effect, own in counts.items():
        print(f"{scene}, {effect}, of {n_cohorts}: {dict(own)}", flush=True)


def count_in_blocks(rng):
    """Compare a third of a two-minute run with the rest, in single recordings."""
    design = Design(("one",), ("one",)).divide(CONDITIONS, {"one": CONDITIONS})
    counts = {"random blocks": Counter(), "first third": Counter()}
    for subject in range(1, 32, 2):
        for path in eegbci.load_data(subject, [4, 8, 12], update_path=False):
            raw = mne.io.read_raw(path, preload=True).crop(0, 120, include_tmax=False)
            eegbci.standardize(raw)
            raw = mne.io.RawArray(raw.get_data(), raw.set_montage("standard_1005").info)
            for scheme in ["first third"] + ["random blocks"] * 2:
                is_short = assign_blocks(raw.n_times, 30, 10, rng)
                if scheme == "first third":
                    is_short = raw.times < 40
                segments = cut_segments(split(raw, is_short))
                links = resting_links(
                    {"one": reduce_segments(segments, ALPHA, most_blocks=24)},
                    owners={"one": "one"},
                    effects=effects_within_recordings(design),
                    random_state=rng,
                    n_jobs=1,
                ).contrasts["conditions"]
                power = int((links.activity_p_values <= 0.05).any())
                counts[scheme].update(
                    tests=1, link=int(len(links.table) > 0), power=power
                )
    print({scheme: dict(own) for scheme, own in counts.items()}, flush=True)


def count_power_effects(rng, n_cohorts=600):
    """Test absolute power alone, dividing every subject anew in each cohort."""

    def block_power(subject, minute):
        raw = mne.io.RawArray(background(subject, minute)[0], real_rest()[subject].info)
        spectra = reduce_segments(cut_segments([("", raw)]), ALPHA, most_blocks=10)
        return spectra.block_power(None)

    blocks = np.array(
        [[block_power(k, minute) for minute in (0, 1)] for k in range(12)]
    )
    effect, names = Effect(SUBJECTS, within=(CONDITIONS,)), real_rest()[0].ch_names
    for n_short in (3, 5):
        count = 0
        for _ in range(n_cohorts):
            own = np.array([rng.permutation(one[rng.integers(2)]) for one in blocks])
            sides = np.array(
                [side.mean(axis=1) for side in np.split(own, [n_short], 1)]
            )
            count += estimate_effect(
                effect, sides, names=names, correction="max_t", random_state=rng
            ).significant.any()
        print(f"Power, {6 * n_short} s of 60 s: {count} of {n_cohorts}", flush=True)


def count_steady_links(rng, n_cohorts=100, n_draws=10):
    """Reverse segments in time at random, which keeps leakage and cancels all lags."""

    def reverse_some(subject, minute):
        data = background(subject, minute)[0].reshape(64, 30, -1).swapaxes(0, 1)
        data = np.where(rng.random((30, 1, 1)) < 0.5, data[..., ::-1], data)
        epochs = mne.EpochsArray(data, real_rest()[subject].info)
        return reduce_segments(cut_segments([("", epochs)]), ALPHA)

    pool = [[reverse_some(k, n % 2) for n in range(n_draws)] for k in range(12)]
    owners, count = dict(zip(SUBJECTS, SUBJECTS, strict=True)), 0
    for seed in range(n_cohorts):
        drawn = [own[rng.integers(n_draws)] for own in pool]
        spectra = dict(zip(SUBJECTS, drawn, strict=True))
        options = {"effects": {}, "random_state": seed, "n_jobs": 1}
        count += len(resting_links(spectra, owners=owners, **options).table) > 0
    print(f"A steady link in {count} of {n_cohorts} cohorts", flush=True)


def count_state_effects(rng, n_cohorts=200):
    """Compare the real states between 30 and 90 s of random blocks."""
    locking = configure_estimator("ciplv").set_params(band=ALPHA)
    windows = [capabilities_of(locking).windowed_networks(raw) for raw in real_rest()]
    states = dn.find_recurring_states(
        dict(zip(SUBJECTS, windows, strict=True)), n_states=2, random_state=0
    )
    design = Design(SUBJECTS, SUBJECTS).divide(
        CONDITIONS, dict.fromkeys(SUBJECTS, CONDITIONS)
    )
    blocks, count = pd.DataFrame({"onset": np.arange(0, 120, 10), "duration": 10}), 0
    for _ in range(n_cohorts):
        annotations = pd.concat(
            join_adjoining(
                blocks.assign(
                    description=np.where(rng.permutation(12) < 3, *CONDITIONS)
                )
            ).assign(recording=subject)
            for subject in SUBJECTS
        )
        divided = divide_by_condition(states, annotations, name_part)
        effects = compare_states(divided, design, random_state=rng)
        count += effects["conditions"].significant.any()
    print(f"The states differ in {count} of {n_cohorts} cohorts", flush=True)


def compare_eyes():
    """Analyse the eyes as two files of each subject, and as one annotated recording."""
    files, joined, rows = {}, {}, []
    for subject, number in zip(SUBJECTS, VOLUNTEERS, strict=True):
        paths = eegbci.load_data(number, [1, 2], update_path=False)
        for eyes, path in zip(("open", "closed"), paths, strict=True):
            raw = mne.io.read_raw(path, preload=True)
            raw.set_annotations(mne.Annotations(0, raw.duration, eyes))
            files[label := name_part(subject, eyes)] = raw
            joined.setdefault(subject, []).append(raw)
            rows.append((label, subject, eyes))
    table = pd.DataFrame(rows, columns=["file", "subject", "condition"])
    options = {"estimator": "ciplv", "csd": True, "line_freq": 60, "random_state": 0}
    options |= {"n_surrogates": 0, "n_nulls": 0, "n_repeats": 0, "n_jobs": 1}
    both = {
        "conditions": dn.analyze_resting(
            joined, conditions=["closed", "open"], **options
        ),
        "groups": dn.analyze_resting(files, groups=table, **options),
    }
    edges = [
        one.networks.sel(recording=list(files)).data.ravel() for one in both.values()
    ]
    print(f"The edges of all networks correlate at {np.corrcoef(edges)[0, 1]:.3f}")
    for name, analysis in both.items():
        tables = analysis.tables()
        columns = ["band", "node_1", "node_2", "p_value", "coherency_p_value", "ocular"]
        print(name, tables[f"links_{name}"][columns], sep="\n")
        print(tables["power_tests"].groupby("band")["significant"].sum())
        print(tables[f"contrast_{name}"].groupby("band")["significant"].sum())
        scaled = tables["scaled_tests"].query("family == 'global_efficiency'")
        print(scaled[["item", "p_corrected", "p_corrected_scaled"]], flush=True)


def main(parts):
    mne.set_log_level("error")
    counting = {
        **{scene: partial(count_in_cohorts, scene) for scene in SCENES},
        "blocks": count_in_blocks,
        "power": count_power_effects,
        "steady": count_steady_links,
        "states": count_state_effects,
    }
    for part in parts:
        start = time.process_time()
        compare_eyes() if part == "eyes" else counting[part](np.random.default_rng(0))
        print(f"{part}: {time.process_time() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or [*SCENES, "blocks", "power", "steady", "states", "eyes"])
