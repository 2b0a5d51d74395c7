"""What the steps of a resting study pass on to each other."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import xarray as xr

from ..._utils.arguments import limit_draws
from ...decoding.design import positive_class
from ...estimators import configure_estimator
from ...estimators.capabilities import Bands
from ...study import Study
from ..engine import Run
from ..options.resting import RestingOptions
from .arrays import stack
from .result import RestingAnalysis
from .settings import RestingSettings, settings_of

Key = TypeVar("Key", str, tuple[str, str])
Value = TypeVar("Value")


@dataclass
class RestingRun(Run[RestingOptions, RestingAnalysis]):
    """A run with one network for each recording and band."""

    estimator: Any = None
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

    def check_design(self) -> None:
        """Refuse groups that cannot be compared as asked."""
        design, options = self.design, self.options
        if not design.pairs:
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
            raise ValueError(
                f"{what} must be a band that is analysed ({', '.join(self.bands)}); "
                f"got {band!r}."
            )

    def stack(self, values: Mapping[str, xr.DataArray]) -> xr.DataArray:
        """Join the values of the design's recordings along a new first axis."""
        return stack(
            {label: values[label] for label in self.design.labels}, "recording"
        )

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
        labels = self.design.labels
        inputs = {label: networks.sel(recording=label, drop=True) for label in labels}
        done = self.study.map(name, function, inputs, **settings)
        if len(done) < len(inputs):
            label, _, error = self.study.failures.iloc[-1]
            raise RuntimeError(f"{label} failed in the step '{name}': {error}")
        return done
