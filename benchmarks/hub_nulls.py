"""How often hubs, communities and differences between attacks are found in noise."""

import sys
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import xarray as xr

import mne_dynnet as dn
from mne_dynnet import graph
from mne_dynnet.estimators import configure_estimator
from mne_dynnet.estimators.capabilities import capabilities_of
from mne_dynnet.simulation.noise import pink_noise

N_NODES, N_SUBJECTS, N_RECORDINGS, SFREQ, N_TIMES = 32, 12, 240, 100.0, 3000
N_HUBS = 6
MEASURES = {
    "coupling": lambda raw: dn.pac_connectivity(raw, "delta", ["beta"]),
    "ciPLV": lambda raw: capabilities_of(
        configure_estimator("ciplv", band="alpha")
    ).whole_network(raw),
}


def record(noise: str, rng: np.random.Generator) -> mne.io.RawArray:
    shape = (N_NODES, N_TIMES)
    data = rng.normal(size=shape) if noise == "white" else pink_noise(rng, shape, SFREQ)
    if noise == "mixed":
        places = mne.channels.make_standard_montage("biosemi32").get_positions()
        sensors = np.array(list(places["ch_pos"].values()))
        distances = np.linalg.norm(sensors[:, None] - sensors, axis=-1)
        data = np.exp(-((distances / 0.06) ** 2)) @ data
    return mne.io.RawArray(1e-5 * data, mne.create_info(N_NODES, SFREQ, "eeg"))


def draw_cohort(pool: np.ndarray, mixed: bool, rng: np.random.Generator) -> list:
    """Draw subjects; reordering independent channels makes a recording a new one."""
    networks = rng.choice(pool, N_SUBJECTS, replace=False)
    orders = [
        np.arange(N_NODES) if mixed else rng.permutation(N_NODES) for _ in networks
    ]
    return [w[np.ix_(order, order)] for w, order in zip(networks, orders, strict=True)]


def find_anything(networks: list, seed: int) -> dict[str, bool]:
    sparse = graph.threshold(networks, density="shared")
    mean = graph.threshold(
        np.mean(networks, axis=0), density=float(np.max(sparse.cost))
    )
    small = graph.small_world(mean, n_nulls=99, random_state=seed)
    club = graph.rich_club(mean, n_nulls=200, random_state=seed)
    found = dn.communities.consensus_louvain(sparse, n_nulls=19, random_state=seed)
    # Noise has no hubs to attack, so the best of each kind stand in for them.
    forced = {
        "small": replace(small, alpha=None, cutoff=np.sort(small.ratio)[-N_HUBS - 1]),
        "club": replace(
            club, degrees=club.degrees.argsort().argsort(), level=N_NODES - N_HUBS - 1
        ),
    }
    return {
        "small world": bool(small.nodes),
        "rich club": bool(club.nodes),
        "communities": bool(found.significant),
        "any of these": bool(small.nodes or club.nodes or found.significant),
        "attacks": attacks_differ(sparse.weights, forced, seed),
        "attacks, circular": attacks_differ(
            sparse.weights, {name: one.nodes for name, one in forced.items()}, seed
        ),
    }


def attacks_differ(networks: xr.DataArray, hubs: dict, seed: int) -> bool:
    result = graph.compare_attacks(networks, hubs, n_attacks=2, random_state=seed)
    return bool(result.to_data_frame().query("measure == 'loss'")["significant"].any())


def main(n_cohorts: int = 100) -> None:
    mne.set_log_level("error")
    rng, rows = np.random.default_rng(0), {}
    for noise in ("white", "1/f", "mixed"):
        raws = [record(noise, rng) for _ in range(N_RECORDINGS)]
        for name, measure in MEASURES.items():
            pool = graph.to_xarray(list(map(measure, raws))).squeeze().to_numpy()
            rows[noise, name] = pd.DataFrame(
                find_anything(draw_cohort(pool, noise == "mixed", rng), seed)
                for seed in range(n_cohorts)
            ).sum()
    print(f"Cohorts with a finding, of {n_cohorts} with {N_SUBJECTS} subjects")
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
