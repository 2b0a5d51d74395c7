"""What the steps of a resting study pass on to each other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import xarray as xr

from ..._utils.arguments import limit_draws
from ...connectivity.bands import describe_named
from ...decoding.design import positive_class
from ...design import Design
from ...design.design import name_part
from ...estimators import configure_estimator
from ...estimators.capabilities import Bands
from ...recordings.conditions import conditions_of
from ...recordings.trials import describe
from ...study import Study
from ..engine import Run
from ..options.resting import RestingOptions
from .arrays import stack
from .result import RestingAnalysis
from .settings import RestingSettings, settings_of

Key = TypeVar("Key", str, tuple[str, str])
Value = TypeVar("Value")


def by_part(values: Mapping[str, Mapping[str, Value]]) -> dict[str, Value]:
    """Give values by recording and then by condition a single label each."""
    return {
        name_part(label, condition): value
        for label, own in values.items()
        for condition, value in own.items()
    }


@dataclass
class RestingRun(Run[RestingOptions, RestingAnalysis]):
    """A run with one network for each recording and band."""

    estimator: Any = None
    #: The design of what is analysed: each condition of each recording, or else the
    #: whole recordings.
    parts: Design = field(init=False)
    #: The bands that the recordings can hold.
    bands: Bands = field(default_factory=dict)
    #: The seed from which each recording's cleaning and surrogates are drawn.
    recording_seed: int = 0
    #: The name, the kind and the recording × item values of each family of tests.
    families: list[tuple[str, str, xr.DataArray]] = field(default_factory=list)

    @classmethod
    def start(cls, options: RestingOptions, study: Study) -> RestingRun:
        """Return a run without any results."""
        limit_draws("n_permutations", options.n_permutations)
        estimator = configure_estimator(options.estimator)
        return cls(options, study, RestingAnalysis(), estimator=estimator)

    @property
    def settings(self) -> RestingSettings:
        """What the earlier steps have recorded."""
        return settings_of(self.analysis)

    @property
    def conditions(self) -> list[str]:
        """The names of the conditions that were asked for."""
        return [describe(condition) for condition in self.options.conditions or ()]

    def go_on_with(self, labels: Iterable[str]) -> None:
        """Leave out the other recordings, and divide the rest into their conditions."""
        super().go_on_with(labels)
        self.parts = self.design
        if self.conditions:
            held = {k: conditions_of(one) for k, one in self.recordings.items()}
            self.parts = self.design.divide(self.conditions, held)
            _ = self.parts.effects  # A group that lacks a condition is named early.

    def go_on_with_parts(self, labels: Iterable[str]) -> None:
        """Leave out the other conditions, and the recordings that have none left."""
        kept, wholes = set(labels), []
        for label, one in self.recordings.items():
            unused = [c for c in self.conditions if name_part(label, c) not in kept]
            self.recordings[label] = replace(one, unused_conditions=tuple(unused))
            wholes += [label] * (label in kept or len(unused) < len(self.conditions))
        self.go_on_with(wholes)

    def measured_parts(self, name: str) -> dict[str, Any]:
        """Return a measurement that was made of each condition, by ``parts.labels``."""
        return by_part(self.measured(name))

    def check_design(self) -> None:
        """Refuse groups that cannot be compared as asked."""
        design, options = self.design, self.options
        if not design.pairs:
            if self.conditions:
                positive_class(sorted(self.conditions), options.positive)
            return
        positive_class(list(design.names), options.positive)
        group, size = min(design.sizes.items(), key=lambda item: item[1])
        design.check_group_sizes()
        if options.n_repeats and (options.n_folds or 0) > size:
            raise ValueError(
                f"Group {group!r} has {size} subjects, fewer than the "
                f"{options.n_folds} folds; set n_folds (--n-folds) to {size} or less."
            )

    def check_band(self, what: str, band: str | None) -> None:
        """Refuse a band that is not among those analysed."""
        if band is not None and band not in self.bands:
            listed = (describe_named(name, *own) for name, own in self.bands.items())
            raise ValueError(
                f"{what} must be a band that is analysed: {', '.join(listed)}; "
                f"got {band!r}."
            )

    def stack(self, values: Mapping[str, xr.DataArray]) -> xr.DataArray:
        """Join the values of the ``parts`` along a new first axis."""
        return stack({label: values[label] for label in self.parts.labels}, "recording")

    def call_each(
        self,
        name: str,
        function: Callable[..., Value],
        inputs: Mapping[Key, xr.DataArray],
        **settings: Any,
    ) -> dict[Key, Value]:
        """Call a function on each band, or band and group, to which it applies."""
        done = {}
        for key, values in inputs.items():
            about = key if isinstance(key, str) else " of ".join(key)
            with self.study.if_applicable(name, about):
                done[key] = self.study.call(
                    name, function, values, about=about, **settings
                )
        return done

    def map_networks(
        self,
        name: str,
        function: Callable[..., Value],
        networks: xr.DataArray,
        **settings: Any,
    ) -> dict[str, Value]:
        """Map a function over the recordings' networks; none may fail by now."""
        labels = self.parts.labels
        inputs = {label: networks.sel(recording=label, drop=True) for label in labels}
        done = self.study.map(name, function, inputs, **settings)
        if len(done) < len(inputs):
            label, _, error = self.study.failures.iloc[-1]
            raise RuntimeError(f"{label} failed in the step '{name}': {error}")
        return done
