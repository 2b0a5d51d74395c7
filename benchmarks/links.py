"""Count true and false links: ``python benchmarks/links.py [PART ...]``.

The parts are ``scenes``, ``curves``, ``designs``, ``steady``, ``reference`` and
``cost``. The last but one reads the UCI EEG database's Epochs from the folder
``UCI_ERP``.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from itertools import cycle, islice, product
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
from link_cohorts import (
    BACKGROUNDS,
    COUPLED,
    UNCOUPLED,
    cohort,
    memory,
    networks,
    real_head,
    real_rest,
    shared_cohort,
)
from measure import hardware, peak_megabytes
from mne_connectivity import spectral_connectivity_epochs

import mne_dynnet as dn
from mne_dynnet.sensors.geometry import fit_sphere, unit
from mne_dynnet.simulation import LinkCohort, simulate_links
from mne_dynnet.simulation.eeg_head import neuroscan_head
from mne_dynnet.simulation.helmet import helmet_info
from mne_dynnet.simulation.scenes import WINDOW

SEEDS = range(5)
NEAR = 0.04
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def score(truth: LinkCohort, found: pd.DataFrame) -> dict:
    """Match rows of ``node_1``, ``node_2`` and ``in_window`` with the planted pairs."""
    info = truth.epochs[0].info
    places = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}

    def ends(table: pd.DataFrame) -> np.ndarray:
        names = table[["node_1", "node_2"]].to_numpy().ravel()
        return np.reshape([places[name] for name in names], (-1, 2, 3))

    own, planted = ends(found)[:, None], ends(truth.links)
    errors = [
        np.linalg.norm(own - p, axis=-1).max(-1) for p in (planted, planted[:, ::-1])
    ]
    hits = (np.minimum(*errors) <= NEAR) & found["in_window"].to_numpy(bool)[:, None]
    return {
        "any": len(found) > 0,
        "found": hits.any(axis=0).all() if len(planted) else np.nan,
        "others": len(found) - hits.any(axis=0).sum(),
    }


def during(table: pd.DataFrame, states: dn.NetworkStates) -> pd.DataFrame:
    """Mark the rows of the state that holds most of the planted window."""
    inside = (states.times >= WINDOW[0]) & (states.times < WINDOW[1])
    state = np.bincount(states.labels[inside]).argmax()
    return table.assign(in_window=table["state"] == state)


def score_links(truth: LinkCohort, states: object = WINDOW, **options: object) -> dict:
    links = dn.find_links(truth.epochs, states, random_state=0, n_jobs=1, **options)
    return score(truth, during(links.to_data_frame(), links.states))


def theta_wpli(trials: np.ndarray, sfreq: float, check: bool) -> np.ndarray:
    """Return the debiased squared wPLI of the edges of the lower triangle.

    mne-connectivity takes ten times as long, so it is only called to ``check`` this.
    """
    rows, columns = np.tril_indices(trials.shape[1], -1)
    freqs = np.fft.rfftfreq(trials.shape[-1], 1 / sfreq)
    tapered = (trials - trials.mean(axis=-1, keepdims=True)) * np.hanning(
        trials.shape[-1]
    )
    z = np.fft.rfft(tapered)[..., (freqs >= 4) & (freqs <= 8)]
    lagged = (z[:, rows] * z[:, columns].conj()).imag
    squares = np.square(lagged).sum(axis=0)
    wpli = (lagged.sum(axis=0) ** 2 - squares) / (
        abs(lagged).sum(axis=0) ** 2 - squares
    )
    if check:
        peer = spectral_connectivity_epochs(
            trials, method="wpli2_debiased", mode="fourier", sfreq=sfreq, fmin=4, fmax=8
        )
        np.testing.assert_allclose(
            wpli, peer.get_data("dense")[rows, columns], atol=1e-6
        )
    return wpli.mean(axis=-1)


@memory.cache
def wpli_edges(scene: str, background: str, seed: int) -> pd.DataFrame:
    """Test debiased wPLI in the true window against a baseline, by maximum t."""
    changes = []
    for epochs in shared_cohort(scene, background, seed).epochs:
        csd = dn.preprocessing.current_source_density(epochs)
        trials, sfreq = csd.get_data(copy=False), csd.info["sfreq"]
        length = round((WINDOW[1] - WINDOW[0]) * sfreq) + 1
        after, before = (
            theta_wpli(trials[..., first : first + length], sfreq, check=not changes)
            for first in csd.time_as_index([WINDOW[0], -0.6], use_rounding=True)
        )
        changes.append(after - before)
    rows, columns = np.tril_indices(len(csd.ch_names), -1)
    passed = mne.stats.permutation_t_test(np.array(changes), 1000, seed=0)[1] <= 0.05
    names = np.array(csd.ch_names)
    return pd.DataFrame(
        {
            "node_1": names[rows[passed]],
            "node_2": names[columns[passed]],
            "in_window": True,
        }
    )


def scenes() -> None:
    """Score links, key graphs and wPLI, with states found on the same cohorts."""
    rows = []
    for seed, scene, background in product(SEEDS, UNCOUPLED + COUPLED, BACKGROUNDS):
        truth = shared_cohort(scene, background, seed)
        locking = networks(scene, background, seed)
        states = dn.find_states(locking, random_state=0, n_jobs=1)
        graphs = dn.key_graphs(
            locking, states, baseline=(None, 0), random_state=0, n_jobs=1
        )
        edges = graphs.to_data_frame().query("significant")
        scores = {
            "links": score_links(truth, states),
            "key graphs": score(truth, during(edges, states)),
            "wPLI": score(truth, wpli_edges(scene, background, seed)),
        }
        for method, one in scores.items():
            rows.append(
                {"scene": scene, "background": background, "method": method} | one
            )
        print(scene, background, seed, states.boundaries, scores, file=sys.stderr)
    frame = pd.DataFrame(rows).astype({"found": float})
    frame["coupled"] = frame["scene"].isin(COUPLED)
    for keys in (["coupled", "scene"], ["coupled", "background"], ["coupled"]):
        means = frame.groupby([*keys, "method"], sort=False)[
            ["any", "found", "others"]
        ].mean()
        print(means.unstack().round(2).to_string(), end="\n\n")


def curves() -> None:
    """Find the pair over strength, subjects and distance, in the true window."""
    settings: list[dict] = [{"strength": one} for one in (0.25, 0.5, 0.75, 1, 4)]
    settings += [{"n_subjects": one} for one in (1, 3, 6)]
    settings += [{"sites": ["C3", one]} for one in ("C1", "Cz", "C2", "C4")]
    for options in settings:
        cells = []
        for scene in ("pair_60", "pair_0"):
            scores = pd.DataFrame(
                score_links(cohort(scene, background, seed, **options))
                for background, seed in product(BACKGROUNDS, SEEDS)
            )
            cells.append(
                f"{scene} {scores['found'].mean():.0%} ({scores['others'].mean():.1f})"
            )
        print(options, *cells, flush=True)


@cache
def offset_helmet() -> dict:
    """Return 248 magnetometers, with a head that lies 2 cm off their centre."""
    return head_off_centre(helmet_info(64.0))


def head_off_centre(info: mne.Info) -> dict:
    """Return the options that put a head 2 cm off the centre of MEG sensors."""
    sensors = np.array([channel["loc"][:3] for channel in info["chs"]])
    centre = fit_sphere(sensors)[:3] + np.array([0.005, -0.012, 0.015])
    rays = unit(np.random.default_rng(0).standard_normal((4000, 3)))
    depths = np.resize([0.07, 0.07, 0.055, 0.04], (len(rays), 1))
    points = mne.setup_volume_source_space(
        pos={"rr": centre + depths * rays, "nn": rays}
    )
    sphere = mne.make_sphere_model(tuple(centre), None)
    return {
        "background": info,
        "forward": mne.make_forward_solution(info, None, points, sphere),
    }


def in_meg(scene: str, seed: int) -> dict:
    return score_links(simulate_links(scene, **offset_helmet(), random_state=seed))


def with_19_electrodes(scene: str, seed: int) -> dict:
    raws = [raw.copy().pick(TEN_TWENTY) for raw in real_rest()]
    return score_links(
        simulate_links(scene, background=raws, forward=real_head(), random_state=seed)
    )


def with_bad_electrodes(scene: str, seed: int) -> dict:
    truth, rng = cohort(scene, "real", seed), np.random.default_rng(seed)
    for epochs in truth.epochs:
        epochs.info["bads"] = rng.choice(epochs.ch_names, 6, replace=False).tolist()
    return score_links(truth)


def split_at_random(scene: str, seed: int, between: str) -> dict:
    """Compare halves of one cohort, between which nothing differs."""
    truth, rng = cohort(scene, "real", seed), np.random.default_rng(seed)
    if between == "groups":
        return score_links(truth, groups=rng.permutation(list("aaaaabbbbbbb")).tolist())
    for epochs in truth.epochs:
        epochs.event_id = {"rare": 1, "common": 2}
        epochs.events[:, 2] = 1 + (rng.permutation(len(epochs)) >= 15)
    return score_links(truth, conditions=("rare", "common"))


def designs() -> None:
    """Count false and true links away from the usual study, in the true window."""

    def varied(background: str, **options: object) -> Callable[[str, int], dict]:
        return lambda scene, seed: score_links(
            cohort(scene, background, seed, **options)
        )

    def one_volunteer(scene: str, seed: int) -> dict:
        rest = real_rest()[seed % 12]
        return score_links(
            simulate_links(
                scene, 1, background=rest, forward=real_head(), random_state=seed
            )
        )

    runs = {
        "one subject": (one_volunteer, 132),
        "48 subjects": (varied("simulated", n_subjects=48), 11),
        "strength 8": (varied("real", strength=8), 110),
        "19 electrodes": (with_19_electrodes, 22),
        "6 bad electrodes each": (with_bad_electrodes, 66),
        "248 magnetometers": (in_meg, 22),
    }
    for name, (run, n_null) in runs.items():
        null = [
            run(s, k)["any"] for k, s in enumerate(islice(cycle(UNCOUPLED), n_null))
        ]
        cells = [f"false in {sum(null)} of {n_null}"]
        for scene in ("pair_60", "pair_0"):
            scores = pd.DataFrame(
                map(partial(run, scene), range(12 if run is one_volunteer else 4))
            )
            found, others = scores["found"].sum(), scores["others"].mean()
            cells.append(f"{scene} {found} of {len(scores)} ({others:.1f})")
        print(name, *cells, sep="; ", flush=True)
    for between in ("conditions", "groups"):
        names = islice(cycle(COUPLED + UNCOUPLED), 54)
        null = [split_at_random(s, k, between)["any"] for k, s in enumerate(names)]
        print(f"unequal {between}; false in {sum(null)} of {len(null)}", flush=True)


def steady() -> None:
    """Count false links between two strong, steady rhythms, in a single state."""
    cohorts = (cohort("steady", "simulated", seed) for seed in range(200))
    found = [
        dn.find_links(one.epochs, [], random_state=0, n_jobs=1).table for one in cohorts
    ]
    print(f"steady rhythms; false in {sum(map(bool, map(len, found)))} of {len(found)}")


def reference() -> None:
    """List the links of a real study whose channel CZ holds its reference."""
    for band in ((4, 8), (8, 13), (13, 30)):
        analysis = dn.analyze_events(
            Path(os.environ["UCI_ERP"]), band=band, random_state=0
        )
        print(band, analysis.states.boundaries, *analysis.links.notes, sep="\n")
        print(analysis.links.to_data_frame().round(3).to_string())


def cost() -> None:
    """Time a study with and without links, and measure their memory."""
    studies = {
        "62 electrodes, 128 Hz": dn.simulation.simulate_flanker(
            12, 100, lag=60, random_state=0
        ),
        "62 electrodes, 500 Hz": simulate_links(
            background=neuroscan_head(500.0).info, n_trials=100, random_state=0
        ),
        "248 magnetometers, 128 Hz": simulate_links(
            background=helmet_info(128.0), random_state=0
        ),
    }
    for name, study in studies.items():
        analyze = partial(dn.analyze_events, study.epochs, random_state=0, n_jobs=1)
        seconds: dict[bool, list] = {True: [], False: []}
        for links in (True, False) * 2:
            start = time.process_time()
            analysis = analyze(links=links)
            analysed = time.process_time()
            with TemporaryDirectory() as folder:
                analysis.write(folder, overwrite=True)
            seconds[links].append((analysed - start, time.process_time() - start))
        on, off = (np.min(seconds[links], axis=0) for links in (True, False))
        find = partial(dn.find_links, study.epochs, analysis.states, random_state=0)
        print(
            f"{name}: analysis {off[0]:.1f} s, {on[0] / off[0] - 1:+.0%} with links; "
            f"written {off[1]:.1f} s, {on[1] / off[1] - 1:+.0%}; "
            f"find_links {peak_megabytes(find):.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    mne.set_log_level("error")
    print(hardware())
    every = scenes, curves, designs, steady, reference, cost
    parts = {part.__name__: part for part in every}
    for name in sys.argv[1:] or parts:
        parts[name]()
