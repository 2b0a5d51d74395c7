"""A study of the papers' size, from files to report, against mne-connectivity.

The command runs in a process of its own, so its time includes Python's start, the
imports, the cache and the report. ``--tenfold`` adds a study of 910 subjects, which
needs about 10 GB of memory and 20 GB of disk.
"""

import argparse
import tempfile
from pathlib import Path

import mne
import numpy as np
from measure import best_time, hardware, run_python
from mne_connectivity import spectral_connectivity_epochs

import mne_dynnet as dn
from mne_dynnet._runtime.threads import count_threads

N_SUBJECTS, N_TRIALS, N_PEER_SUBJECTS, N_SIMULATED = 91, 100, 5, 13
NETWORK_MEGABYTES = 62 * 62 * 256 * 4 / 1e6


def write_subjects(folder: Path, cohort: list[mne.Epochs], n: int) -> list[Path]:
    """Write distinct subjects, each with trials drawn from the whole cohort."""
    pool = np.concatenate([epochs.get_data() for epochs in cohort])
    paths = [folder / f"sub-{number:03d}-epo.fif" for number in range(n)]
    for number, path in enumerate(paths):
        if not path.exists():
            trials = np.random.default_rng(number).choice(pool, N_TRIALS, replace=False)
            mne.EpochsArray(trials, cohort[0].info, tmin=cohort[0].tmin).save(path)
    return paths


def run_command(paths: list[Path], output: Path, weigh: bool) -> tuple[float, float]:
    """Return the seconds, and the peak megabytes of the command with its workers."""
    command = "-m", "mne_dynnet", "events", *paths, "-o", output, "--overwrite"
    return run_python(*command, weigh=weigh)


def peer_seconds(cohort: list[mne.Epochs]) -> tuple[float, int]:
    """Return the time of five subjects' Morlet PLV at the best n_jobs, and that."""

    def seconds(subjects: list[mne.Epochs], n_jobs: int) -> float:
        def run() -> None:
            for epochs in subjects:
                spectral_connectivity_epochs(
                    epochs,
                    method="plv",
                    mode="cwt_morlet",
                    cwt_freqs=np.arange(4.0, 9.0),
                    cwt_n_cycles=3,
                    faverage=True,
                    n_jobs=n_jobs,
                )

        return best_time(run, repeats=1, warm_up=False)

    trial_times = {}
    for n_jobs in {1, count_threads(None)}:
        seconds([cohort[0][:4]], n_jobs)
        trial_times[n_jobs] = seconds(cohort[:1], n_jobs)
    best = min(trial_times, key=trial_times.__getitem__)
    return trial_times[best] + seconds(cohort[1:N_PEER_SUBJECTS], best), best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tenfold", action="store_true")
    tenfold = parser.parse_args().tenfold
    mne.set_log_level("error")
    print(hardware())
    cohort = dn.simulation.simulate_flanker(
        N_SIMULATED, N_TRIALS, random_state=0
    ).epochs
    dn.analyze_events(cohort[:6])  # compiles the kernels, once per installation
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = write_subjects(folder, cohort, N_SUBJECTS)
        _, megabytes = run_command(paths, folder / "weighed", weigh=True)
        seconds, _ = run_command(paths, folder / "study", weigh=False)
        resumed, _ = run_command(paths, folder / "study", weigh=False)
        peer, n_jobs = peer_seconds(cohort)
        print(f"{N_SUBJECTS} subjects x 62 channels x {N_TRIALS} trials x 256 samples")
        print(f"  files to report       {seconds:6.1f} s  {megabytes:6.0f} MB")
        print(
            f"  again, from the cache {resumed:6.1f} s, {resumed / seconds:.2f} of it"
        )
        print(f"  mne-connectivity, five subjects, n_jobs={n_jobs}: {peer:.1f} s")
        print(f"  ours / peer: {seconds / peer:.2f}")
        if tenfold:
            paths = write_subjects(folder, cohort, 10 * N_SUBJECTS)
            longer, larger = run_command(paths, folder / "tenfold", weigh=True)
            added = (larger - megabytes) / (9 * N_SUBJECTS)
            print(f"{len(paths)} subjects: {longer:.1f} s, {larger:.0f} MB")
            print(f"  time: {longer / seconds:.1f} times that of {N_SUBJECTS}")
            print(
                f"  memory: {added:.1f} MB per added subject, whose plv and "
                f"plv_centered networks take {2 * NETWORK_MEGABYTES:.1f} MB"
            )


if __name__ == "__main__":
    main()
