"""The choices of a resting analysis, checked before any data are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from math import ceil
from typing import Any

from ..._utils.arguments import (
    check_count,
    check_fraction,
    check_option,
    check_positive,
)
from ...decoding.design import positive_class
from ...design import Design
from ...estimators import BandCoupling, PhaseAmplitudeCoupling
from ...graph.cost_efficiency import check_density
from ...states.recurring.find import check_recurring_options
from ...stats.adjustment import CORRECTIONS
from ...stats.group_tests import TESTS
from ...study import fix_seed
from .averages import AVERAGES

_USUAL_FOLDS = 10
_FEWEST_SURROGATES = 19
_STATE_OPTIONS = ("band", "window", "step", "n_states", "of")
# Each argument's default, and what Antonakakis (2015) has in its place.
_PUBLISHED: dict[str, tuple[Any, Any]] = {
    "find_artifacts": (True, False),
    "ica": (False, True),
    "average": ("robust", "mean"),
    "density": ("shared", "own"),
    "test": ("rank", "cascade"),
}
# Its correction and level for the families that are no maps of the networks.
_PUBLISHED_RANK_TESTS = {
    "power": ("bonferroni", 0.0001),
    "networks": (None, 0.001),
    "regions": ("bonferroni", 0.01),
    "attacks": (None, 0.01),
}


@dataclass(frozen=True)
class Settings:
    """The arguments of ``analyze_resting`` that shape its numbers."""

    published: bool
    find_artifacts: bool
    line_freq: float | str | None
    ica: bool
    planar: bool | str
    csd: bool
    duration: float | None
    n_surrogates: int
    states: bool | Mapping[str, Any]
    average: str
    density: float | str
    test: str
    correction: str | None
    alpha: float
    hub_band: str | Sequence[str] | None
    n_nulls: int
    n_attacks: int
    positive: str | None
    n_folds: int | None
    n_repeats: int
    n_permutations: int
    random_state: int

    @classmethod
    def read(cls, arguments: Mapping[str, Any], estimator: Any) -> "Settings":
        """Take the settings from the call's arguments; ``published`` moves defaults."""
        given = {field.name: arguments[field.name] for field in fields(cls)}
        given["random_state"] = fix_seed(given["random_state"])
        if given["n_surrogates"] is None:
            # These filter once; any other estimator starts anew for each surrogate.
            quick = isinstance(estimator, PhaseAmplitudeCoupling | BandCoupling)
            given["n_surrogates"] = 99 if quick else 39
        settings = cls(**given)
        moved = {k: new for k, (usual, new) in _PUBLISHED.items() if given[k] == usual}
        return replace(settings, **moved) if settings.published else settings

    def __post_init__(self) -> None:
        for name in ("published", "find_artifacts", "ica", "csd"):
            check_option(name, getattr(self, name), (True, False))
        if self.line_freq not in ("auto", None):
            check_positive("line_freq", self.line_freq)
        check_option("planar", self.planar, ("auto", True, False))
        if self.duration is not None:
            check_positive("duration", self.duration)
        if self.n_surrogates != 0:
            check_count(
                "n_surrogates, unless 0,", self.n_surrogates, _FEWEST_SURROGATES
            )
        _check_states(self.states)
        check_option("average", self.average, AVERAGES)
        check_density(self.density)
        check_option("test", self.test, TESTS)
        check_option("correction", self.correction, CORRECTIONS)
        check_fraction("alpha", self.alpha)
        for name in ("n_nulls", "n_attacks", "n_repeats", "n_permutations"):
            check_count(name, getattr(self, name), minimum=0)
        if self.n_folds is not None:
            check_count("n_folds", self.n_folds, minimum=2)

    @property
    def n_subject_attacks(self) -> int:
        """Draws on each recording, whose mean alone is used: 50 of the usual 1,000."""
        return -(-self.n_attacks // 20)

    @property
    def hub_bands(self) -> list[str]:
        """The bands whose hubs were asked for."""
        asked = [self.hub_band] if isinstance(self.hub_band, str) else self.hub_band
        return list(dict.fromkeys(asked or ()))

    @property
    def state_options(self) -> dict[str, Any] | None:
        """The options of the recurring states; None if none are sought."""
        if isinstance(self.states, Mapping):
            return dict(self.states)
        return {} if self.states else None

    def pick(self, *names: str) -> dict[str, Any]:
        """Return the named settings, as the keywords of a stage."""
        return {name: getattr(self, name) for name in names}

    def test_for(self, kind: str) -> dict[str, Any]:
        """Return the keywords of the test of one kind of family."""
        options = self.pick("test", "correction", "alpha")
        if self.published and kind in _PUBLISHED_RANK_TESTS:
            options.update(
                zip(options, ("rank", *_PUBLISHED_RANK_TESTS[kind]), strict=True)
            )
        return options | {"n_permutations": max(999, ceil(10 / options["alpha"]) - 1)}

    def check_bands(self, names: Sequence[str]) -> None:
        """Refuse a band for hubs or states that is not among those analysed."""
        asked: list[tuple[str, str | None]] = [
            ("hub_band", one) for one in self.hub_bands
        ]
        asked.append(("The states' band", (self.state_options or {}).get("band")))
        for what, band in asked:
            if band is not None and band not in names:
                raise ValueError(
                    f"{what} must be a band that is analysed ({', '.join(names)}); got "
                    f"{band!r}."
                )

    def check_design(self, design: Design) -> None:
        """Refuse groups that cannot be compared as asked."""
        if not design.pairs:
            return
        positive_class(list(design.names), self.positive)
        group, size = min(design.sizes.items(), key=lambda item: item[1])
        if size < 2:
            raise ValueError(
                f"Group {group!r} has one subject, and a comparison needs two; add "
                "subjects, or leave that group out."
            )
        if self.n_repeats and (self.n_folds or 0) > size:
            raise ValueError(
                f"Group {group!r} has {size} subjects, fewer than the {self.n_folds} "
                f"folds; set n_folds (--n-folds) to {size} or less."
            )

    def count_folds(self, design: Design) -> int:
        """Return the folds asked for, else ten or as many as the groups allow."""
        return min(self.n_folds or _USUAL_FOLDS, *design.sizes.values())


def _check_states(states: bool | Mapping[str, Any]) -> None:
    if not isinstance(states, Mapping):
        check_option("states, unless a dict,", states, (True, False))
        return
    for name, value in states.items():
        check_option("Each option of the states", name, _STATE_OPTIONS)
        if name in ("window", "step") and value is not None:
            check_positive(f"The states' {name}", value)
    check_recurring_options(states.get("n_states", "auto"), states.get("of", "edges"))
