"""Count the false alarms, hits and coverage of planned pairs, and of trials' values.

Sources are planted in real background and a boundary-element head. Each case simulates
the 12 volunteers several times over, with other trials and sources. A cohort takes one
of these versions of each volunteer at random.
"""

import argparse
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import mne
import numpy as np
import pandas as pd
from link_cohorts import real_head, real_rest
from scipy import stats

from mne_dynnet._utils.pairs import check_pairs
from mne_dynnet.links.leakage import Leakage
from mne_dynnet.links.pairs.ends import find_members, name_ends
from mne_dynnet.links.pairs.export import ChosenLinks, export_values
from mne_dynnet.links.pairs.planned import EVOKED_NOTE, PlannedTests
from mne_dynnet.links.pairs.regions import weigh_ends
from mne_dynnet.links.pairs.replicates import Selection, simple_effect
from mne_dynnet.links.pairs.spectra import measure_pairs
from mne_dynnet.links.periods import read_states
from mne_dynnet.links.pooling import PooledRecordings, pool_recordings
from mne_dynnet.links.trials import band_trials
from mne_dynnet.simulation import simulate_links
from mne_dynnet.simulation.scenes import WINDOW, Source, time_courses
from mne_dynnet.simulation.true_head import TrueHead
from mne_dynnet.stats.effects import Effect

PAIR = [("F3", "P4")]
REGIONS = [(["F3", "F1", "FC3", "F5"], ["P4", "P2", "CP4", "P6"])]
FAR = [*PAIR, ("FCz", "F5"), ("C3", "C4"), ("PO7", "PO8"), *REGIONS]
# Pairs at and around sources under F3 and P4, where residual leakage is largest.
NEAR = [*PAIR, ("F3", "FC3"), ("F3", "Fz"), ("P4", "Pz"), ("AF3", "FC5"), *REGIONS]
LOBES = [(["FC3", "C3", "CP3"], "P4")]
CONDITIONS = ("a", "b")
#: Changes the Epochs of a volunteer in place, or returns others.
Change = Callable[[mne.BaseEpochs, int, np.random.Generator], mne.BaseEpochs | None]


@dataclass(frozen=True)
class Case:
    """A scene, what is done to it, and what is tested in it."""

    scene: str = "nothing"
    strength: float = 2.0
    pairs: list = field(default_factory=lambda: FAR)
    change: Change | None = None
    #: "mean", "conditions", "groups", "interaction", "score" or "omnibus".
    effect: str = "mean"
    n_subjects: int = 12
    boundaries: tuple[float, ...] = WINDOW
    band: tuple[float, float] = (4, 8)
    #: Whether subjects are drawn with replacement, so that the pool is the population.
    resampled: bool = False
    #: Whether the second group gets the change; a volunteer is simulated in both ways.
    second_group_only: bool = False


class Remembering(PooledRecordings):
    """Recordings whose spectra are computed once, in the first cohort that has them."""

    known: dict = {}  # noqa: RUF012

    def spectra(self, own, conditions, n_runs, leakage, compared=False):
        """Return the spectra that were computed before, if there are any."""
        key = id(own[0]), tuple(conditions), n_runs, leakage is None
        if key not in self.known:
            self.known[key] = super().spectra(
                own, conditions, n_runs, leakage, compared
            )
        return self.known[key]


@dataclass(frozen=True, eq=False)
class RememberingLeakage(Leakage):
    """A model that removes leakage only once from the same matrices."""

    known: dict = field(default_factory=dict)

    def remove(self, matrices):
        """Return what was computed before, if anything was."""
        if (key := hash(matrices.tobytes())) not in self.known:
            self.known[key] = super().remove(matrices)
        return self.known[key]


@cache
def background() -> list[mne.io.BaseRaw]:
    """Return the real background at a rate that is enough for these bands."""
    return [raw.copy().resample(80) for raw in real_rest()]


