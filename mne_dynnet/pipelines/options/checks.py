"""The checks that declarations name. Each takes an option's name and value."""

from collections.abc import Callable, Mapping
from importlib import import_module
from numbers import Real
from typing import Any

#: Takes an option's name and value, and returns the value in the form that steps use.
Check = Callable[[str, Any], Any]


def one_of(*allowed: object) -> Check:
    """Accept only these values."""

    def check(name: str, value: Any) -> Any:
        _arguments().check_option(name, value, allowed)
        return value

    return check


boolean = one_of(True, False)


def count(minimum: int = 1) -> Check:
    """Accept a whole number of at least ``minimum``."""
    return lambda name, value: _arguments().check_count(name, value, minimum)


def positive(name: str, value: Any) -> float:
    """Accept a finite number above zero."""
    return _arguments().check_positive(name, value)


def fraction(name: str, value: Any) -> float:
    """Accept a number above 0 and at most 1."""
    return _arguments().check_fraction(name, value)


def unless(special: tuple[object, ...], check: Check) -> Check:
    """Accept the ``special`` values, and whatever passes another check."""
    words = " or ".join(repr(one) for one in special if one is not None)

    def checked(name: str, value: Any) -> Any:
        if isinstance(value, str | Real | None) and value in special:
            return value
        return check(f"{name}, unless {words}," if words else name, value)

    return checked


def step_options(name: str, value: Any) -> dict[str, Any] | None:
    """Return the options of a step that is on, or None; a name is its method."""
    import numpy as np

    if isinstance(value, bool | np.bool_):
        return {} if value else None
    if isinstance(value, str) and name != "communities":
        return {"method": value}
    if not isinstance(value, Mapping):
        raise TypeError(
            f"{name} must be True, False or a dict of options; got {value!r}."
        )
    return dict(value)


def _arguments() -> Any:
    """Import the package's checks, and NumPy with them, only once one is needed."""
    return import_module("..._utils.arguments", __package__)
