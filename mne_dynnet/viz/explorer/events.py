"""What the explorer shows of an event-related study."""

from typing import Any, NamedTuple

import numpy as np

from ..._utils.link_table import with_marks
from ..._utils.wording import counted
from ...networks import Networks, read_networks
from ...networks.spread import browsing_step, mean_and_spread
from ..links import UNTESTED, power_label
from ..style import measure_label
from .head import describe_head, node_means
from .page import Explorer, in_bytes

# Frames are thinned until their values fit, but never below what shows a brief state.
_USUAL_BYTES, _FEWEST_FRAMES = 3_000_000, 40
# Past this, edges are left out: a browser could not open a network of 1,000 nodes.
_MOST_BYTES = 12_000_000
# A scale of at least this many decibels keeps noise pale.
_LEAST_DECIBELS = 1.0


class _Group(NamedTuple):
    """The frame × edge mean and SD of some trials, and whom they are taken over."""

    name: str
    mean: np.ndarray
    sd: np.ndarray
    over: str


def explore_events(analysis: Any) -> Explorer:
    """Return the explorer of an `EventAnalysis`."""
    stack, links = read_networks(analysis.connectivity), analysis.links
    assert stack.times is not None
    step, groups = _gather(stack, analysis.condition_courses)
    times, measure = stack.times[::step], measure_label(stack.measure)
    frames, against = _reference(analysis, stack, times)
    references = [group.mean[frames].mean(axis=0) for group in groups]
    changes = [one.mean - own for one, own in zip(groups, references, strict=True)]
    if len(groups) > 1:
        changes.append(groups[1].mean - groups[2].mean)
    kept = _affordable_edges(changes, len(groups))
    edges = np.array(stack.edges)[:, kept]
    sets: list[dict[str, Any]] = [
        {
            "name": group.name,
            "mean": in_bytes(group.mean[:, kept]),
            "sd": in_bytes(group.sd[:, kept]) if group.sd.any() else None,
            "over": group.over,
            "reference": reference[kept],
            "edgeLabel": f"{measure} against {against}",
        }
        for group, reference in zip(groups, references, strict=True)
    ]
    if analysis.key_graphs is not None and analysis.key_graphs.null == "sign_flip":
        sets[0]["significant"] = _significant(analysis.key_graphs, edges)
        rest = analysis.key_graphs.baseline is None
        sets[0]["test"] = f"against {'the rest of the epoch' if rest else 'baseline'}"
    if len(groups) > 1:
        title = f"{groups[1].name} − {groups[2].name}"
        tested = _significant(analysis.contrasts.get("conditions"), edges)
        label = f"{measure}, {title}"
        sets.append({"name": title, "parts": [1, 2], "edgeLabel": label})
        sets[-1] |= {"significant": tested, "test": "between the conditions"}
    on_map, maps = _maps(links, stack, times, changes, [s["edgeLabel"] for s in sets])
    for index, one in enumerate(sets):
        # The two conditions share their scales, so that they can be compared by eye.
        alike = [1, 2] if index in (1, 2) else [index]
        one |= maps[index] | {
            "changeLimit": max(np.abs(changes[k]).max() for k in alike)
        }
        if index < len(groups):
            means = [groups[k].mean for k in alike]
            one["levelLimits"] = [min(map(np.min, means)), max(map(np.max, means))]
    measured = np.isfinite(maps[0]["map"]).any(axis=0)
    return Explorer.of(
        describe_head(stack.layout, stack.names, edges, measured)
        | on_map
        | {
            "directed": stack.directed,
            "measure": measure,
            "networkTitle": f"{measure.partition(' (')[0]} (not evidence of coupling)",
            "omitted": len(stack.edges[0]) - len(kept),
            "sets": sets,
            "sequences": [
                {"name": "", "times": times.tolist(), "stays": _stays(analysis.states)}
            ],
            "deviation": _deviation(groups[0].mean),
            "ends": _clear_of_ends(stack),
            "links": _describe_links(links, stack.names),
        }
    )


