"""Measure what the corrections for real recordings add to the time of a study.

    python benchmarks/correction_times.py [simulated] [imagery]

Each study has 12 subjects with 64 electrodes and two conditions. It runs on one core,
and its report is written. A timer samples the call stack, and the processor time since
the last sample goes to the correction whose code is running. Two subjects are analysed
beforehand, so that imports and compilation do not count.
"""

import signal
import sys
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FrameType

import mne
import pandas as pd
from link_cohorts import real_rest
from measure import hardware

import mne_dynnet as dn
from mne_dynnet.links import eyes, leakage

# The modules and functions of each correction.
CORRECTIONS = {
    "channel delays": "_delay_estimate delays channel_delays",
    "evoked variation": "evoked_variation responses _evoked_variation",
    "cleaned leakage model": "projection _projector mean_projector",
    "ocular links": "eog eyes ocular _explained_by_eog",
    "reliability": "reliability _lag_reverses",
}
OWNERS = {name: step for step, names in CORRECTIONS.items() for name in names.split()}
INTERVAL = 0.002


def correction_of(frame: FrameType | None) -> str:
    """Return the correction that a call stack is in."""
    while frame is not None:
        code = frame.f_code
        if frame.f_globals.get("__name__", "").startswith("mne_dynnet."):
            for name in (Path(code.co_filename).stem, code.co_name):
                if name in OWNERS:
                    return OWNERS[name]
        frame = frame.f_back
    return "the rest"


def sample_times(run: Callable[[], object], label: Callable = correction_of) -> Counter:
    """Return the processor time of a call, by the label of its call stack."""
    seconds: Counter = Counter()
    last = time.process_time()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        seconds[label(frame)] += time.process_time() - last
        last = time.process_time()

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, INTERVAL, INTERVAL)
    try:
        run()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return seconds


def simulated() -> tuple[dict, dict]:
    """Return Epochs without delays, with an EOG, evoked saccades and a coupled pair."""
    cohort = dn.simulation.simulate_links(
        "pair_with_saccades", 12, 100, background=real_rest()[0].info, random_state=0
    )
    subjects = {f"S{number:03}": one for number, one in enumerate(cohort.epochs)}
    return subjects, {"conditions": ("left", "right")}


def imagery() -> tuple[dict, dict]:
    """Return 12 odd subjects of the motor imagery set, which has delays."""
    load = partial(mne.datasets.eegbci.load_data, runs=[4, 8, 12], update_path=False)
    files = {f"S{subject:03}": load(subject) for subject in range(1, 25, 2)}
    return files, {"conditions": ("T1", "T2"), "tmin": -1, "tmax": 2.5}


def analyze(inputs: dict, options: dict) -> None:
    # A study starts without the head models that an earlier one has left.
    leakage.sphere_leakage.cache_clear()
    eyes.place_eyes.cache_clear()
    analysis = dn.analyze_events(inputs, **options, random_state=0, n_jobs=1)
    with TemporaryDirectory() as folder:
        analysis.write(folder, overwrite=True)


if __name__ == "__main__":
    mne.set_log_level("error")
    print(hardware())
    studies = {"simulated": simulated, "imagery": imagery}
    for name in sys.argv[1:] or studies:
        inputs, options = studies[name]()
        analyze(dict(islice(inputs.items(), 2)), options)
        seconds = pd.Series(sample_times(partial(analyze, inputs, options)))
        added = seconds.drop("the rest") / seconds["the rest"]
        print(f"{name}: {seconds.sum():.1f} s, of which the corrections add", end=" ")
        print(f"{added.sum():.1%}", added.map("{:.1%}".format).to_dict(), flush=True)
