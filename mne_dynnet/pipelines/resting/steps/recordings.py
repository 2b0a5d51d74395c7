"""Find the recordings and their design, screen them, and choose their cleaning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...._utils.wording import enumerate_some
from ....estimators.capabilities import capabilities_of
from ....recordings import find_recordings
from ....recordings.alignment import CHANNEL_RULES
from ....recordings.reading import Reading
from ...engine import Step
from ...inputs import align_recordings, choose_csd, design_of
from ..durations import MIN_SECONDS
from ..recording import prepare_recording
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of

_LOWEST_MAINS = 50.0


def plan(run: RestingRun) -> None:
    """Screen every recording, and say how it is to be prepared."""
    options, study = run.options, run.study
    found = find_recordings(options.inputs, task=options.task, session=options.session)
    run.design = run.parts = design_of(found, options)
    run.check_design()
    reading = Reading(
        None,
        MIN_SECONDS,
        options.montage,
        options.picks,
        options.find_bads,
        tuple(options.conditions or ()),
    )
    run.recordings, channels = align_recordings(
        study, found, reading, options.channel_rule, run.design
    )
    run.keep(channels=channels)
    ica, surveys = options.ica, [one.survey for one in run.recordings.values()]
    unfit = any(one.n_epochs or one.ch_type in ("misc", "dipole") for one in surveys)
    if ica and options.published and unfit:
        study.note("The published ICA was left out: it needs continuous sensor data.")
        ica = False
    run.record(ica=ica)
    # Unless they shape the networks, draws are fixed, so the cache serves any seed.
    if ica or capabilities_of(run.estimator).is_random:
        run.recording_seed = options.random_state
    run.preparation = partial(
        prepare_recording,
        line_freq=options.line_freq,
        ica=ica,
        planar=options.planar,
        csd=choose_csd(options.csd, study, run.recordings.values()),
        random_state=run.recording_seed,
    )


def compute(run: RestingRun) -> None:
    """List whose each recording is, and what was done to it."""
    design = run.design
    cleaning = {
        label: next(iter(own.values()))["cleaning"]
        for label, own in run.measured("networks").items()
    }
    for label in run.recordings:
        if label not in design.labels:
            error = "Its subject's recording in another group failed."
            run.study.fail(label, "pairing", error)
    done = pd.DataFrame(
        [cleaning[label] for label in run.parts.wholes or design.labels]
    )
    run.keep(recordings=run.parts.to_data_frame().assign(**done))
    _note_artifacts(run, {k: one["seconds_marked"] for k, one in cleaning.items()})
    run.record(n_unnotched=(count := _count_unnotched(run, cleaning)))
    if count and run.options.line_freq is not None:
        run.study.note(
            f"No notch was applied to {count} of {len(cleaning)} recordings, so bands "
            "that reach 50 or 60 Hz may hold mains noise, which shifts every band's "
            "relative power; give its frequency with line_freq (--line-freq)."
        )


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Count each group's subjects."""
    if analysis.conditions and not analysis._design.groups:
        return {}
    sizes = analysis.recordings.groupby("group")["subject"].nunique().items()
    groups = ", ".join(f"{group} ({size})" for group, size in sizes)
    return {"groups": groups + ", paired" * analysis._design.paired}


def cautions(analysis: RestingAnalysis) -> Iterator[str]:
    """Say so if the recordings were not all treated alike."""
    if analysis.recordings["planar"].nunique() > 1:
        yield "Only some recordings became planar gradients; the rest are not alike."


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Name the sources of the analysis, and describe the cleaning."""
    verb = "follows" if settings_of(analysis).published else "builds on"
    yield (
        f"The analysis {verb} Antonakakis (2015) and Antonakakis et al. (2016), and "
        "used mne-dynnet and MNE-Python (Gramfort et al., 2013)."
    )
    yield describe_channel_rule(analysis)
    yield from _describe_cleaning(analysis)


def describe_channel_rule(analysis: RestingAnalysis) -> str:
    """Say how bad and missing channels were treated."""
    regions = analysis.layout is not None and analysis.layout.of_regions
    return CHANNEL_RULES["common" if regions else settings_of(analysis).channel_rule]


def _note_artifacts(run: RestingRun, seconds: Mapping[str, float]) -> None:
    worst = sorted(filter(seconds.__getitem__, seconds), key=lambda one: -seconds[one])
    if worst:
        listed = enumerate_some([f"{seconds[one]:.3g} s of {one}" for one in worst])
        run.study.note(
            f"Gross artefacts were left out: {listed}. To keep them, give "
            "--no-find-artifacts (find_artifacts=False)."
        )


def _count_unnotched(run: RestingRun, cleaning: Mapping[str, Any]) -> int:
    """Count the recordings in whose bands mains noise may be left."""
    bands = [*run.settings.power_bands.values(), *run.bands.values()]
    if max(np.max(edges, initial=0) for edges in bands) < _LOWEST_MAINS:
        return 0
    return sum(
        one.grid.sfreq / 2 > _LOWEST_MAINS
        and bool(np.isnan(cleaning[label]["line_freq"]))
        for label, one in run.recordings.items()
    )


def _describe_cleaning(analysis: RestingAnalysis) -> Iterator[str]:
    done = analysis.recordings
    if settings_of(analysis).conditions:
        done = done.drop_duplicates("whole_recording")
    if settings_of(analysis).find_artifacts:
        yield (
            "Half seconds of continuous data in which much of the array was flat, or "
            "several times its usual amplitude, were left out with their neighbours "
            f"({done['seconds_marked'].sum():.4g} s in all)."
        )
    if len(notched := done["line_freq"].dropna()):
        freqs = " or ".join(f"{freq:g}" for freq in notched.unique())
        yield (
            f"Line noise at {freqs} Hz and its harmonics was notched in {len(notched)} "
            f"of {len(done)} recordings."
        )
    if count := settings_of(analysis).n_unnotched:
        yield (
            f"No notch was applied to {count} of {len(done)} recordings, "
            "so bands that reach 50 or 60 Hz may include line noise."
        )
    if settings_of(analysis).ica:
        removed = done["components_removed"]
        yield (
            "Extended Infomax components of outlying kurtosis, skewness or Rényi "
            f"entropy were removed ({removed.min()} to {removed.max()} in a recording)."
        )
    if done["planar"].any():
        yield "Axial sensors were transformed to planar gradients."
    if settings_of(analysis).csd:
        yield "The EEG was transformed to its current source density."


STEP: Step[RestingRun, RestingAnalysis] = Step(
    plan=plan,
    compute=compute,
    tables=lambda analysis: {"recordings": analysis.recordings},
    summary=summary,
    cautions=cautions,
    methods=methods,
)