def _gather(stack: Networks, courses: Any) -> tuple[int, list[_Group]]:
    """Return the step between frames, and all trials followed by any conditions."""
    n_recordings, n_times = len(stack.matrices), stack.matrices[0].shape[-1]
    step = browsing_step(n_times)
    n_frames = -(-n_times // step)
    per_frame = 2 * len(stack.edges[0]) * (1 if courses is None else 3)
    needed = -(-n_frames * per_frame // _USUAL_BYTES)
    thinning = max(1, min(needed, n_frames // _FEWEST_FRAMES))
    mean, sd = mean_and_spread(stack, range(n_recordings), step * thinning)
    groups = [_Group("All trials", mean, sd, counted(n_recordings, "recording"))]
    for one in () if courses is None else courses:
        mean, sd = one.to_numpy()[:, ::thinning]
        over = "{n} {replicates}; levels vary with the trial count".format(
            **courses.attrs
        )
        groups.append(_Group(str(one["condition"].item()), mean, sd, over))
    return step * thinning, groups


def _affordable_edges(changes: list[np.ndarray], n_groups: int) -> np.ndarray:
    """Return all edges or, of a very large network, those that change most."""
    sizes = np.max([np.abs(one).max(axis=0) for one in changes], axis=0)
    most = _MOST_BYTES // (2 * n_groups * len(changes[0]))
    return np.sort(np.argsort(-sizes, kind="stable")[:most])


def _maps(
    links: Any,
    stack: Networks,
    times: np.ndarray,
    changes: list[np.ndarray],
    edge_labels: list[str],
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Return the map's title and limit, and each set's values and label."""
    if links is None or links.node_courses is None:
        title, least = "The mean of each node's edges", 0.0
        maps = [node_means(one, stack.edges, len(stack.names)) for one in changes]
        labels = edge_labels
    else:
        title, least = "Activity and links", _LEAST_DECIBELS
        maps = _power(links.node_courses, stack.names, times)
        labels = [f"{power_label(links)} against {_span(links.baseline)}"] * 3
        labels.append(f"{power_label(links)}, difference of the changes")
    return (
        {"mapTitle": title, "mapLimit": np.nanmax(np.abs(maps), initial=least)},
        [{"map": one, "mapLabel": own} for one, own in zip(maps, labels, strict=False)],
    )


def _reference(
    analysis: Any, stack: Networks, times: np.ndarray
) -> tuple[np.ndarray, str]:
    """Return the frames that changes are taken from, and their name."""
    results = analysis.key_graphs, analysis.links
    spans = [one.baseline for one in results if one is not None and one.baseline]
    first, last = np.array(spans[0] if spans else (None, -1e-9), float)
    frames = ~(times < first) & ~(times > last)
    if not frames.any() or frames.all():
        return np.ones(len(times), bool), _span(None)
    if ends := _clear_of_ends(stack):
        clear = frames & (times >= ends[0]) & (times <= ends[1])
        frames = clear if clear.sum() > 1 else frames
    return frames, _span(times[frames][[0, -1]])


def _span(seconds: Any) -> str:
    if seconds is None:
        return "the epoch's mean"
    return "baseline ({:z.2f} to {:z.2f} s)".format(*seconds).replace("-", "−")


def _clear_of_ends(stack: Networks) -> list[float] | None:
    if stack.end_zones is None:
        return None
    first, last, reach = stack.end_zones
    return [first + reach, last - reach]


def _deviation(mean: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean((mean - mean.mean(axis=0)) ** 2, axis=1))


def _power(courses: Any, names: list[str], times: np.ndarray) -> list[np.ndarray]:
    """Return each set's frame × node power; NaN where no window fits."""
    own, values = courses["time"].to_numpy(), courses.reindex(node=names).to_numpy()
    slack = np.diff(own).max(initial=0) / 2 + 1e-9
    maps = np.apply_along_axis(lambda course: np.interp(times, own, course), 2, values)
    maps[..., (times < own[0] - slack) | (times > own[-1] + slack)] = np.nan
    sets = list(maps.swapaxes(1, 2))
    return sets + ([sets[1] - sets[2]] if len(sets) > 1 else [])


def _significant(result: Any, edges: np.ndarray) -> np.ndarray | None:
    """Return a bit for each state and edge, if they were tested."""
    if result is None or np.isnan(result.p_values[:, *edges]).all():
        return None
    return np.packbits(result.significant[:, *edges], bitorder="little")


def _stays(states: Any) -> list[list[float]]:
    if states is None:
        return []
    return np.c_[states.intervals, states.interval_labels].tolist()


def _describe_links(links: Any, names: list[str]) -> dict[str, Any] | None:
    if links is None or links.link_courses is None:
        return None
    courses = links.link_courses
    found = [
        {
            "nodes": [names.index(row.node_1), names.index(row.node_2)],
            "state": row.state,
            "kind": row.kind,
            "weaker": row.change == "weaker",
            "reversed": row.change == "reversed",
            "ocular": row.ocular,
            "p": row.p_value,
            "differs": result.compared is not None,
            "courses": [_over_subjects(one) for one in course.to_numpy()],
        }
        for result in (links, *links.contrasts.values())
        for row, course in zip(
            with_marks(result.table).itertuples(), result.link_courses, strict=True
        )
    ]
    untested = [
        [UNTESTED.get(role) for role in result.roles]
        for result in (links, *links.contrasts.values())
    ]
    times = courses["time"].to_numpy().tolist()
    return {"found": found, "times": times, "untested": untested, **courses.attrs}


def _over_subjects(courses: np.ndarray) -> dict[str, Any]:
    known = courses[np.isfinite(courses).all(axis=1)]
    return {
        "mean": known.sum(axis=0) / (len(known) or np.nan),
        "sd": known.std(axis=0, ddof=1) if len(known) > 1 else None,
        "over": counted(len(known), "subject"),
    }
