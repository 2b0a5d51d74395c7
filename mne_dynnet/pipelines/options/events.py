"""The options of ``analyze_events`` and ``mne-dynnet events``."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import checks
from .common import TESTS, RecordingOptions, estimator_option
from .declaration import MAIN, Flag, option
from .flag_values import count_or_auto, number_or_word, seconds, switch, whole_number
from .states import StateOptions

if TYPE_CHECKING:
    from ...recordings.trials import Event

_NETWORKS = "networks and links"
_HERTZ: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
_TIME_HELP = "the epochs' {} time from the event (default: their own, or {})"


def _check_band_limit(name: str, value: Any) -> Any:
    import numpy as np

    if np.shape(value) != (2,):
        raise ValueError(f"{name} must be None or (low, high); got {value!r}.")
    return tuple(value)


def _read_bits(text: str) -> int:
    try:
        return int(text) if text.isdecimal() else int(text, 0)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a whole number such as 255, 0xFF or 0b1111, not {text!r}"
        ) from None


def _check_mask(name: str, value: Any) -> int:
    mask = checks.count()(name, value)
    if mask >= 2**32:
        raise ValueError(f"{name} can have at most 32 bits; got {value!r}.")
    return mask


def _check_conditions(name: str, value: Any) -> tuple[Event, ...]:
    from ...recordings.trials import describe

    sides = () if isinstance(value, str) else tuple(value)
    if len(sides) != 2 or describe(sides[0]) == describe(sides[1]):
        raise ValueError(f"conditions must be two different names; got {value!r}.")
    return sides


@dataclass(frozen=True, kw_only=True)
class EventOptions(StateOptions, RecordingOptions):
    """Which trials are taken, and how their networks are computed."""

    event: Event | None = option(
        None,
        Flag(
            "--event",
            MAIN,
            "the annotations, triggers or conditions to take trials from (default: "
            "--conditions, else all trials, or the only kind of event)",
            nargs="+",
            metavar="NAME|CODE",
        ),
    )
    trigger_mask: int | None = option(
        None,
        Flag(
            "--trigger-mask",
            MAIN,
            "the bits of the trigger channel that make up its codes, such as 255 or "
            "0xFF (default: all)",
            type=_read_bits,
            metavar="BITS",
        ),
        check=checks.unless((None,), _check_mask),
    )
    tmin: float | None = option(
        None, seconds("--tmin", MAIN, _TIME_HELP.format("first", -1))
    )
    tmax: float | None = option(
        None, seconds("--tmax", MAIN, _TIME_HELP.format("last", 1))
    )
    band: tuple[float, float] | str | None = option(
        None,
        Flag(
            "--band",
            MAIN,
            "in hertz, or a name: delta (0.5-4), theta (4-8), alpha (8-15), mu (8-13), "
            "beta (15-30), gamma1 (30-45) or gamma2 (45-80) (default: 4 8)",
            **_HERTZ,
        ),
        unset=None,
    )
    conditions: tuple[Event, ...] | None = option(
        None,
        Flag(
            "--conditions",
            MAIN,
            "compare two conditions within subjects; each is a name, a list such as "
            "11,12 or a query such as 'rt < 0.5'",
            nargs=2,
            metavar=("A", "B"),
        ),
        check=checks.unless((None,), _check_conditions),
    )
    estimator: Any = estimator_option(
        "rid_plv", _NETWORKS, "rid_plv, morlet_plv or any registered name", "method=ppc"
    )
    margin: float | str = option(
        "auto",
        seconds(
            "--margin",
            _NETWORKS,
            "padding at each end that is discarded after the transform, to avoid edge "
            "effects (default: one cycle, cut beyond --tmin and --tmax)",
            type=number_or_word,
        ),
        check=checks.unless(("auto", 0), checks.positive),
        unset="auto",
    )
    decim: int | str = option(
        "auto",
        Flag(
            "--decim",
            _NETWORKS,
            "keep a network for every Nth sample (default: under 400 a second)",
            type=count_or_auto,
            metavar="N",
        ),
        check=checks.unless(("auto",), checks.count()),
    )
    band_limit: tuple[float | None, float | None] | str | None = option(
        "auto",
        Flag(
            "--band-limit",
            _NETWORKS,
            "filter against drift and line noise; 0 leaves an edge open (default: 1 "
            "40, or wider if the band needs it)",
            exclusive=True,
            **_HERTZ,
        ),
        switch(
            "--no-band-limit", _NETWORKS, "do not filter", const=None, exclusive=True
        ),
        check=checks.unless(("auto", None), _check_band_limit),
        unset="auto",
    )
    line_freq: float | str | None = option(
        "auto",
        Flag(
            "--line-freq",
            _NETWORKS,
            "mains frequency to remove (default: the one that the file states, if the "
            "band comes near it)",
            type=number_or_word,
            metavar="HZ|none",
        ),
        check=checks.unless(("auto", None), checks.positive),
    )
    csd: bool | str = option(
        "auto",
        Flag(
            "--csd",
            _NETWORKS,
            "take the current source density (default: for EEG of 16 or more channels "
            "with positions)",
            action=argparse.BooleanOptionalAction,
        ),
        check=checks.one_of("auto", True, False),
    )
    links: bool = option(True, switch("--no-links", _NETWORKS, "find no links"))
    scan: bool = option(
        False,
        switch(
            "--scan",
            _NETWORKS,
            "also scan for links over time and frequency, whatever the states and band",
        ),
        check=checks.boolean,
    )
    power: str = option(
        "direct",
        Flag(
            "--power",
            TESTS,
            "compare the power of conditions and groups directly, or compare their "
            "changes from the baseline",
            choices=("direct", "baseline"),
        ),
    )
    equalize_trials: bool = option(
        False,
        switch(
            "--equalize-trials",
            TESTS,
            "compare networks from random subsets of equally many trials (default: "
            "use all trials)",
        ),
        check=checks.boolean,
    )
    centered: bool = option(
        True,
        switch(
            "--no-centered",
            _NETWORKS,
            "do not check significant changes with plv_centered",
        ),
    )
    n_blocks: int = option(
        10,
        whole_number(
            "--n-blocks", TESTS, "blocks of trials that tests use under six subjects"
        ),
        check=checks.count(),
    )

    @classmethod
    def with_preset(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Follow the paper that is named in the networks too."""
        from .presets import with_published_networks

        return with_published_networks(super().with_preset(given))