@cache
def theta_deviation(volunteer: int) -> float:
    data = background()[volunteer].copy().filter(4, 8).get_data()
    return float((data - data.mean(axis=0)).std(axis=1).mean())


def plant(epochs, volunteer, rng, sources, strength, gains=1.0, courses=None) -> None:
    """Add sources, with a gain for each trial."""
    head = TrueHead(epochs.info, real_head(), rng)
    if courses is None:
        courses = time_courses(sources, epochs.times, len(epochs), rng)
    peak = strength * theta_deviation(volunteer) * rng.uniform(0.8, 1.2)
    for source, course in zip(sources, courses, strict=True):
        signal = peak * course * np.reshape(gains, (-1, 1))
        epochs._data += head.topography(source)[:, None] * signal[:, None]


def split(epochs, volunteer=None, rng=None) -> np.ndarray:
    """Make 10 trials condition a and the other 50 condition b; return the former."""
    epochs.event_id = {"a": 1, "b": 2}
    epochs.events[:, 2] = 2
    epochs.events[::6, 2] = 1
    return epochs.events[:, 2] == 1


def unequal(epochs, volunteer, rng) -> None:
    split(epochs)


def louder(epochs, volunteer, rng) -> None:
    epochs._data[split(epochs)] *= 1.5


def uncoupled(epochs, volunteer, rng, gains=1.0) -> None:
    plant(epochs, volunteer, rng, [Source("F3"), Source("P4")], 3, gains)


def steady_link_and_sources(epochs, volunteer, rng) -> None:
    cycles = rng.uniform(5, 7, (len(epochs), 1)) * epochs.times
    phases = 2 * np.pi * (cycles + rng.random((len(epochs), 1)))
    courses = [np.cos(phases), np.cos(phases - np.pi / 3)]
    plant(epochs, volunteer, rng, [Source("F3"), Source("P4")], 2, courses=courses)
    uncoupled(epochs, volunteer, rng)


def uncoupled_in_one(epochs, volunteer, rng) -> None:
    uncoupled(epochs, volunteer, rng, split(epochs))


def coupled_in_one(epochs, volunteer, rng) -> None:
    sources = [Source("F3"), Source("P4", follows="F3", lag=60)]
    plant(epochs, volunteer, rng, sources, 1.0, split(epochs))


def fewer_with_sources(epochs, volunteer, rng) -> mne.BaseEpochs:
    uncoupled(epochs, volunteer, rng)
    return epochs[:20]


def at_rest(change: Change) -> Change:
    """Return a change that leaves only the sources' window, and so no baseline."""
    return lambda epochs, *rest: change(epochs, *rest) or epochs.crop(0.0, 0.6)


def tangential_pair(epochs, volunteer, rng) -> None:
    sources = [Source("C3", "tangential"), Source("P4", follows="C3", lag=60)]
    plant(epochs, volunteer, rng, sources, 1.0)


def around(site: str, *others: str) -> list:
    return [(site, other) for other in others] + [others[:2], (others[:2], others[2:])]


