"""What every command does around its analysis."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

Analysis = TypeVar("Analysis", bound=Any)


def run_analysis(
    arguments: argparse.Namespace, analyze: Callable[[list[Any]], Analysis]
) -> Analysis:
    """Check the output folder, call ``analyze``, write its results and say so."""
    import mne

    from .._runtime.logging import logger
    from ..pipelines import outputs
    from ..recordings import derivative

    recordings = _find_recordings(arguments)
    default = derivative.default_output(recordings) if recordings else None
    arguments.output = arguments.output or default or Path("mne-dynnet-results")
    derivative.check_derivative_folder(arguments.output, recordings)
    outputs.check_output(arguments.output, overwrite=arguments.overwrite)
    with mne.use_log_level("warning" if arguments.quiet else "info"):
        analysis = analyze(recordings)
        logger.info("Writing the report")
    with mne.use_log_level("warning"):
        paths = analysis.write(
            arguments.output, overwrite=arguments.overwrite, n_jobs=arguments.n_jobs
        )
    derivative.write_derivative_description(arguments.output, recordings)
    _print_summary(analysis.summary(), paths)
    return analysis


def _find_recordings(arguments: argparse.Namespace) -> list[Any]:
    from ..recordings import find_recordings

    if not hasattr(arguments, "inputs"):
        return []
    return find_recordings(
        arguments.inputs, task=arguments.task, session=arguments.session
    )


def _print_summary(summary: dict[str, object], paths: Sequence[Path]) -> None:
    from ..report.cells import format_value
    from ..report.figure_files import FOLDER

    report, *others = paths
    lines = {
        **summary,
        "report": report,
        "beside it": [path.name for path in others] + [f"{FOLDER}/"],
    }
    width = max(map(len, lines))
    print()
    for label, value in lines.items():
        print(f"{label[0].upper() + label[1:]:<{width}}  {format_value(value)}")
