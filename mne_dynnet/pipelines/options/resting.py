"""The options of ``analyze_resting`` and ``mne-dynnet resting``."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil
from numbers import Number
from typing import Any

from . import checks
from .common import ALPHA, TESTS, RecordingOptions, estimator_option
from .declaration import MAIN, Flag, option
from .flag_values import (
    count_or_auto,
    named_bands,
    named_values,
    number_or_word,
    one_or_many,
    seconds,
    switch,
    text_or_none,
    whole_number,
)

_CLEANING, _NETWORKS, _COUNTS = "cleaning", "networks and states", "counts"
_STATE_OPTIONS = ("band", "window", "step", "n_states", "of")
_FEWEST_SURROGATES = 19


def count_permutations(alpha: float) -> int:
    """Return the number of permutations of a test at this level."""
    return max(999, ceil(10 / alpha) - 1)


def _check_density(name: str, value: Any) -> Any:
    from ...graph.cost_efficiency import check_density

    check_density(value)
    return value


def _check_states(name: str, value: Any) -> Any:
    from ...states.recurring.find import check_recurring_options

    if not isinstance(value, Mapping):
        return checks.boolean("states, unless a dict,", value)
    for key, entry in value.items():
        checks.one_of(*_STATE_OPTIONS)("Each option of the states", key)
        if key in ("window", "step") and entry is not None:
            checks.positive(f"The states' {key}", entry)
    check_recurring_options(value.get("n_states", "auto"), value.get("of", "edges"))
    return value


def _check_conditions(name: str, value: Any) -> tuple[Any, ...]:
    from ...recordings.trials import describe

    listed = () if isinstance(value, str | Mapping | Number) else tuple(value)
    if len(listed) < 2 or len(set(map(describe, listed))) < len(listed):
        raise ValueError(
            f"{name} must be a list of two or more different annotations or events, "
            f"such as ['open', 'closed']; got {value!r}."
        )
    return listed


def _count_option(default: int, flag: str, help: str) -> Any:
    return option(default, whole_number(flag, _COUNTS, help), check=checks.count(0))


@dataclass(frozen=True, kw_only=True)
class RestingOptions(RecordingOptions):
    """How resting networks are computed, described and compared."""

    conditions: Sequence[Any] | None = option(
        None,
        Flag(
            "--conditions",
            MAIN,
            "two or more annotations, or events of epochs, to compare within each "
            "recording; a list such as N3,N4 makes one condition",
            nargs="+",
            metavar="NAME",
        ),
        check=checks.unless((None,), _check_conditions),
    )
    estimator: Any = estimator_option(
        "mi_pac",
        MAIN,
        "mi_pac (phase-amplitude coupling), ciplv (lagged phase locking), "
        "envelope_correlation, or any other registered estimator",
        "n_bins=12",
    )
    bands: Any = option(
        None,
        Flag(
            "--bands",
            MAIN,
            "pairs such as theta-gamma1 or 4-8:30-60 (default: the five standard "
            "pairs); for an estimator within a band, alpha or 8-12. In Hz, delta is "
            "0.5-4, theta 4-8, alpha 8-15, mu 8-13, beta 15-30, gamma1 30-45 and "
            "gamma2 45-80",
            nargs="+",
            metavar="BAND",
        ),
        from_flags=named_bands,
    )
    states: bool | Mapping[str, Any] = option(
        False,
        switch("--states", MAIN, "find the states that recur over time"),
        named_values(
            "--state-option",
            _NETWORKS,
            "of the states: band, window, step or of=efficiency",
        ),
        Flag(
            "--n-states",
            _NETWORKS,
            "the number of states (default: auto)",
            key="n_states",
            type=count_or_auto,
            metavar="K",
        ),
        check=_check_states,
    )
    line_freq: float | str | None = option(
        "auto",
        Flag(
            "--line-freq",
            MAIN,
            "mains frequency to notch (default: the one that the file states)",
            type=number_or_word,
            metavar="HZ|none",
        ),
        check=checks.unless(("auto", None), checks.positive),
    )
    ica: bool = option(
        False,
        switch("--ica", MAIN, "remove artefact components first"),
        switch("--no-ica", _CLEANING, "remove none, even with --published"),
        check=checks.boolean,
        unset=None,
    )
    find_artifacts: bool = option(
        True,
        switch(
            "--no-find-artifacts",
            _CLEANING,
            "keep the spans in which much of the array is far too large, or flat",
        ),
        check=checks.boolean,
        unset=None,
    )
    planar: bool | str = option(
        "auto",
        Flag(
            "--planar",
            _CLEANING,
            "turn axial MEG sensors into planar gradients (default: for Magnes, CTF "
            "and KIT helmets)",
            action=argparse.BooleanOptionalAction,
        ),
        check=checks.one_of("auto", True, False),
    )
    csd: bool = option(
        False,
        switch("--csd", _CLEANING, "take the current source density of EEG"),
        check=checks.boolean,
    )
    links: bool = option(
        True,
        switch("--no-links", _NETWORKS, "skip the links in each band"),
        check=checks.boolean,
    )
    duration: float | None = option(
        None,
        seconds(
            "--duration",
            _NETWORKS,
            "good data to use of each recording (default: the shortest one's)",
        ),
        check=checks.unless((None,), checks.positive),
    )
    average: str = option(
        "robust",
        Flag(
            "--average",
            _NETWORKS,
            "how subjects make a group's network",
            choices=("robust", "mean"),
        ),
        unset=None,
    )
    density: float | str = option(
        "shared",
        Flag(
            "--density",
            _NETWORKS,
            "share of the edges to keep, or the most cost-efficient one: shared by all "
            "recordings, each one's own, or auto (its own, by weights)",
            type=number_or_word,
            metavar="SHARE|RULE",
        ),
        check=_check_density,
        unset=None,
    )
    hub_band: str | Sequence[str] | None = option(
        None,
        Flag(
            "--hub-band",
            _NETWORKS,
            "a band whose hubs are found and attacked; may be repeated (default: the "
            "first above chance)",
            action="append",
            metavar="BAND",
        ),
        from_flags=one_or_many,
    )
    test: str = option(
        "rank",
        Flag(
            "--test",
            TESTS,
            "rank tests, or a cascade that takes t-tests where the values look normal",
            choices=("rank", "cascade"),
        ),
        unset=None,
    )
    correction: str | None = option(
        "by",
        Flag(
            "--correction",
            TESTS,
            "across the nodes of a map or the bands of a measure (default: by, "
            "Benjamini-Yekutieli)",
            type=text_or_none,
            metavar="{by,bh,bonferroni,none}",
        ),
        check=checks.one_of("by", "bh", "bonferroni", None),
        unset="auto",
    )
    alpha: float = option(0.05, ALPHA, check=checks.fraction, unset=None)
    positive: str | None = option(
        None,
        Flag("--positive", TESTS, "the group that sensitivity is for", metavar="GROUP"),
    )
    n_surrogates: int | None = option(
        None,
        whole_number(
            "--n-surrogates",
            _COUNTS,
            "maximum number of surrogates of each recording; 0 skips that test "
            "(default: 99, or 39 for estimators that need trials)",
        ),
        check=checks.unless((None, 0), checks.count(_FEWEST_SURROGATES)),
    )
    n_nulls: int = _count_option(
        1000, "--n-nulls", "random networks; 0 skips hubs and attacks"
    )
    n_attacks: int = _count_option(
        1000, "--n-attacks", "repetitions of each attack; 0 skips attacks"
    )
    n_folds: int | None = option(
        None,
        whole_number(
            "--n-folds",
            _COUNTS,
            "folds of the cross-validation (default: 10, or the size of the smallest "
            "group)",
        ),
        check=checks.unless((None,), checks.count(2)),
    )
    n_repeats: int = _count_option(
        10, "--n-repeats", "repetitions of the cross-validation; 0 skips classification"
    )
    n_permutations: int = _count_option(
        99, "--n-permutations", "maximum number of permutations for its p-values"
    )
    published: bool = option(
        False,
        switch(
            "--published",
            "as published",
            "follow Antonakakis (2015) wherever no other flag says otherwise",
        ),
        check=checks.boolean,
    )
    #: What a preset changes in the test of each kind of family.
    family_tests: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @classmethod
    def with_preset(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Follow the thesis if ``published`` is set."""
        from .presets import with_thesis_settings

        return with_thesis_settings(given) if given.get("published") else given

    def test_for(self, kind: str) -> dict[str, Any]:
        """Return the keywords of the test of one kind of family."""
        options: dict[str, Any] = {"test": self.test, "correction": self.correction}
        options |= {"alpha": self.alpha, **self.family_tests.get(kind, {})}
        return options | {"n_permutations": count_permutations(options["alpha"])}
