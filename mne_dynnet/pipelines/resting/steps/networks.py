"""Each recording's network in each band, from the same amount of data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ....connectivity.bands import check_band_fits, describe, describe_named
from ....estimators.capabilities import Bands, capabilities_of
from ....limits import check_result_size
from ....sensors.layout import median_layout
from ...engine import Measurements, Step
from ..durations import agree_durations
from ..recording import find_usable_data, measure_networks
from ..result import RestingAnalysis
from ..run import RestingRun, by_part
from ..settings import settings_of
from ..wording import (
    name_band,
    name_bands,
    name_weights,
)


def check(run: RestingRun) -> None:
    """Read the bands in the form that the estimator takes."""
    run.bands = capabilities_of(run.estimator).read_bands(run.options.bands)


def plan(run: RestingRun) -> None:
    """Choose the bands that the data hold, and the seconds that all recordings have."""
    options, study, able = run.options, run.study, capabilities_of(run.estimator)
    first = next(iter(run.recordings.values()))
    bands = _fit_bands(run, first.grid.sfreq)
    check_result_size(
        12 * len(run.parts.labels) * len(bands) * len(first.repairs.names) ** 2,
        "choose fewer bands or picks",
    )
    usable = study.map(
        "durations",
        find_usable_data,
        run.recordings,
        estimator=run.estimator,
        bands=bands,
        find_artifacts=options.find_artifacts,
    )
    seconds = by_part({label: own for label, (_, own) in usable.items()})
    durations, long_enough = agree_durations(
        study, seconds, bands, options.duration, run.parts
    )
    for label, (artifacts, _) in usable.items():
        run.recordings[label] = replace(run.recordings[label], artifacts=artifacts)
    run.go_on_with_parts(long_enough)
    run.bands = {name: bands[name] for name in durations}
    asked = options.n_surrogates
    run.record(
        bands=run.bands,
        durations=durations,
        n_surrogates=able.default_surrogates if asked is None else asked,
        null=able.null,
        sees_leakage=able.sees_leakage,
    )


def measurements(run: RestingRun) -> Measurements:
    """Ask for the networks, with what their evidence needs."""
    return {
        "networks": partial(
            measure_networks,
            estimator=run.estimator,
            bands=run.bands,
            durations=run.settings.durations,
            n_surrogates=run.settings.n_surrogates,
            random_state=run.recording_seed,
        )
    }


def compute(run: RestingRun) -> None:
    """Join the networks on the median positions, which give all the same regions."""
    measured = run.measured_parts("networks")
    networks = {label: one["networks"] for label, one in measured.items()}
    layouts = [one.attrs["layout"] for one in networks.values()]
    known = [layout for layout in layouts if layout is not None]
    layout = median_layout(known) if known else None
    run.keep(networks=run.stack(networks).assign_attrs(layout=layout))
    run.record(method=next(iter(measured.values()))["method"])


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Name the bands."""
    n_nodes = analysis.networks.sizes["source"]
    return {"networks": f"{n_nodes} nodes; {name_bands(analysis, analysis.bands)}"}


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the measure, the bands and the amount of data."""
    settings = settings_of(analysis)
    bands = "; ".join(
        f"{name_band(analysis, name)}, {seconds:.4g} s"
        for name, seconds in settings.durations.items()
    )
    yield (
        f"Networks of {analysis.networks.sizes['source']} nodes (weights: "
        f"{name_weights(analysis)}) were estimated with {settings.estimator} from the "
        "same amount of data in every "
        f"{'condition of every ' * bool(settings.conditions)}recording: {bands}."
    )
    short = {
        f"{row.recording} ({row.seconds:.4g} s)": None
        for row in analysis.evidence.itertuples()
        if row.seconds < settings.durations[row.band]
    }
    if short:
        yield f"As an exception, artefacts left less of {', '.join(short)}."
    if settings.method == "mi" and len(next(iter(settings.bands.values()))) == 2:
        yield "Slow phase was related to the envelope's phase (Voytek et al., 2010)."


def _fit_bands(run: RestingRun, sfreq: float) -> Bands:
    """Leave out the bands that reach the Nyquist frequency, unless all do."""
    tops = {name: max(edges, key=max) for name, edges in run.bands.items() if edges}
    skipped = {name: top for name, top in tops.items() if top[1] >= sfreq / 2}
    if len(skipped) == len(run.bands):
        check_band_fits(min(tops.values(), key=max), sfreq)
    for name, top in skipped.items():
        run.study.note(
            f"Skipped {describe_named(name, *run.bands[name])}: a sampling rate of "
            f"{sfreq:g} Hz cannot hold {describe(top)}."
        )
    return {name: edges for name, edges in run.bands.items() if name not in skipped}


STEP: Step[RestingRun, RestingAnalysis] = Step(
    check=check,
    plan=plan,
    measurements=measurements,
    compute=compute,
    summary=summary,
    methods=methods,
)
