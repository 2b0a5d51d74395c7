"""``mne-dynnet demo``: analyse a simulated study and compare with what was planted."""

from dataclasses import dataclass
from functools import partial
from math import dist
from typing import Any

from ..pipelines.options.declaration import MAIN, Options, option
from ..pipelines.options.flag_values import switch
from .demo_resting import analyze_simulated_rest
from .running import run_analysis

_N_SUBJECTS, _N_TRIALS = 12, 100
_BASELINE = (-0.8, -0.2)
_LAG = 60.0
_NEAR = 0.04


@dataclass(frozen=True, kw_only=True)
class DemoOptions(Options):
    """Which study is simulated."""

    resting: bool = option(
        False,
        switch("--resting", MAIN, "simulate a resting MEG study, not a flanker task"),
    )


def run(arguments: dict[str, Any]) -> None:
    """Simulate, analyse, write the results and print them beside the truth."""
    if arguments.pop("resting", False):
        run_analysis(analyze_simulated_rest, arguments)
        return
    cohort: Any = None

    def analyze(**options: Any) -> Any:
        from .._runtime.logging import logger
        from ..pipelines import analyze_events
        from ..simulation import simulate_flanker

        nonlocal cohort
        logger.info(f"Simulating {_N_SUBJECTS} subjects in a flanker task")
        cohort = simulate_flanker(
            _N_SUBJECTS, _N_TRIALS, lag=_LAG, random_state=options["random_state"]
        )
        return analyze_events(
            {f"simulated-{n:02d}": one for n, one in enumerate(cohort.epochs, start=1)},
            conditions=("error", "correct"),
            key_graphs={"baseline": _BASELINE},
            **options,
        )

    analysis = run_analysis(analyze, arguments)
    _print_boundaries(cohort.boundaries.tolist(), analysis.states.boundaries.tolist())
    planted = [(s, a, b) for s, pairs in enumerate(cohort.edges) for a, b in pairs]
    _print_links("Links", planted, analysis.links)
    in_errors = [link for link in planted if link[1:] in cohort.error_only_edges]
    contrast = analysis.links.contrasts["conditions"]
    _print_links("Links of error trials alone", in_errors, contrast)


def _print_boundaries(planted: list[float], found: list[float]) -> None:
    print(f"\nPlanted {len(planted) + 1} states, found {len(found) + 1}. Boundaries:")
    print(f"{'Planted (ms)':>12}  {'Found (ms)':>10}  {'Error (ms)':>10}")
    for time in planted if found else ():
        nearest = min(found, key=lambda one: abs(one - time))
        error = 1000 * (nearest - time)
        print(f"{1000 * time:12.0f}  {1000 * nearest:10.0f}  {error:+10.0f}")


def _print_links(title: str, planted: list[tuple[int, str, str]], links: Any) -> None:
    """Set each link beside the planted pair that lies within 4 cm at both ends."""
    places = dict(zip(links.layout.names, links.layout.positions, strict=True))

    def distance(link: Any, pair: tuple[int, str, str]) -> float:
        ends = places[link.node_1], places[link.node_2]
        one, other = places[pair[1]], places[pair[2]]
        errors = (max(dist(a, one), dist(b, other)) for a, b in (ends, ends[::-1]))
        return min(errors) if link.state == pair[0] else float("inf")

    found, others = {}, []
    for link in links.to_data_frame().itertuples():
        text = (
            f"{f'{link.node_1}-{link.node_2}':<8}  {link.lag:9.0f}  {link.p_value:.3f}"
        ) + "  ocular" * link.ocular
        pair = min(planted, key=partial(distance, link))
        if pair in found or distance(link, pair) > _NEAR:
            others.append((link.state, "none", text))
        else:
            found[pair] = text
    print(
        f"\n{title}: planted {len(planted)}, found {len(found)} of them and "
        f"{len(others)} more."
    )
    print(f"State  {'Planted':<8}  {'Found':<8}  Lag (deg)  p")
    rows = [(p[0], f"{p[1]}-{p[2]}", found.get(p, "missed")) for p in planted]
    for state, name, text in rows + others:
        print(f"{state:5}  {name:<8}  {text}")
