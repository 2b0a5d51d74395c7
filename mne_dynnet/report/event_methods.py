"""The methods paragraph of an event-related study, with its references."""

from collections.abc import Iterator
from typing import Any

from .. import __version__
from .._utils.wording import counted
from .event_contrasts import describe_contrasts
from .event_links import link_methods
from .references import cited_in

_MEASURES = {
    "plv": "the phase-locking value",
    "plv_centered": "the centred phase-locking value",
    "ppc": "pairwise phase consistency",
    "ciplv": "the corrected imaginary phase-locking value",
}
_STATE_METHODS = {
    "optimal": "exact least-squares segmentation of the mean network",
    "distance": "the distance between consecutive networks (Mutlu et al., 2012)",
    "subspace": "the angle between consecutive networks in their leading subspace "
    "(Mutlu and Aviyente, 2013)",
    "tensor": "spectral clustering of time points after a Tucker decomposition "
    "(Mahyari and Aviyente, 2014)",
}
_SUMMARIES = {
    "mean": "its mean network",
    "pca": "its principal components (Mutlu et al., 2012)",
    "subspace": "a weighted mean in its leading subspace (Mutlu and Aviyente, 2013)",
    "tensor": "a tensor projection over time and subjects (Mahyari and Aviyente, 2014)",
}
_CORRECTIONS = {
    "max_t": "the maximum t",
    "fdr": "the false discovery rate",
    "nbs": "the network-based statistic",
}


def describe_methods(analysis: Any) -> tuple[str, list[str]]:
    """Return paragraphs for a paper, one to a line, and the references they cite."""
    parts = (_networks, _states, _links, _key_graphs, _further)
    text = "\n".join(filter(None, (" ".join(part(analysis)) for part in parts)))
    return text, cited_in(text)


def _networks(analysis: Any) -> Iterator[str]:
    settings, first = analysis.settings, analysis.connectivity[0]
    recordings = counted(len(analysis.connectivity), "recording")
    nodes = "regions" if settings.get("ch_type") == "dipole" else "channels"
    size = f"{recordings} of {first.n_nodes} {nodes}"
    span = f"from {first.times[0]:.3g} to {first.times[-1]:.3g} s"
    software = f"mne-dynnet {__version__} and MNE-Python (Gramfort et al., 2013)"
    if "estimator" not in settings:
        yield f"Networks of {size}, {span}, were analysed with {software}."
        return
    fewest, most = analysis.subjects["trials"].agg(["min", "max"])
    trials = f"{fewest}" if fewest == most else f"{fewest} to {most}"
    yield f"We analysed {size}, with {trials} trials each {span}, using {software}."
    if repaired := (analysis.channels["action"] == "interpolated").sum():
        yield f"We interpolated {counted(repaired, 'bad or missing channel')} in all."
    low, high = settings["band_limit"] or (None, None)
    if low or high:
        edges = [f"above {low:g} Hz"] if low else []
        edges += [f"below {high:g} Hz"] if high else []
        yield (
            f"Signals were limited to frequencies {' and '.join(edges)} by a "
            "zero-phase Butterworth filter, unless filtered so already."
        )
    if settings["csd"]:
        yield "The current source density was taken with spherical splines."
    yield _measure(settings)
    if settings["margin"]:
        yield f"The transform took in {settings['margin']:g} s more at each end."
    if any(added := settings.get("added_margin", ())):
        yield "The transform took in {:.3g} s before and {:.3g} s after.".format(*added)


def _measure(settings: dict[str, Any]) -> str:
    options = settings["estimator_options"]
    if settings["estimator"] != "PhaseLocking":
        return f"Networks over time were computed by {settings['estimator']}."
    if options["mode"] == "cwt_morlet":
        phase = "Morlet wavelets"
    else:
        kernel = f"Choi-Williams kernel, σ = {options['sigma']:g}"
        kernel = "the authors' kernel" if options["kernel"] == "toolbox" else kernel
        phase = f"the RID-Rihaczek distribution ({kernel}; Aviyente and Mutlu, 2011)"
    return (
        f"Edges were {_MEASURES[options['method']]} across trials, with phases from "
        "{}, over {:g} to {:g} Hz.".format(phase, *settings["band"])
    )


def _states(analysis: Any) -> Iterator[str]:
    states, options = analysis.states, analysis.settings["states"]
    if states is None:
        return
    if options is None:
        yield "The boundaries of the states were fixed ahead."
        return
    form = ", with the published settings" if options.get("published") else ""
    count = options.get("n_states", "auto")
    number = "" if count == "auto" else f", their number fixed at {count}"
    length = f" of at least {1000 * states.min_duration:g} ms"
    if not 0 < states.min_duration <= states.durations.min() + 1e-9:
        length = ""
    yield f"States{length} were found by {_STATE_METHODS[states.method]}{form}{number}."
    if states.p_value is not None:
        blocks = states.n_replicates > len(analysis.connectivity)
        unit = "blocks of trials" if blocks else "subjects"
        yield (
            "Whether the networks change at all was tested by sign flips of "
            f"{states.n_replicates} {unit}."
        )
        fixed = options.get("published") or options.get("threshold", "auto") != "auto"
        if (
            count == "auto"
            and not fixed
            and states.evidence
            and options.get("strict", True)
        ):
            yield "Each boundary was kept only if sign flips confirmed it by itself."


def _links(analysis: Any) -> Iterator[str]:
    if analysis.links is not None:
        yield link_methods(analysis.links)


def _key_graphs(analysis: Any) -> Iterator[str]:
    if (graphs := analysis.key_graphs) is None:
        return
    yield f"Each state was summed up by {_SUMMARIES[graphs.method]}."
    if graphs.null == "edge_shuffle":
        yield "Edges were compared with shuffled edge weights, without correction."
    elif graphs.states.n_states > 1 and graphs.p_values.min() >= 0:  # NaN: untested
        reference = "the rest of the epoch"
        if graphs.baseline is not None:
            start, end = graphs.baseline
            start = graphs.states.times[0] if start is None else start
            end = graphs.states.times[-1] if end is None else end
            reference = f"the baseline ({start:.3g} to {end:.3g} s)"
        refit = ", refitting the boundaries in each" * (graphs.states.method != "given")
        yield (
            f"Each edge's change from {reference} was tested by sign flips{refit}, and "
            f"corrected across edges and states by {_CORRECTIONS[graphs.correction]} "
            f"(α = {graphs.alpha:g})."
        )
    if graphs.centered_p_values is not None:
        yield (
            "The test was repeated after removing each channel's mean phasor over "
            "trials, which removes the evoked response but not leakage."
        )


def _further(analysis: Any) -> Iterator[str]:
    if (node := analysis.node) is not None:
        test = "sign flips of its strength"
        test += ", corrected across pairs by the maximum t" * (len(node.pairs) > 1)
        if node.test == "welch":
            test = "Welch's t-test over its edges in the key graphs"
        pairs = node.summary()["states"]
        yield f"{node.node} was compared between states {pairs} by {test}."
    yield from describe_contrasts(analysis, _CORRECTIONS)
    if analysis.communities is not None:
        method = "GraFiCA (Ortiz-Bouza and Aviyente, 2022) with trial averages"
        method = method if "estimator" in analysis.settings else "spectral clustering"
        yield (
            f"Each state's communities were found by {method}, and joined across "
            "subjects by spectral consensus."
        )