NULLS = {
    "Background alone": Case(),
    "Background alone, 8 to 13 Hz": Case(band=(8, 13)),
    "Two uncoupled sources at 2": Case("unrelated", 2, NEAR),
    "Two uncoupled sources at 8": Case("unrelated", 8, NEAR),
    "The same, 48 subjects": Case("unrelated", 8, NEAR, n_subjects=48),
    "A tangential source at 8, 48 subjects": Case(
        "tangential", 8, around("C3", "FC3", "CP3", "Cz", "C4"), n_subjects=48
    ),
    "A deep source at 8, 48 subjects": Case(
        "deep", 8, around("FCz", "F5", "F6", "Fz", "Cz"), n_subjects=48
    ),
    "A patch at 8, 48 subjects": Case(
        "patch", 8, around("CPz", "C3", "C4", "Pz", "Fz"), n_subjects=48
    ),
    "Evoked responses whose gain varies": Case("evoked_gain", 2, NEAR),
    "Evoked responses with 25 ms of jitter": Case("evoked_large_jitter", 2, NEAR),
    "The same at 0.75": Case("evoked_large_jitter", 0.75, NEAR),
    "The same at 0.4": Case("evoked_large_jitter", 0.4, NEAR),
    "A steady link, and uncoupled sources after the event": Case(
        pairs=NEAR, change=steady_link_and_sources
    ),
    "One subject, two uncoupled sources": Case("unrelated", 2, NEAR, n_subjects=1),
    "Conditions of 10 and 50 trials, a link in both": Case(
        "pair_60", 2, FAR, unequal, "conditions"
    ),
    "The same, one 1.5 times as large": Case("pair_60", 2, FAR, louder, "conditions"),
    "The same, uncoupled sources in one": Case(
        "pair_60", 2, NEAR, uncoupled_in_one, "conditions"
    ),
    "No baseline, one condition 1.5 times as large": Case(
        "pair_60", 2, FAR, at_rest(louder), "conditions", boundaries=()
    ),
    "No baseline, uncoupled sources in one condition": Case(
        "pair_60", 2, NEAR, at_rest(uncoupled_in_one), "conditions", boundaries=()
    ),
    "Groups of 60 and 20 trials, a link in both, uncoupled sources in one": Case(
        "pair_60", 2, NEAR, fewer_with_sources, "groups", second_group_only=True
    ),
    "Group by condition": Case("pair_60", 2, FAR, unequal, "interaction"),
    "A score, adjusted for a covariate": Case("pair_60", effect="score"),
    "Three groups": Case("pair_60", effect="omnibus"),
}
HITS = {
    f"A pair at {lag}°, strength {strength}": Case(f"pair_{lag}", strength, PAIR)
    for lag in (60, 0)
    for strength in (0.5, 1.0)
} | {
    "A pair at 60°, strength 0.5, as regions": Case("pair_60", 0.5, REGIONS),
    "A tangential source between a region's channels": Case(
        pairs=LOBES, change=tangential_pair
    ),
    "A pair in 10 of 60 trials, between conditions": Case(
        pairs=PAIR, change=coupled_in_one, effect="conditions"
    ),
    "A pair at 60°, strength 1, one subject": Case("pair_60", 1, PAIR, n_subjects=1),
}


def with_reaction_time(what: str) -> Change:
    """Return a change that makes something grow or fall with the reaction time."""

    def change(epochs, volunteer, rng) -> None:
        z = rng.standard_normal(len(epochs))
        epochs.metadata = pd.DataFrame({"rt": 0.45 * np.exp(0.2 * z)})
        gains, pair = (
            np.exp(0.3 * z),
            [Source("F3"), Source("P4", follows="F3", lag=60)],
        )
        if what == "all":
            epochs._data *= gains[:, None, None]
        elif what == "source":
            plant(epochs, volunteer, rng, [Source("F3")], 3, gains)
        elif what == "pair":
            plant(epochs, volunteer, rng, pair, 2, gains)
        elif what == "coupling":
            first, led, own = time_courses(
                [*pair, Source("Oz")], epochs.times, len(z), rng
            )
            coherence = np.clip(0.6 - 0.2 * z, 0, 1)[:, None]
            second = coherence * led + np.sqrt(1 - coherence**2) * own
            plant(epochs, volunteer, rng, pair, 2, courses=[first, second])

    return change


RELATIONS = {
    name: Case(scene, 2, PAIR, with_reaction_time(what))
    for name, (scene, what) in {
        "Coherence of two sources, at constant power": ("nothing", "coupling"),
        "Nothing, beside a link": ("pair_60", ""),
        "Power of a source under one end": ("nothing", "source"),
        "The same, beside a link": ("pair_60", "source"),
        "Power of two sources of constant coherence": ("nothing", "pair"),
        "Power of the whole signal, with a link": ("pair_60", "all"),
    }.items()
}


