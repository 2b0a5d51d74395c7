"""The options that several pipelines share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._utils.pairs import Pair, check_pairs, pair_from_text
from . import checks
from .declaration import MAIN, Flag, Options, option
from .flag_values import named_values, one_or_many, switch, text_or_none, whole_number

if TYPE_CHECKING:
    from ..._utils.types import FilePath, Inputs, Montage, Picks, Verbose
    from ...design import Table

TESTS, RUNNING, CHANNELS = "tests", "running", "BIDS and channels"
ALPHA = Flag("--alpha", TESTS, "the level of the tests", type=float)
MONTAGE = Flag(
    "--montage",
    CHANNELS,
    "EEG positions: one of MNE's montages, a file, or 'none' (default: those in the "
    "data, else by channel name)",
    type=text_or_none,
    metavar="NAME|FILE",
)


def estimator_option(default: str, section: str, help: str, example: str) -> Any:
    """Declare an estimator, which flags give by name and with any of its options."""

    def from_flags(name: str, options: dict[str, Any]) -> Any:
        from ...estimators import get_estimator

        return get_estimator(name, **options) if options else name

    return option(
        default,
        Flag("--estimator", section, help, metavar="NAME"),
        named_values("--estimator-option", section, f"of it, such as {example}"),
        from_flags=from_flags,
    )


def _fix_seed(name: str, random_state: Any) -> int:
    from ...study import fix_seed

    return fix_seed(random_state)


@dataclass(frozen=True, kw_only=True)
class RunOptions(Options):
    """Where and how the work is done."""

    cache: FilePath | None = option(
        None,
        Flag(
            "--cache",
            RUNNING,
            "where finished steps are kept, for resuming (default: DIR/cache)",
            type=Path,
            metavar="FOLDER",
            exclusive=True,
        ),
        switch(
            "--no-cache", RUNNING, "keep no finished steps", const=None, exclusive=True
        ),
        stored=False,
    )
    skip_failed: bool = option(
        False,
        switch("--skip-failed", RUNNING, "go on without the recordings that fail"),
        stored=False,
    )
    n_jobs: int | None = option(
        None,
        whole_number("--n-jobs", RUNNING, "cores to use (default: all)"),
        stored=False,
    )
    scheduler: Any = option(
        None,
        Flag("--scheduler", RUNNING, "run on this Dask scheduler", metavar="ADDRESS"),
        stored=False,
    )
    random_state: int = option(
        None,
        whole_number("--seed", RUNNING, "seed of all random draws", default=0),
        check=_fix_seed,
    )
    verbose: Verbose = option(
        None,
        switch("--quiet", RUNNING, "show no progress", const="warning"),
        stored=False,
    )

    @property
    def runs_users_code(self) -> bool:
        """Whether workers will run code from outside this package."""
        return False


@dataclass(frozen=True, kw_only=True)
class DesignOptions(RunOptions):
    """Who is compared with whom."""

    groups: Table | None = option(
        None,
        Flag(
            "--groups",
            MAIN,
            "the subjects' table (TSV, CSV or xlsx), with a file or subject column; "
            "its groups and sessions are compared",
            metavar="TABLE",
        ),
        stored=False,
    )
    group_column: str | None = option(
        None,
        Flag("--group-column", TESTS, "the table's group column", metavar="HEADING"),
        stored=False,
    )
    covariates: str | Sequence[str] | None = option(
        None,
        Flag(
            "--covariates",
            TESTS,
            "the table's columns to adjust for, such as age and sex",
            nargs="+",
            action="extend",
            metavar="HEADING",
        ),
    )
    score: str | None = option(
        None,
        Flag(
            "--score",
            TESTS,
            "the table's column of numbers to relate the networks to",
            metavar="HEADING",
        ),
    )
    alpha: float = option(0.05, ALPHA, check=checks.fraction)


@dataclass(frozen=True, kw_only=True)
class RecordingOptions(DesignOptions):
    """Which recordings and channels are analysed."""

    inputs: Inputs = option(
        None,
        Flag(
            "inputs",
            MAIN,
            "recordings in any format that MNE reads, a folder of them or a BIDS root",
            nargs="+",
            metavar="FILE",
        ),
        stored=False,
    )
    task: str | None = option(
        None,
        Flag("--task", CHANNELS, "the BIDS task, if there are several"),
        stored=False,
    )
    session: str | None = option(
        None,
        Flag("--session", CHANNELS, "the BIDS session (default: all)"),
        stored=False,
    )
    montage: Montage = option("auto", MONTAGE)
    picks: Picks = option(
        None,
        Flag(
            "--picks",
            CHANNELS,
            "one channel type (eeg, mag, grad...) or a list of channel names",
            nargs="+",
            metavar="TYPE|NAME",
        ),
        from_flags=one_or_many,
    )
    channel_rule: str = option(
        "interpolate",
        Flag(
            "--channel-rule",
            CHANNELS,
            "interpolate bad and missing channels, or keep only those that are good in "
            "every recording",
            choices=("interpolate", "common"),
        ),
    )
    find_bads: bool = option(
        True, switch("--no-find-bads", CHANNELS, "keep flat and oversized channels")
    )
    align: bool | str = option(
        "auto",
        switch("--no-align", CHANNELS, "keep any delays between EEG channels"),
        switch("--align", CHANNELS, "remove clear delays, even with --published"),
        check=checks.one_of("auto", True, False),
        unset="auto",
    )
    pairs: tuple[Pair, ...] | None = option(
        None,
        Flag(
            "--pairs",
            TESTS,
            "pairs of channels or regions that were chosen beforehand, such as FCz:F5 "
            "C3,CP3:C4; each gets an estimate, a confidence interval and a p-value",
            nargs="+",
            action="extend",
            type=pair_from_text,
            metavar="A:B",
        ),
        check=check_pairs,
    )
    #: Each pipeline declares its own default.
    estimator: Any = None

    @property
    def runs_users_code(self) -> bool:
        """Whether the estimator is from outside this package."""
        from ..._runtime.code_digests import is_users_code
        from ...estimators import configure_estimator

        return is_users_code(type(configure_estimator(self.estimator)))
