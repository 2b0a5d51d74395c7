"""Each recording's networks over time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ....connectivity.bands import describe
from ....estimators import configure_estimator
from ....estimators.capabilities import Capabilities, capabilities_of
from ....recordings.filtering import Edges
from ....recordings.mains import USUAL_MAINS
from ...engine import Measurements, Step
from ...filtered_bands import note_filtered_bands
from ...inputs import choose_csd
from ...options.events import EventOptions
from ...options.presets import published_locking_options
from ..automatic import (
    choose_band_limit,
    choose_decim,
    choose_margin,
    choose_thinning,
    meets_mains,
)
from ..result import EventAnalysis
from ..run import EventRun
from ..settings import EventSettings, settings_of
from ..sizes import check_memory
from ..trials import (
    measure_networks,
    prepare_trials,
)

_MEASURES = {
    "plv": "the phase-locking value",
    "plv_centered": "the centred phase-locking value",
    "ppc": "pairwise phase consistency",
    "ciplv": "the corrected imaginary phase-locking value",
}


def check(run: EventRun[EventOptions]) -> None:
    """Refuse an estimator, filter or margin that cannot give networks over time."""
    options = run.options
    estimator = _set_to_band(options)
    able, limit = capabilities_of(estimator), options.band_limit
    able.check_over_time()
    if able.band and isinstance(limit, tuple):
        low, high = able.band
        if (limit[0] or 0) > low or (limit[1] or np.inf) < high:
            raise ValueError(
                f"band_limit {limit} would filter out part of the band {able.band}; "
                "widen it."
            )
    if options.margin not in ("auto", 0) and not able.can_crop:
        raise ValueError(
            f"{type(estimator).__name__} cannot leave out a margin; set it to 0."
        )


def plan(run: EventRun[EventOptions]) -> None:
    """Resolve the automatic settings, and say how the recordings are prepared."""
    options, recordings = run.options, list(run.recordings.values())
    first, estimator = recordings[0], _set_to_band(options)
    able, sfreq, times = (
        capabilities_of(estimator),
        first.grid.sfreq,
        first.grid.times(),
    )
    if able.band and able.band[1] >= sfreq / 2:
        raise ValueError(
            f"The band reaches {able.band[1]:g} Hz, but data sampled at {sfreq:g} Hz "
            f"hold only frequencies below {sfreq / 2:g} Hz; choose a lower band."
        )
    band_limit = choose_band_limit(options.band_limit, able.band, sfreq)
    note_filtered_bands(run.study, run.recordings, [able.band] if able.band else [])
    line_freq = _plan_notch(run, able, band_limit)
    changes: dict[str, Any] = {}
    if options.published and able.band and able.has_rihaczek_kernel:
        changes = published_locking_options(
            options.estimator, able.band, sfreq, len(times)
        )
    decim = choose_decim(options.decim, sfreq)
    if able.own_decim == 1:
        changes["decim"] = decim
    elif isinstance(able.own_decim, int):
        decim = able.own_decim
    margin, thinning, n_discarded = (0.0, 0.0), 1, 0
    if options.margin == "auto":
        widest = choose_thinning(able, band_limit, sfreq, decim)
        margin, thinning = choose_margin(able, recordings, widest)
    else:
        n_discarded = round(float(options.margin) * sfreq)
        times = _without_margin(times, n_discarded, float(options.margin))
    if n_discarded or any(margin):
        changes["tmin"], changes["tmax"] = times[::thinning][[0, -1]].round(9).tolist()
    estimator = configure_estimator(estimator, **changes)
    csd = choose_csd(options.csd, run.study, recordings)
    graphs = options.key_graphs
    flips_edges = graphs is not None and graphs.get("null") != "edge_shuffle"
    run.centered = bool(options.centered and able.can_center and flips_edges)
    parameters = estimator.get_params(deep=False)
    run.record(
        ch_type=first.survey.ch_type,
        sfreq=sfreq,
        band=able.band,
        band_limit=band_limit,
        csd=csd,
        margin=n_discarded / sfreq,
        added_margin=margin,
        estimator=type(estimator).__name__,
        estimator_options={k: v for k, v in parameters.items() if v is not None},
        centered=run.centered,
    )
    if thinning > 1:
        estimator = configure_estimator(estimator, decim=decim // thinning)
    run.estimator = estimator
    if decim >= len(times):
        raise ValueError(
            f"decim={decim:,} keeps only one of the {len(times)} samples of an epoch; "
            "make it smaller."
        )
    run.names, run.times = list(first.repairs.names.values()), times[::decim]
    run.preparation = partial(
        prepare_trials,
        line_freq=line_freq,
        margin=margin,
        band_limit=band_limit,
        csd=csd,
        thinning=thinning,
    )
    _check_memory(run, able)


def measurements(run: EventRun[EventOptions]) -> Measurements:
    """Ask for the networks of all trials."""
    settings = {"estimator": run.estimator, "centered": run.centered}
    return {"connectivity": partial(measure_networks, **settings)}


def compute(run: EventRun[EventOptions]) -> None:
    """Keep them."""
    estimates = run.measured("connectivity")
    run.keep_networks({label: one["network"] for label, one in estimates.items()})


def summary(analysis: EventAnalysis) -> dict[str, Any]:
    """State the band's limits, which its name does not tell."""
    band: Any = settings_of(analysis).band
    return {"band": describe(band)} if band else {}


