"""False alarms, coverage and hits of edge contrasts with unequal trial counts.

    python benchmarks/trial_counts.py edges
    python benchmarks/trial_counts.py pipeline

The background is the current source density of runs 4, 8 and 12 of the 49 odd subjects
of the EEG Motor Movement/Imagery data set, cut into trials of 1 s without regard to its
cues. Each subject's trials are given to two sets at random, twice over, and the
smaller set is amplified by 6 dB. A study draws its subjects from this pool, each with
one of the two assignments. For the hits, two channels of the smaller set share a
theta rhythm with a lag of 60°.

``pipeline`` runs ``analyze_events`` on eight of these channels, to count the false
alarms of blocks of trials and of timing. There the rhythm is in all trials, from 0.3 to
0.55 s.
"""

import argparse
import warnings
from collections import defaultdict

import mne
import numpy as np
import pandas as pd
from motor_imagery import list_subjects, read_raw

import mne_dynnet as dn
from mne_dynnet.networks.containers import average_containers
from mne_dynnet.pipelines.events.subsets import cover_trials, draw_trials
from mne_dynnet.states.contrasts.edge_tests import contrast_networks, prepare_values
from mne_dynnet.stats.effects import Effect
from mne_dynnet.stats.permutation import max_statistic_p

STATE = 0.3, 0.55
DEFAULT = "mean of subsets"
COUNTS = (10, 60), (20, 40)
N_ASSIGNMENTS, SFREQ, DECIM = 2, 80.0, 4
TIMES = np.arange(20, 60, DECIM) / SFREQ
# The channels FC3 and P4, and the rhythm's amplitude in SDs of the background.
PAIR, STRENGTH = (1, 52), 1.6
# The first state has so few times that little of the skew averages out.
N_SHORT, EDGES = 2, np.triu_indices(64, 1)
PLANTED_AT = len(EDGES[0]) + [*zip(*EDGES, strict=True)].index(PAIR)
# The subjects of each group; the first group has the smaller set of trials.
DESIGNS = {
    "conditions": (12,),
    "groups": (10, 10),
    "unequal groups": (6, 14),
    "small groups": (4, 4),
    "interaction": (10, 10),
}


def read_trials(subject: int) -> np.ndarray:
    raw = read_raw(subject).filter(None, 30, method="iir").set_annotations(None)
    epochs = mne.make_fixed_length_epochs(raw, 1.0, preload=True).decimate(2)
    return mne.preprocessing.compute_current_source_density(epochs).get_data()


def locking(data: np.ndarray, method: str = "plv") -> np.ndarray:
    """Return node × node × time networks of theta phase locking."""
    span = {"tmin": TIMES[0], "tmax": TIMES[-1], "decim": DECIM, "sfreq": SFREQ}
    networks = dn.phase_connectivity(
        data, range(4, 9), method=method, faverage=True, n_jobs=1, **span
    )
    return networks.get_data("dense")[:, :, 0]


def measure(few: np.ndarray, many: np.ndarray, rng: np.random.Generator) -> dict:
    """Return the networks of both sets of trials, by each way of comparing them."""
    trials, size, first = np.arange(len(many)), len(few), locking(few)
    subsets = (locking(many[own]) for own in cover_trials(trials, size))
    return {
        DEFAULT: (first, average_containers(subsets)),
        "random subset": (first, locking(many[draw_trials(trials, size, rng)])),
        "PPC of all trials": (locking(few, "ppc"), locking(many, "ppc")),
    }


def plant(
    data: np.ndarray, rng: np.random.Generator, span: tuple = (0, 1)
) -> np.ndarray:
    """Return the two channels of the pair, with the rhythm added."""
    phases = rng.uniform(0, 2 * np.pi, (len(data), 1, 1)) + np.radians([[0], [60]])
    times = np.arange(data.shape[-1]) / SFREQ
    rhythm = np.cos(2 * np.pi * 6 * times + phases)
    rhythm *= (times >= span[0]) & (times < span[1])
    pair = data[:, PAIR]
    return pair + STRENGTH * np.median(pair.std(axis=2), axis=0)[:, None] * rhythm


def state_means(networks: np.ndarray) -> np.ndarray:
    """Return every edge's mean in a short state, and then in a long one."""
    states = np.split(networks[EDGES], [N_SHORT], axis=1)
    return np.concatenate([one.mean(axis=1) for one in states])


def make_pool() -> dict:
    """Return, by counts and method, the networks and the planted pair's values."""
    rng, pool = np.random.default_rng(0), defaultdict(list)
    for subject in list_subjects("odd"):
        data = read_trials(subject)
        for counts in COUNTS * N_ASSIGNMENTS:
            order = rng.permutation(len(data))[: sum(counts)]
            few, many = (data[np.sort(own)] for own in np.split(order, counts[:1]))
            coupled = plant(few, rng)
            plv, ppc = (locking(coupled, m)[0, 1, N_SHORT:] for m in ("plv", "ppc"))
            for method, sides in measure(2 * few, many, rng).items():
                sides = [(one, state_means(one)) for one in sides]
                planted = np.mean(ppc if "PPC" in method else plv)
                pool[counts, method].append((sides, planted))
    return pool


