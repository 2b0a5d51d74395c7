"""Count the hits and false alarms of ``scan_links``, and measure what it costs.

    python benchmarks/link_scan.py [CASE ...] [--seeds N] [--first-seed N]
    python benchmarks/link_scan.py cost
    python benchmarks/link_scan.py motor

Every cohort has 12 subjects of 60 trials on aligned real background; see
``link_cohorts.py``. ``motor`` scans left against right in the odd motor subjects.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import mne
import numpy as np
import pandas as pd
from link_cohorts import cohort, real_head
from links import score
from measure import hardware, peak_megabytes
from motor_imagery import LEFT_OUT, read_epochs
from scipy.signal import periodogram

import mne_dynnet as dn
from mne_dynnet.simulation import LinkCohort
from mne_dynnet.simulation.scenes import WINDOW, Source
from mne_dynnet.simulation.true_head import TrueHead

SITES = ("F3", "P4")
RAMP = 0.02
ALL_TRIALS = slice(None)


@dataclass(frozen=True)
class Burst:
    """A rhythm with a random phase in each trial."""

    frequency: float
    span: tuple[float, float]
    #: The band whose standard deviation is the unit of its peak.
    band: tuple[float, float]


THETA = Burst(6, (0.2, 0.55), (4, 8))
BETA = Burst(20, (0.4, 0.6), (15, 30))
BRIEF = Burst(6, (0.2, 0.26), (4, 8))
SCENE = Burst(6, WINDOW, (4, 8))


@dataclass(frozen=True)
class Case:
    """A cohort, the burst that is coupled in it, and the options of its scan."""

    truth: LinkCohort
    coupled: Burst | None = None
    options: dict = field(default_factory=dict)


def band_deviation(epochs: mne.BaseEpochs, band: tuple[float, float]) -> float:
    """Return the band's standard deviation against the average, over the sensors."""
    data = epochs.get_data(item=slice(None, None, 3))
    data = data - data.mean(axis=1, keepdims=True)
    freqs, density = periodogram(data, epochs.info["sfreq"], "hann")
    inside = density[..., (freqs >= band[0]) & (freqs < band[1])]
    return np.sqrt(inside.sum(axis=-1).mean(axis=0) * freqs[1]).mean()


def plant(
    subjects: list[mne.BaseEpochs],
    burst: Burst,
    strength: float,
    lag: float | None,
    seed: int,
    trials: slice = ALL_TRIALS,
) -> None:
    """Add a source under each site; without a lag in degrees they are unrelated."""
    rng = np.random.default_rng([seed, round(burst.frequency)])
    for epochs in subjects:
        head, times = TrueHead(epochs.info, real_head(), rng), epochs.times
        peak = strength * band_deviation(epochs, burst.band)
        data = epochs.get_data(copy=False)[trials]
        inside = np.minimum(times - burst.span[0], burst.span[1] - times)
        envelope = np.clip(inside / RAMP + 0.5, 0, 1)
        phases = rng.uniform(0, 2 * np.pi, (2, len(data), 1))
        if lag is not None:
            phases[1] = phases[0] - np.radians(lag)
        courses = envelope * np.cos(2 * np.pi * burst.frequency * times + phases)
        for site, course in zip(SITES, courses, strict=True):
            pattern = peak * rng.uniform(0.8, 1.2) * head.topography(Source(site))
            data += pattern[:, None] * course[:, None]


def background(name: str, seed: int) -> LinkCohort:
    """Return background that no other case has, with the pair as its truth."""
    epochs = cohort("nothing", "real", seed + 1000 * (1 + [*CASES].index(name))).epochs
    return LinkCohort(epochs, np.array(()), pd.DataFrame([SITES], columns=NODES))


def pair(name: str, seed: int, burst: Burst, strength: float, lag: float) -> Case:
    truth = background(name, seed)
    plant(truth.epochs, burst, strength, lag, seed)
    return Case(truth, burst)


def scene(name: str, seed: int) -> Case:
    truth = cohort(name, "real", seed)
    return Case(truth, SCENE if len(truth.links) else None)


def unrelated(name: str, seed: int, trials: slice = ALL_TRIALS) -> Case:
    truth = background(name, seed)
    for burst in (THETA, BETA):
        plant(truth.epochs, burst, 2, None, seed, trials)
    return Case(truth)


def unequal_conditions(name: str, seed: int) -> Case:
    """Give 15 of the 60 trials unrelated bursts, and compare them with the rest."""
    rare = slice(None, None, 4)
    truth = unrelated(name, seed, rare).truth
    for epochs in truth.epochs:
        epochs.event_id = {"frequent": 1, "rare": 2}
        epochs.events[rare, 2] = 2
    return Case(truth, options={"conditions": ("rare", "frequent")})


def unequal_groups(name: str, seed: int) -> Case:
    """Give a random half of the subjects unrelated bursts, and half as many trials."""
    truth = background(name, seed)
    groups = np.random.default_rng(seed).permutation(list("aaaaaabbbbbb"))
    first = [one for one, g in zip(truth.epochs, groups, strict=True) if g == "a"]
    for burst in (THETA, BETA):
        plant(first, burst, 2, None, seed)
    for epochs in first:
        epochs.drop(np.arange(30))
    return Case(truth, options={"groups": groups.tolist()})


