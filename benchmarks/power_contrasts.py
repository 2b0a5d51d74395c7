"""False alarms, coverage and hits of the comparisons of power.

    python benchmarks/power_contrasts.py

The background is runs 4, 8 and 12 of the 49 odd subjects of the EEG Motor
Movement/Imagery data set, cut into trials of 2 s without regard to its cues. Each study
draws 16 of them, and gives their trials to two conditions at random. One group has 10
and 60 trials, and the other 40 and 30. Effects are gains, so their true size is known.
"""

import argparse
import warnings
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from motor_imagery import list_subjects, read_raw

from mne_dynnet.design import Design
from mne_dynnet.links.find import links_from_trials
from mne_dynnet.links.periods import read_states
from mne_dynnet.links.pooling import pool_recordings
from mne_dynnet.links.power import estimate_power_effect, recording_power
from mne_dynnet.links.trials import BandTrials, band_trials

N_PERMUTATIONS = 199
COUNTS = {"x": (10, 60), "y": (40, 30)}
GROUPS = ("x",) * 8 + ("y",) * 8
SITE = ["C3", "C5", "C1", "FC3", "CP3"]
# The decibels added at the site: in the first condition from 0.3 s, in the first group
# at all times, and in the first group from 0.3 s.
SCENES = {
    "no effect": (0, 0, 0),
    "conditions 1 dB, groups 8 dB at all times": (1, 8, 0),
    "groups 3 dB after the event": (0, 0, 3),
}


def read_background(subject: int) -> BandTrials:
    raw = read_raw(subject).set_annotations(None)
    epochs = mne.make_fixed_length_epochs(raw, 2.0, preload=True).shift_time(-0.7)
    # Only links need the model of leakage, which would take most of the time.
    return replace(band_trials(epochs, "mu"), kind="", metadata=None)


def simulate(
    background: BandTrials, group: str, scene: tuple, rng: np.random.Generator
) -> BandTrials:
    events = rng.permutation(np.repeat(["a", "b"], COUNTS[group]))
    chosen = np.sort(rng.choice(len(background.data), len(events), replace=False))
    data, after = background.data[chosen], background.times >= 0.25
    decibels = scene[0] * np.outer(events == "a", after)
    decibels = decibels + (group == "x") * (scene[1] + scene[2] * after)
    data[:, np.isin(background.names, SITE)] *= 10 ** (decibels[:, None] / 20)
    return replace(background, data=data, events=events.tolist())


def true_effects(tests: pd.DataFrame, scene: tuple) -> pd.Series:
    """Return the true difference in absolute power for each row."""
    share = np.subtract(*(a / (a + b) for a, b in COUNTS.values()))
    late = {"conditions": scene[0], "groups": scene[1] + scene[2] + share * scene[0]}
    in_state = [{"groups": scene[1]}, late]
    truth = [in_state[row.state - 1].get(row.effect, 0) for row in tests.itertuples()]
    return tests["node"].isin(SITE) * truth


def run_tests(
    trials: dict, design: Design, power: str, rng: np.random.Generator
) -> pd.DataFrame:
    """Return the table ``power_tests`` of a study."""
    states = read_states([0.0, 0.3], next(iter(trials.values())).times)
    if power == "baseline" or not design.effects:
        return links_from_trials(
            trials,
            states,
            owners=design.owners,
            conditions=design.conditions,
            effects=design.effects,
            power=power,
            n_permutations=N_PERMUTATIONS,
            random_state=rng,
            n_jobs=1,
        ).power_tests
    # The direct tests need no cross-spectra, and take a tenth of the time on their own.
    pooled, _ = pool_recordings(trials, states, design.owners, None, None, 0.05, 1)
    sets, tables = ["a", "b", None], []
    powers = {k: recording_power(v, pooled.periods, sets) for k, v in trials.items()}
    for name, effect in design.effects.items():
        values = effect.gather(lambda label, own: powers[label][sets.index(own)])
        maps = estimate_power_effect(pooled, effect, values, N_PERMUTATIONS, rng)
        tables += [
            v.to_data_frame().assign(effect=name, state=k) for k, v in maps.items()
        ]
    return pd.concat(tables, ignore_index=True).rename(columns={"channel": "node"})


def run_study(
    pool: list, groups: tuple, scene: tuple, powers: list, rng: np.random.Generator
) -> list[dict]:
    labels = tuple(f"s{index}" for index in rng.permutation(len(pool))[: len(groups)])
    trials = {
        label: simulate(pool[int(label[1:])], group, scene, rng)
        for label, group in zip(labels, groups, strict=True)
    }
    terms = {"groups": groups, "score": "score"}
    terms["scores"] = tuple(rng.normal(size=len(groups)))
    design = Design(
        labels, labels, conditions=("a", "b"), **(terms if groups[1:] else {})
    )
    rows = []
    for power in powers:
        tests = run_tests(trials, design, power, rng)
        truth = true_effects(tests, scene)
        tests = tests.assign(
            false_alarm=tests["significant"] & (truth == 0),
            hit=(tests["significant"] & (truth != 0)).where(truth != 0),
            covered=truth.between(tests["ci_low"], tests["ci_high"]),
        )
        for effect, own in tests.groupby("effect"):
            rates = {"false alarms": own["false_alarm"].any()}
            rates["hits"] = own["hit"].astype(float).max()
            rates["coverage"] = own["covered"].mean() if power == "direct" else np.nan
            rows.append({"effect": effect, "power": power} | rates)
    return rows


def main(n_null: int, n_planted: int) -> None:
    pool = [read_background(subject) for subject in list_subjects("odd")]
    both, null = ["direct", "baseline"], SCENES["no effect"]
    runs = [("one subject, in blocks", ("y",), null, ["direct"], n_null)]
    runs += [("no effect", GROUPS, null, ["direct"], n_null)]
    runs += [(k, GROUPS, v, both, n_planted) for k, v in SCENES.items() if any(v)]
    for title, groups, scene, powers, n_studies in runs:
        rng = np.random.default_rng(0)
        studies = (
            run_study(pool, groups, scene, powers, rng) for _ in range(n_studies)
        )
        table = pd.DataFrame([row for study in studies for row in study])
        percent = 100 * table.groupby(["effect", "power"]).mean()
        print(f"\n{title}; percent of {n_studies} studies")
        print(percent.round(1).to_string(), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--n-null", type=int, default=300)
    parser.add_argument("--n-planted", type=int, default=40)
    arguments = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    main(arguments.n_null, arguments.n_planted)
