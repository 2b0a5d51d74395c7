"""What every command does around its analysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..pipelines.options.common import RUNNING, RunOptions
from ..pipelines.options.declaration import MAIN, Flag, option
from ..pipelines.options.flag_values import switch

Analysis = TypeVar("Analysis", bound=Any)


@dataclass(frozen=True, kw_only=True)
class CommandOptions(RunOptions):
    """The options that only commands have."""

    output: Path | None = option(
        None,
        Flag(
            "--output",
            MAIN,
            "folder for report.html, result.h5 and the tables (default: "
            "mne-dynnet-results, or derivatives/mne-dynnet in a BIDS root)",
            short="-o",
            type=Path,
            metavar="DIR",
        ),
    )
    overwrite: bool = option(
        False, switch("--overwrite", RUNNING, "replace earlier results in DIR")
    )
    debug: bool = option(False, switch("--debug", RUNNING, "show errors' tracebacks"))


def run_analysis(
    analyze: Callable[..., Analysis], arguments: dict[str, Any]
) -> Analysis:
    """Check the output folder, call ``analyze``, write its results and say so."""
    import mne

    from .._runtime.logging import logger
    from ..io.folders import reserve_folder
    from ..pipelines import outputs
    from ..recordings import derivative, find_recordings

    arguments, recordings = dict(arguments), []
    output, overwrite = arguments.pop("output", None), arguments.pop("overwrite", False)
    if "inputs" in arguments:
        bids: dict[str, Any] = {
            name: arguments.get(name) for name in ("task", "session")
        }
        recordings = arguments["inputs"] = find_recordings(arguments["inputs"], **bids)
    output = (
        output or derivative.default_output(recordings) or Path("mne-dynnet-results")
    )
    derivative.check_derivative_folder(output, recordings)
    with reserve_folder(output):
        outputs.check_output(output, overwrite=overwrite)
        with mne.use_log_level(arguments.pop("verbose", "info")):
            analysis = analyze(**{"cache": output / "cache"} | arguments)
            logger.info("Writing the report")
        with mne.use_log_level("warning"):
            paths = analysis.write(
                output, overwrite=overwrite, n_jobs=arguments.get("n_jobs")
            )
        derivative.write_derivative_description(output, recordings)
    _print_summary(analysis.summary(), paths)
    return analysis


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
