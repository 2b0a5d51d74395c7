"""A pipeline is a list of steps, from which its result and its report both follow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import mne
import pandas as pd

from .._runtime.exclusive import one_at_a_time
from ..design import Design
from ..recordings.steps import AlignedRecording
from ..stats.sign_flips import check_draws
from ..study import Study, open_study
from ..study import SubjectsFailed as SubjectsFailed
from .options.common import DesignOptions
from .options.declaration import storable

if TYPE_CHECKING:
    from ..report.page import Page
    from .analysis import Analysis

OptionsT = TypeVar("OptionsT", bound=DesignOptions, covariant=True)
AnalysisT = TypeVar("AnalysisT", bound="Analysis")
RunT = TypeVar("RunT", bound="Run")

#: Functions of one prepared recording, by the names under which they are cached.
Measurements = Mapping[str, partial]


def _nothing(*_: object) -> Any:
    return {}


@dataclass(frozen=True, kw_only=True)
class Step(Generic[RunT, AnalysisT]):
    """One analysis, from its computation to its part of the report.

    Every part is optional. The first four make the analysis, each in a round over all
    steps. The others read only the finished analysis, which may come from a file.
    """

    #: Refuses options before any file is read.
    check: Callable[[RunT], None] = _nothing
    #: Checks and decisions that need a first look at the data, but no long work.
    plan: Callable[[RunT], None] = _nothing
    #: What the step needs of each recording. All steps share one preparation of it.
    measurements: Callable[[RunT], Measurements] = _nothing
    #: The work on the group, which puts its results into the analysis.
    compute: Callable[[RunT], None] = _nothing

    #: Tidy tables, by the names of their TSV files.
    tables: Callable[[AnalysisT], Mapping[str, pd.DataFrame]] = _nothing
    #: Facts for the console and for notebooks.
    summary: Callable[[AnalysisT], Mapping[str, Any]] = _nothing
    #: Sentences for the report's first screen: what was found, and what limits it.
    findings: Callable[[AnalysisT], Iterable[str]] = _nothing
    cautions: Callable[[AnalysisT], Iterable[str]] = _nothing
    #: The sentences of the step's paragraph in the Methods.
    methods: Callable[[AnalysisT], Iterable[str]] = _nothing
    #: Adds the step's section to the report.
    section: Callable[[Page, AnalysisT], None] = _nothing


@dataclass
class Run(Generic[OptionsT, AnalysisT]):
    """What the steps of one call share."""

    options: OptionsT
    study: Study
    #: The result so far.
    analysis: AnalysisT
    #: The design of the recordings that are left.
    design: Design = field(init=False)
    recordings: dict[str, AlignedRecording] = field(default_factory=dict)
    #: Takes one of the recordings to what the measurements are given.
    preparation: partial | None = None
    #: The values of each recording, by its label and the name of the measurement.
    values: dict[str, dict[str, Any]] = field(default_factory=dict)

    def keep(self, **results: Any) -> None:
        """Set attributes of the analysis."""
        self.analysis = replace(self.analysis, **results)  # type: ignore[type-var]

    def record(self, **settings: Any) -> None:
        """Add to its ``settings`` the values that automatic options took."""
        self.keep(settings=self.analysis.settings | storable(settings))

    def measured(self, name: str) -> dict[str, Any]:
        """Return one measurement by recording; it is empty if none was made."""
        return {label: own[name] for label, own in self.values.items() if name in own}

    def go_on_with(self, labels: Iterable[str]) -> None:
        """Leave out the other recordings, and check that the design still works."""
        self.recordings = {label: self.recordings[label] for label in labels}
        before = self.design
        try:
            if not self.recordings:
                raise ValueError("No recording is left.")
            self.design = before.restrict(self.recordings)
            self.check_design()
        except ValueError:
            self.study.check_failures(len(self.recordings))  # the likelier cause
            raise
        for group in sorted(set(before.names) - set(self.design.names)):
            self.study.note(f"Every recording of group {group!r} failed.")

    def check_design(self) -> None:
        """Refuse a design that cannot be tested as asked."""
        self.design.check(self.options.alpha)
        n_subjects = len(set(self.design.subjects))
        n_permutations = getattr(self.options, "n_permutations", None) or 1
        check_draws(n_subjects, 2 ** (n_subjects - 1), n_permutations)


@dataclass(frozen=True)
class Pipeline(Generic[RunT, AnalysisT]):
    """Steps in the order in which they run and are reported."""

    steps: Sequence[Step[RunT, AnalysisT]]
    #: Makes the run, with its empty analysis, from the options and the study.
    start: Callable[[Any, Study], RunT]

    def run(self, options: DesignOptions) -> AnalysisT:
        """Plan every step, measure each recording once, and compute every step."""
        with (
            one_at_a_time(),
            mne.use_log_level(options.verbose),
            open_study(
                cache=options.cache,
                skip_failed=options.skip_failed,
                seed=options.random_state,
                n_jobs=options.n_jobs,
                scheduler=options.scheduler,
                runs_users_code=options.runs_users_code,
            ) as study,
        ):
            run = self.start(options, study)
            run.record(**options.to_settings())
            for step in self.steps:
                step.check(run)
            for step in self.steps:
                step.plan(run)
            if run.preparation is not None:
                self._measure(run)
            for note in run.design.notes:
                study.note(note)
            for step in self.steps:
                step.compute(run)
        run.keep(warnings=study.warnings, failures=study.failures)
        return run.analysis

    def _measure(self, run: RunT) -> None:
        """Measure the recordings; if some fail, repeat what depended on them."""
        made: Measurements = {}
        while True:
            wanted: dict[str, partial] = {}
            for step in self.steps:
                wanted |= step.measurements(run)
            changed = {
                name: function
                for name, function in wanted.items()
                if name not in made or made[name].keywords != function.keywords
            }
            if not changed:
                break
            done = run.study.map_prepared(run.preparation, changed, run.recordings)
            run.study.check_failures(len(done))
            run.go_on_with(done)
            made = wanted
            run.values = {k: run.values.get(k, {}) | done[k] for k in run.recordings}
        run.values = {
            label: {name: own[name] for name in wanted}
            for label, own in run.values.items()
        }
