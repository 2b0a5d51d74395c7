"""Run a resting study of the thesis's size, from recordings to report.

It has 50 controls and 30 patients, each with 300 s of 248 sensors at 1017.25 Hz. They
would fill 48 GB, so each is simulated whenever it is read; that time is counted apart.
``--share`` runs a part of the subjects.
"""

import argparse
import tempfile
import time
from functools import lru_cache
from pathlib import Path

import mne
import numpy as np
from measure import hardware, run_python

import mne_dynnet as dn
from mne_dynnet._runtime.threads import count_threads
from mne_dynnet.simulation.helmet import helmet_info
from mne_dynnet.simulation.resting import _add_artifacts, _brain

SIZES = {"control": 50, "patient": 30}
SFREQ, N_SENSORS, N_TIMES = 1017.25, 248, 305_175


@lru_cache(maxsize=1)
def simulate(seed: int, group: str, log: Path) -> np.ndarray:
    start, rng = time.perf_counter(), np.random.default_rng(seed)
    sensors = np.array([one["loc"][:3] for one in helmet_info(SFREQ, N_SENSORS)["chs"]])
    shares = np.repeat([[group == "control"], [group == "patient"]], N_TIMES, axis=1)
    data = _brain(rng, sensors, shares.astype(float), SFREQ)
    _add_artifacts(rng, data, sensors, SFREQ)
    data = data.astype(np.float32)
    with log.open("a") as file:
        print(time.perf_counter() - start, file=file)
    return data


class SimulatedRaw(mne.io.BaseRaw):
    """A recording that is made when it is read."""

    def __init__(self, *recipe: object) -> None:
        info, extras = helmet_info(SFREQ, N_SENSORS), [{"recipe": recipe}]
        super().__init__(info, last_samps=[N_TIMES - 1], raw_extras=extras)

    def _read_segment_file(self, data, idx, fi, start, stop, cals, mult) -> None:
        data[:] = simulate(*self._raw_extras[fi]["recipe"])[idx, start:stop]


def analyze(folder: str, share: float) -> None:
    mne.set_log_level("error")
    groups = [group for group, n in SIZES.items() for _ in range(round(share * n))]
    raws = {
        f"sub-{seed:02d}": SimulatedRaw(seed, group, Path(folder) / "simulating.txt")
        for seed, group in enumerate(groups)
    }
    analysis = dn.analyze_resting(
        raws, groups=groups, line_freq=60, ica=True, random_state=0, verbose="info"
    )
    analysis.write(folder, overwrite=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1.0)
    parser.add_argument("--output", type=Path, help="a folder that keeps the results")
    arguments = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        folder = (arguments.output or Path(name)).resolve()
        folder.mkdir(exist_ok=True)
        (log := folder / "simulating.txt").write_text("")
        call = f"analyze({str(folder)!r}, {arguments.share})"
        code = f"from resting_pipeline import analyze; {call}"
        seconds, megabytes = run_python(
            "-c", code, folder=Path(__file__).parent, weigh=True
        )
        simulating = np.loadtxt(log).sum() / count_threads(None)
    print(f"The whole study: {seconds / 60:.1f} min, {megabytes:.0f} MB")
    print(f"  of which simulating, on all cores: {simulating / 60:.1f} min")


if __name__ == "__main__":
    main()