def without_baseline(make: Callable[[str, int], Case], name: str, seed: int) -> Case:
    case = make(name, seed)
    for epochs in case.truth.epochs:
        epochs.crop(0)
    return case


#: Twelve seeds in a row each take one subject of the same background.
shared_background = lru_cache(maxsize=1)(background)


def one_subject(name: str, seed: int) -> Case:
    truth = shared_background(name, seed // 12)
    truth = replace(truth, epochs=[truth.epochs[seed % 12]])
    for burst in (THETA, BETA):
        plant(truth.epochs, burst, 2, None, seed)
    return Case(truth)


NODES = ["node_1", "node_2"]
theta_pair = partial(pair, burst=THETA, strength=0.7, lag=60)
CASES: dict[str, Callable[[str, int], Case]] = {
    "theta": theta_pair,
    "beta": partial(pair, burst=BETA, strength=0.7, lag=60),
    "theta_zero_lag": partial(pair, burst=THETA, strength=0.7, lag=0),
    "brief": partial(pair, burst=BRIEF, strength=2, lag=60),
    "theta_no_baseline": partial(without_baseline, theta_pair),
    "locking": scene,
    "two_pairs": scene,
    "pair_on_evoked": scene,
    "nothing": scene,
    "unrelated": unrelated,
    "evoked_gain": scene,
    "evoked_large_jitter": scene,
    "evoked_components": scene,
    "unequal_conditions": unequal_conditions,
    "unequal_groups": unequal_groups,
    "unrelated_no_baseline": partial(without_baseline, unrelated),
    "one_subject": one_subject,
}


def judge(case: Case, table: pd.DataFrame) -> dict:
    """Count a hit if the extent holds the burst's centre and the peak lies near it."""
    if (burst := case.coupled) is None:
        return {"with a link": len(table) > 0}
    middle = np.mean(burst.span)
    is_right = (
        (table["tmin"] <= middle)
        & (table["tmax"] >= middle)
        & (table["fmin"] <= burst.frequency)
        & (table["fmax"] >= burst.frequency)
        & ((table["peak_time"] - middle).abs() <= max(np.ptp(burst.span) / 2, 0.1))
        & (np.abs(np.log2(table["peak_freq"] / burst.frequency)) <= 0.5)
    )
    anywhere = score(case.truth, table.assign(in_window=True))
    right = score(case.truth, table.assign(in_window=is_right))
    n_at_pair = sum(
        score(LinkCohort(case.truth.epochs, (), planted), row)["found"]
        for _, planted in case.truth.links.groupby(level=0)
        for _, row in table.assign(in_window=True).groupby(level=0)
    )
    return {
        "found": anywhere["found"],
        "right, as one link": right["found"] and n_at_pair == len(case.truth.links),
        "with a link elsewhere": len(table) > n_at_pair,
    }


def count(name: str, seeds: range, show: bool) -> None:
    rows, extents = [], []
    for seed in seeds:
        case = CASES[name](name, seed)
        # The background is aligned already.
        scan = dn.scan_links(
            case.truth.epochs, align=False, random_state=seed, n_jobs=1, **case.options
        )
        rows.append(judge(case, scan.table))
        extents.append(scan.table[["tmin", "tmax", "fmin", "fmax"]][:1])
        if show and len(scan.table):
            print(
                f"seed {seed}", scan.table.iloc[:, :14].round(3).to_string(), sep="\n"
            )
    counts = [f"{what}: {n}" for what, n in pd.DataFrame(rows).sum().items()]
    if case.coupled:
        counts.append(
            "median extent {:.2f} to {:.2f} s, {:g} to {:g} Hz".format(
                *pd.concat(extents).median()
            )
        )
    print(f"{name}, {len(seeds)} cohorts", *counts, sep="; ", flush=True)


def cost() -> None:
    """Compare the scan's processor time with that of the analysis without it."""
    print(hardware())
    options = {"random_state": 0, "n_jobs": 1}
    for name in ("pair_60", "pair_on_evoked"):
        epochs = cohort(name, "real", 0).epochs
        dn.analyze_events(epochs[:1], scan=True, **options)  # This loads the code.
        runs = {
            "analyze_events": partial(dn.analyze_events, epochs, **options),
            "scan_links": partial(dn.scan_links, epochs, **options),
        }
        for title, run in runs.items():
            start = time.process_time()
            run()
            print(f"{name}, {title}: {time.process_time() - start:.1f} s", flush=True)
    print(f"scan_links: {peak_megabytes(runs['scan_links']):.0f} MB")


def motor() -> None:
    subjects = [read_epochs(n) for n in range(1, 101, 2) if n not in LEFT_OUT]
    scan = dn.scan_links(subjects, conditions=("left", "right"), random_state=0)
    print(scan.table.round(3).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"cost, motor, {', '.join(CASES)}")
    parser.add_argument("--seeds", type=int, default=20, help="cohorts per case")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--show", action="store_true", help="print every link")
    asked = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    seeds = range(asked.first_seed, asked.first_seed + asked.seeds)
    for name in asked.cases or CASES:
        if name in ("cost", "motor"):
            globals()[name]()
        else:
            count(name, seeds, asked.show)