def methods(analysis: EventAnalysis) -> Iterator[str]:
    """Describe the filter, the spatial transform, the measure and the padding."""
    settings = settings_of(analysis)
    if settings.estimator is None:
        return
    low, high = settings.band_limit or (None, None)
    if low or high:
        edges = [f"above {low:g} Hz"] if low else []
        edges += [f"below {high:g} Hz"] if high else []
        yield (
            f"Signals were limited to frequencies {' and '.join(edges)} by a "
            "zero-phase Butterworth filter, unless filtered so already."
        )
    if settings.line_freq not in ("auto", None):
        freqs = " or ".join(f"{freq:g}" for freq in np.ravel(settings.line_freq))
        yield (
            f"Where its frequency was known, line noise at {freqs} Hz and its "
            "harmonics was fitted to each trial and subtracted."
        )
    if settings.csd:
        yield "The current source density was taken with spherical splines."
    yield _describe_measure(settings)
    if settings.margin:
        yield f"Epochs were padded by {settings.margin:g} s on each side."
    if any(added := settings.added_margin):
        yield "Epochs were padded by {:.3g} s before and {:.3g} s after.".format(*added)


def _set_to_band(options: EventOptions) -> Any:
    """Return a copy of the estimator; without a band, it keeps its frequencies."""
    keeps_frequencies = bool((options.states or {}).get("frequency_mode"))
    defaults = {"faverage": not keeps_frequencies, "n_jobs": None}
    return configure_estimator(options.estimator, band=options.band, defaults=defaults)


def _plan_notch(
    run: EventRun[EventOptions], able: Capabilities, band_limit: Edges | None
) -> float | str | None:
    """Return the ``line_freq`` to prepare with, and say where mains noise may stay."""
    asked = run.options.line_freq
    if asked != "auto":
        return asked
    removed, n_unknown = set(), 0
    for one in run.recordings.values():
        stated, sfreq = one.survey.line_freq, one.grid.sfreq
        freqs = [stated] if stated else USUAL_MAINS
        if any(meets_mains(freq, able.band, band_limit, sfreq) for freq in freqs):
            removed |= {stated} if stated else set()
            n_unknown += not stated
    if n_unknown:
        run.study.note(
            f"{n_unknown} of {len(run.recordings)} recordings state no mains "
            "frequency, and the band comes near 50 or 60 Hz or a harmonic, where mains "
            "noise locks all channels; give its frequency with line_freq (--line-freq)."
        )
    if removed:
        listed = " or ".join(f"{freq:g}" for freq in sorted(removed))
        run.study.note(f"Mains noise at {listed} Hz was removed from each trial.")
    run.record(line_freq=sorted(removed) or None)
    return "auto" if removed else None


def _without_margin(times: np.ndarray, n_samples: int, seconds: float) -> np.ndarray:
    if n_samples and len(times) < 2 * n_samples + 2:
        raise ValueError(
            f"A margin of {seconds:g} s at both ends leaves nothing of epochs from "
            f"{times[0]:.3g} to {times[-1]:.3g} s; make it smaller."
        )
    return times[n_samples : len(times) - n_samples]


def _check_memory(run: EventRun[EventOptions], able: Capabilities) -> None:
    """Count the networks that all steps will hold of each recording."""
    # A mean over subsets of trials is kept together with its first subset.
    averaged = not run.options.equalize_trials
    n_conditions = (2 + averaged) * bool(run.design.conditions)
    n_sets = 1 + run.options.n_blocks * run.has_few_subjects
    n_networks = n_sets * (1 + run.centered / 2 + n_conditions)
    if run.design.effects.keys() - {"conditions"}:
        n_networks += 1 + averaged + n_conditions
    n_points = len(run.times) * able.n_frequencies
    check_memory(len(run.names), n_points, round(len(run.recordings) * n_networks))


def _describe_measure(settings: EventSettings) -> str:
    options = settings.estimator_options
    if settings.estimator != "PhaseLocking":
        return f"Networks over time were computed by {settings.estimator}."
    if options["mode"] == "cwt_morlet":
        phase = "Morlet wavelets"
    else:
        kernel = f"Choi-Williams kernel, σ = {options['sigma']:g}"
        kernel = "the authors' kernel" if options["kernel"] == "toolbox" else kernel
        phase = f"the RID-Rihaczek distribution ({kernel}; Aviyente and Mutlu, 2011)"
    return (
        f"Edges were {_MEASURES[options['method']]} across trials, with phases from "
        "{}, over {:g} to {:g} Hz.".format(phase, *settings.band or ())
    )


STEP: Step[EventRun, EventAnalysis] = Step(
    check=check,
    plan=plan,
    measurements=measurements,
    compute=compute,
    summary=summary,
    methods=methods,
)