def simulate(case: Case, n_versions: int, rng) -> list[dict]:
    """Return each version's recordings by volunteer; the odd versions are group 2."""
    versions = []
    for version in range(n_versions):
        head = {"background": background(), "forward": real_head()}
        subjects = simulate_links(
            case.scene, strength=case.strength, random_state=rng, **head
        ).epochs
        recordings = {}
        for volunteer, epochs in enumerate(subjects):
            if case.change and (version % 2 or not case.second_group_only):
                changed = case.change(epochs, volunteer, rng)
                epochs = epochs if changed is None else changed
            recordings[f"{volunteer} {version}"] = band_trials(epochs, case.band)
        versions.append(recordings)
    return versions


def cohorts(case: Case, n_versions: int, n_cohorts: int, rng) -> Iterator[tuple]:
    """Yield the whole pool and then each cohort, with the effect to test in it."""
    versions = simulate(case, n_versions, rng)
    everyone = {label: one for version in versions for label, one in version.items()}
    conditions = CONDITIONS if case.effect in ("conditions", "interaction") else None
    times = next(iter(everyone.values())).times
    states = read_states(case.boundaries, times)
    owners = {label: label for label in everyone}
    pool, _ = pool_recordings(everyone, states, owners, None, conditions, 0.05, 1)
    Remembering.known.clear()
    leakage = RememberingLeakage(pool.leakage.patterns)

    def of(labels) -> Remembering:
        own = {f"{one} {k}": pool.recordings[one] for k, one in enumerate(labels)}
        pooled = Remembering(
            own, {label: label for label in own}, pool.periods, 0.05, 1
        )
        vars(pooled)["_before_cleaning"] = leakage
        return pooled

    # Evoked responses are detected in 12 subjects, as they would be in a study.
    for version in versions if case.n_subjects > 1 else ():
        pooled = of(version)
        for one in pooled.recordings.values():
            Selection(conditions or (None,), True).spectra(pooled, one)
    yield (pooled := of(everyone)), simple_effect(pooled, conditions)
    for _ in range(n_cohorts * 12 // max(case.n_subjects, 12)):
        volunteers = rng.choice(12, min(case.n_subjects, 12), replace=case.resampled)
        groups = np.arange(case.n_subjects) % (3 if case.effect == "omnibus" else 2)
        labels = []
        for volunteer, group in zip(volunteers, groups, strict=False):
            choices = np.arange(n_versions)
            choices = choices[group::2] if case.second_group_only else choices
            drawn = rng.choice(choices, -(-case.n_subjects // 12), replace=False)
            labels += [f"{volunteer} {version}" for version in drawn]
        pooled = of(labels)
        has_groups = case.effect in ("groups", "interaction", "omnibus")
        effect = simple_effect(pooled, conditions, groups if has_groups else None)
        if case.effect == "score":
            age, own = rng.standard_normal((2, case.n_subjects))
            covariates = {"age": age[None, :, None]}
            effect = replace(
                effect, score="score", scores=age + own, covariates=covariates
            )
        yield pooled, effect


def planned_ends(case: Case, pooled, effect: Effect):
    members = find_members(check_pairs("pairs", case.pairs), pooled.first.names)
    ends = weigh_ends(pooled, members, tuple(dict.fromkeys(effect.conditions)))
    # The state of the sources, or the only one.
    ends = ends.pick(np.flatnonzero(ends.states == ends.states.min()))
    return [name_ends(one, pooled.first.names) for one in members], ends


def test(pooled, effect: Effect, labels, ends, rng) -> pd.DataFrame:
    spectra = measure_pairs(pooled, ends, Selection.of_effect(effect))
    return PlannedTests(pooled, labels, ends, rng=rng).run(effect, spectra)


def count_false_alarms(case: Case, drawn: Iterator, rng) -> list[str]:
    """Return the rates of single tests by kind, and that of the corrected family."""
    next(drawn)
    tables = [test(*one, *planned_ends(case, *one), rng) for one in drawn]
    rows = pd.concat(tables).assign(false=lambda t: t["p_uncorrected"] <= 0.05)
    rates = rows.groupby(["kind", "node_1", "node_2"])["false"].mean()
    family = np.mean([(table["p_value"] <= 0.05).any() for table in tables])
    by_kind = [
        f"{own.mean():.1%} ({own.max():.1%})" for _, own in rates.groupby("kind")
    ]
    unmarked = [table[table["note"] != EVOKED_NOTE] for table in tables]
    rest = np.mean([(table["p_value"] <= 0.05).any() for table in unmarked])
    return [*by_kind, f"{family:.1%}" + f" ({rest:.1%})" * bool(rest != family)]


def count_hits(case: Case, drawn: Iterator, rng) -> list[str]:
    """Return how often the pair is found, and both intervals hold the pool's mean."""
    (pool, whole), hits, covered, truths = next(drawn), [], [], {}
    for pooled, effect in drawn:
        labels, ends = planned_ends(case, pooled, effect)
        table = test(pooled, effect, labels, ends, rng)
        hits.append((table["p_value"] <= 0.05).any())
        # The truth is that of the same weights, and for one subject of the same person.
        sample = pooled if case.n_subjects == 1 else pool
        people = {label.split()[0] for label in sample.recordings}
        if (key := (ends.weights.tobytes(), frozenset(people))) not in truths:
            own = [label for label in pool.recordings if label.split()[0] in people]
            spectra = measure_pairs(pool, ends, Selection.of_effect(whole), own)
            means = np.nanmean([one.change for one in spectra.values()], axis=(0, 2))
            truths[key] = (means[0] - means[1:].sum(axis=0)).ravel()
        truth = truths[key]
        covered.append(((table["ci_low"] <= truth) & (truth <= table["ci_high"])).all())
    return [f"{np.mean(hits):.0%}", f"{np.mean(covered):.1%}"]


def count_relations(case: Case, drawn: Iterator, rng) -> list[str]:
    """Return how often the subjects' slopes on reaction time differ from zero."""
    next(drawn)
    signs = []
    for pooled, effect in drawn:
        chosen = ChosenLinks(effect, planned_ends(case, pooled, effect)[1], [False])
        values = export_values(pooled, [chosen], Selection((None,), False), None)
        slopes = [
            np.polyfit(own["rt"], own[["strength", "strength_beyond_power"]], 1)[0]
            for _, own in values.trial_table().dropna().groupby("subject")
        ]
        result = stats.ttest_1samp(slopes, 0)
        signs.append(np.sign(result.statistic) * (result.pvalue <= 0.05))
    first, second = np.transpose(signs)
    return [
        f"{np.mean(one):.1%}" for one in (first != 0, second != 0, first * second > 0)
    ]


TABLES = {
    "nulls": (
        NULLS,
        count_false_alarms,
        "Lagged (worst pair), Zero lag (worst pair), Any",
    ),
    "hits": (HITS, count_hits, "Found, Covered"),
    "trials": (RELATIONS, count_relations, "Strength, Beyond power, Both"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--only", default="", help="a regular expression for cases")
    parser.add_argument("--versions", type=int, default=8, help="of each volunteer")
    parser.add_argument("--cohorts", type=int, default=200, help="half for trials")
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    mne.set_log_level("error")
    for table in asked.tables or TABLES:
        cases, count, header = TABLES[table]
        print(f"Case, {header}")
        for name, case in cases.items():
            if re.search(asked.only, name):
                rng = np.random.default_rng([asked.seed, zlib.crc32(name.encode())])
                case = replace(case, resampled=table == "hits")
                n_cohorts = asked.cohorts // (2 if table == "trials" else 1)
                drawn = cohorts(case, asked.versions, n_cohorts, rng)
                print(f'"{name}"', *count(case, drawn, rng), sep=", ", flush=True)


if __name__ == "__main__":
    main()
