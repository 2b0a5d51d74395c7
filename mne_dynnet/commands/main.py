"""Parse the command line, and turn every failure into a message and an exit code."""

import argparse
import codecs
import gc
import io
import os
import sys
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from .. import __version__
from ..pipelines.options.declaration import Options
from ..pipelines.options.events import EventOptions
from ..pipelines.options.resting import RestingOptions
from ..pipelines.options.states import NetworkFileOptions
from . import demo
from .flags import add_flags, read_flags
from .running import CommandOptions, run_analysis


def _events(arguments: dict[str, Any]) -> None:
    _start_workers_early(arguments)
    from ..pipelines import analyze_events

    run_analysis(analyze_events, arguments)


def _resting(arguments: dict[str, Any]) -> None:
    _start_workers_early(arguments)
    from ..pipelines import analyze_resting

    run_analysis(analyze_resting, arguments)


def _states(arguments: dict[str, Any]) -> None:
    from ..pipelines.events.pipeline import analyze_network_files

    run_analysis(analyze_network_files, arguments)


def _start_workers_early(arguments: dict[str, Any]) -> None:
    from .._runtime.processes import start_idle_workers

    if not arguments.get("scheduler"):
        start_idle_workers("mne_dynnet.recordings.survey", arguments.get("n_jobs"))


# Each command's function, options and summary.
_COMMANDS: dict[str, tuple[Callable[..., None], type[Options], str]] = {
    "events": (
        _events,
        EventOptions,
        "find the network states and links around an event",
    ),
    "resting": (
        _resting,
        RestingOptions,
        "test resting-state networks, and compare groups",
    ),
    "states": (
        _states,
        NetworkFileOptions,
        "find states in networks that were computed elsewhere",
    ),
    "demo": (demo.run, demo.DemoOptions, "analyse a simulated study, offline"),
}
_PLAIN = {"−": "-", "–": "-", "×": "x", "≤": "<=", "≥": ">=", "±": "+/-", "→": "->"}
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_EXPECTED = (ValueError, TypeError, OSError, RuntimeError, ImportError)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command; return 0, 1 after an error or 130 after an interrupt."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Windows consoles lack "−" and "α".
            stream.reconfigure(errors="mne_dynnet")
    parsed = make_parser().parse_args(
        _spell_band(sys.argv[1:] if argv is None else argv)
    )
    debug = vars(parsed).pop("debug", False)
    # Figures go into the report, so no window is needed, and clusters have none.
    os.environ["MPLBACKEND"] = "agg"
    try:
        parsed.run(read_flags(parsed, parsed.declarations))
    except KeyboardInterrupt:
        print("\nmne-dynnet: interrupted; run it again to resume.", file=sys.stderr)
        return 130
    except Exception as error:
        if debug:
            raise
        print(f"mne-dynnet: error: {_describe(error)}", file=sys.stderr)
        return 1
    return 0


def run_process() -> NoReturn:
    """Run a command as all that this process does."""
    # Searching the imported libraries for cycles, again and again and at the exit,
    # is slow and frees nothing.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = main()
    if processes := sys.modules.get("mne_dynnet._runtime.processes"):
        processes.stop_idle_workers()  # faster than letting them wind down
    gc.freeze()
    sys.exit(code)


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    parser = argparse.ArgumentParser(
        prog="mne-dynnet",
        description="Brain networks that change over time, from EEG and MEG.",
        epilog="Begin with: mne-dynnet demo -o demo",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (run, options, summary) in _COMMANDS.items():
        description = f"{summary.capitalize()}."
        # argparse's own usage would fill the first screen with every option.
        usage = "%(prog)s" + " FILE [FILE ...]" * (name != "demo") + " [options]"
        command = commands.add_parser(
            name, help=summary, description=description, usage=usage
        )
        declarations = options.declarations() | CommandOptions.declarations()
        add_flags(command, declarations)
        command.set_defaults(run=run, declarations=declarations)
    return parser


def _spell_band(argv: Sequence[str]) -> list[str]:
    """Turn ``events --band beta`` into edges; one or two values would swallow files."""
    words = list(argv)
    if words[:1] == ["events"] and "--band" in words[:-1]:
        from ..connectivity.bands import BANDS

        at = words.index("--band") + 1
        words[at : at + 1] = map(str, BANDS.get(words[at].lower(), [words[at]]))
    return words


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory; use fewer channels, fewer samples or a smaller --n-jobs."
    if isinstance(error, _EXPECTED):
        return str(error)
    return f"{type(error).__name__}: {error} (--debug shows where)"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand in for a character that the console cannot show."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    name = unicodedata.name(character, "?").lower()
    spelt = name.rpartition(" ")[2] if name.startswith("greek") else "?"
    return _PLAIN.get(character, spelt), error.start + 1


codecs.register_error("mne_dynnet", _spell_out)
