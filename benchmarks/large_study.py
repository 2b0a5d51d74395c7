"""Time and memory of event-related studies with two groups and two conditions.

Each subject has 64 channels and 60 trials of 2 s at 128 Hz. A thousand subjects need
about 60 GB of disk. ``--release`` names a checkout of another release, which is run on
the smaller studies too.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from measure import hardware, run_python

import mne_dynnet as dn

N_TRIALS, N_SIMULATED, LARGEST_FOR_RELEASE = 60, 12, 200


def write_subjects(folder: Path, n_subjects: int) -> list[Path]:
    """Write distinct subjects, each with trials drawn from a simulated cohort."""
    cohort = dn.simulation.simulate_flanker(N_SIMULATED, 100, random_state=0).epochs
    info = mne.channels.make_standard_montage("biosemi64")
    info = mne.create_info(info.ch_names, 128.0, "eeg").set_montage(info)
    pool = np.concatenate([epochs.get_data() for epochs in cohort])
    # Each of the 64 electrodes takes the signal of the nearest simulated one.
    own, simulated = (
        np.array([channel["loc"][:3] for channel in one["chs"]])
        for one in (info, cohort[0].info)
    )
    pool = pool[:, np.linalg.norm(own[:, None] - simulated, axis=-1).argmin(axis=1)]
    paths = [folder / f"sub-{number:04d}-epo.fif" for number in range(n_subjects)]
    for number, path in enumerate(paths):
        rng = np.random.default_rng(number)
        trials = rng.choice(pool, N_TRIALS, replace=False)
        trials += 0.3 * trials.std() * rng.standard_normal(trials.shape)
        kinds = 1 + (rng.permutation(N_TRIALS) < rng.integers(20, 41))
        events = np.c_[400 * np.arange(N_TRIALS), np.zeros(N_TRIALS, int), kinds]
        mne.EpochsArray(trials, info, events, -1, {"a": 1, "b": 2}).save(path)
    return paths


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*.h5")) / 1e6


def run_study(paths: list[Path], checkout: Path) -> dict[str, float]:
    folder = paths[0].parent
    table, output = folder / "groups.tsv", folder / "output"
    groups = np.resize(["patient", "control"], len(paths))
    names = [path.name for path in paths]
    pd.DataFrame({"file": names, "group": groups}).to_csv(table, sep="\t", index=False)
    options = "--groups", table, "--conditions", "a", "b", "-o", output, "--quiet"
    command = "-m", "mne_dynnet", "events", *paths, *options
    seconds, peak = run_python(*command, folder=checkout, weigh=True)
    cache = megabytes(output / "cache")
    sizes = {"result (MB)": megabytes(output) - cache, "cache (MB)": cache}
    shutil.rmtree(output)
    return {"time (s)": seconds, "memory (MB)": peak} | sizes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[100, 1000])
    parser.add_argument("--release", type=Path)
    asked = parser.parse_args()
    mne.set_log_level("error")
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        paths = write_subjects(Path(name), max(asked.sizes))
        for size in asked.sizes:
            versions = {"now": Path(__file__).parent.parent}
            if asked.release and size <= LARGEST_FOR_RELEASE:
                versions["release"] = asked.release
            for version, checkout in versions.items():
                found = run_study(paths[:size], checkout)
                cells = ", ".join(f"{k} {value:.0f}" for k, value in found.items())
                print(f"{size} subjects, {version}: {cells}", flush=True)


if __name__ == "__main__":
    main()