def run_study(
    members: list, design: str, method: str, rng: np.random.Generator
) -> dict:
    sizes = DESIGNS[design]
    over_time = method == DEFAULT and design in ("conditions", "groups")
    subjects = np.arange(len(members)).reshape(-1, N_ASSIGNMENTS)
    subjects = rng.permuted(rng.permutation(subjects)[: sum(sizes)], axis=1)
    drawn = [members[own[0]] for own in subjects]
    effect = Effect(
        tuple(map(str, range(len(drawn)))),
        groups=tuple(np.repeat(["x", "y"], sizes)) if sizes[1:] else None,
        within=() if "groups" in design else (("a", "b"),),
        exchangeable="random" in method or "permuted" in method,
    )
    networks = [sides[index >= sizes[0]] for index, (sides, _) in enumerate(drawn)]
    if effect.within:
        # Where both conditions have many trials, they are of two assignments.
        second = np.r_[subjects[: sizes[0], 0], subjects[sizes[0] :, 1]]
        networks += [members[index][0][1] for index in second]
    if over_time:
        options = {"n_permutations": 99, "random_state": rng}
        series = np.stack([matrices for matrices, _ in networks], axis=-1)
        clusters = contrast_networks(effect, series, times=TIMES, n_jobs=1, **options)
    # This is the test per state. The planted edge is an extra one, in the long state.
    means = np.array([means for _, means in networks])
    planted = means[:, [PLANTED_AT]]
    planted[: sizes[0], 0] = [value for _, value in drawn[: sizes[0]]]
    values = np.hstack([means, planted]).reshape(-1, len(drawn), means.shape[1] + 1)
    model, (fit, _) = effect.model, effect.fit(values)
    t = model.statistics(
        model.draw(99, rng), prepare_values(effect, effect.outcomes(values))
    )
    significant = max_statistic_p(np.abs(t)) <= 0.05
    return {
        "false alarms per state": significant[:-1].any(),
        "false alarms over time": clusters.significant.any() if over_time else np.nan,
        "coverage": np.mean((np.abs(fit.estimate) <= fit.margin)[:-1]),
        "hits": significant[-1],
    }


def make_epochs(
    data: np.ndarray, counts: tuple, rng: np.random.Generator
) -> mne.BaseEpochs:
    codes = rng.permutation(np.repeat([1, 2], counts))
    data = data[np.sort(rng.choice(len(data), len(codes), replace=False))]
    data = np.concatenate([plant(data, rng, STATE), data[:, 10:64:9]], axis=1)
    data[codes == 1] *= 2
    events = np.c_[100 * np.arange(len(codes)), 0 * codes, codes]
    info = mne.create_info(data.shape[1], SFREQ, "seeg")
    return mne.EpochsArray(data, info, events, event_id={"a": 1, "b": 2})


def count_in_pipeline(n_studies: int) -> None:
    rng, pool = np.random.default_rng(0), [*map(read_trials, list_subjects("odd"))]
    options = {"conditions": ("a", "b"), "states": STATE, "decim": 2, "n_jobs": 1}
    options |= dict.fromkeys(["links", "key_graphs", "find_bads"], False)
    for n_subjects, counts in ((8, (10, 40)), (1, (40, 120))):
        rows = []
        for _ in range(n_studies):
            drawn = rng.permutation(len(pool))[:n_subjects]
            study = [make_epochs(pool[index], counts, rng) for index in drawn]
            analysis = dn.analyze_events(study, random_state=rng, **options)
            timing = {f"timing of {k}": one for k, one in analysis.timing.items()}
            results = analysis.contrasts | timing
            rows.append({k: one.significant.any() for k, one in results.items()})
        print(f"\n{n_subjects} subject(s): false alarms in {n_studies} studies")
        print(pd.DataFrame(rows).sum().to_string(), flush=True)


def count_on_edges(n_studies: int) -> None:
    pool = make_pool()
    runs = [(design, *key, own) for key, own in pool.items() for design in DESIGNS]
    runs += [("groups", n, f"{DEFAULT}, permuted", pool[n, DEFAULT]) for n in COUNTS]
    print(f"Percent of {n_studies} studies: false alarms per state and over time,")
    print("coverage, and hits")
    for design, counts, method, members in runs:
        rng = np.random.default_rng(0)
        studies = [run_study(members, design, method, rng) for _ in range(n_studies)]
        percent = (100 * pd.DataFrame(studies).mean()).round(1).tolist()
        print(f"{counts} {design:15} {method:26} {percent}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["edges", "pipeline"])
    parser.add_argument("--n-studies", type=int, default=200)
    arguments = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    count = count_on_edges if arguments.part == "edges" else count_in_pipeline
    count(arguments.n_studies)
